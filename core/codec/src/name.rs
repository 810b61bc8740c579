//! The codecs, by name.

use std::{fmt, str::FromStr};

use lamina_layout::{UnknownName, by_name};

/// How the audio in a master is coded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// Lossy, at 48 kHz.
    #[default]
    Opus,
    /// Lossless, and compressed.
    Flac,
    /// Uncompressed.
    Pcm,
    /// AAC-LC. Encoding it needs the `aac-encode` feature.
    Aac,
}

impl Codec {
    /// Every codec of IAMF v1.1.
    pub const ALL: &[Self] = &[Self::Opus, Self::Flac, Self::Pcm, Self::Aac];

    /// Whether it gives back the very samples that it was given.
    pub fn is_lossless(self) -> bool {
        matches!(self, Self::Flac | Self::Pcm)
    }

    /// Whether this build has the encoder.
    pub fn can_encode(self) -> bool {
        self != Self::Aac || cfg!(feature = "aac-encode")
    }
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["opus", "flac", "pcm", "aac"][*self as usize])
    }
}

impl FromStr for Codec {
    type Err = UnknownName;

    fn from_str(text: &str) -> std::result::Result<Self, UnknownName> {
        by_name("codec", text, Self::ALL.iter().copied())
    }
}
