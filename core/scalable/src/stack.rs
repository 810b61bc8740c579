//! How a channel-based element lies in its substreams.

use std::ops::Range;

use lamina_layout::{Format, Layout, Speaker};
use lamina_obu::{LayerConfig, OutputGain, Q78};

use crate::{
    Ladder, LadderError, Mixer,
    mixer::Direction,
    signal::{Signal, signals_of},
};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StackError {
    #[error(transparent)]
    Ladder(#[from] LadderError),
    #[error("IAMF has no channel-based element of layout {0}")]
    NotCarried(Format),
    #[error("layout {0} must be an element's only layer")]
    NotAlone(Format),
    #[error("layer {layout} needs {all} substreams, {coupled} of them coupled")]
    Substreams { layout: Format, all: u8, coupled: u8 },
}

/// The layers of one element. Its coded channels are those of its substreams, end to end.
#[derive(Clone, Debug)]
pub struct Stack {
    kind: Kind,
    configs: Vec<LayerConfig>,
}

#[derive(Clone, Debug)]
enum Kind {
    Ladder(Ladder),
    /// An expanded or binaural layout, which is only reordered.
    Plain(Format),
}

impl Stack {
    pub fn new(layers: &[Format]) -> Result<Self, StackError> {
        let as_layout = |format: &Format| match *format {
            Format::Layout(layout) => Ok(layout),
            other => Err(StackError::NotAlone(other)),
        };
        let kind = match layers {
            [only] if !as_layout(only).is_ok_and(Ladder::is_layer) => Kind::Plain(*only),
            _ => {
                let layouts: Vec<Layout> =
                    layers.iter().map(as_layout).collect::<Result<_, _>>()?;
                Kind::Ladder(Ladder::new(&layouts)?)
            }
        };
        let mut configs = Vec::new();
        for (layer, &format) in layers.iter().enumerate() {
            let (paired, single) = match &kind {
                Kind::Ladder(ladder) => {
                    let (paired, single) = ladder.group(layer);
                    (paired.len(), single.len())
                }
                Kind::Plain(format) => {
                    let single = format.speakers().iter().filter(|s| is_single(s)).count();
                    (format.channels() - single, single)
                }
            };
            let mut config = LayerConfig::new(format).ok_or(StackError::NotCarried(format))?;
            config.coupled_substream_count = (paired / 2) as u8;
            config.substream_count = (paired / 2 + single) as u8;
            configs.push(config);
        }
        Ok(Self { kind, configs })
    }

    /// The stack that an element declares. Every layer must have a known layout.
    pub fn from_configs(configs: &[LayerConfig]) -> Result<Self, StackError> {
        let formats: Vec<_> = configs.iter().map_while(LayerConfig::format).collect();
        let mut stack = Self::new(&formats)?;
        for ((needed, found), layout) in stack.configs.iter_mut().zip(configs).zip(formats) {
            let (all, coupled) = (needed.substream_count, needed.coupled_substream_count);
            if (all, coupled) != (found.substream_count, found.coupled_substream_count) {
                return Err(StackError::Substreams { layout, all, coupled });
            }
            needed.clone_from(found);
        }
        Ok(stack)
    }

    pub fn configs(&self) -> &[LayerConfig] {
        &self.configs
    }

    pub fn formats(&self) -> Vec<Format> {
        self.configs.iter().filter_map(LayerConfig::format).collect()
    }

    pub fn ladder(&self) -> Option<&Ladder> {
        match &self.kind {
            Kind::Ladder(ladder) => Some(ladder),
            Kind::Plain(_) => None,
        }
    }

    /// The width of each substream in the layers up to and including `layer`.
    pub fn substream_widths(&self, layer: usize) -> Vec<usize> {
        let of_layer = |config: &LayerConfig| {
            let coupled = config.coupled_substream_count;
            (0..config.substream_count).map(move |index| if index < coupled { 2 } else { 1 })
        };
        self.configs[..=layer].iter().flat_map(of_layer).collect()
    }

    /// The coded channels of one layer's own group.
    fn group(&self, layer: usize) -> Range<usize> {
        let width = |c: &LayerConfig| usize::from(c.substream_count + c.coupled_substream_count);
        let start = self.configs[..layer].iter().map(width).sum();
        start..start + width(&self.configs[layer])
    }

    /// From the top layer in `itu` order to the coded channels.
    pub fn splitter(&self, capacity: usize) -> Mixer {
        let top = self.configs.len() - 1;
        Mixer::new(Direction::Down, self.signals(top), &self.coded(top), capacity)
    }

    /// From the coded channels, with output gain applied, to `layer` in `itu` order.
    pub fn demixer(&self, layer: usize, capacity: usize) -> Mixer {
        Mixer::new(Direction::Up, self.coded(layer), &self.signals(layer), capacity)
    }

    pub(crate) fn signals(&self, layer: usize) -> Vec<Signal> {
        match &self.kind {
            Kind::Ladder(ladder) => signals_of(ladder.layers()[layer]),
            Kind::Plain(format) => (0..format.channels()).map(Signal::Plain).collect(),
        }
    }

    fn coded(&self, layer: usize) -> Vec<Signal> {
        match &self.kind {
            Kind::Ladder(ladder) => ladder.coded(layer),
            Kind::Plain(format) => {
                let mut order: Vec<_> = format.speakers().iter().enumerate().collect();
                order.sort_by_key(|(_, speaker)| substream_rank(speaker));
                order.into_iter().map(|(channel, _)| Signal::Plain(channel)).collect()
            }
        }
    }

    /// Which channel of `layer` a coded channel of that layer's own group is.
    pub fn place_of(&self, layer: usize, coded: usize) -> usize {
        let signal = self.coded(layer)[coded];
        // Only stereo's left can be coded for a layer that does not have it, and that is a left too.
        self.signals(layer).iter().position(|&known| known == signal).unwrap_or(0)
    }

    /// The factor by which a decoder multiplies each coded channel (clause 7.2.1).
    pub fn output_gains(&self) -> Vec<f32> {
        let coded = self.coded(self.configs.len() - 1);
        let of_layer = |(layer, config): (usize, &LayerConfig)| {
            let OutputGain { flags, gain } = config.output_gain.unwrap_or_default();
            coded[self.group(layer)].iter().map(move |signal| match signal.output_gain_bit() {
                Some(bit) if flags >> bit & 1 == 1 => gain.factor(),
                _ => 1.0,
            })
        };
        self.configs.iter().enumerate().flat_map(of_layer).collect()
    }

    /// Gives output gain to each group in which a mixed channel would clip, from the peak of
    /// every coded channel. `margin_db` leaves room for a lossy codec's overshoot.
    pub fn protect(&mut self, peaks: &[f32], margin_db: f64) {
        let mixed: Vec<_> = self.splitter(0).computed().collect();
        for layer in 0..self.configs.len() {
            let group = self.group(layer);
            let (mut flags, mut peak) = (0, 0f32);
            for (channel, signal) in mixed.iter().filter(|(channel, _)| group.contains(channel)) {
                flags |= signal.output_gain_bit().map_or(0, |bit| 1 << bit);
                peak = peak.max(peaks[*channel]);
            }
            // One more step than the nearest, so that rounding never leaves the peak over.
            let gain = Q78::from_db(lamina_layout::decibels(peak) + margin_db + 1.0 / 256.0);
            self.configs[layer].output_gain = (peak > 1.0).then_some(OutputGain { flags, gain });
        }
    }

    /// Turns recon gain on for every layer that has de-mixed channels.
    pub fn use_recon_gain(&mut self) {
        for layer in 0..self.configs.len() {
            self.configs[layer].has_recon_gain = self.demixer(layer, 0).computed().count() > 0;
        }
    }
}

fn is_single(speaker: &Speaker) -> bool {
    speaker.is_lfe() || speaker.azimuth_deg % 180.0 == 0.0
}

/// Clause 3.6.3.3: pairs before single channels, then ear height, tops, bottoms and LFEs, each
/// from front to back.
fn substream_rank(speaker: &Speaker) -> impl Ord {
    let from_front = speaker.azimuth_deg.abs() as u16;
    let ring = (speaker.is_lfe(), speaker.elevation_deg < 0.0, speaker.is_top());
    let is_overhead = speaker.elevation_deg == 90.0;
    (is_single(speaker), ring, from_front, is_overhead, speaker.azimuth_deg < 0.0)
}
