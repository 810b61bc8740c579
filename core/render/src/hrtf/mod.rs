//! Head-related transfer functions.
//!
//! A measurement is kept as each ear's spectrum in decibels and the lag between the ears. In that
//! form measurements blend without comb filtering, and give filters at any sample rate.

mod analyse;
mod sofa;
mod spectrum;
mod table;

use std::{
    fmt,
    path::Path,
    sync::{Arc, LazyLock},
};

pub use sofa::SofaError;
pub(crate) use spectrum::{Bands, MinimumPhase};

use crate::geometry::{Vector, dot};

/// No head is wide enough for a longer lag between the ears.
pub(crate) const MAX_LAG_S: f32 = 0.001;

/// What the ears make of a sound from one direction.
#[derive(Clone)]
pub(crate) struct Response {
    /// Left, then right.
    pub(crate) ears_db: [Bands; 2],
    /// How much later the right ear hears it, beyond what the spectra's minimum phases explain.
    pub(crate) lag_s: f32,
}

#[derive(Clone)]
struct Measurement {
    towards: Vector,
    response: Response,
}

/// How one head hears every direction, equalised to be flat in a diffuse field. Clones share
/// their data. The default is [`Hrtf::embedded`].
#[derive(Clone)]
pub struct Hrtf {
    measurements: Arc<[Measurement]>,
}

impl Hrtf {
    /// The KEMAR dummy head, as Bill Gardner and Keith Martin measured it at the MIT Media Lab.
    pub fn embedded() -> Self {
        static KEMAR: LazyLock<Hrtf> = LazyLock::new(|| Hrtf {
            measurements: table::read(include_bytes!("../../data/kemar.bin")).into(),
        });
        KEMAR.clone()
    }

    /// Reads the head-related impulse responses of a SOFA (AES69) file. Only the direct sound is
    /// used, so a room in the responses is left out.
    ///
    /// # Errors
    /// If the file cannot be read, is over 1 GiB or 200,000 directions, does not surround the head,
    /// or has its ears the wrong way round.
    pub fn from_sofa(path: impl AsRef<Path>) -> Result<Self, SofaError> {
        let path = path.as_ref();
        let measurements = sofa::read(path).and_then(|set| analyse::measure(&set));
        let measurements = measurements.map_err(|problem| SofaError::new(path, problem))?;
        Ok(Self { measurements: measurements.into() })
    }

    /// This head's left half in the form of the embedded table, for the `derive_hrtf` example.
    #[doc(hidden)]
    pub fn to_table(&self) -> Vec<u8> {
        table::write(&self.measurements)
    }

    /// Never allocates.
    pub(crate) fn response(&self, towards: Vector) -> Response {
        blend(&self.measurements, towards)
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

/// Half the square of the chord between a measurement and a direction, kept above zero.
fn remoteness(measurement: &Measurement, towards: Vector) -> f64 {
    (1.0 - dot(measurement.towards, towards)).max(1e-12)
}

/// Weighs the measurements within twice the distance of the nearest by their inverse distance.
/// That is exact at a measurement and continuous on any grid, even across the gap under a head.
fn blend(measurements: &[Measurement], towards: Vector) -> Response {
    let nearest = measurements.iter().map(|m| remoteness(m, towards)).fold(2.0, f64::min);
    let mut sum = Response { ears_db: [[0.0; _]; 2], lag_s: 0.0 };
    let mut total = 0.0;
    for measurement in measurements {
        let remoteness = remoteness(measurement, towards);
        if remoteness < 4.0 * nearest {
            let weight = (nearest / remoteness - 0.25).powi(2) as f32;
            let levels = measurement.response.ears_db.as_flattened();
            for (sum, level) in sum.ears_db.as_flattened_mut().iter_mut().zip(levels) {
                *sum += weight * level;
            }
            sum.lag_s += weight * measurement.response.lag_s;
            total += weight;
        }
    }
    sum.ears_db.as_flattened_mut().iter_mut().for_each(|level| *level /= total);
    sum.lag_s /= total;
    sum
}
