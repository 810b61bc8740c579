//! Audio that can be read from any position.

use lamina_base::Result;
use lamina_layout::Block;

pub trait Audio: Send {
    /// Fills all of `block` from sample `position` on, with silence where there is no audio.
    /// Reading on from the last position is the fast case.
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result;
}
