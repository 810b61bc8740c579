//! WAV, RF64, BW64 and Wave64, as DAWs save them.

mod chunks;
mod reader;
mod tags;
mod writer;

pub use chunks::Chunk;
pub use reader::WavReader;
pub use writer::WavWriter;

pub use crate::spec::{SampleFormat, WavSpec};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
/// What follows the format tag in the GUID of an ordinary extensible file.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
