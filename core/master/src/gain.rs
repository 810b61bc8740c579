//! Animated mix gains (clause 7.4).

use std::{collections::VecDeque, ops::Range, sync::Arc};

use lamina_layout::scale;
use lamina_obu::{Animation, ParameterBlock, ParameterData, Q78};

pub enum FrameGain<'a> {
    Constant(f32),
    Curve(&'a [f32]),
}

impl FrameGain<'_> {
    pub fn apply(&self, samples: &mut [f32]) {
        match self {
            Self::Constant(factor) => scale(samples, *factor),
            Self::Curve(curve) => samples.iter_mut().zip(*curve).for_each(|(x, gain)| *x *= gain),
        }
    }
}

/// One subblock, in samples.
struct Segment {
    span: Range<u64>,
    animation: Animation,
    /// n1: where a Bezier curve's control point lies.
    control: f64,
}

/// The blocks of one parameter that reach into the current frame or beyond.
#[derive(Clone, Default)]
pub struct GainTrack {
    /// Shared, as seek points keep copies.
    blocks: VecDeque<Arc<[Segment]>>,
    ticks: u64,
}

impl GainTrack {
    /// About how much memory a copy keeps alive.
    pub fn bytes(&self) -> usize {
        let blocks = self.blocks.iter().map(|block| size_of_val(&**block) + size_of_val(block));
        2 * size_of::<Self>() + blocks.sum::<usize>()
    }

    pub(crate) fn forget_before(&mut self, sample: u64) {
        self.blocks.retain(|block| block.last().is_some_and(|last| last.span.end > sample));
    }

    pub fn push(&mut self, block: &ParameterBlock, rates: (u32, u32), frame: &Range<u64>) {
        let (tick_rate, sample_rate) = (u128::from(rates.0.max(1)), u128::from(rates.1));
        let samples = |ticks: u64| (u128::from(ticks) * sample_rate / tick_rate) as u64;
        // A block starts within its temporal unit, even if the ones before it went missing.
        self.ticks = self.ticks.max((u128::from(frame.start) * tick_rate / sample_rate) as u64);
        if samples(self.ticks) >= frame.end {
            return;
        }
        let segments = block.subblocks.iter().filter_map(|subblock| {
            let ParameterData::MixGain(animation) = subblock.data else { return None };
            let (start, ticks) = (samples(self.ticks), u64::from(subblock.duration));
            self.ticks += ticks;
            let control = match animation {
                Animation::Bezier { control_time, .. } => {
                    samples((ticks * u64::from(control_time) + 128) / 256)
                }
                _ => 0,
            };
            Some(Segment { span: start..samples(self.ticks), animation, control: control as f64 })
        });
        let segments = segments.collect();
        self.blocks.push_back(segments);
    }

    /// The gain of the frame that begins at `start`, and is as long as `curve`.
    pub(crate) fn over<'a>(&self, start: u64, default: Q78, curve: &'a mut [f32]) -> FrameGain<'a> {
        let end = start + curve.len() as u64;
        curve.fill(default.factor());
        for block in &self.blocks {
            let first = block.partition_point(|segment| segment.span.end <= start);
            for segment in block[first..].iter().take_while(|segment| segment.span.start < end) {
                let span = segment.span.start.max(start)..segment.span.end.min(end);
                let part = &mut curve[(span.start - start) as usize..(span.end - start) as usize];
                match segment.animation {
                    Animation::Step(gain) if span == (start..end) => {
                        return FrameGain::Constant(gain.factor());
                    }
                    Animation::Step(gain) => part.fill(gain.factor()),
                    _ => part.iter_mut().zip(span).for_each(|(factor, sample)| {
                        let db = segment.db_at((sample - segment.span.start) as f64);
                        *factor = ((db * std::f64::consts::LN_10 / 20.0) as f32).exp();
                    }),
                }
            }
        }
        FrameGain::Curve(curve)
    }
}

impl Segment {
    fn db_at(&self, n: f64) -> f64 {
        let (n1, n2) = (self.control, (self.span.end - self.span.start) as f64);
        match self.animation {
            Animation::Step(gain) => gain.db(),
            Animation::Linear { start, end }
            | Animation::Bezier { start, end, control_time: 0, .. } => {
                start.db() + (end.db() - start.db()) * n / n2
            }
            Animation::Bezier { start, end, control, .. } => {
                // The standard's root, rationalised so that it also holds where its alpha is 0.
                let root = (n1 * n1 + (n2 - 2.0 * n1) * n).max(0.0).sqrt();
                let a = if n == 0.0 { 0.0 } else { n / (n1 + root) };
                (1.0 - a).powi(2) * start.db()
                    + 2.0 * (1.0 - a) * a * control.db()
                    + a * a * end.db()
            }
        }
    }
}
