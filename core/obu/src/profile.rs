//! What each profile allows (clause 4, and v1.0.0-errata for Simple and Base).

use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Profile(pub u8);

/// By profile number. The last three are those of IAMF v2.0.
const NAMES: [&str; 6] =
    ["simple", "base", "base-enhanced", "base-advanced", "advanced-1", "advanced-2"];

impl Profile {
    const SIMPLE: Self = Self(0);
    pub const BASE: Self = Self(1);
    pub const BASE_ENHANCED: Self = Self(2);
    pub const BASE_ADVANCED: Self = Self(3);
    pub const ADVANCED_1: Self = Self(4);
    pub const ADVANCED_2: Self = Self(5);
    pub const OF_V1: [Self; 3] = [Self::SIMPLE, Self::BASE, Self::BASE_ENHANCED];
    pub const OF_V2: [Self; 3] = [Self::BASE_ADVANCED, Self::ADVANCED_1, Self::ADVANCED_2];

    /// A profile that came after v1.1, or a reserved number.
    pub fn is_later(self) -> bool {
        self > Self::BASE_ENHANCED
    }

    pub fn is_reserved(self) -> bool {
        usize::from(self.0) >= NAMES.len()
    }

    /// The most elements, and the most channels.
    pub fn limits(self) -> (usize, usize) {
        match self {
            Self::SIMPLE => (1, 16),
            Self::BASE => (2, 18),
            Self::BASE_ADVANCED | Self::ADVANCED_1 => (18, 18),
            _ => (28, 28),
        }
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMES.get(usize::from(self.0)) {
            Some(name) => f.write_str(name),
            None => write!(f, "reserved ({})", self.0),
        }
    }
}
