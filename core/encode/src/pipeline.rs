//! The second pass. Reading, coding and writing overlap, a batch apart, and every substream is
//! coded on its own, so the bytes do not depend on the number of threads.

use std::{io::Write, ops::Range};

use lamina_base::{Error, ErrorExt, Observer, Result, tell};
use lamina_container::Output;
use lamina_layout::Block;
use lamina_obu::DemixMode;
use lamina_play::{audio::Audio, measure::Meters, parallel};
use lamina_project::arrange::ArrangedAudio;

use crate::{
    assemble::Assembler,
    design::Design,
    grid::FrameGrid,
    report::RateCurve,
    shares::{BATCH_FRAMES, Plan},
    split::{FrameFacts, Splitter},
    substream::{CodedFrame, SubstreamCoder},
};

pub(crate) struct ElementSource<'a> {
    pub(crate) audio: ArrangedAudio,
    pub(crate) splitter: Splitter,
    pub(crate) modes: &'a [DemixMode],
}

impl ElementSource<'_> {
    /// Fills `batch`, whose blocks are used again: fresh memory costs more than the split.
    fn split(
        &mut self,
        grid: FrameGrid,
        frames: Range<usize>,
        batch: &mut Vec<(Block, FrameFacts)>,
    ) -> Result {
        let mut block = Block::new(self.audio.channels(), grid.frame_len);
        batch.resize_with(frames.len(), || (block.clone(), FrameFacts::default()));
        for (frame, (coded, facts)) in frames.zip(batch) {
            self.audio.read_at(grid.start(frame), &mut block)?;
            let mode = self.modes[frame.min(self.modes.len() - 1)];
            *facts = self.splitter.split(&mut block, mode, coded);
        }
        Ok(())
    }
}

/// For each element, some frames.
type SplitBatch = Vec<Vec<(Block, FrameFacts)>>;
/// For each substream, some frames.
type CodedBatch = Vec<Vec<CodedFrame>>;

/// Appends every temporal unit to `output`, and measures what they decode to and what they cost.
pub(crate) fn run(
    design: &Design,
    grid: FrameGrid,
    sources: &mut [ElementSource],
    meters: Meters,
    mut plan: Option<Plan>,
    output: &mut Output,
    observer: &mut Observer,
) -> Result<(Meters, Vec<RateCurve>)> {
    let mut coders = SubstreamCoder::all(design)?;
    let mut writer = Writer {
        design,
        assembler: Assembler::new(design, grid.samples),
        meters,
        curves: RateCurve::all(design, grid),
        bytes: Vec::new(),
    };
    // The codec's delay holds the last frames back until silence pushes them out.
    let pushed = grid.frames() + grid.delay.div_ceil(grid.frame_len);
    let mut lanes = Vec::from_iter(sources.iter_mut().map(|source| (source, Vec::new())));
    let mut split: SplitBatch = vec![Vec::new(); lanes.len()];
    let mut coded = CodedBatch::new();
    for first in (0..pushed + 2 * BATCH_FRAMES).step_by(BATCH_FRAMES) {
        tell(observer, "Encoding", first as u64, pushed as u64)?;
        let frames = first.min(pushed)..(first + BATCH_FRAMES).min(pushed);
        let read =
            |(source, next): &mut (&mut ElementSource, _)| source.split(grid, frames.clone(), next);
        let rates = plan.as_mut().map_or(Vec::new(), |plan| plan.rates(split[0].len()));
        let code = |coder: &mut SubstreamCoder| {
            let (frames, index) = (split[coder.element].iter().enumerate(), coder.index);
            let rate = |frame: usize| rates.get(frame).map(|rates| rates[index]);
            frames.filter_map(|(n, (block, _))| coder.push(block, rate(n)).transpose()).collect()
        };
        let facts = |frame: usize| split.iter().map(|frames| frames[frame].1.clone()).collect();
        writer.assembler.upcoming.extend((0..split[0].len()).map(facts));
        let (written, (next_coded, next_split)) = rayon::join(
            || writer.write(&mut coded, output),
            || rayon::join(|| parallel::map(&mut coders, code), || parallel::map(&mut lanes, read)),
        );
        written?;
        let spent = std::mem::replace(&mut coded, next_coded?);
        if let Some(plan) = &mut plan {
            plan.pacer.spent(coded.iter().flatten().map(|frame| frame.packet.len()).sum());
        }
        coders.iter_mut().zip(spent).for_each(|(coder, frames)| coder.recycle(frames));
        next_split?;
        split.iter_mut().zip(&mut lanes).for_each(|(now, (_, next))| std::mem::swap(now, next));
    }
    Ok((writer.meters, writer.curves))
}

struct Writer<'a> {
    design: &'a Design,
    assembler: Assembler,
    meters: Meters,
    curves: Vec<RateCurve>,
    bytes: Vec<u8>,
}

impl Writer<'_> {
    fn write(&mut self, coded: &mut CodedBatch, output: &mut Output) -> Result {
        self.bytes.clear();
        for (curve, frames) in self.curves.iter_mut().zip(&*coded) {
            frames.iter().for_each(|frame| curve.push(frame.packet.len()));
        }
        for frame in 0..coded.first().map_or(0, Vec::len) {
            let frames = coded.iter_mut().map(|frames| &mut frames[frame]);
            let facts =
                self.assembler.upcoming.pop_front().expect("a frame is split before it is coded");
            let (unit, heard) = self.assembler.assemble(self.design, &facts, frames);
            self.meters.push(&self.assembler.parameters, &self.assembler.coded, heard);
            unit.write(&self.design.setup.descriptors, &mut self.bytes)?;
        }
        output.write_all(&self.bytes).map_err(Error::writing(output.path()))
    }
}
