//! The definition of an object in one frame (ST 2098-2, clause 10.5).

use lamina_render::{Trajectory, to_cartesian};

use super::{Timing, rate::sub_block_start};
use crate::bits::BitWriter;

/// The longest text of a definition, without its closing zero.
const MAX_NAME_CHARS: usize = 63;

/// An object of a track file.
#[derive(Clone, Debug)]
pub struct TrackObject {
    pub name: String,
    pub path: Trajectory,
}

impl TrackObject {
    /// Whether it goes where IAB has no place.
    pub fn goes_below_ears(&self) -> bool {
        self.path.points().iter().any(|point| to_cartesian(self.path.position(point.1))[2] < -1e-3)
    }

    /// For frame `number`. A position is reached at the end of its sub-block. Every sub-block has
    /// one, so that a frame's length does not depend on the path, and the index needs no list.
    pub(super) fn definition(&self, id: u32, timing: Timing, number: u64) -> Vec<u8> {
        let count = timing.frame_rate.sub_blocks();
        let place = |index| {
            let end = sub_block_start(timing.frame_len(number), index, count) as u64;
            let place = self.path.just_before((timing.start_of(number) + end) as i64);
            let [x, y, z] = to_cartesian(self.path.position(place));
            Some([(1.0 + x) / 2.0, (1.0 - y) / 2.0, z].map(|value| value.clamp(0.0, 1.0)))
        };
        definition(id, &self.name, (1..=count).map(place))
    }
}

/// The payload of a point whose audio has its `id`. `places` are in the unit cube, one for each
/// sub-block; after the first, `None` keeps the one before.
pub(super) fn definition(
    id: u32,
    name: &str,
    places: impl Iterator<Item = Option<[f64; 3]>>,
) -> Vec<u8> {
    let mut bits = BitWriter::default();
    // Not conditional, and a reserved bit.
    bits.plex(8, id).plex(8, id).write(2, 0);
    for (index, place) in places.enumerate() {
        if index > 0 {
            bits.write(1, place.is_some().into());
        }
        let Some([x, y, z]) = place else { continue };
        // Unity gain and three reserved bits.
        bits.write(2, 0).write(3, 1);
        for across in [x, y] {
            bits.write(16, (32_767.0 + across * 32_768.0).round() as u32);
        }
        bits.write(16, (z * 65_535.0).round() as u32);
        // No snap and no zones, a spread of 0 in the one mode of Dolby's profile, and no
        // decorrelation.
        bits.write(2, 0).write(2, 2).write(12, 0).write(6, 0);
    }
    // A content that is "not indicated", with a text in ASCII, and no children.
    bits.align().write(8, 0x81);
    let ascii = |c: char| if c == ' ' || c.is_ascii_graphic() { c as u8 } else { b'?' };
    [bits.bytes(), name.chars().take(MAX_NAME_CHARS).map(ascii).collect(), vec![0, 0]].concat()
}
