use std::{
    fmt::{Debug, Display},
    path::Path,
};

use lamina_base::{Error, Note};
use lamina_codec::Codec;
use lamina_layout::{Format, Layout};
use lamina_master::{
    AmbisonicsMode, DeclaredLoudness, DrcLoudness, DrcSetInfo, ElementInfo, HdmiFit, Info, Label,
    LayerInfo, Master, MixElementInfo, MixInfo, SceneSpan, SequenceInfo,
};
use lamina_obu::Scene;
use serde::Serialize;

const _: fn() = || {
    implements!(DeclaredLoudness: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(DeclaredLoudness { layout: Layout, integrated_lufs: f64, sample_peak_dbfs: f64, true_peak_dbtp: Option<f64>, dialogue_lufs: Option<f64> });
};

const _: fn() = || {
    implements!(DrcLoudness: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(DrcLoudness { mix: u32, layout: Layout, integrated_lufs: Option<f32>, dialogue_lufs: Option<f32>, true_peak_dbtp: Option<f32> });
};

const _: fn() = || {
    implements!(DrcSetInfo: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(DrcSetInfo { id: u8, name: String, effects: Vec<&'static str>, skipped: Option<String>, loudness: Vec<DrcLoudness> });
};

const _: fn() = || {
    implements!(ElementInfo: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(ElementInfo { id: u32, name: String, format: Option<Format>, ambisonics: Option<AmbisonicsMode>, layers: Vec<LayerInfo>, scenes: Vec<SceneSpan> });
    fn scene_runs(this: &ElementInfo) -> impl Iterator<Item = (f64, f64, Scene)> {
        ElementInfo::scene_runs(this)
    }
};

const _: fn() = || {
    implements!(Info: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(Info { container: &'static str, seconds: f64, sequences: Vec<SequenceInfo>, hdmi: HdmiFit, drc_sets: Vec<DrcSetInfo>, notes: Vec<Note> });
};

const _: fn() = || {
    implements!(Label: Clone + Debug + PartialEq + Eq + Serialize + Send + Sync);
    fields!(Label { language: String, text: String });
    let _ = |Label { language, text }| Label { language, text };
};

const _: fn() = || {
    implements!(LayerInfo: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(LayerInfo { format: Format, substreams: usize, kbps: f64, output_gain_db: Option<f64>, recon_gain: bool });
};

const _: fn() = || {
    implements!(Master: Clone + Debug + Send + Sync);
    fn open(path: impl AsRef<Path>) -> Result<Master, Error> {
        Master::open(path)
    }
    fn info(this: &Master) -> &Info {
        Master::info(this)
    }
    fn path(this: &Master) -> &Path {
        Master::path(this)
    }
};

const _: fn() = || {
    implements!(MixElementInfo: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(MixElementInfo { id: u32, labels: Vec<Label>, gain_db: f64, head_locked: bool });
};

const _: fn() = || {
    implements!(MixInfo: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(MixInfo { id: u32, labels: Vec<Label>, language: Option<String>, skipped: Option<String>, layout: Layout, elements: Vec<MixElementInfo>, output_gain_db: f64, loudness: Vec<DeclaredLoudness> });
    fn name(this: &MixInfo) -> String {
        MixInfo::name(this)
    }
};

const _: fn() = || {
    implements!(SceneSpan: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(SceneSpan { start_seconds: f64, end_seconds: f64, scene: Scene, height_offset: i8 });
};

const _: fn() = || {
    implements!(SequenceInfo: Clone + Debug + PartialEq + Serialize + Display + Send + Sync);
    fields!(SequenceInfo { profile: String, additional_profile: String, codec: Option<Codec>, bits: Option<u8>, sample_rate: u32, samples_per_frame: u32, samples: u64, kbps: f64, elements: Vec<ElementInfo>, mixes: Vec<MixInfo> });
    fn seconds(this: &SequenceInfo) -> f64 {
        SequenceInfo::seconds(this)
    }
    fn element(this: &SequenceInfo, id: u32) -> Option<&ElementInfo> {
        SequenceInfo::element(this, id)
    }
};
