//! From profiles to sets: one pass over the decoded master for the gains, and one to measure them.

use std::ops::Range;

use lamina_analysis::Meter;
use lamina_base::{Error, ErrorExt, ErrorKind, Observer, Result, invalid, listed, tell};
use lamina_drc::{
    Dynamics, Levels,
    mpeg::{
        Channel, Choice, Coefficients, Config, Downmix, GainEncoder, Group, LoudnessInfo,
        LoudnessSet, Modification, Processor, Sequences, Set,
    },
};
use lamina_layout::{Block, BlockExt, Layout};
use lamina_master::{
    Master, MasterExt,
    drc::{
        info,
        metadata::{DrcMetadata, Payloads, Presentation, damaged, lead, presentations},
    },
    select,
};

use crate::{
    Anchor, Measurement, Profile, frames::Frames, measure::FLOOR_LUFS, render::MixRenderer,
};

/// By 6.9.2, one linear gain sequence needs no higher level on any number of channels.
const COMPLEXITY: u8 = 2;

/// Loads the profiles, and refuses any that cannot be a set.
pub fn profiles(names: &[String]) -> Result<Vec<Profile>> {
    let mut profiles: Vec<Profile> = Vec::new();
    for name in names {
        let profile = Profile::load(name)?;
        if profile.dynamics.is_none() {
            let choices = listed(Profile::drc_names());
            return Err(invalid(format!(
                "the profile {name} has no curve to make a DRC set from; use {choices}, or your own"
            )));
        }
        if let Some(twin) = profiles.iter().find(|other| set_name(other) == set_name(&profile)) {
            return Err(invalid(format!(
                "{} and {} would both be the DRC set `{}`; remove one, or give it another `effect`",
                twin.name(),
                profile.name(),
                set_name(twin)
            )));
        }
        profiles.push(profile);
    }
    Ok(profiles)
}

fn set_name(profile: &Profile) -> &'static str {
    info::name(profile.effect, profile.dynamics.as_ref().and_then(Dynamics::characteristic))
}

/// Every presentation of a master, frame by frame. What is trimmed, and what lies past the end,
/// is silence.
struct Renders {
    frames: Frames,
    renderers: Vec<MixRenderer>,
    blocks: Vec<Block>,
    /// Of the next frame, in the master.
    start: i64,
    samples: i64,
}

impl Renders {
    fn new(master: &Master, all: &[Presentation]) -> Result<Self> {
        let sequence = &master.sequences()[0];
        let (setup, mut renderers) = (&sequence.setup, Vec::new());
        for it in all {
            let mix = select::mix(setup, Some(it.mix), None)?;
            renderers.push(MixRenderer::new(setup, mix, &it.layout.into()));
        }
        Ok(Self {
            frames: Frames::new(master, 0, renderers.iter(), 0)?,
            renderers,
            blocks: all
                .iter()
                .map(|it| Block::new(it.layout.channels(), setup.frame_len()))
                .collect(),
            start: -(lead(sequence) as i64),
            samples: sequence.samples as i64,
        })
    }

    /// Fills the blocks, and gives the part of them that is heard.
    fn next(&mut self) -> Result<Range<usize>> {
        let len = self.blocks[0].len() as i64;
        let place = |sample: i64| (sample - self.start).clamp(0, len) as usize;
        let heard = place(0)..place(self.samples);
        self.start += len;
        let end = self.start.clamp(0, self.samples) as u64;
        while self.frames.position < end && self.frames.next()?.is_some() {
            for (renderer, block) in self.renderers.iter_mut().zip(&mut self.blocks) {
                renderer.render(&self.frames.parameters, &self.frames.coded, block);
            }
        }
        for channel in self.blocks.iter_mut().flat_map(Block::iter_mut) {
            channel[..heard.start].fill(0.0);
            channel[heard.end..].fill(0.0);
        }
        Ok(heard)
    }
}

/// One profile for one mix.
struct SetMaker {
    encoder: GainEncoder,
    /// The presentations of its mix.
    downmixes: Range<usize>,
}

/// `master` is one that Lamina wrote. `dialogue` has the dialogue spans of each of its mixes.
pub fn make(
    master: &Master,
    profiles: &[Profile],
    measurements: &[Measurement],
    dialogue: &[Vec<Range<u64>>],
    observer: &mut Observer,
) -> Result<DrcMetadata> {
    let sequence = &master.sequences()[0];
    let (setup, all) = (&sequence.setup, presentations(&sequence.setup));
    let mixes = all.chunk_by(|a, b| a.mix == b.mix);
    let most = LoudnessSet::MAX_ENTRIES;
    if mixes.clone().count() * (profiles.len() + 1) > most || all.len() > Set::ANY_DOWNMIX.into() {
        let message = format!(
            "MPEG-D DRC has room for {most} loudness entries, one for each mix with each set and \
             with none; use fewer sets or mixes"
        );
        return Err(Error::new(ErrorKind::OverLimit, message));
    }
    let plain = |it: &Presentation| {
        measurements.iter().find(|row| (row.mix, row.layout) == (it.mix, it.layout))
    };

    let (mut makers, mut first) = (Vec::new(), 0);
    let mut config = base_config(&all, setup.frame_len());
    for mix in mixes {
        // Silence is not lifted as if it were a very quiet programme.
        let lufs = plain(&mix[0]).map(|row| row.integrated_lufs).filter(|&lufs| lufs > FLOOR_LUFS);
        for (profile, dynamics) in
            profiles.iter().filter_map(|it| Some((it, it.dynamics.as_ref()?)))
        {
            let dialogue = plain(&mix[0]).and_then(|row| row.dialogue_lufs);
            let anchor =
                dialogue.filter(|&lufs| profile.anchor == Anchor::Dialogue && lufs > FLOOR_LUFS);
            let levels = Levels {
                programme_lufs: anchor.or(lufs).map_or(-24.0, |lufs| lufs as f32),
                normalisation_db: 0.0,
                boost: profile.boost,
                compress: profile.compress,
            };
            let (rate, len) = (setup.sample_rate, setup.frame_len());
            let encoder = GainEncoder::new(dynamics, levels, mix[0].layout, rate, len);
            makers.push(SetMaker { encoder, downmixes: first..first + mix.len() });
            add_set(&mut config, profile, &makers[makers.len() - 1], &all);
        }
        first += mix.len();
    }

    let sequences =
        Sequences::new(&config, setup.sample_rate, setup.frame_len()).map_err(damaged)?;
    let (mut renders, mut payloads) = (Renders::new(master, &all)?, Payloads::default());
    while (payloads.ends.len() as u64) < sequence.units {
        tell(observer, "Compressing", payloads.ends.len() as u64, sequence.units)?;
        // The encoders all look equally far ahead, so all have a frame ready or none has.
        match makers.iter_mut().map(|maker| maker.encoder.pop()).collect() {
            Some(gains) => payloads.push(&sequences.write(&gains).map_err(damaged)?)?,
            None => {
                renders.next()?;
                makers
                    .iter_mut()
                    .for_each(|it| it.encoder.push(&renders.blocks[it.downmixes.clone()]));
            }
        }
    }

    let mut metadata = DrcMetadata::new((config, LoudnessSet::default()), payloads, sequence)?;
    let mut entries = measure(&metadata, master, dialogue, observer)?;
    entries.extend(all.iter().zip(0..).filter_map(|(it, downmix)| {
        let row = plain(it)?;
        let lufs = [Some(row.integrated_lufs), row.dialogue_lufs];
        Some(LoudnessInfo::measured(0, downmix, lufs, [row.sample_peak_dbfs, row.true_peak_dbtp]))
    }));
    // If there is no room for all, each mix keeps its own layout.
    let is_lower = |at: usize| at > 0 && all[at - 1].mix == all[at].mix;
    entries.sort_by_key(|entry| (is_lower(entry.downmix.into()), entry.downmix, entry.set));
    entries.truncate(most);
    metadata.loudness.track = entries;
    Ok(metadata)
}

/// With no sets yet.
fn base_config(all: &[Presentation], frame_len: usize) -> Config {
    let downmix = |(it, id): (&Presentation, u8)| Downmix {
        v1: true,
        id,
        channels: it.layout.channels() as u8,
        layout: channel_configuration(it.layout),
        bs_matrix: None,
    };
    let frame_len = Some(frame_len as u32);
    Config {
        channels: all[0].layout.channels() as u8,
        downmixes: all.iter().zip(0..).skip(1).map(downmix).collect(),
        coefficients: vec![Coefficients {
            v1: true,
            location: 1,
            frame_len,
            low_delay: true,
            ..Default::default()
        }],
        ..Config::default()
    }
}

/// By ISO/IEC 23091-3, where 0 is any other layout.
fn channel_configuration(layout: Layout) -> u8 {
    match layout.name() {
        "mono" => 1,
        "stereo" => 2,
        "5.1" => 6,
        "7.1" => 12,
        "H" => 13,
        "5.1.2" => 14,
        "5.1.4" => 16,
        "7.1.4" => 19,
        _ => 0,
    }
}

/// One gain for all channels, applied after rendering, so that it suits every layout of its mix.
fn add_set(config: &mut Config, profile: &Profile, maker: &SetMaker, all: &[Presentation]) {
    let coding = &mut config.coefficients[0];
    coding.gain_sets.push(maker.encoder.gain_set(coding.sequence_count));
    coding.sequence_count += 1;
    let (id, ours) = (coding.sequence_count, maker.downmixes.clone());
    let (downmixes, channels) = match ours.len() {
        len if len == all.len() => (vec![Set::ANY_DOWNMIX], 1),
        1 => (vec![ours.start as u8], all[ours.start].layout.channels()),
        _ => (ours.map(|id| id as u8).collect(), 1),
    };
    config.sets.push(Set {
        v1: true,
        id,
        complexity: COMPLEXITY,
        location: 1,
        downmixes,
        after_downmix: true,
        effect: profile.effect,
        channels: vec![Channel { gain_set: id, bs_ducking_scale: None }; channels],
        groups: vec![Group { bands: vec![Modification::default()], shape_filter: None }],
        ..Set::default()
    });
}

/// Each set in each presentation that it serves, decoded from its payloads.
fn measure(
    metadata: &DrcMetadata,
    master: &Master,
    dialogue: &[Vec<Range<u64>>],
    observer: &mut Observer,
) -> Result<Vec<LoudnessInfo>> {
    let DrcMetadata { config, sequences, payloads, presentations: all, .. } = metadata;
    let setup = &master.sequences()[0].setup;
    let mut probes = Vec::new();
    for (it, downmix) in all.iter().zip(0..) {
        for set in config.sets.iter().filter(|set| set.serves(downmix)) {
            let choice = Choice::of(set.id, downmix);
            let processor =
                Processor::new(config, sequences, &choice, it.layout, setup.sample_rate);
            let meter = Meter::new(it.layout, setup.sample_rate);
            let block = Block::new(it.layout.channels(), sequences.frame_len());
            probes.push((set.id, downmix, processor.map_err(damaged)?, meter, block));
        }
    }
    let mut renders = Renders::new(master, all)?;
    for (frame, payload) in payloads.iter().enumerate() {
        tell(observer, "Measuring", frame as u64, payloads.ends.len() as u64)?;
        let (heard, gains) = (renders.next()?, sequences.read(payload).map_err(damaged)?);
        for (_, downmix, processor, meter, block) in &mut probes {
            block.set_len(block.capacity());
            block.copy_from(0, &renders.blocks[usize::from(*downmix)], 0..block.len());
            processor.process(block, &gains);
            block.keep(heard.clone());
            meter.push(block);
        }
    }
    let entry = |(set, downmix, _, meter, _): (u8, u8, _, Meter, _)| {
        let mix = setup
            .descriptors
            .mixes
            .iter()
            .position(|mix| mix.id.0 == all[usize::from(downmix)].mix);
        let spans = mix.and_then(|mix| dialogue.get(mix)).filter(|spans| !spans.is_empty());
        let lufs = [Some(meter.integrated_lufs()), spans.map(|spans| meter.integrated_over(spans))];
        LoudnessInfo::measured(
            set,
            downmix,
            lufs,
            [meter.sample_peak_dbfs(), meter.true_peak_dbtp()],
        )
    };
    Ok(probes.into_iter().map(entry).collect())
}
