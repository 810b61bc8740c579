//! Steps through the OBUs of a source.

use lamina_base::Result;
use lamina_obu::{Obu, ObuHeader};

use crate::source::Source;

const READ_BYTES: usize = 1 << 17;

pub enum Peeked<'a> {
    Obu(Obu<'a>),
    End,
    /// The source ends inside an OBU.
    Cut,
    Broken(lamina_obu::Error),
}

pub struct ObuStream {
    source: Source,
    buffer: Vec<u8>,
    /// How much of the buffer lies before `place`.
    used: usize,
    place: u64,
    /// If there is one, it collects the OBUs that are stepped over.
    pub kept: Option<Vec<u8>>,
}

impl ObuStream {
    pub fn new(source: &Source, place: u64) -> Self {
        Self { source: source.clone(), buffer: Vec::new(), used: 0, place, kept: None }
    }

    /// Another one at this place, to look ahead with.
    pub(crate) fn fork(&self) -> Self {
        Self::new(&self.source, self.place)
    }

    pub(crate) fn is_mp4(&self) -> bool {
        self.source.mp4().is_some()
    }

    /// In the source's stream, to read on from.
    pub fn place(&self) -> u64 {
        self.place
    }

    /// In the file, for messages.
    pub fn offset(&self) -> u64 {
        self.source.offset_of(self.place)
    }

    /// Whether `len` bytes are ahead.
    fn fill(&mut self, len: usize) -> Result<bool> {
        if self.buffer.len() - self.used < len {
            self.buffer.drain(..std::mem::take(&mut self.used));
            let place = self.place + self.buffer.len() as u64;
            self.source.append(place, len.max(READ_BYTES), &mut self.buffer)?;
        }
        Ok(self.buffer.len() - self.used >= len)
    }

    pub(crate) fn peek(&mut self) -> Result<Peeked<'_>> {
        let has_header = self.fill(ObuHeader::MAX_LEN)?;
        if self.used == self.buffer.len() {
            return Ok(Peeked::End);
        }
        let offset = self.offset();
        let header = match ObuHeader::parse(&self.buffer[self.used..], offset) {
            Ok(header) => header,
            Err(error) if has_header => return Ok(Peeked::Broken(error)),
            Err(_) => return Ok(Peeked::Cut),
        };
        if !self.fill(header.obu_len())? {
            return Ok(Peeked::Cut);
        }
        Ok(Obu::parse(&self.buffer[self.used..], offset).map_or_else(Peeked::Broken, Peeked::Obu))
    }

    /// Steps over the OBU that was just peeked.
    pub fn skip(&mut self, header: ObuHeader) {
        if let Some(kept) = &mut self.kept {
            kept.extend_from_slice(&self.buffer[self.used..][..header.obu_len()]);
        }
        self.used += header.obu_len();
        self.place += header.obu_len() as u64;
    }
}
