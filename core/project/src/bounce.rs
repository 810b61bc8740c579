//! The audio of a stem: an audio file, or the first mix of one of our own masters.

use std::{fs::File, io::Read, path::Path};

use lamina_base::{Error, ErrorExt, ErrorKind, Note, NoteExt, Result};
use lamina_container::{
    AudioFile, Labels,
    mp4::Movie,
    wav::{SampleFormat, WavSpec},
};
use lamina_layout::{Block, BlockExt, Format};
use lamina_master::Master;
use lamina_play::{Player, PlayerExt, Selection, audio::Audio};

/// What a stem's file holds.
pub(crate) struct Bounce {
    pub(crate) container: &'static str,
    pub(crate) spec: WavSpec,
    pub(crate) samples: u64,
    pub(crate) labels: Labels,
    /// A master's channels are this format's, in `itu` order.
    pub(crate) format: Option<Format>,
    pub(crate) notes: Vec<Note>,
}

pub(crate) enum BounceAudio {
    File(Box<AudioFile>),
    Master(Box<Player>),
}

impl Bounce {
    /// Leaves the file closed, as a take may have hundreds.
    pub(crate) fn probe(path: &Path) -> Result<Self> {
        Ok(Self::open(path)?.0)
    }

    pub(crate) fn open(path: &Path) -> Result<(Self, BounceAudio)> {
        let Some(file) = AudioFile::open(path)? else { return Self::of_master(path) };
        let damage = file.damage.iter().map(|why| format!("{}: {why}", path.display()));
        let bounce = Self {
            container: file.container,
            spec: file.spec,
            samples: file.samples,
            labels: file.labels.clone(),
            format: None,
            notes: damage.map(Note::warning).collect(),
        };
        Ok((bounce, BounceAudio::File(Box::new(file))))
    }

    fn of_master(path: &Path) -> Result<(Self, BounceAudio)> {
        let master = Master::open(path).map_err(|error| unknown_kind(path).unwrap_or(error))?;
        let (info, mut selection) = (master.info(), Selection::default());
        let mut player = Player::new(&master, &selection)?;
        let sequence = &info.sequences[0];
        let mix = sequence.mixes.iter().find(|mix| mix.id == player.mix());
        let is_used = |id| mix.is_some_and(|mix| mix.elements.iter().any(|used| used.id == id));
        let elements = sequence.elements.iter().filter(|element| is_used(element.id));
        let order = |format| if let Some(Format::Ambisonic(n)) = format { Some(n) } else { None };
        let orders: Vec<_> = elements.map(|element| order(element.format)).collect();
        if orders.iter().all(Option::is_some) {
            let highest = orders.iter().flatten().max();
            selection.ambisonic_order = highest.map(|&n| n.min(Format::MAX_AMBISONIC_ORDER));
            player = Player::new(&master, &selection)?;
        }
        let (format, mut notes) = (player.format(), info.notes.clone());
        let mut warn =
            |text: String| notes.push(Note::warning(format!("{}: {text}", path.display())));
        if sequence.mixes.len() > 1 || orders.len() > 1 {
            warn(format!(
                "only its mix {} is read, as one {format} element; its project keeps more",
                player.mix()
            ));
        }
        if let Some(codec) = sequence.codec.filter(|codec| !codec.is_lossless()) {
            warn(format!("it is {codec}, and loses more when coded again; `lamina mux` copies it"));
        }
        let spec = WavSpec {
            channels: format.channels(),
            sample_rate: player.sample_rate(),
            format: if sequence.bits == Some(16) { SampleFormat::S16 } else { SampleFormat::F32 },
            mask: 0,
        };
        let (samples, labels, format) = (player.samples(), Labels::default(), Some(format));
        let bounce = Self { container: "iamf", spec, samples, labels, format, notes };
        Ok((bounce, BounceAudio::Master(Box::new(player))))
    }
}

/// The error for a file that does not even start like a master.
fn unknown_kind(path: &Path) -> Option<Error> {
    let mut start = Vec::new();
    File::open(path).ok()?.take(16).read_to_end(&mut start).ok()?;
    let is_master = Movie::is_mp4(&start) || start.windows(4).any(|code| code == b"iamf");
    let problem = "this is not a WAV, Wave64, AIFF, CAF, FLAC or MOV file, nor an IAMF master; \
                   export the mix as WAV";
    (!is_master && !start.is_empty())
        .then(|| Error::new(ErrorKind::Malformed, problem).in_file(path))
}

impl Audio for BounceAudio {
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        let player = match self {
            Self::File(file) => return file.read_at(position, block),
            Self::Master(player) => player,
        };
        block.fill(0.0);
        let mut at = position.saturating_neg().clamp(0, block.len() as i64) as usize;
        player.seek(position.max(0) as u64);
        while at < block.len() {
            let mut part = Block::new(block.channels(), block.len() - at);
            if player.read(&mut part)? == 0 {
                break;
            }
            block.copy_from(at, &part, 0..part.len());
            at += part.len();
        }
        Ok(())
    }
}
