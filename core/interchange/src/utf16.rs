//! XML in UTF-16, which is read from a copy in UTF-8.

use std::{
    fs::File,
    io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write},
    ops::Range,
};

/// A nameless temporary file with the text of `range` and its length, or `None` unless the text is
/// UTF-16. A byte-order mark or the first character tells.
pub(crate) fn as_utf8(mut file: &File, range: Range<u64>) -> io::Result<Option<(File, u64)>> {
    file.seek(SeekFrom::Start(range.start))?;
    let mut source = BufReader::new(file.take(range.end - range.start));
    let mut first = [0; 2];
    let unit = match source.read_exact(&mut first).map(|()| first) {
        Ok([0xff, 0xfe] | [b'<' | b' ' | b'\r' | b'\n', 0]) => u16::from_le_bytes,
        Ok([0xfe, 0xff] | [0, b'<' | b' ' | b'\r' | b'\n']) => u16::from_be_bytes,
        _ => return Ok(None),
    };
    let mut failure = None;
    let rest = std::iter::from_fn(|| {
        let mut pair = [0; 2];
        source.read_exact(&mut pair).map_err(|error| failure = Some(error)).ok()?;
        Some(unit(pair))
    });
    let mut copy = BufWriter::new(tempfile::tempfile()?);
    for decoded in char::decode_utf16([unit(first)].into_iter().chain(rest)) {
        let character = decoded.unwrap_or(char::REPLACEMENT_CHARACTER);
        copy.write_all(character.encode_utf8(&mut [0; 4]).as_bytes())?;
    }
    if let Some(error) = failure.filter(|error| error.kind() != io::ErrorKind::UnexpectedEof) {
        return Err(error);
    }
    let len = copy.stream_position()?;
    Ok(Some((copy.into_inner()?, len)))
}
