//! Head-related transfer functions.
//!
//! A measurement is kept as each ear's spectrum in decibels and the lag between the ears. In that
//! form measurements blend without comb filtering, and give filters at any sample rate.

mod analyse;
pub(crate) mod response;
mod sofa;
mod spectrum;
mod table;
mod voicing;

use std::{
    fmt,
    path::Path,
    sync::{Arc, LazyLock},
};

use self::response::{Measurement, Response, blend};
use crate::geometry::Vector;

pub use sofa::SofaError;
pub(crate) use spectrum::{Bands, MinimumPhase};

/// How one head hears every direction. Clones share their data. The default is
/// [`Hrtf::embedded`].
#[derive(Clone)]
pub struct Hrtf {
    measurements: Arc<[Measurement]>,
    /// The [`voicing`] is fitted to the built-in head, and would only colour another.
    voiced: bool,
}

impl Hrtf {
    /// The KEMAR dummy head, as Bill Gardner and Keith Martin measured it at the MIT Media Lab,
    /// equalised to the tone of the reference decoders' headphone render.
    pub fn embedded() -> Self {
        static KEMAR: LazyLock<Hrtf> = LazyLock::new(|| Hrtf {
            measurements: table::read(include_bytes!("../../data/kemar.bin")).into(),
            voiced: true,
        });
        KEMAR.clone()
    }

    /// Reads the head-related impulse responses of a SOFA (AES69) file. Only the direct sound is
    /// used, so a room in the responses is left out. The head is equalised to be flat in a diffuse
    /// field.
    ///
    /// # Errors
    /// If the file cannot be read, is over 1 GiB or 200,000 directions, does not surround the head,
    /// or has its ears the wrong way round.
    pub fn from_sofa(path: impl AsRef<Path>) -> Result<Self, SofaError> {
        let path = path.as_ref();
        let measurements = sofa::read(path).and_then(|set| analyse::measure(&set));
        let measurements = measurements.map_err(|problem| SofaError::new(path, problem))?;
        Ok(Self { measurements: measurements.into(), voiced: false })
    }

    /// Never allocates.
    pub(crate) fn response(&self, towards: Vector) -> Response {
        let mut response = blend(&self.measurements, towards);
        if self.voiced {
            voicing::apply(&mut response, towards);
        }
        response
    }

    pub(crate) fn ambisonic_gain(&self) -> f32 {
        if self.voiced { voicing::AMBISONIC_GAIN } else { 1.0 }
    }
}

impl Default for Hrtf {
    fn default() -> Self {
        Self::embedded()
    }
}

impl fmt::Debug for Hrtf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hrtf").field("directions", &self.measurements.len()).finish()
    }
}

/// What Lamina's own crates need of [`Hrtf`], beyond its public interface.
pub trait HrtfExt {
    /// This head's left half in the form of the embedded table, for the `derive_hrtf` example.
    fn to_table(&self) -> Vec<u8>;

    /// This head flat in a diffuse field, as one from a SOFA file is.
    fn unvoiced(&self) -> Self;
}

impl HrtfExt for Hrtf {
    fn to_table(&self) -> Vec<u8> {
        table::write(&self.measurements)
    }

    fn unvoiced(&self) -> Self {
        Self { voiced: false, ..self.clone() }
    }
}
