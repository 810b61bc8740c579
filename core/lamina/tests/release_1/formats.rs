use std::{
    fmt::{Debug, Display},
    hash::Hash,
    str::FromStr,
};

use lamina_base::{Error, ErrorKind};
use lamina_codec::Codec;
use lamina_container::{iec61937::HdmiRate, wav::SampleFormat};
use lamina_layout::{Block, Format, Layout, Order, Speaker, Subset, UnknownName};
use lamina_obu::Scene;

const _: fn() = || {
    implements!(Block: Clone + Debug + Send + Sync);
    fn new(channels: usize, len: usize) -> Block {
        Block::new(channels, len)
    }
    fn channels(this: &Block) -> usize {
        Block::channels(this)
    }
    fn len(this: &Block) -> usize {
        Block::len(this)
    }
    fn is_empty(this: &Block) -> bool {
        Block::is_empty(this)
    }
    fn capacity(this: &Block) -> usize {
        Block::capacity(this)
    }
    fn set_len(this: &mut Block, len: usize) {
        Block::set_len(this, len)
    }
    fn channel(this: &Block, index: usize) -> &[f32] {
        Block::channel(this, index)
    }
    fn channel_mut(this: &mut Block, index: usize) -> &mut [f32] {
        Block::channel_mut(this, index)
    }
    fn iter(this: &Block) -> impl ExactSizeIterator<Item = &[f32]> + Clone {
        Block::iter(this)
    }
    fn iter_mut(this: &mut Block) -> impl ExactSizeIterator<Item = &mut [f32]> {
        Block::iter_mut(this)
    }
    fn fill(this: &mut Block, value: f32) {
        Block::fill(this, value)
    }
    fn interleave(this: &Block, frames: &mut [f32]) {
        Block::interleave(this, frames)
    }
    fn deinterleave(this: &mut Block, frames: &[f32]) {
        Block::deinterleave(this, frames)
    }
};

const _: fn() = || {
    implements!(Codec: Clone + Copy + Debug + Default + PartialEq + Eq + Display + FromStr<Err = UnknownName> + Send + Sync);
    let _ = [Codec::Opus, Codec::Flac, Codec::Pcm, Codec::Aac];
    let _: &[Codec] = Codec::ALL;
    fn is_lossless(this: Codec) -> bool {
        Codec::is_lossless(this)
    }
    fn can_encode(this: Codec) -> bool {
        Codec::can_encode(this)
    }
};

const _: fn() = || {
    implements!(Error: Clone + Debug + PartialEq + Eq + std::error::Error + Send + Sync);
    fn kind(this: &Error) -> ErrorKind {
        Error::kind(this)
    }
    fn offset(this: &Error) -> Option<u64> {
        Error::offset(this)
    }
};

const _: fn() = || {
    implements!(ErrorKind: Clone + Copy + Debug + PartialEq + Eq + Send + Sync);
    let _ = [
        ErrorKind::Io,
        ErrorKind::Malformed,
        ErrorKind::Unsupported,
        ErrorKind::OverLimit,
        ErrorKind::Invalid,
        ErrorKind::Cancelled,
    ];
};

const _: fn() = || {
    implements!(Format: Clone + Copy + Debug + PartialEq + Eq + Hash + From<Layout> + Display + FromStr<Err = UnknownName> + Send + Sync);
    let _: fn(Layout) -> Format = Format::Layout;
    let _: fn(Subset) -> Format = Format::Subset;
    let _: fn(u8) -> Format = Format::Ambisonic;
    let _: u8 = Format::MAX_AMBISONIC_ORDER;
    fn all() -> impl Iterator<Item = Format> {
        Format::all()
    }
    const fn speakers(this: Format) -> &'static [Speaker] {
        Format::speakers(this)
    }
    const fn channels(this: Format) -> usize {
        Format::channels(this)
    }
    fn channel_names(this: Format) -> Vec<String> {
        Format::channel_names(this)
    }
};

const _: fn() = || {
    implements!(HdmiRate: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Display + FromStr<Err = Error> + Send + Sync);
    let _: [HdmiRate; 5] = HdmiRate::ALL;
    fn hz(this: HdmiRate) -> u32 {
        HdmiRate::hz(this)
    }
    fn payload_bytes(this: HdmiRate) -> usize {
        HdmiRate::payload_bytes(this)
    }
};

const _: fn() = || {
    implements!(Layout: Clone + Copy + Debug + PartialEq + Eq + Hash + Display + FromStr<Err = UnknownName> + Send + Sync);
    let _ = [
        Layout::Mono,
        Layout::Stereo,
        Layout::S312,
        Layout::S51,
        Layout::S512,
        Layout::S514,
        Layout::S71,
        Layout::S712,
        Layout::S714,
        Layout::S916,
        Layout::E,
        Layout::F,
        Layout::G,
        Layout::H,
        Layout::Binaural,
    ];
    let _: &[Layout] = Layout::ALL;
    const fn name(this: Layout) -> &'static str {
        Layout::name(this)
    }
    const fn speakers(this: Layout) -> &'static [Speaker] {
        Layout::speakers(this)
    }
    const fn channels(this: Layout) -> usize {
        Layout::channels(this)
    }
    fn has_height(this: Layout) -> bool {
        Layout::has_height(this)
    }
};

const _: fn() = || {
    implements!(Order: Clone + Copy + Debug + Default + PartialEq + Eq + Hash + Display + FromStr<Err = UnknownName> + Send + Sync);
    let _ = [Order::Itu, Order::Wave, Order::Film];
    let _: &[Order] = Order::ALL;
    fn to_itu(this: Order, format: Format) -> Vec<usize> {
        Order::to_itu(this, format)
    }
};

const _: fn() = || {
    implements!(SampleFormat: Clone + Copy + Debug + Default + PartialEq + Eq + Display + FromStr<Err = UnknownName> + Send + Sync);
    let _ = [
        SampleFormat::U8,
        SampleFormat::S16,
        SampleFormat::S24,
        SampleFormat::S32,
        SampleFormat::F32,
        SampleFormat::F64,
    ];
    fn bits(this: SampleFormat) -> u8 {
        SampleFormat::bits(this)
    }
    fn is_float(this: SampleFormat) -> bool {
        SampleFormat::is_float(this)
    }
};

const _: fn() = || {
    implements!(Scene: Clone + Copy + Debug + Default + PartialEq + Eq + Hash + Display + FromStr<Err = UnknownName> + Send + Sync);
    let _ = [Scene::Default, Scene::Dialogue, Scene::Effect];
    let _ = |value: Scene| match value {
        Scene::Default | Scene::Dialogue | Scene::Effect => (),
    };
    let _: [Scene; 3] = Scene::ALL;
};

const _: fn() = || {
    implements!(Speaker: Clone + Copy + Debug + PartialEq + Send + Sync);
    fields!(Speaker { name: &'static str, label: &'static str, azimuth_deg: f32, elevation_deg: f32 });
    fn is_lfe(this: &Speaker) -> bool {
        Speaker::is_lfe(this)
    }
    fn is_top(this: &Speaker) -> bool {
        Speaker::is_top(this)
    }
};

const _: fn() = || {
    implements!(Subset: Clone + Copy + Debug + PartialEq + Eq + Hash + Send + Sync);
    let _ = [
        Subset::Lfe,
        Subset::StereoS,
        Subset::StereoSs,
        Subset::StereoRs,
        Subset::StereoTf,
        Subset::StereoTb,
        Subset::Top4,
        Subset::Front3,
        Subset::StereoF,
        Subset::StereoSi,
        Subset::StereoTpSi,
        Subset::Top6,
    ];
    let _: &[Subset] = Subset::ALL;
};

const _: fn() = || {
    implements!(UnknownName: Clone + Debug + PartialEq + Eq + std::error::Error + Send + Sync);
};
