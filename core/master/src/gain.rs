//! Animated mix gains (clause 7.4).

use lamina_layout::scale;
use lamina_obu::{Animation, Q78};

use crate::timeline::{Curve, Segment, Timeline};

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

/// The gain of the frame that begins at `start`, and is as long as `factors`.
pub(crate) fn over<'a>(
    timeline: &Timeline<Animation>,
    start: u64,
    default: Q78,
    is_v2: bool,
    factors: &'a mut [f32],
) -> FrameGain<'a> {
    let frame = start..start + factors.len() as u64;
    factors.fill(default.factor());
    for (segment, span) in timeline.within(frame.clone()) {
        let part = &mut factors[(span.start - start) as usize..(span.end - start) as usize];
        match segment.data {
            Animation::Step(gain) if span == frame => return FrameGain::Constant(gain.factor()),
            Animation::Step(gain) => part.fill(gain.factor()),
            _ => {
                let curve = curve_db(timeline, segment, default, is_v2);
                part.iter_mut().zip(span).for_each(|(factor, sample)| {
                    let db = curve.at((sample - segment.span.start) as f64);
                    *factor = ((db * std::f64::consts::LN_10 / 20.0) as f32).exp();
                });
            }
        }
    }
    FrameGain::Curve(factors)
}

fn curve_db(
    timeline: &Timeline<Animation>,
    segment: &Segment<Animation>,
    default: Q78,
    is_v2: bool,
) -> Curve {
    let start = match segment.data {
        Animation::Step(start)
        | Animation::Linear { start, .. }
        | Animation::Bezier { start, .. } => start,
        _ => segment.previous.map_or(default, Animation::end),
    };
    let control = match segment.data {
        Animation::Bezier { control, control_time: time @ 1.., .. }
        | Animation::InterBezier { control, control_time: time @ 1.., .. } => {
            Some((timeline.control(segment, time, is_v2), control.db()))
        }
        _ => None,
    };
    let len = (segment.span.end - segment.span.start) as f64;
    Curve { start: start.db(), end: segment.data.end().db(), control, len }
}
