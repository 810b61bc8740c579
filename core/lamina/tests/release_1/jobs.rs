use std::{
    fmt::{Debug, Display},
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use lamina_base::{Error, Note, Progress};
use lamina_container::iec61937::HdmiRate;
use lamina_deliver::{Category, Finding, HdmiPacker, IabExporter, IabReport, Muxer, Validator};
use lamina_encode::{Encoder, Report};
use lamina_interchange::iab::FrameRate;
use lamina_layout::Layout;
use lamina_master::{HdmiFit, Info, Master, SequenceInfo};
use lamina_play::Measurement;
use lamina_project::{Delivery, Project};
use serde::Serialize;

const _: fn() = || {
    implements!(Category: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Serialize + Send + Sync);
    let _ = [Category::Structure, Category::Loudness, Category::Target];
};

const _: fn() = || {
    implements!(Encoder: Send);
    fn new<'a>(project: &'a Project) -> Encoder<'a> {
        Encoder::new(project)
    }
    fn threads<'a>(this: Encoder<'a>, threads: usize) -> Encoder<'a> {
        Encoder::threads(this, threads)
    }
    fn sparing<'a>(this: Encoder<'a>, input: &'a Path) -> Encoder<'a> {
        Encoder::sparing(this, input)
    }
    fn report<'a>(this: Encoder<'a>, path: &'a Path) -> Encoder<'a> {
        Encoder::report(this, path)
    }
    fn video<'a>(this: Encoder<'a>, path: &'a Path) -> Encoder<'a> {
        Encoder::video(this, path)
    }
    fn observe<'a>(
        this: Encoder<'a>,
        observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a,
    ) -> Encoder<'a> {
        Encoder::observe(this, observer)
    }
    fn encode<'a>(this: Encoder<'a>, path: impl AsRef<Path>) -> Result<Report, Error> {
        Encoder::encode(this, path)
    }
};

const _: fn() = || {
    implements!(Finding: Clone + Debug + PartialEq + Eq + Serialize + Display + Send + Sync);
    fields!(Finding { category: Category, is_error: bool, rule: &'static str, source: String, offset: u64, message: String });
};

const _: fn() = || {
    implements!(HdmiFit: Clone + Debug + PartialEq + Eq + Serialize + Display + Send + Sync);
    fields!(HdmiFit { rate_hz: Option<u32>, text: String });
};

const _: fn() = || {
    implements!(HdmiPacker: Send);
    fn new<'a>(master: &'a Master) -> HdmiPacker<'a> {
        HdmiPacker::new(master)
    }
    fn rate<'a>(this: HdmiPacker<'a>, rate: Option<HdmiRate>) -> HdmiPacker<'a> {
        HdmiPacker::rate(this, rate)
    }
    fn pause<'a>(this: HdmiPacker<'a>, at_seconds: f64, seconds: f64) -> HdmiPacker<'a> {
        HdmiPacker::pause(this, at_seconds, seconds)
    }
    fn observe<'a>(
        this: HdmiPacker<'a>,
        observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a,
    ) -> HdmiPacker<'a> {
        HdmiPacker::observe(this, observer)
    }
    fn write<'a>(this: HdmiPacker<'a>, path: impl AsRef<Path>) -> Result<Vec<Note>, Error> {
        HdmiPacker::write(this, path)
    }
};

const _: fn() = || {
    implements!(IabExporter: Send);
    fn new<'a>(project: &'a Project) -> IabExporter<'a> {
        IabExporter::new(project)
    }
    fn frame_rate<'a>(this: IabExporter<'a>, frame_rate: FrameRate) -> IabExporter<'a> {
        IabExporter::frame_rate(this, frame_rate)
    }
    fn bed<'a>(this: IabExporter<'a>, bed: Option<Layout>) -> IabExporter<'a> {
        IabExporter::bed(this, bed)
    }
    fn mix<'a>(this: IabExporter<'a>, mix: Option<&'a str>) -> IabExporter<'a> {
        IabExporter::mix(this, mix)
    }
    fn title<'a>(this: IabExporter<'a>, title: Option<&'a str>) -> IabExporter<'a> {
        IabExporter::title(this, title)
    }
    fn language<'a>(this: IabExporter<'a>, language: Option<&'a str>) -> IabExporter<'a> {
        IabExporter::language(this, language)
    }
    fn gain_db<'a>(this: IabExporter<'a>, gain_db: f64) -> IabExporter<'a> {
        IabExporter::gain_db(this, gain_db)
    }
    fn sparing<'a>(this: IabExporter<'a>, input: &'a Path) -> IabExporter<'a> {
        IabExporter::sparing(this, input)
    }
    fn observe<'a>(
        this: IabExporter<'a>,
        observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a,
    ) -> IabExporter<'a> {
        IabExporter::observe(this, observer)
    }
    fn export<'a>(this: IabExporter<'a>, path: impl AsRef<Path>) -> Result<IabReport, Error> {
        IabExporter::export(this, path)
    }
};

const _: fn() = || {
    implements!(IabReport: Clone + Debug + PartialEq + Display + Send + Sync);
    fields!(IabReport { path: PathBuf, layout: Layout, frame_rate: FrameRate, sample_rate: u32, frames: u64, samples: u64, notes: Vec<Note> });
};

const _: fn() = || {
    implements!(Muxer: Send);
    fn new<'a>(master: &'a Master) -> Muxer<'a> {
        Muxer::new(master)
    }
    fn video<'a>(this: Muxer<'a>, path: &'a Path) -> Muxer<'a> {
        Muxer::video(this, path)
    }
    fn observe<'a>(
        this: Muxer<'a>,
        observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a,
    ) -> Muxer<'a> {
        Muxer::observe(this, observer)
    }
    fn write<'a>(this: Muxer<'a>, path: impl AsRef<Path>) -> Result<Vec<Note>, Error> {
        Muxer::write(this, path)
    }
};

const _: fn() = || {
    implements!(Note: Clone + Debug + PartialEq + Eq + Serialize + Display + Send + Sync);
    fields!(Note { is_warning: bool, text: String });
};

const _: fn() = || {
    implements!(Progress: Clone + Copy + Debug + PartialEq + Send + Sync);
    fields!(Progress { stage: &'static str, fraction: f32 });
};

const _: fn() = || {
    implements!(Report: Clone + Debug + PartialEq + Display + Send + Sync);
    fields!(Report { path: PathBuf, info: Info, measurements: Vec<Measurement>, notes: Vec<Note> });
    fn to_html(this: &Report) -> String {
        Report::to_html(this)
    }
    fn sequence(this: &Report) -> &SequenceInfo {
        Report::sequence(this)
    }
};

const _: fn() = || {
    implements!(Validator: Default + Send);
    fn delivery<'a>(this: Validator<'a>, delivery: Option<Delivery>) -> Validator<'a> {
        Validator::delivery(this, delivery)
    }
    fn structure_only<'a>(this: Validator<'a>, structure_only: bool) -> Validator<'a> {
        Validator::structure_only(this, structure_only)
    }
    fn observe<'a>(
        this: Validator<'a>,
        observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a,
    ) -> Validator<'a> {
        Validator::observe(this, observer)
    }
    fn validate<'a>(this: Validator<'a>, path: impl AsRef<Path>) -> Result<Vec<Finding>, Error> {
        Validator::validate(this, path)
    }
};
