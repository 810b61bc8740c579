//! Rendering: from what a signal's channels mean to what a listener plays it on.
//!
//! A [`Matrix`] takes any format to loudspeakers as IAMF clause 7.3.2 describes, and a [`Panner`]
//! places a point source on them. An [`ObjectPanner`] adds the rest of an object's metadata, and a
//! [`Decorrelator`] makes it diffuse. All follow Recommendation ITU-R BS.2127. [`Binaural`] takes
//! any format to headphones through an [`Hrtf`]. A [`Projection`] turns ambisonics into beams for a
//! lossy codec. The [`OarPanner`] places the objects of IAMF v2.0, which have a law of their own.

#![forbid(unsafe_code)]

mod ambisonic;
mod binaural;
mod conversion;
mod direct;
mod fft;
mod field;
mod fold;
mod geometry;
mod hrtf;
mod matrix;
mod moving;
mod oar;
mod object;
mod panner;
mod projection;
mod region;
mod source;

pub use binaural::Binaural;
pub use field::plane_wave;
pub use geometry::direction;
pub use hrtf::{Hrtf, HrtfExt, SofaError};
pub use matrix::Matrix;
pub use moving::ObjectMixer;
pub use oar::{OarPanner, Point, Trajectory, to_cartesian, to_polar};
pub use object::{Decorrelator, Loudspeaker, ObjectPanner, Placement, Position, Zone};
pub use panner::Panner;
pub use projection::Projection;
pub use source::{Glide, Place, SourcePanner};
