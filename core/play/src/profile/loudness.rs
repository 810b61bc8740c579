//! The loudness that a profile starts from.

use lamina_master::DeclaredLoudness;

use crate::{Anchor, measure::FLOOR_LUFS};

/// The loudness of the audio that goes into a [`Profile`](crate::Profile). For a master,
/// [`Player::loudness`] gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loudness {
    /// Integrated over the whole mix, by BS.1770.
    pub programme_lufs: f32,
    /// The loudness of the speech alone, if it is known.
    pub dialogue_lufs: Option<f32>,
}

impl Loudness {
    /// `None` for silence, which no gain brings to a target.
    pub(crate) fn of(&self, anchor: Anchor) -> Option<f32> {
        let is_heard = |lufs: &f32| *lufs > FLOOR_LUFS as f32 && lufs.is_finite();
        let dialogue = self.dialogue_lufs.filter(|_| anchor == Anchor::Dialogue);
        dialogue.filter(is_heard).or(Some(self.programme_lufs).filter(is_heard))
    }
}

impl From<&DeclaredLoudness> for Loudness {
    fn from(declared: &DeclaredLoudness) -> Self {
        let dialogue_lufs = declared.dialogue_lufs.filter(|&lufs| lufs > FLOOR_LUFS);
        Self {
            programme_lufs: declared.integrated_lufs as f32,
            dialogue_lufs: dialogue_lufs.map(|lufs| lufs as f32),
        }
    }
}
