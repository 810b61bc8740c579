//! The subblocks of one animated parameter, laid out in samples (v2.0 clause 7.5).

use std::{collections::VecDeque, ops::Range, sync::Arc};

use lamina_obu::{ParameterBlock, ParameterData};

/// One subblock.
pub(crate) struct Segment<T> {
    pub(crate) span: Range<u64>,
    pub(crate) data: T,
    /// The subblock that ends where this one starts, if there is one.
    pub(crate) previous: Option<T>,
    first_tick: u64,
    ticks: u32,
}

/// The blocks of one parameter that reach into the current frame or beyond.
#[derive(Clone)]
pub(crate) struct Timeline<T> {
    /// Shared, as seek points keep copies.
    blocks: VecDeque<Arc<[Segment<T>]>>,
    ticks: u64,
    last: Option<T>,
    tick_rate: u32,
    sample_rate: u32,
}

impl<T: Copy> Timeline<T> {
    pub(crate) fn new(tick_rate: u32, sample_rate: u32) -> Self {
        let tick_rate = tick_rate.max(1);
        Self { blocks: VecDeque::new(), ticks: 0, last: None, tick_rate, sample_rate }
    }

    /// About how much memory a copy keeps alive.
    pub(crate) fn bytes(&self) -> usize {
        let blocks = self.blocks.iter().map(|block| size_of_val(&**block) + size_of_val(block));
        2 * size_of::<Self>() + blocks.sum::<usize>()
    }

    pub(crate) fn forget_before(&mut self, sample: u64) {
        self.blocks.retain(|block| block.last().is_some_and(|last| last.span.end > sample));
    }

    pub(crate) fn samples(&self, ticks: u64) -> u64 {
        (u128::from(ticks) * u128::from(self.sample_rate) / u128::from(self.tick_rate)) as u64
    }

    /// Adds a block of the temporal unit that covers `frame`.
    pub(crate) fn push(
        &mut self,
        block: &ParameterBlock,
        frame: &Range<u64>,
        data_of: impl Fn(&ParameterData) -> Option<T>,
    ) {
        let due =
            u128::from(frame.start) * u128::from(self.tick_rate) / u128::from(self.sample_rate);
        // A block starts within its temporal unit, even if the ones before it were left out.
        if due as u64 > self.ticks {
            (self.ticks, self.last) = (due as u64, None);
        }
        if self.samples(self.ticks) >= frame.end {
            return;
        }
        let segments = block.subblocks.iter().filter_map(|subblock| {
            let (data, first_tick, ticks) =
                (data_of(&subblock.data)?, self.ticks, subblock.duration);
            self.ticks += u64::from(ticks);
            let span = self.samples(first_tick)..self.samples(self.ticks);
            Some(Segment { span, data, previous: self.last.replace(data), first_tick, ticks })
        });
        let segments = segments.collect();
        self.blocks.push_back(segments);
    }

    /// The subblocks that have samples in `range`, in order, each with those samples.
    pub(crate) fn within(
        &self,
        Range { start, end }: Range<u64>,
    ) -> impl Iterator<Item = (&Segment<T>, Range<u64>)> {
        let segments = self.blocks.iter().flat_map(move |block| {
            let first = block.partition_point(|segment| segment.span.end <= start);
            block[first..].iter().take_while(move |segment| segment.span.start < end)
        });
        segments
            .map(move |segment| (segment, segment.span.start.max(start)..segment.span.end.min(end)))
            .filter(|(_, part)| !part.is_empty())
    }

    /// The samples from the start of `segment` to a control point `control_time` 256ths into it.
    /// v1.1 rounds that distance down, and v2.0 the point's own time.
    pub(crate) fn control(&self, segment: &Segment<T>, control_time: u8, is_v2: bool) -> f64 {
        let ticks = (u64::from(segment.ticks) * u64::from(control_time) + 128) / 256;
        let from = if is_v2 { segment.first_tick } else { 0 };
        (self.samples(from + ticks) - self.samples(from)) as f64
    }
}

/// One value's course over a subblock of `len` samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Curve {
    pub(crate) start: f64,
    pub(crate) end: f64,
    /// A Bezier curve's control point: its sample and its value.
    pub(crate) control: Option<(f64, f64)>,
    pub(crate) len: f64,
}

impl Curve {
    pub(crate) fn is_flat(&self) -> bool {
        self.start == self.end && self.control.is_none_or(|(_, value)| value == self.start)
    }

    pub(crate) fn at(&self, n: f64) -> f64 {
        let Self { start, end, len: n2, .. } = *self;
        let Some((n1, control)) = self.control else { return start + (end - start) * n / n2 };
        // The standard's root, rationalised so that it also holds where its alpha is 0.
        let root = (n1 * n1 + (n2 - 2.0 * n1) * n).max(0.0).sqrt();
        let a = if n == 0.0 { 0.0 } else { n / (n1 + root) };
        (1.0 - a).powi(2) * start + 2.0 * (1.0 - a) * a * control + a * a * end
    }
}
