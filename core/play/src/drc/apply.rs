//! A set between the renderer and the listener.

use std::sync::Arc;

use lamina_base::{Error, ErrorExt, ErrorKind, Result, invalid, listed};
use lamina_drc::{
    Dynamics,
    mpeg::{Choice, Effect, PeakLimiter, Processor, Request},
};
use lamina_layout::{Block, BlockExt, Layout};
use lamina_master::{
    Master, MasterExt,
    drc::metadata::{DrcMetadata, damaged},
};

use crate::{Loudness, Selection, audio::Audio, profile::definition::is_named};

/// Running on is quicker than starting again, up to this many frames ahead.
const NEAR_FRAMES: i64 = 8;
/// Enough for the limiter's look-ahead, and for the nodes that a frame's gains start from.
const PRE_ROLL_FRAMES: i64 = 3;

/// The sets to apply for one mix and layout.
#[derive(Clone)]
pub(crate) struct ChosenDrc {
    metadata: Arc<DrcMetadata>,
    choice: Choice,
    layout: Layout,
    sample_rate: u32,
    pub(crate) name: &'static str,
    /// Boost and compress.
    pub(crate) scaling: [f32; 2],
}

impl ChosenDrc {
    /// By the standard's rules (6.3), but an effect that no set has is an error, not a fallback.
    pub(crate) fn new(
        master: &Master,
        selection: &Selection,
        mix: u32,
        layout: Layout,
    ) -> Result<Option<Self>> {
        let Some(name) = selection.drc.as_deref().filter(|name| !is_named("none", name)) else {
            return Ok(None);
        };
        let Some(metadata) = master.drc() else {
            return Err(invalid(
                "it carries no DRC sets; encode it with some, or use a playback profile",
            ));
        };
        let DrcMetadata { config, loudness, presentations, .. } = &**metadata;
        let places = || presentations.iter().zip(0..=u8::MAX).filter(|(it, _)| it.mix == mix);
        let place = places().find(|(it, _)| it.layout == layout).or(places().next());
        let downmix = place.map_or(0, |(_, id)| id);

        let preset = Dynamics::PRESETS.iter().position(|preset| is_named(preset, name));
        let effect =
            preset.map(|_| Effect::GENERAL).or(Effect::requestable(|it| is_named(it, name)));
        let request = Request {
            effects: effect.into_iter().collect(),
            fallbacks: Vec::new(),
            characteristic: preset.map(|id| id as u8 + 7),
            downmix,
            target_lufs: selection.drc_target_lufs,
            // A limiter follows, and the listener asked for this effect by name.
            max_peak_db: f32::INFINITY,
            ..Request::default()
        };
        let choice = request.select(config, loudness);
        let is_meant = |id: &u8| {
            let set = config.set(*id).zip(effect);
            set.is_some_and(|(set, effect)| match preset {
                Some(_) => is_named(metadata.name(set), name),
                None => set.effect.has(effect),
            })
        };
        let Some(set) = choice.sets.iter().copied().find(is_meant).and_then(|id| config.set(id))
        else {
            let sets = metadata.info();
            let skipped = sets
                .iter()
                .find(|set| is_named(&set.name, name))
                .and_then(|set| set.skipped.as_ref());
            let usable =
                listed(sets.iter().filter(|set| set.skipped.is_none()).map(|set| &set.name));
            return Err(match skipped {
                Some(why) => unusable(name, why),
                None => {
                    invalid(format!("mix {mix} has no DRC set {name:?}; the master has: {usable}"))
                }
            });
        };
        let (name, sample_rate) = (metadata.name(set), master.sequences()[0].setup.sample_rate);
        let chosen = Self {
            metadata: metadata.clone(),
            choice,
            layout,
            sample_rate,
            name,
            scaling: [1.0; 2],
        };
        chosen.processor().map(|_| Some(chosen))
    }

    fn processor(&self) -> Result<Processor> {
        let DrcMetadata { config, sequences, .. } = &*self.metadata;
        Processor::new(config, sequences, &self.choice, self.layout, self.sample_rate)
            .map_err(|why| unusable(self.name, &why))
    }

    /// What is declared for this mix in `layout` with the set applied in full.
    pub(crate) fn loudness(&self, mix: u32, layout: Layout) -> Option<Loudness> {
        let place =
            self.metadata.presentations.iter().position(|it| (it.mix, it.layout) == (mix, layout));
        let entry = self.metadata.loudness.entry(self.choice.selected?, place?.try_into().ok()?)?;
        Some(Loudness {
            programme_lufs: entry.programme_lufs()?,
            dialogue_lufs: entry.anchor_lufs(),
        })
    }
}

fn unusable(name: &str, why: &dyn std::fmt::Display) -> Error {
    let message =
        format!("the DRC set {name} cannot be applied: {why}; use another, or a playback profile");
    Error::new(ErrorKind::Unsupported, message)
}

/// The sets and the standard's peak limiter, from some frame on.
struct Running {
    processor: Processor,
    limiter: PeakLimiter,
    limiter_gains: Vec<f32>,
    /// The output of the frame before `next`.
    frame: Block,
    next: i64,
}

/// Audio with the chosen sets applied, if any are, and their latency taken out.
pub(crate) struct WithDrc<A> {
    pub(crate) player: A,
    pub(crate) chosen: Option<ChosenDrc>,
    running: Option<Running>,
}

impl<A> WithDrc<A> {
    pub(crate) fn new(player: A, chosen: Option<ChosenDrc>) -> Self {
        Self { player, chosen, running: None }
    }

    /// At the end of the latest frame.
    pub(crate) fn gain(&self) -> Option<f32> {
        let Running { processor, limiter_gains, .. } = self.running.as_ref()?;
        Some(processor.gain() * limiter_gains.last()?)
    }
}

impl<A: Audio> Audio for WithDrc<A> {
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        let Some(chosen) = &self.chosen else { return self.player.read_at(position, block) };
        let DrcMetadata { sequences, payloads, lead, .. } = &*chosen.metadata;
        let (len, lead) = (sequences.frame_len() as i64, *lead as i64);
        let start = || {
            let limiter = PeakLimiter::new(block.channels(), chosen.sample_rate);
            let (frame, limiter_gains) =
                (Block::new(block.channels(), len as usize), vec![1.0; len as usize]);
            chosen.processor().map(|processor| Running {
                processor,
                limiter,
                limiter_gains,
                frame,
                next: i64::MAX,
            })
        };
        let mut run = self.running.take().map_or_else(start, Ok)?;
        let from = position + lead + (run.processor.latency() + run.limiter.latency()) as i64;
        let memory = (run.processor.memory_s() * chosen.sample_rate as f32) as i64;
        let (first, pre_roll) =
            (from.div_euclid(len), PRE_ROLL_FRAMES + (memory + run.limiter.latency() as i64) / len);
        if first + 1 < run.next || first > run.next + pre_roll + NEAR_FRAMES {
            run = Running { next: (first - pre_roll).max(first.min(0)), ..start()? };
        }
        run.processor.set_scaling(chosen.scaling[0], chosen.scaling[1]);
        let mut done = 0;
        while done < block.len() {
            let time = from + done as i64;
            while run.next <= time.div_euclid(len) {
                self.player.read_at(run.next * len - lead, &mut run.frame)?;
                let payload = usize::try_from(run.next).ok().and_then(|frame| payloads.get(frame));
                let gains =
                    payload.map(|payload| sequences.read(payload)).transpose().map_err(damaged)?;
                run.processor.process(&mut run.frame, &gains.unwrap_or_default());
                run.limiter.process(&mut run.frame, &mut run.limiter_gains);
                run.next += 1;
            }
            let at = time.rem_euclid(len) as usize;
            let count = (len as usize - at).min(block.len() - done);
            block.copy_from(done, &run.frame, at..at + count);
            done += count;
        }
        self.running = Some(run);
        Ok(())
    }
}
