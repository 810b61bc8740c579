use std::{
    fmt::{Debug, Display},
    ops::ControlFlow,
    path::{Path, PathBuf},
    str::FromStr,
};

use lamina_base::{Error, Note, Progress};
use lamina_codec::Codec;
use lamina_interchange::{Description, iab::FrameRate};
use lamina_layout::{Format, Layout, Order, UnknownName};
use lamina_master::{AmbisonicsMode, Label};
use lamina_obu::Scene;
use lamina_project::{
    Delivery, Demix, Element, Gain, Import, Importer, Mix, MixElement, Preset, Project,
    SceneOverride, Stem, Time,
};
use serde::Serialize;

const _: fn() = || {
    implements!(AmbisonicsMode: Clone + Copy + Debug + PartialEq + Eq + Display + FromStr<Err = UnknownName> + Send + Sync);
    let _ = [AmbisonicsMode::Mono, AmbisonicsMode::Projection];
};

const _: fn() = || {
    implements!(Delivery: Clone + Copy + Debug + PartialEq + Eq + Display + FromStr<Err = UnknownName> + Send + Sync);
    let _ = [Delivery::YouTube];
};

const _: fn() = || {
    implements!(Demix: Clone + Copy + Debug + Default + PartialEq + Eq + Display + FromStr<Err = UnknownName> + Send + Sync);
    let _ = [Demix::Auto, Demix::Fixed];
    let _: fn(Scene) -> Demix = Demix::Always;
};

const _: fn() = || {
    implements!(Description: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(Description { format: &'static str, container: String, sample_rate: u32, samples: u64, warnings: Vec<String> });
};

const _: fn() = || {
    implements!(Element: Clone + Debug + PartialEq + Send + Sync);
    fields!(Element { name: String, format: Format, stems: Vec<Stem>, layers: Vec<Layout>, demix: Demix, scenes: Vec<SceneOverride>, ambisonics: Option<AmbisonicsMode>, head_locked: Option<bool> });
    fn new(name: impl Into<String>, format: impl Into<Format>) -> Element {
        Element::new(name, format)
    }
};

const _: fn() = || {
    implements!(FrameRate: Clone + Copy + Debug + Default + PartialEq + Eq + Display + FromStr<Err = UnknownName> + Send + Sync);
};

const _: fn() = || {
    implements!(Gain: Clone + Debug + Default + PartialEq + Send + Sync);
    fields!(Gain { db: f64, automation: Vec<(Time, f64)> });
    let _ = |Gain { db, automation }| Gain { db, automation };
};

const _: fn() = || {
    implements!(Import: Debug + Display + Send + Sync);
    fields!(Import { project: Project, notes: Vec<Note>, path: Option<PathBuf> });
};

const _: fn() = || {
    fn open<'a>(path: impl AsRef<Path>) -> Result<Option<Importer<'a>>, Error> {
        Importer::open(path)
    }
    fn describe<'a>(this: &Importer<'a>) -> Result<Description, Error> {
        Importer::describe(this)
    }
    fn layout<'a>(this: Importer<'a>, layout: Option<Format>) -> Importer<'a> {
        Importer::layout(this, layout)
    }
    fn observe<'a>(
        this: Importer<'a>,
        observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a,
    ) -> Importer<'a> {
        Importer::observe(this, observer)
    }
    fn import<'a>(this: Importer<'a>, folder: impl AsRef<Path>) -> Result<Import, Error> {
        Importer::import(this, folder)
    }
};

const _: fn() = || {
    implements!(Mix: Clone + Debug + PartialEq + Send + Sync);
    fields!(Mix { name: String, labels: Vec<Label>, language: Option<String>, elements: Vec<MixElement>, gain: Gain, loudness_target_lufs: Option<f64> });
    fn new(name: impl Into<String>) -> Mix {
        Mix::new(name)
    }
};

const _: fn() = || {
    implements!(MixElement: Clone + Debug + PartialEq + Send + Sync);
    fields!(MixElement { name: String, gain: Gain });
    fn new(name: impl Into<String>) -> MixElement {
        MixElement::new(name)
    }
};

const _: fn() = || {
    implements!(Preset: Clone + Debug + Default + PartialEq + Send + Sync);
    fn names() -> impl Iterator<Item = &'static str> {
        Preset::names()
    }
    fn load(name_or_path: &str) -> Result<Preset, Error> {
        Preset::load(name_or_path)
    }
    fn description(this: &Preset) -> &str {
        Preset::description(this)
    }
    fn apply(this: &Preset, project: &mut Project) {
        Preset::apply(this, project)
    }
};

const _: fn() = || {
    implements!(Project: Clone + Debug + PartialEq + Default + Send + Sync);
    fields!(Project { codec: Codec, kbps_per_channel: u32, bits: Option<u8>, sample_rate: Option<u32>, start: Option<Time>, length: Option<Time>, elements: Vec<Element>, mixes: Vec<Mix>, delivery: Option<Delivery>, drc: Vec<String> });
    fn load(path: impl AsRef<Path>) -> Result<Project, Error> {
        Project::load(path)
    }
    fn from_toml(text: &str, folder: impl AsRef<Path>) -> Result<Project, Error> {
        Project::from_toml(text, folder)
    }
    fn save(this: &Project, path: impl AsRef<Path>) -> Result<(), Error> {
        Project::save(this, path)
    }
    fn to_toml(this: &Project, folder: impl AsRef<Path>) -> String {
        Project::to_toml(this, folder)
    }
    fn open(
        path: impl AsRef<Path>,
        format: Option<Format>,
        order: Option<Order>,
    ) -> Result<Project, Error> {
        Project::open(path, format, order)
    }
    fn from_wav(
        path: impl AsRef<Path>,
        format: Option<Format>,
        order: Option<Order>,
    ) -> Result<Project, Error> {
        Project::from_wav(path, format, order)
    }
    fn set_loudness_target(this: &mut Project, lufs: f64) {
        Project::set_loudness_target(this, lufs)
    }
};

const _: fn() = || {
    implements!(SceneOverride: Clone + Copy + Debug + PartialEq + Send + Sync);
    fields!(SceneOverride { start: Time, end: Time, scene: Scene });
    let _ = |SceneOverride { start, end, scene }| SceneOverride { start, end, scene };
};

const _: fn() = || {
    implements!(Stem: Clone + Debug + PartialEq + Send + Sync);
    fields!(Stem { path: PathBuf, channels: Vec<String>, order: Option<Order>, start: Time, skip: Time, length: Option<Time> });
    fn new(path: impl Into<PathBuf>) -> Stem {
        Stem::new(path)
    }
};

const _: fn() = || {
    implements!(Time: Clone + Copy + Debug + PartialEq + Default + Display + FromStr<Err = Error> + Send + Sync);
    let _: fn(i64) -> Time = Time::Samples;
    let _: fn(f64) -> Time = Time::Seconds;
    let _ = |value: Time| match value {
        Time::Samples(..) | Time::Seconds(..) => (),
    };
};
