//! Fields of any width, most significant bit first.

use std::ops::Range;

use lamina_base::{Error, ErrorExt, ErrorKind, read_bits, write_bits};

#[derive(Clone, Debug)]
pub(crate) struct Bits<'a> {
    bytes: &'a [u8],
    unread: Range<usize>,
    /// Where `bytes` lie in their file.
    origin: u64,
    /// What errors call them.
    what: &'static str,
}

impl<'a> Bits<'a> {
    pub(crate) fn new(bytes: &'a [u8], origin: u64, what: &'static str) -> Self {
        Self { bytes, unread: 0..bytes.len() * 8, origin, what }
    }

    /// Of the next bit's byte, in the file.
    pub(crate) fn offset(&self) -> u64 {
        self.origin + self.unread.start as u64 / 8
    }

    pub(crate) fn left(&self) -> usize {
        self.unread.len()
    }

    /// `problem` goes on from the name of the data: "has …", "is …".
    pub(crate) fn malformed(&self, problem: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::Malformed, format!("{} {problem}", self.what))
            .at_offset(self.offset())
    }

    pub(crate) fn skip(&mut self, bits: usize) -> Result<(), Error> {
        if bits > self.left() {
            return Err(self.malformed("is shorter than its fields say"));
        }
        self.unread.start += bits;
        Ok(())
    }

    /// Up to 32 bits.
    pub(crate) fn read(&mut self, bits: usize) -> Result<u32, Error> {
        let start = self.unread.start;
        self.skip(bits)?;
        Ok(read_bits(self.bytes, start..self.unread.start))
    }

    /// Up to 8 bits.
    pub(crate) fn small(&mut self, bits: usize) -> Result<u8, Error> {
        Ok(self.read(bits)? as u8)
    }

    pub(crate) fn flag(&mut self) -> Result<bool, Error> {
        Ok(self.read(1)? == 1)
    }

    /// A flag, and the field that follows if it is set.
    pub(crate) fn optional(&mut self, bits: usize) -> Result<Option<u32>, Error> {
        self.flag()?.then(|| self.read(bits)).transpose()
    }

    /// A flag, and past so many bits if it is set.
    pub(crate) fn skip_optional(&mut self, bits: usize) -> Result<(), Error> {
        if self.flag()? { self.skip(bits) } else { Ok(()) }
    }

    pub(crate) fn align(&mut self) {
        self.unread.start = self.unread.start.next_multiple_of(8).min(self.unread.end);
    }

    /// The next `len` bytes, which need not be aligned, as a reader of their own.
    pub(crate) fn part(&mut self, len: u32, what: &'static str) -> Result<Self, Error> {
        let start = self.unread.start;
        self.skip((len as usize).saturating_mul(8))?;
        Ok(Self { unread: start..self.unread.start, what, ..*self })
    }

    /// Where the whole bytes that are unread lie in the slice that the first reader was given.
    pub(crate) fn rest(&self) -> Range<usize> {
        self.unread.start.div_ceil(8).min(self.unread.end / 8)..self.unread.end / 8
    }

    /// So many bytes of UTF-8, up to the first null.
    pub(crate) fn text(&mut self, len: u32) -> Result<String, Error> {
        let bytes = self.list(len, |bits| bits.small(8))?;
        let text = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
        Ok(String::from_utf8_lossy(text).into_owned())
    }

    /// The list grows only as items are read, so a wrong count allocates nothing.
    pub(crate) fn list<T>(
        &mut self,
        count: u32,
        mut item: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        (0..count).map(|_| item(self)).collect()
    }

    /// A count of `bits` bits, and so many items.
    pub(crate) fn counted<T>(
        &mut self,
        bits: usize,
        item: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let count = self.read(bits)?;
        self.list(count, item)
    }

    /// The same, where the field holds one less than the count.
    pub(crate) fn one_or_more<T>(
        &mut self,
        bits: usize,
        item: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let count = self.read(bits)? + 1;
        self.list(count, item)
    }

    /// ST 2098-2, 5.2: all ones stand for a field of twice the width.
    pub(crate) fn plex(&mut self, bits: usize) -> Result<u32, Error> {
        match self.read(bits)? {
            escape if bits < 32 && escape == (1 << bits) - 1 => self.plex(2 * bits),
            value => Ok(value),
        }
    }

    /// `escapedValue` of ISO/IEC 23003-3: all ones have the next field added.
    pub(crate) fn escaped(&mut self, widths: [usize; 3]) -> Result<u32, Error> {
        let mut sum = 0u32;
        for bits in widths {
            let value = self.read(bits)?;
            sum = sum.saturating_add(value);
            if (value.trailing_ones() as usize) < bits {
                break;
            }
        }
        Ok(sum)
    }
}

#[derive(Debug, Default)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    len: usize,
}

impl BitWriter {
    pub(crate) fn write(&mut self, bits: usize, value: u32) -> &mut Self {
        write_bits(&mut self.bytes, self.len..self.len + bits, value);
        self.len += bits;
        self
    }

    pub(crate) fn plex(&mut self, bits: usize, value: u32) -> &mut Self {
        if bits < 32 && value >= (1 << bits) - 1 {
            self.write(bits, u32::MAX).plex(2 * bits, value)
        } else {
            self.write(bits, value)
        }
    }

    pub(crate) fn align(&mut self) -> &mut Self {
        self.len = self.len.next_multiple_of(8);
        self
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        self.bytes.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plex_codes_are_the_examples_of_st_2098_2() {
        let examples: [(usize, u32, &[u8]); 3] = [
            (8, 0x1234, &[0xff, 0x12, 0x34]),
            (8, 0xff, &[0xff, 0x00, 0xff]),
            (4, 0x1234_5678, &[0xff, 0xff, 0xff, 0xf1, 0x23, 0x45, 0x67, 0x80]),
        ];
        for (bits, value, bytes) in examples {
            assert_eq!(BitWriter::default().plex(bits, value).bytes(), bytes);
            assert_eq!(Bits::new(bytes, 0, "it").plex(bits), Ok(value));
        }
    }

    #[test]
    fn a_part_ends_where_its_length_says_and_errors_name_the_byte() {
        let mut bits = Bits::new(&[0xf1, 0xb5, 0xff], 100, "the whole");
        assert_eq!(bits.clone().escaped([4, 8, 16]), Ok(15 + 0x1b));
        bits.skip(4).unwrap();
        let mut part = bits.part(1, "the part").unwrap();
        assert_eq!(part.read(8), Ok(0x1b));
        assert_eq!(part.flag().unwrap_err().offset(), Some(101));
        assert_eq!(bits.read(12), Ok(0x5ff));
    }
}
