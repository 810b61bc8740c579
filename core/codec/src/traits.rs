//! What every codec does, and how it fails.

use std::fmt;

use lamina_layout::Block;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

/// Turns a library's error into ours.
pub(crate) fn failed<E: fmt::Display>(codec: &str) -> impl Fn(E) -> Error {
    move |error| Error(format!("{codec}: {error}"))
}

/// What one packet may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PacketRate {
    /// The codec may spend more on a hard frame, and less on the next.
    pub bits_per_second: u32,
    pub most_bytes: usize,
}

pub trait Encoder: Send {
    /// For the next packet and those after it. Only Opus can change its rate.
    fn set_rate(&mut self, _rate: PacketRate) -> Result {
        Err(Error("this codec has a fixed bit rate".to_owned()))
    }

    /// Codes one whole frame. A lossless codec rounds `frame` to what a decoder will give.
    fn encode(&mut self, frame: &mut Block) -> Result<Vec<u8>>;
}

pub trait Decoder: Send {
    /// Sets the length of `output`, whose capacity is one frame.
    fn decode(&mut self, packet: &[u8], output: &mut Block) -> Result;
}

/// Sets the length of a decoder's output, if a frame may be that long.
pub(crate) fn fit(output: &mut Block, len: usize) -> Result {
    if len > output.capacity() {
        return Err(Error(format!(
            "it holds {len} samples, and a frame has {}",
            output.capacity()
        )));
    }
    output.set_len(len);
    Ok(())
}
