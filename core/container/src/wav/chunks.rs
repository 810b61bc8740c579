//! Finds the chunks of a RIFF, RF64, BW64 or Wave64 file, also when its sizes are wrong.

use std::io::{self, Read, Seek, SeekFrom};

/// Real files have about ten.
const MAX_CHUNKS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chunk {
    pub id: [u8; 4],
    /// Where the body starts.
    pub offset: u64,
    /// Never past the end of the file.
    pub len: u64,
}

pub(super) struct Chunks {
    pub(super) list: Vec<Chunk>,
    /// The header's length for the audio, when that was not the real one.
    pub(super) wrong_data_len: Option<u64>,
}

struct Walker<'a, R> {
    file: &'a mut R,
    file_len: u64,
}

impl<R: Read + Seek> Walker<'_, R> {
    fn bytes_at<const N: usize>(&mut self, offset: u64) -> io::Result<Option<[u8; N]>> {
        if offset.saturating_add(N as u64) > self.file_len {
            return Ok(None);
        }
        let mut bytes = [0; N];
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.read_exact(&mut bytes)?;
        Ok(Some(bytes))
    }

    /// The chunk whose header is at `offset`, with the size that it claims.
    fn chunk_at(&mut self, offset: u64) -> io::Result<Option<Chunk>> {
        let Some([a, b, c, d, size @ ..]) = self.bytes_at::<8>(offset)? else { return Ok(None) };
        let chunk =
            Chunk { id: [a, b, c, d], offset: offset + 8, len: u32::from_le_bytes(size).into() };
        Ok(chunk.id.iter().all(|byte| (0x20..0x7f).contains(byte)).then_some(chunk))
    }

    /// An odd chunk should be followed by a pad byte, which some writers leave out.
    fn after(&mut self, chunk: &Chunk) -> io::Result<Option<Chunk>> {
        let end = chunk.offset.saturating_add(chunk.len);
        let file_len = self.file_len;
        let padded = self.chunk_at(end.saturating_add(chunk.len % 2))?;
        let fits = |next: &Chunk| next.offset + next.len <= file_len;
        let unpadded = self.chunk_at(end)?.filter(fits);
        Ok(padded.filter(fits).or(unpadded).or(padded))
    }

    /// The real length of the audio. A recorder that was killed leaves 0, all ones or a stale
    /// length, and some writers let the length wrap at 4 GiB.
    fn data_len(&mut self, data: Chunk, riff_end: u64) -> io::Result<u64> {
        let rest = self.file_len - data.offset;
        let mut len = data.len;
        while len <= rest {
            let end = data.offset + len;
            let next = self.after(&Chunk { len, ..data })?;
            let is_followed = next.is_some_and(|next| {
                // A last chunk may itself be cut short, or have its size in `ds64`.
                next.offset + next.len <= self.file_len || (len > 0 && riff_end >= next.offset)
            });
            let is_tagged =
                self.bytes_at(end)?.is_some_and(|tag| [*b"ID3", *b"TAG"].contains(&tag));
            let is_padded = len > 0 && rest - len < 4096 && self.is_zero_from(end)?;
            if rest - len < 8 || is_followed || is_tagged || is_padded {
                return Ok(len);
            }
            len += 1 << 32;
        }
        Ok(rest)
    }

    fn is_zero_from(&mut self, offset: u64) -> io::Result<bool> {
        let mut tail = Vec::new();
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.by_ref().take(self.file_len - offset).read_to_end(&mut tail)?;
        Ok(tail.iter().all(|&byte| byte == 0))
    }
}

pub(super) fn find(file: &mut (impl Read + Seek), file_len: u64) -> io::Result<Chunks> {
    let mut walker = Walker { file, file_len };
    let mut riff_end = 8 + walker.bytes_at(4)?.map_or(0, u32::from_le_bytes) as u64;
    let mut long_data_len = None;
    let mut chunks = Chunks { list: Vec::new(), wrong_data_len: None };
    let mut next = walker.chunk_at(12)?;
    while let Some(mut chunk) = next.filter(|_| chunks.list.len() < MAX_CHUNKS) {
        if &chunk.id == b"ds64" {
            let riff_len = walker.bytes_at(chunk.offset)?.map_or(0, u64::from_le_bytes);
            riff_end = riff_len.saturating_add(8);
            long_data_len = walker.bytes_at(chunk.offset + 8)?.map(u64::from_le_bytes);
        }
        if &chunk.id == b"data" {
            if chunk.len == u64::from(u32::MAX) {
                chunk.len = long_data_len.unwrap_or(u64::MAX);
            }
            let claimed = chunk.len;
            chunk.len = walker.data_len(chunk, riff_end)?;
            chunks.wrong_data_len =
                chunks.wrong_data_len.or((chunk.len != claimed).then_some(claimed));
        }
        chunk.len = chunk.len.min(file_len - chunk.offset);
        chunks.list.push(chunk);
        next = walker.after(&chunk)?;
    }
    Ok(chunks)
}

/// A Wave64 chunk has a GUID that starts with its RIFF name, and a length that counts its header.
pub(super) fn find_in_wave64(file: &mut (impl Read + Seek), file_len: u64) -> io::Result<Chunks> {
    const HEADER_LEN: u64 = 24;
    let mut walker = Walker { file, file_len };
    let (mut chunks, mut offset) = (Chunks { list: Vec::new(), wrong_data_len: None }, 40);
    while chunks.list.len() < MAX_CHUNKS
        && let Some(id) = walker.bytes_at(offset)?
        && let Some(len) = walker.bytes_at(offset + 16)?
    {
        offset += HEADER_LEN;
        let (claimed, rest) =
            (u64::from_le_bytes(len).saturating_sub(HEADER_LEN), file_len - offset);
        let mut len = claimed.min(rest);
        if &id == b"data" && (claimed > rest || (claimed == 0 && rest > 0)) {
            (chunks.wrong_data_len, len) = (Some(claimed), rest);
        }
        chunks.list.push(Chunk { id, offset, len });
        offset += len.next_multiple_of(8);
    }
    Ok(chunks)
}
