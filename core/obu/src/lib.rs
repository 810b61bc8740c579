//! The IAMF bitstream, v1.1.0 and v2.0.0: its types, reading, writing and profile rules.
//!
//! Each structure's syntax is one `code` function that both reads and writes. Reading accepts
//! whatever can be parsed, and [`rules`] says what is wrong with it, so that a validator can
//! list every fault and a player can skip just the mixes that it cannot trust.
//!
//! What v2.0 added is read only from a sequence that names one of its profiles; in any other it
//! stays reserved. Clauses are those of v1.1.0 unless they say otherwise.

mod audio_element;
mod codec_config;
mod descriptors;
mod error;
mod header;
mod ids;
mod loudness;
mod metadata;
mod mix_presentation;
mod parameter;
mod parameter_definition;
mod position;
mod profile;
mod profile_limits;
mod rendering;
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
pub use loudness::{Anchor, LayoutLoudness, MomentaryLoudness};
pub use metadata::Metadata;
pub use mix_presentation::{MixElement, MixGain, MixPresentation, OptionalFields, SubMix};
pub use parameter::{
    Animation, ParameterBlock, ParameterData, ParameterKind, ReconGains, Subblock,
};
pub use parameter_definition::{ParameterDefinition, Timing};
pub use position::{CodedPosition, Coordinates, Motion, MotionKind, PositionDefinition, Waypoint};
pub use profile::Profile;
pub use rendering::{GainOffset, Headphones, Rendering, RenderingParameter};
pub use scene::{DemixMode, Scene};
pub use temporal_unit::{AudioFrame, Delimiter, TemporalUnit};
