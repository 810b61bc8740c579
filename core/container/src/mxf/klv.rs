//! Keys, lengths and values (SMPTE ST 336).

use std::{
    fmt,
    io::{self, Read},
    ops::Range,
};

use super::number;

/// A SMPTE universal label. Two that differ only in the register's version are equal.
#[derive(Clone, Copy, Debug)]
pub struct Ul(pub u128);

impl Ul {
    const VERSION: u128 = 0xff << 64;

    pub(super) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Some(Self(u128::from_be_bytes(bytes.try_into().ok()?)))
    }

    /// From `urn:smpte:ul:060e2b34.…`.
    pub fn from_urn(text: &str) -> Option<Self> {
        let digits = text.trim().to_lowercase().strip_prefix("urn:smpte:ul:")?.replace('.', "");
        u128::from_str_radix(&digits, 16).ok().map(Self)
    }

    pub fn bytes(self) -> [u8; 16] {
        self.0.to_be_bytes()
    }

    /// Whether their first `len` bytes agree.
    pub(super) fn starts_like(self, other: Self, len: u32) -> bool {
        ((self.0 ^ other.0) & !Self::VERSION).leading_zeros() >= 8 * len
    }
}

impl PartialEq for Ul {
    fn eq(&self, other: &Self) -> bool {
        self.starts_like(*other, 16)
    }
}

impl fmt::Display for Ul {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d] = [96, 64, 32, 0].map(|shift| (self.0 >> shift) as u32);
        write!(f, "{a:08x}.{b:08x}.{c:08x}.{d:08x}")
    }
}

/// Where one packet lies in the file.
#[derive(Clone, Debug)]
pub struct Klv {
    pub key: Ul,
    pub offset: u64,
    pub value: Range<u64>,
}

impl Klv {
    /// The key and the length at `offset`, where `source` stands. `None` if they are neither.
    pub(super) fn read(source: &mut impl Read, offset: u64) -> io::Result<Option<Self>> {
        let (mut key, mut first, mut long) = ([0; 16], [0], [0; 8]);
        source.read_exact(&mut key)?;
        source.read_exact(&mut first)?;
        let more = usize::from(first[0].saturating_sub(0x80));
        if !key.starts_with(&[0x06, 0x0e, 0x2b, 0x34]) || first[0] == 0x80 || more > long.len() {
            return Ok(None);
        }
        source.read_exact(&mut long[..more])?;
        let len = if more == 0 { first[0].into() } else { number(&long[..more]) };
        let start = offset + 17 + more as u64;
        let key = Ul(u128::from_be_bytes(key));
        Ok(Some(Self { key, offset, value: start..start.saturating_add(len) }))
    }
}

/// A key, and a length of `1 + digits` bytes.
pub(super) fn head(key: Ul, len: u64, digits: u8) -> Vec<u8> {
    [&key.bytes()[..], &[0x80 + digits], &len.to_be_bytes()[usize::from(8 - digits)..]].concat()
}

/// With the four-byte length that ST 377-1 prefers.
pub(super) fn packet(key: Ul, value: &[u8]) -> Vec<u8> {
    [&head(key, value.len() as u64, 3), value].concat()
}
