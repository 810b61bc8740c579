//! One cursor for both directions: it fills a value when reading and emits it when writing.

use crate::error::{Error, ErrorKind, Result};

/// A string's limit, with its terminator (clause 9.1.1).
const MAX_STRING_BYTES: usize = 128;

pub(crate) enum Wire<'a> {
    Read { rest: &'a [u8], offset: u64 },
    Write(&'a mut Vec<u8>),
}

macro_rules! big_endian {
    ($($type:ident),*) => {$(
        pub(crate) fn $type(&mut self, value: &mut $type) -> Result {
            let mut bytes = value.to_be_bytes();
            self.array(&mut bytes)?;
            *value = $type::from_be_bytes(bytes);
            Ok(())
        }
    )*};
}

impl<'a> Wire<'a> {
    pub(crate) fn is_reading(&self) -> bool {
        matches!(self, Self::Read { .. })
    }

    /// The bytes not yet read; none when writing.
    pub(crate) fn rest(&self) -> &'a [u8] {
        match self {
            Self::Read { rest, .. } => rest,
            Self::Write(_) => &[],
        }
    }

    pub(crate) fn offset(&self) -> u64 {
        match self {
            Self::Read { offset, .. } => *offset,
            Self::Write(out) => out.len() as u64,
        }
    }

    pub(crate) fn malformed(&self, message: impl Into<String>) -> Error {
        Error::malformed(self.offset(), message)
    }

    pub(crate) fn unsupported(&self, message: impl Into<String>) -> Error {
        self.malformed(message).of_kind(ErrorKind::Unsupported)
    }

    /// Refuses a count that the remaining bytes cannot hold, before anything is sized by it.
    fn expect(&self, len: usize) -> Result {
        if self.is_reading() && len > self.rest().len() {
            return Err(self.malformed("the OBU ends before its fields do"));
        }
        Ok(())
    }

    /// Steps over `len` bytes, and gives them; none when writing.
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.expect(len)?;
        let Self::Read { rest, offset } = self else { return Ok(&[]) };
        let (taken, left) = rest.split_at(len);
        (*rest, *offset) = (left, *offset + len as u64);
        Ok(taken)
    }

    pub(crate) fn array(&mut self, bytes: &mut [u8]) -> Result {
        match self {
            Self::Read { .. } => bytes.copy_from_slice(self.take(bytes.len())?),
            Self::Write(out) => out.extend_from_slice(bytes),
        }
        Ok(())
    }

    big_endian!(u8, u16, i16, u32);

    /// One byte of `(width, value)` fields, most significant first. Bits left over are reserved.
    pub(crate) fn bits<const N: usize>(&mut self, fields: [(u32, u8); N]) -> Result<[u8; N]> {
        let (mut byte, mut used) = (0, 0);
        let places = fields.map(|(width, value)| {
            used += width;
            let (shift, mask) = (8 - used, u8::MAX >> (8 - width));
            byte |= (value & mask) << shift;
            (shift, mask)
        });
        self.u8(&mut byte)?;
        Ok(places.map(|(shift, mask)| (byte >> shift) & mask))
    }

    /// Clause 9.1.1: at most 8 bytes, and a value that fits 32 bits.
    pub(crate) fn leb128(&mut self, value: &mut u32) -> Result {
        let (mut to_write, mut seen) = (*value, 0u64);
        for index in 0..8 {
            let [more, low] = self.bits([(1, u8::from(to_write > 0x7f)), (7, to_write as u8)])?;
            to_write >>= 7;
            seen |= u64::from(low) << (7 * index);
            if more == 0 {
                *value = u32::try_from(seen)
                    .map_err(|_| self.malformed("a leb128 number does not fit 32 bits"))?;
                return Ok(());
            }
        }
        Err(self.malformed("a leb128 number is longer than 8 bytes"))
    }

    pub(crate) fn count(&mut self, len: usize) -> Result<usize> {
        let mut count = len as u32;
        self.leb128(&mut count)?;
        Ok(count as usize)
    }

    pub(crate) fn count_u8(&mut self, len: usize) -> Result<usize> {
        let mut count = u8::try_from(len).map_err(|_| self.malformed("a count is above 255"))?;
        self.u8(&mut count)?;
        Ok(count.into())
    }

    /// `count` items, each at least one byte long.
    pub(crate) fn list<T: Default>(
        &mut self,
        items: &mut Vec<T>,
        count: usize,
        mut code: impl FnMut(&mut Self, &mut T) -> Result,
    ) -> Result {
        self.expect(count)?;
        if !self.is_reading() && items.len() != count {
            return Err(self.malformed("a list does not have the length that is declared for it"));
        }
        for index in 0..count {
            if self.is_reading() {
                items.push(T::default());
            }
            code(self, &mut items[index])?;
        }
        Ok(())
    }

    /// A list behind its leb128 count.
    pub(crate) fn counted<T: Default>(
        &mut self,
        items: &mut Vec<T>,
        code: impl FnMut(&mut Self, &mut T) -> Result,
    ) -> Result {
        let count = self.count(items.len())?;
        self.list(items, count, code)
    }

    pub(crate) fn sized_bytes(&mut self, bytes: &mut Vec<u8>) -> Result {
        self.counted(bytes, Self::u8)
    }

    /// Fields behind their leb128 size. A reader steps over any bytes that `code` leaves.
    pub(crate) fn sized(&mut self, code: impl FnOnce(&mut Wire) -> Result) -> Result {
        if self.is_reading() {
            let (len, offset) = (self.count(0)?, self.offset());
            return code(&mut Wire::Read { rest: self.take(len)?, offset });
        }
        let mut bytes = Vec::new();
        code(&mut Wire::Write(&mut bytes))?;
        self.sized_bytes(&mut bytes)
    }

    /// Names and values, behind a byte that counts them.
    pub(crate) fn tags(&mut self, tags: &mut Vec<(String, String)>) -> Result {
        let count = self.count_u8(tags.len())?;
        self.list(tags, count, |wire, (name, value)| {
            wire.string(name)?;
            wire.string(value)
        })
    }

    /// All that is left of the OBU, or of the sized part of it.
    pub(crate) fn tail(&mut self, bytes: &mut Vec<u8>) -> Result {
        let len = if self.is_reading() { self.rest().len() } else { bytes.len() };
        self.list(bytes, len, Self::u8)
    }

    pub(crate) fn string(&mut self, text: &mut String) -> Result {
        let mut bytes = std::mem::take(text).into_bytes();
        let source = if self.is_reading() { self.rest() } else { &bytes };
        let len = source.iter().position(|&byte| byte == 0).unwrap_or(source.len());
        if len >= MAX_STRING_BYTES {
            return Err(self.malformed("a label is longer than 127 bytes"));
        }
        self.list(&mut bytes, len, Self::u8)?;
        *text = String::from_utf8_lossy(&bytes).into_owned();
        self.u8(&mut 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_leb128(rest: &[u8]) -> Result<u32> {
        let mut value = 0;
        Wire::Read { rest, offset: 0 }.leb128(&mut value).map(|()| value)
    }

    #[test]
    fn leb128_follows_the_textbook_example() {
        let mut out = Vec::new();
        Wire::Write(&mut out).leb128(&mut 624_485).unwrap();
        assert_eq!(out, [0xe5, 0x8e, 0x26]);
        assert_eq!(read_leb128(&out), Ok(624_485));
    }

    #[test]
    fn leb128_may_be_padded_but_not_overlong() {
        assert_eq!(read_leb128(&[0x81, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0]), Ok(1));
        assert!(read_leb128(&[0x80; 9]).is_err());
        assert!(read_leb128(&[0xff, 0xff, 0xff, 0xff, 0x10]).is_err());
    }

    #[test]
    fn a_huge_count_is_refused_before_anything_is_allocated() {
        let mut bytes = Vec::new();
        let mut wire = Wire::Read { rest: &[0xff, 0xff, 0xff, 0xff, 0x0f, 1], offset: 0 };
        assert!(wire.sized_bytes(&mut bytes).is_err());
        assert_eq!(bytes.capacity(), 0);
    }
}
