//! Getting a master to where it is needed: [`Muxer`] for MP4, [`HdmiPacker`] for HDMI,
//! [`IabExporter`] for IMF, and [`Validator`] to check it first.

mod export_iab;
mod hdmi;
pub mod mux;
pub mod validate;

pub use export_iab::{IabExporter, IabReport};
pub use hdmi::HdmiPacker;
pub use mux::Muxer;
pub use validate::{
    Validator, ValidatorExt,
    finding::{Category, Finding},
};
