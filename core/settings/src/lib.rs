//! The TOML files that users write, read with forgiveness and refused with a line number.
//! Projects, presets and playback profiles are all read through a [`Node`].

mod node;
mod path;
mod text;

pub use node::Node;
pub use path::{relative, resolve};
pub use text::read;
