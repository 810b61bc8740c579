//! Lamina Monitor, against `lamina decode` and against its own input.

mod file;
mod live;
mod pace;
mod players;
mod profiles;
mod state;
mod switches;

use std::path::{Path, PathBuf};

use anyhow::Result;
use lamina::{Codec, Demix, Element, Encoder, Layout, Mix, MixElement, Project, Scene, Stem};
use lamina_tests::{
    audio,
    host::{Api, Audio},
};
use tempfile::TempDir;

use crate::daw::{self, slice};

const LADDER: [Layout; 4] = [Layout::Stereo, Layout::S312, Layout::S512, Layout::S714];

/// A file with two mixes: a layered 7.1.4 bed, and that bed with a stereo commentary.
struct Master {
    folder: TempDir,
    path: PathBuf,
}

impl Master {
    /// `audio` has the bed's 12 channels and then the commentary's two.
    fn new(codec: Codec, audio: &Audio) -> Result<Self> {
        Self::with_drc(codec, audio, &[])
    }

    /// Opus with only the bed, as one Author has it: elements share their bits.
    fn of_bed(audio: &Audio) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let (wav, path) = (folder.path().join("bed.wav"), folder.path().join("master.iamf"));
        at_48_khz(audio.clone()).write_wav(&wav, 24);
        let mut project = Project::from_wav(wav, None, None)?;
        project.elements[0].layers = LADDER.to_vec();
        project.elements[0].demix = Demix::Always(Scene::Effect);
        Encoder::new(&project).encode(&path)?;
        Ok(Self { folder, path })
    }

    fn with_drc(codec: Codec, audio: &Audio, sets: &[&str]) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let mut project = Project::default();
        project.codec = codec;
        project.drc = sets.iter().map(ToString::to_string).collect();
        for (name, layout, channels) in
            [("Bed", Layout::S714, 0..12), ("Commentary", Layout::Stereo, 12..14)]
        {
            let wav = folder.path().join(format!("{name}.wav"));
            at_48_khz(audio[channels].to_vec()).write_wav(&wav, 24);
            let mut element = Element::new(name, layout);
            element.stems.push(Stem::new(wav));
            project.elements.push(element);
        }
        project.elements[0].layers = LADDER.to_vec();
        // A change of scene is a step in the down-mix, which a search for clicks would find.
        project.elements[0].demix = Demix::Always(Scene::Effect);
        for (name, language, elements) in [("Main", "en", 1), ("With commentary", "fr", 2)] {
            let mut mix = Mix::new(name);
            mix.language = Some(language.to_owned());
            mix.elements =
                project.elements[..elements].iter().map(|e| MixElement::new(&e.name)).collect();
            project.mixes.push(mix);
        }
        let path = folder.path().join("master.iamf");
        Encoder::new(&project).encode(&path)?;
        Ok(Self { folder, path })
    }

    /// What `lamina decode` writes, in `itu` order.
    fn decode(&self, options: &str) -> Audio {
        daw::decode(&self.path, &options.split_whitespace().collect::<Vec<_>>()).unwrap()
    }

    /// The first mix, in the order of a 7.1.4 track of this API.
    fn decode_for(&self, api: Api) -> Audio {
        let itu = self.decode("");
        api.order().to_itu(Layout::S714.into()).iter().map(|&index| itu[index].clone()).collect()
    }
}

fn at_48_khz(channels: Audio) -> audio::Audio {
    audio::Audio { sample_rate: 48_000, channels }
}

fn silence(channels: usize, len: usize) -> Audio {
    vec![vec![0.0; len]; channels]
}

fn append(audio: &mut Audio, more: Audio) {
    audio.iter_mut().zip(more).for_each(|(channel, more)| channel.extend(more));
}

/// `audio` on these channels of a track of 12.
fn placed(audio: Audio, channels: &[usize]) -> Audio {
    let mut track = silence(12, audio[0].len());
    channels.iter().zip(audio).for_each(|(&channel, samples)| track[channel] = samples);
    track
}

/// A low tone in each channel, each its own. All repeat after 4800 samples at 48 kHz.
fn tones(channels: usize, len: usize, sample_rate: u32) -> Audio {
    let sample = |channel: usize, n: usize| {
        let cycles = (110.0 + 10.0 * channel as f64) * n as f64 / f64::from(sample_rate);
        0.08 * (std::f64::consts::TAU * cycles + channel as f64).sin() as f32
    };
    (0..channels).map(|channel| (0..len).map(|n| sample(channel, n)).collect()).collect()
}

fn snr_db(heard: Audio, wanted: Audio) -> f64 {
    at_48_khz(heard).snr_db(&at_48_khz(wanted))
}

#[track_caller]
fn assert_same(heard: &Audio, wanted: &Audio, what: &str) {
    println!("comparing {what}");
    daw::assert_same(heard, wanted);
}
