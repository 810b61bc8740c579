//! Where one sample lies in the file, and when it plays.

use std::io::{self, Read, Seek, SeekFrom};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sample {
    /// The sample lies wholly inside the file.
    pub offset: u64,
    pub size: u32,
    /// When it is decoded, in the track's timescale.
    pub time: u64,
    pub duration: u32,
    /// How much later it is presented.
    pub composition_offset: i32,
    pub is_sync: bool,
    /// A valid index into [`Track::entries`].
    pub entry: usize,
}

impl Sample {
    /// Appends its bytes.
    pub fn read(&self, file: &mut (impl Read + Seek), bytes: &mut Vec<u8>) -> io::Result<()> {
        let start = bytes.len();
        bytes.resize(start + self.size as usize, 0);
        file.seek(SeekFrom::Start(self.offset))?;
        file.read_exact(&mut bytes[start..])
    }
}
