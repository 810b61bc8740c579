//! The IAMF v1.1.0 bitstream: its types, reading, writing and profile rules.
//!
//! Each structure's syntax is one `code` function that both reads and writes. Reading accepts
//! whatever can be parsed, and [`rules`] says what is wrong with it, so that a validator can
//! list every fault and a player can skip just the mixes that it cannot trust.

mod audio_element;
mod codec_config;
mod descriptors;
mod error;
mod header;
mod ids;
mod mix_presentation;
mod parameter;
mod parameter_definition;
mod profile;
mod profile_limits;
pub mod rules;
mod scene;
mod temporal_unit;
mod wire;

pub use audio_element::{
    Ambisonics, AudioElement, ElementConfig, ElementParameter, LayerConfig, OutputGain,
};
pub use codec_config::{AacConfig, CodecConfig, DecoderConfig, FlacConfig, LpcmConfig, OpusConfig};
pub use descriptors::{At, Descriptors, SequenceHeader};
pub use error::{Error, ErrorKind};
pub use header::{Obu, ObuHeader, ObuKind, Trim, leb128};
pub use ids::{CodecConfigId, ElementId, MixId, ParameterId, Q78, SubstreamId};
pub use mix_presentation::{
    Anchor, Headphones, LayoutLoudness, MixElement, MixGain, MixPresentation, SubMix,
};
pub use parameter::{
    Animation, ParameterBlock, ParameterData, ParameterKind, ReconGains, Subblock,
};
pub use parameter_definition::{ParameterDefinition, Timing};
pub use profile::Profile;
pub use scene::{DemixMode, Scene};
pub use temporal_unit::{AudioFrame, TemporalUnit};
