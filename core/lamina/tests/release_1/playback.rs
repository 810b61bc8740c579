use std::{
    fmt::{Debug, Display},
    ops::{ControlFlow, Range},
    path::{Path, PathBuf},
    str::FromStr,
};

use lamina_base::{Error, Note, Progress};
use lamina_container::wav::SampleFormat;
use lamina_layout::{Block, Layout, Order};
use lamina_master::{DeclaredLoudness, Master};
use lamina_play::{
    Anchor, Loudness, Measurement, Player, Profile, ProfileProcessor, Selection, WavOptions,
};
use lamina_render::{Hrtf, SofaError};

const _: fn() = || {
    implements!(Anchor: Clone + Copy + Debug + Default + PartialEq + Eq + FromStr<Err = Error> + Display + Send + Sync);
    let _ = [Anchor::Programme, Anchor::Dialogue];
};

const _: fn() = || {
    implements!(Hrtf: Clone + Default + Debug + Send + Sync);
    fn embedded() -> Hrtf {
        Hrtf::embedded()
    }
    fn from_sofa(path: impl AsRef<Path>) -> Result<Hrtf, SofaError> {
        Hrtf::from_sofa(path)
    }
};

const _: fn() = || {
    implements!(Loudness: Clone + Copy + Debug + PartialEq + From<&'static DeclaredLoudness> + Send + Sync);
    fields!(Loudness { programme_lufs: f32, dialogue_lufs: Option<f32> });
    let _ = |Loudness { programme_lufs, dialogue_lufs }| Loudness { programme_lufs, dialogue_lufs };
};

const _: fn() = || {
    implements!(Measurement: Clone + Debug + PartialEq + Send + Sync);
    fields!(Measurement { mix: u32, layout: Layout, layers: Vec<(u32, usize)>, integrated_lufs: f64, dialogue_lufs: Option<f64>, range_lu: f64, sample_peak_dbfs: f64, true_peak_dbtp: f64, short_term_lufs: Vec<f32>, overs: Vec<Range<f64>> });
};

const _: fn() = || {
    implements!(Player: Send);
    fn loudness(this: &Player) -> Option<Loudness> {
        Player::loudness(this)
    }
    fn write_wav(
        this: &mut Player,
        path: impl AsRef<Path>,
        options: &WavOptions,
        observer: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Vec<Note>, Error> {
        Player::write_wav(this, path, options, observer)
    }
    fn new(master: &Master, selection: &Selection) -> Result<Player, Error> {
        Player::new(master, selection)
    }
    fn mix(this: &Player) -> u32 {
        Player::mix(this)
    }
    fn layout(this: &Player) -> Layout {
        Player::layout(this)
    }
    fn sample_rate(this: &Player) -> u32 {
        Player::sample_rate(this)
    }
    fn samples(this: &Player) -> u64 {
        Player::samples(this)
    }
    fn position(this: &Player) -> u64 {
        Player::position(this)
    }
    fn seek(this: &mut Player, position: u64) {
        Player::seek(this, position)
    }
    fn read(this: &mut Player, block: &mut Block) -> Result<usize, Error> {
        Player::read(this, block)
    }
    fn set_element_gain(this: &mut Player, element: u32, gain: f32) {
        Player::set_element_gain(this, element, gain)
    }
    fn set_rotation(this: &mut Player, yaw_deg: f32, pitch_deg: f32, roll_deg: f32) {
        Player::set_rotation(this, yaw_deg, pitch_deg, roll_deg)
    }
    fn set_drc_scaling(this: &mut Player, boost: f32, compress: f32) {
        Player::set_drc_scaling(this, boost, compress)
    }
};

const _: fn() = || {
    implements!(Profile: Clone + Debug + PartialEq + Default + Send + Sync);
    fields!(Profile { target_lufs: Option<f32>, anchor: Anchor, boost: f32, compress: f32 });
    fn names() -> impl Iterator<Item = &'static str> {
        Profile::names()
    }
    fn drc_names() -> impl Iterator<Item = &'static str> {
        Profile::drc_names()
    }
    fn load(name_or_path: impl AsRef<Path>) -> Result<Profile, Error> {
        Profile::load(name_or_path)
    }
    fn name(this: &Profile) -> &str {
        Profile::name(this)
    }
    fn description(this: &Profile) -> &str {
        Profile::description(this)
    }
};

const _: fn() = || {
    implements!(ProfileProcessor: Debug + Send + Sync);
    fn new(
        profile: &Profile,
        layout: Layout,
        sample_rate: u32,
        loudness: Option<Loudness>,
    ) -> ProfileProcessor {
        ProfileProcessor::new(profile, layout, sample_rate, loudness)
    }
    fn latency(this: &ProfileProcessor) -> usize {
        ProfileProcessor::latency(this)
    }
    fn process(this: &mut ProfileProcessor, block: &mut Block) {
        ProfileProcessor::process(this, block)
    }
};

const _: fn() = || {
    implements!(Selection: Clone + Debug + Default + Send + Sync);
    fields!(Selection { mix: Option<u32>, layout: Option<Layout>, layer: Option<Layout>, sample_rate: Option<u32>, hrtf: Option<Hrtf>, drc: Option<String>, drc_target_lufs: Option<f32> });
};

const _: fn() = || {
    implements!(SofaError: Debug + std::error::Error + Send + Sync);
};

const _: fn() = || {
    implements!(WavOptions: Clone + Debug + Default + Send + Sync);
    fields!(WavOptions { order: Order, format: SampleFormat, profile: Profile, spared: Vec<PathBuf> });
};
