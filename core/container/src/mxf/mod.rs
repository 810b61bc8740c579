//! MXF (SMPTE ST 377-1), as far as IMF track files with one clip of sound need it.

mod index;
mod klv;
pub mod names;
mod reader;
mod set;
mod writer;

use std::fmt;

pub use index::IndexSegment;
pub use klv::{Klv, Ul};
pub use names::Property;
pub use reader::{Mxf, Track};
pub use set::Set;
pub use writer::{Clip, ClipWriter};

/// Two that have the same value are equal.
#[derive(Clone, Copy, Debug)]
pub struct Rational(pub u32, pub u32);

impl Rational {
    pub fn is_multiple_of(self, other: Self) -> bool {
        let (own, others) = self.over_one_denominator(other);
        own > 0 && own.is_multiple_of(others)
    }

    fn over_one_denominator(self, other: Self) -> (u64, u64) {
        (u64::from(self.0) * u64::from(other.1), u64::from(other.0) * u64::from(self.1))
    }

    fn to_bytes(self) -> Vec<u8> {
        [self.0, self.1].map(u32::to_be_bytes).concat()
    }
}

impl PartialEq for Rational {
    fn eq(&self, other: &Self) -> bool {
        let (own, others) = self.over_one_denominator(*other);
        own == others && (self.1 == 0) == (other.1 == 0)
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.0, self.1)
    }
}

/// A big-endian number of up to eight bytes.
fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The items of a batch or an array, which opens with their count and their size.
fn items(batch: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (head, body) = batch.split_at_checked(8).unwrap_or((&[0; 8], &[]));
    body.chunks_exact(number(&head[4..]).max(1) as usize).take(number(&head[..4]) as usize)
}

fn batch<const N: usize>(items: &[[u8; N]]) -> Vec<u8> {
    let head = [items.len() as u32, N as u32].map(u32::to_be_bytes);
    [head.as_flattened(), items.as_flattened()].concat()
}
