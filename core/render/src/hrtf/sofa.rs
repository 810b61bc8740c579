//! Reads impulse responses and their directions from a SOFA (AES69) file, which is HDF5 inside.

use std::{
    fs, io, panic,
    path::{Path, PathBuf},
};

use hdf5_reader::{Dataset, Datatype, H5Type, Hdf5File, OpenOptions};

use crate::geometry::{FRONT, Orientation, Vector, direction, scale, sub};

/// For the file, and for each variable once unpacked. Large published sets need about half.
const MAX_BYTES: usize = 1 << 30;
const MAX_DIRECTIONS: usize = 200_000;
/// Deflate packs at best 1032 to 1, so a variable that claims more was never written.
const MAX_PACKING: usize = 1100;

/// A SOFA file that cannot be used. It prints as the file, its fault and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("cannot use {} as an HRTF: {problem}", path.display())]
pub struct SofaError {
    path: PathBuf,
    problem: Problem,
}

impl SofaError {
    pub(super) fn new(path: &Path, problem: Problem) -> Self {
        Self { path: path.to_owned(), problem }
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("it is not a SOFA file; choose a .sofa file of the SimpleFreeFieldHRIR convention")]
    NotSofa,
    #[error("it is damaged or cut short ({0}); copy or download it again")]
    Damaged(String),
    #[error("it has over {MAX_DIRECTIONS} directions or over 1 GiB of data; choose a smaller set")]
    TooLarge,
    #[error("{0}; choose a file of the SimpleFreeFieldHRIR convention")]
    Unsuitable(String),
    #[error(
        "it has no response within 45 degrees of azimuth {azimuth_deg}; \
         choose a set that surrounds the head"
    )]
    Gap { azimuth_deg: i32 },
    #[error(
        "its right ear is the louder one for sounds on the left; \
         store the left ear first, with azimuths that rise to the left"
    )]
    EarsSwapped,
}

impl From<hdf5_reader::error::Error> for Problem {
    fn from(error: hdf5_reader::error::Error) -> Self {
        Self::Damaged(error.to_string())
    }
}

pub(super) struct ImpulseSet {
    pub(super) sample_rate: f32,
    /// Where each measurement's source is for the listener's head, in metres.
    pub(super) sources: Vec<Vector>,
    /// By measurement, ear and time.
    samples: Vec<f32>,
    /// In samples, for each ear: one pair for all measurements, or one for each.
    delays: Vec<f32>,
}

impl ImpulseSet {
    pub(super) fn ears(&self, index: usize) -> [&[f32]; 2] {
        let len = self.samples.len() / self.sources.len() / 2;
        [0, 1].map(|ear| &self.samples[(2 * index + ear) * len..][..len])
    }

    pub(super) fn delays(&self, index: usize) -> [f32; 2] {
        [0, 1].map(|ear| self.delays[(2 * index + ear) % self.delays.len()])
    }
}

pub(super) fn read(path: &Path) -> Result<ImpulseSet, Problem> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(Problem::NotSofa);
    }
    if metadata.len() > MAX_BYTES as u64 {
        return Err(Problem::TooLarge);
    }
    let bytes = fs::read(path)?;
    if !bytes.starts_with(b"\x89HDF\r\n\x1a\n") {
        return Err(Problem::NotSofa);
    }
    // HDF5 is a large format, and a slip in its reader must not reach a plugin's host.
    panic::catch_unwind(|| parse(bytes))
        .unwrap_or_else(|_| Err(Problem::Damaged("its HDF5 structure is invalid".into())))
}

fn parse(bytes: Vec<u8>) -> Result<ImpulseSet, Problem> {
    let most = bytes.len().saturating_mul(MAX_PACKING).min(MAX_BYTES);
    let options = OpenOptions::default().with_max_read_bytes(most).with_chunk_cache_bytes(0);
    let file = Hdf5File::from_vec_with_options(bytes, options)?;
    let root = file.root_group()?;
    let names = root.member_names()?.1;
    let optional =
        |name: &str| names.iter().any(|n| n == name).then(|| root.dataset(name)).transpose();
    let required = |name: &str| {
        optional(name)?.ok_or_else(|| Problem::Unsuitable(format!("it has no variable {name}")))
    };

    let responses = required("Data.IR")?;
    // Some conventions add an axis for the emitters, of which we need there to be one.
    let count = match *responses.shape() {
        [count, 2, len] | [count, 2, 1, len] | [count, 2, len, 1] if count > 0 && len > 0 => count,
        ref shape => {
            return Err(Problem::Unsuitable(format!(
                "Data.IR has the shape {shape:?}, not directions by 2 ears by samples"
            )));
        }
    };
    if count > MAX_DIRECTIONS as u64 {
        return Err(Problem::TooLarge);
    }
    let count = count as usize;

    let rates = rows(&required("Data.SamplingRate")?, 1, count)?;
    let sample_rate = rates[0];
    if !(8_000.0..=768_000.0).contains(&sample_rate) || rates.iter().any(|&r| r != sample_rate) {
        let problem = "Data.SamplingRate is not one rate between 8 and 768 kHz";
        return Err(Problem::Unsuitable(problem.into()));
    }
    let delays = optional("Data.Delay")?.map_or(Ok(vec![0.0; 2]), |d| rows(&d, 2, count))?;

    let sources = vectors(&required("SourcePosition")?, true, count)?;
    let listener = |name: &str, spherical: bool, default: Vector| {
        optional(name)?.map_or(Ok(vec![default]), |variable| vectors(&variable, spherical, count))
    };
    let places = listener("ListenerPosition", false, [0.0; 3])?;
    let views = listener("ListenerView", false, FRONT)?;
    // ListenerUp has no coordinate type of its own: it shares that of ListenerView.
    let up_is_spherical = optional("ListenerView")?.is_some_and(|v| is_spherical(&v) == Some(true));
    let ups = listener("ListenerUp", up_is_spherical, [0.0, 0.0, 1.0])?;
    let source = |index: usize| {
        let at = |rows: &[Vector]| rows[index % rows.len()];
        let head = Orientation::from_view(at(&views), at(&ups)).unwrap_or(Orientation::AHEAD);
        head.hears(sub(at(&sources), at(&places)))
    };

    let sources = (0..count).map(source).collect();
    Ok(ImpulseSet { sample_rate, sources, samples: numbers(&responses)?, delays })
}

fn is_spherical(variable: &Dataset) -> Option<bool> {
    let kind = variable.attribute("Type").ok()?.read_string().ok()?;
    Some(kind.trim().eq_ignore_ascii_case("spherical"))
}

/// Positions in our axes. SOFA's are x to the front, y to the left and z up, or else azimuth and
/// elevation in degrees, and distance.
fn vectors(variable: &Dataset, spherical: bool, count: usize) -> Result<Vec<Vector>, Problem> {
    let spherical = is_spherical(variable).unwrap_or(spherical);
    let convert = |row: &[f32; 3]| {
        let [a, b, c] = row.map(f64::from);
        if spherical { scale(direction(a, b), c) } else { [-b, a, c] }
    };
    Ok(rows(variable, 3, count)?.as_chunks().0.iter().map(convert).collect())
}

/// A variable with one row of `width` numbers for all `count` measurements, or one for each.
fn rows(variable: &Dataset, width: usize, count: usize) -> Result<Vec<f32>, Problem> {
    if ![width as u64, (width * count) as u64].contains(&variable.num_elements()?) {
        return Err(Problem::Unsuitable(format!(
            "{} has the shape {:?}, which does not fit {count} measurements",
            variable.name(),
            variable.shape()
        )));
    }
    numbers(variable)
}

fn numbers(variable: &Dataset) -> Result<Vec<f32>, Problem> {
    fn read<T: H5Type>(variable: &Dataset, convert: fn(&T) -> f32) -> Result<Vec<f32>, Problem> {
        if variable.raw_byte_len()? > MAX_BYTES {
            return Err(Problem::TooLarge);
        }
        Ok(variable.read_array::<T>()?.iter().map(convert).collect())
    }
    let values = match variable.dtype() {
        Datatype::FloatingPoint { size: 8, .. } => read(variable, |&value: &f64| value as f32),
        Datatype::FloatingPoint { size: 4, .. } => read(variable, |&value: &f32| value),
        Datatype::FixedPoint { size: 8, signed: true, .. } => read(variable, |&v: &i64| v as f32),
        Datatype::FixedPoint { size: 4, signed: true, .. } => read(variable, |&v: &i32| v as f32),
        _ => Err(Problem::Unsuitable(format!("{} is not floating-point", variable.name()))),
    }?;
    // netCDF marks what was never written with about 1e37.
    if !values.iter().all(|value| value.abs() < 1e30) {
        return Err(Problem::Damaged(format!(
            "{} has missing or invalid numbers",
            variable.name()
        )));
    }
    Ok(values)
}
