//! IAMF over HDMI: which rate a master needs, and reading a carrier.

pub mod fit;
mod item;
pub mod load;
pub(crate) mod receive;
