//! The Metadata OBU (v2.0 clause 3.11).

use crate::{Obu, error::Result, wire::Wire};

#[derive(Clone, Debug, PartialEq)]
pub enum Metadata {
    /// ITU-T T.35: a country code, its second byte if the first is 255, and the payload.
    T35 { country: u8, country_extension: u8, payload: Vec<u8> },
    /// `(name, value)`, about the whole sequence.
    Tags(Vec<(String, String)>),
    /// Private or reserved.
    Unknown { metadata_type: u32, bytes: Vec<u8> },
}

impl Default for Metadata {
    fn default() -> Self {
        Self::Tags(Vec::new())
    }
}

impl Metadata {
    pub const ENCODER_TAG: &str = "iamf_encoder";

    pub fn parse(obu: &Obu) -> Result<Self> {
        let mut metadata = Self::default();
        metadata.code(&mut obu.wire()).map(|()| metadata)
    }

    pub fn metadata_type(&self) -> u32 {
        match self {
            Self::T35 { .. } => 1,
            Self::Tags(_) => 2,
            Self::Unknown { metadata_type, .. } => *metadata_type,
        }
    }

    pub(crate) fn code(&mut self, wire: &mut Wire) -> Result {
        let mut metadata_type = self.metadata_type();
        wire.leb128(&mut metadata_type)?;
        if wire.is_reading() {
            *self = match metadata_type {
                1 => Self::T35 { country: 0, country_extension: 0, payload: Vec::new() },
                2 => Self::default(),
                _ => Self::Unknown { metadata_type, bytes: Vec::new() },
            };
        }
        match self {
            Self::T35 { country, country_extension, payload } => {
                wire.u8(country)?;
                if *country == u8::MAX {
                    wire.u8(country_extension)?;
                }
                wire.tail(payload)
            }
            Self::Tags(tags) => wire.tags(tags),
            Self::Unknown { bytes, .. } => wire.tail(bytes),
        }
    }
}
