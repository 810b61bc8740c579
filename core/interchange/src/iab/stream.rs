//! The sequence of frames (ST 2098-2, clause 7).

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    ops::Range,
    path::Path,
};

use lamina_base::{Error, ErrorExt};

use super::frame::{FRAME, Frame};
use crate::error::{Result, malformed, over_limit};

pub(super) const PREAMBLE_TAG: u8 = 1;
pub(super) const FRAME_TAG: u8 = 2;
/// The largest legal frame has under 1 MiB.
const MAX_FRAME_BYTES: u64 = 16 << 20;

pub(super) struct Frames<'a> {
    path: &'a Path,
    file: File,
    unread: Range<u64>,
    /// Of the frame that was read last.
    pub(super) bytes: Vec<u8>,
    /// How many have been read or skipped.
    pub(super) count: u64,
    /// The stream ended inside a frame.
    pub(super) is_cut: bool,
    /// The place in the cadence of frame 0.
    phase: u64,
}

impl<'a> Frames<'a> {
    /// `span` lies inside the file.
    pub(super) fn open(path: &'a Path, span: Range<u64>) -> Result<Self> {
        let file = File::open(path).map_err(Error::reading(path))?;
        Ok(Self { path, file, unread: span, bytes: Vec::new(), count: 0, is_cut: false, phase: 0 })
    }

    /// Whether a frame starts here, however damaged its content.
    pub(super) fn starts_with_frame(mut self) -> bool {
        let mut kind = [0];
        matches!(self.skip(), Ok(Some(_)))
            && self.file.read_exact(&mut kind).is_ok()
            && kind == [FRAME as u8]
    }

    /// Where the next frame's preamble starts.
    pub(super) fn offset(&self) -> u64 {
        self.unread.start
    }

    /// Steps over a frame, and says where its IAFrame lies.
    pub(super) fn skip(&mut self) -> Result<Option<Range<u64>>> {
        if self.unread.is_empty() {
            return Ok(None);
        }
        let frame = match self.segment(PREAMBLE_TAG, self.unread.start)? {
            Some(preamble) => self.segment(FRAME_TAG, preamble.end)?,
            None => None,
        };
        self.is_cut = frame.is_none();
        if let Some(frame) = &frame {
            (self.unread.start, self.count) = (frame.end, self.count + 1);
        }
        Ok(frame)
    }

    pub(super) fn next(&mut self) -> Result<Option<Frame>> {
        let number = self.count;
        let Some(span) = self.skip()? else { return Ok(None) };
        if span.end - span.start > MAX_FRAME_BYTES {
            return Err(over_limit("a frame is over the limit of 16 MiB").at_offset(span.start));
        }
        self.bytes.resize((span.end - span.start) as usize, 0);
        self.file.read_exact(&mut self.bytes).map_err(Error::reading(self.path))?;
        let frame = Frame::parse(&self.bytes, span.start, self.phase + number)?;
        if number == 0 {
            self.phase = frame.place_in_cadence.into();
        }
        Ok(Some(frame))
    }

    /// Leaves the file at the segment's value. `None` if the stream ends before that does.
    fn segment(&mut self, tag: u8, offset: u64) -> Result<Option<Range<u64>>> {
        let mut head = [0; 5];
        let start = offset + head.len() as u64;
        if start > self.unread.end {
            return Ok(None);
        }
        let read = self.file.seek(SeekFrom::Start(offset));
        read.and_then(|_| self.file.read_exact(&mut head)).map_err(Error::reading(self.path))?;
        let [found, len @ ..] = head;
        if found != tag {
            let problem = format!("frame {} does not start as an IAB frame does", self.count);
            return Err(malformed(problem).at_offset(offset));
        }
        let end = start + u64::from(u32::from_be_bytes(len));
        Ok((end <= self.unread.end).then_some(start..end))
    }
}
