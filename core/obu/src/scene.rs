use std::{fmt, str::FromStr};

use lamina_layout::{UnknownName, by_name};

use crate::wire::Wire;

/// The kind of sound in a frame, which picks its down-mix weights (Annex A2.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Scene {
    /// Music, ambience and whatever else.
    #[default]
    Default,
    /// Clear speech in the centre.
    Dialogue,
    /// Directional or moving sound.
    Effect,
}

impl Scene {
    /// In the order of `dmixp_mode`.
    pub const ALL: [Self; 3] = [Self::Default, Self::Dialogue, Self::Effect];
}

impl fmt::Display for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["default", "dialogue", "effect"][*self as usize])
    }
}

impl FromStr for Scene {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        by_name("scene", text, Self::ALL)
    }
}

/// `dmixp_mode` (clause 3.8.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DemixMode {
    pub scene: Scene,
    /// `w_idx_offset` is +1: the tops carry more energy than the surrounds. Otherwise it is -1.
    pub height_up: bool,
}

impl DemixMode {
    pub(crate) fn code(&mut self, wire: &mut Wire) -> crate::error::Result {
        let [height_up, scene] = wire.bits([(1, self.height_up.into()), (2, self.scene as u8)])?;
        let Some(&scene) = Scene::ALL.get(usize::from(scene)) else {
            return Err(wire.unsupported("a dmixp_mode is reserved"));
        };
        *self = Self { scene, height_up: height_up == 1 };
        Ok(())
    }
}
