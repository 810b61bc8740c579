//! Audio files of every kind that a DAW bounces to, behind one reader.
//!
//! FLAC is decoded by Symphonia. The other kinds hold plain PCM, and are read here for the sake of
//! their channel labels and of exact positions.

mod aiff;
mod caf;
mod core_audio;
mod flac;
mod found;
mod mov;

use std::{
    fs::File,
    path::{Path, PathBuf},
};

use lamina_base::{Error, ErrorExt, ErrorKind, Result, invalid};
use lamina_layout::Block;

use crate::{
    labels::Labels,
    mp4::Movie,
    pcm::{Pcm, bytes_at},
    spec::WavSpec,
    wav::WavReader,
};
use flac::Flac;
use found::Found;

enum Reader {
    Wav(WavReader),
    Flac(Box<Flac>),
    /// The channels of one track follow those of the track before.
    Tracks(File, Vec<Pcm>),
}

/// A WAV, RF64, BW64, Wave64, AIFF, CAF or FLAC file, or the PCM tracks of a MOV or MP4.
pub struct AudioFile {
    pub container: &'static str,
    pub spec: WavSpec,
    /// In each channel.
    pub samples: u64,
    pub labels: Labels,
    /// What was wrong with the file, in the user's words.
    pub damage: Option<String>,
    path: PathBuf,
    reader: Reader,
}

/// Fails if `path` is `-`, a pipe or a device. Opening one could wait for ever.
pub fn refuse_pipe(path: &Path) -> Result {
    let is_pipe =
        path.metadata().map_or(path == Path::new("-"), |it| !it.is_file() && !it.is_dir());
    if is_pipe {
        let problem = "it is a pipe or a device, and Lamina reads its input more than once";
        return Err(invalid(format!("{problem}; save it as a file first")).in_file(path));
    }
    Ok(())
}

impl AudioFile {
    /// The content tells the kind. `None` for a file of any other, such as an IAMF master.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        refuse_pipe(path)?;
        let failed = Error::reading(path);
        let mut file = File::open(path).map_err(&failed)?;
        let start = bytes_at(&file, 0, 28).map_err(&failed)?;
        if WavReader::is_wav(&start) || WavReader::is_wave64(&start) {
            let wav = WavReader::open(path)?;
            return Ok(Some(Self {
                container: if WavReader::is_wav(&start) { "wav" } else { "wave64" },
                spec: wav.spec(),
                samples: wav.samples(),
                labels: wav.labels()?,
                damage: wav.damage().map(str::to_owned),
                path: path.to_owned(),
                reader: Reader::Wav(wav),
            }));
        }
        let (container, found) = if aiff::is_aiff(&start) {
            ("aiff", aiff::read(&file, path)?)
        } else if start.starts_with(b"caff") {
            ("caf", caf::read(&file, path)?)
        } else if Movie::is_mp4(&start) {
            let Some(found) = mov::read(&mut file, path)? else { return Ok(None) };
            ("mov", found)
        } else {
            return Ok(Flac::open(file, path)?.map(|flac| Self {
                container: "flac",
                spec: flac.spec,
                samples: flac.samples,
                labels: Labels::default(),
                damage: None,
                path: path.to_owned(),
                reader: Reader::Flac(Box::new(flac)),
            }));
        };
        Self::of_tracks(container, found, file, path).map(Some)
    }

    fn of_tracks(container: &'static str, found: Found, file: File, path: &Path) -> Result<Self> {
        let Found { tracks, labels, is_cut } = found;
        let specs = || tracks.iter().map(|track| track.spec);
        let finest = specs().max_by_key(|spec| spec.format.bits()).expect("there is a track");
        if specs().any(|spec| spec.sample_rate != finest.sample_rate) {
            let problem = "its sound tracks differ in sample rate; export the mix as WAV";
            return Err(Error::new(ErrorKind::Unsupported, problem).in_file(path));
        }
        let spec = WavSpec { channels: specs().map(|spec| spec.channels).sum(), ..finest };
        let spec = spec.checked().map_err(|error| error.in_file(path))?;
        let samples = tracks.iter().map(Pcm::samples).max().unwrap_or(0);
        let damage = is_cut.then(|| {
            let seconds = samples as f64 / f64::from(spec.sample_rate);
            format!("it is cut off or unfinished; the {seconds:.3} s that it holds are used")
        });
        let (path, reader) = (path.to_owned(), Reader::Tracks(file, tracks));
        Ok(Self { container, spec, samples, labels, damage, path, reader })
    }

    /// Fills `block` from sample `position` on, in the file's channel order. Before the start and
    /// after the end there is silence.
    pub fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        let failed = Error::reading(&self.path);
        match &mut self.reader {
            Reader::Wav(wav) => wav.read_at(position, block),
            Reader::Flac(flac) => flac.read_at(position, block).map_err(|e| e.in_file(&self.path)),
            Reader::Tracks(file, tracks) if tracks.len() == 1 => {
                tracks[0].read_at(file, position, block).map_err(failed)
            }
            Reader::Tracks(file, tracks) => {
                let (len, mut channels) = (block.len(), block.iter_mut());
                for track in tracks {
                    let mut part = Block::new(track.spec.channels, len);
                    track.read_at(file, position, &mut part).map_err(&failed)?;
                    part.iter().zip(&mut channels).for_each(|(from, to)| to.copy_from_slice(from));
                }
                Ok(())
            }
        }
    }
}
