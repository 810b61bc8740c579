//! Playing a master.

use std::collections::BTreeMap;

use lamina_base::{Error, ErrorExt, ErrorKind, Result, invalid, listed, rescale};
use lamina_layout::{Block, Format, Layout, decibels, factor};
use lamina_master::{Master, MasterExt, limits::REMEDY, select, setup::Coding};
use lamina_render::Position;

use crate::{
    DownMix, PlayerModel, Selection,
    audio::Audio,
    choose_mix,
    drc::apply::{ChosenDrc, WithDrc},
    render::Target,
    resample::Resampled,
    sequence::SequencePlayer,
};

/// Each sequence that is entered gets its own resampler. Every standard rate is a multiple of
/// 25 Hz; for another the filter can be seconds long, and slow to make.
fn check_conversions(master: &Master, sample_rate: u32) -> Result {
    const MAX_ODD_SEQUENCES: usize = 16;
    let entered = master.pieces().chunk_by(|a, b| a.sequence == b.sequence);
    let rates = entered.map(|pieces| master.sequences()[pieces[0].sequence].setup.sample_rate);
    if rates.filter(|&rate| rate != sample_rate && rate % 25 != 0).count() > MAX_ODD_SEQUENCES {
        let problem = format!(
            "it is over the limit of {MAX_ODD_SEQUENCES} sequences to resample from rates that \
             are no multiple of 25 Hz; {REMEDY}"
        );
        return Err(Error::new(ErrorKind::OverLimit, problem));
    }
    Ok(())
}

/// Decodes one mix of a [`Master`] to one layout, in `itu` order, with no limiter and no
/// normalisation. It reads the file and allocates, so it has no place on an audio thread.
pub struct Player {
    master: Master,
    mix: u32,
    target: Target,
    sample_rate: u32,
    /// Where each piece of the master starts, and then where the last one ends.
    bounds: Vec<u64>,
    position: u64,
    current: Option<(usize, Resampled<WithDrc<SequencePlayer>>)>,
    drc: Option<ChosenDrc>,
    element_gains: BTreeMap<u32, f32>,
    /// The listener's choice for each element, in decibels.
    gain_offsets: BTreeMap<u32, f64>,
    rotation_deg: Option<[f32; 3]>,
}

impl Player {
    /// Fails if the mix is not there or cannot be played. Nothing is decoded until the first read.
    pub fn new(master: &Master, selection: &Selection) -> Result<Self> {
        let in_file = |error: Error| error.in_file(master.path());
        let first = &master.sequences()[0].setup;
        let field = selection.ambisonic_order;
        if field > Some(Format::MAX_AMBISONIC_ORDER) || field.and(selection.drc.as_ref()).is_some()
        {
            return Err(invalid("a sound field is played up to order 4, and with no DRC set"));
        }
        let layout = selection.layout.filter(|_| field.is_none()).or(selection.layer);
        let mix = choose_mix(selection.player, first, selection.mix, layout).map_err(in_file)?;
        let layout = layout.unwrap_or_else(|| select::native_layout(mix, first));
        let sample_rate = selection.sample_rate.unwrap_or(first.sample_rate);
        if !(1_000..=768_000).contains(&sample_rate) {
            return Err(invalid(format!("cannot play at {sample_rate} Hz; use 1 to 768 kHz")));
        }
        check_conversions(master, sample_rate).map_err(in_file)?;
        let mut bounds = vec![0];
        for sequence in master.sequences() {
            let setup = &sequence.setup;
            select::mix(setup, None, None).map_err(in_file)?;
            let played = select::mix(setup, Some(mix.id.0), None)
                .or_else(|_| choose_mix(selection.player, setup, None, Some(layout)))?;
            let mut used = played.elements().filter_map(|used| setup.element_index(used.id));
            if field.is_some() && used.any(|n| matches!(setup.elements[n].coding, Coding::Objects))
            {
                let problem = "objects cannot be played to a sound field; choose a layout";
                return Err(in_file(invalid(problem)));
            }
        }
        for piece in master.pieces() {
            let rate = master.sequences()[piece.sequence].setup.sample_rate;
            let len = rescale(piece.samples as i64, rate, sample_rate);
            bounds.push(bounds[bounds.len() - 1] + len as u64);
        }
        Ok(Self {
            master: master.clone(),
            mix: mix.id.0,
            target: Target { field, ..Target::new(layout, selection) },
            sample_rate,
            bounds,
            position: 0,
            current: None,
            drc: ChosenDrc::new(master, selection, mix.id.0, layout).map_err(in_file)?,
            element_gains: BTreeMap::new(),
            gain_offsets: BTreeMap::new(),
            rotation_deg: None,
        })
    }

    /// The id of the mix that plays.
    pub fn mix(&self) -> u32 {
        self.mix
    }

    /// The layout that it plays in. A block needs as many channels.
    pub fn layout(&self) -> Layout {
        self.target.layout
    }

    /// The rate of what it gives, in Hz.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// The length in samples, at [`Player::sample_rate`].
    pub fn samples(&self) -> u64 {
        self.bounds[self.bounds.len() - 1]
    }

    /// The sample at which the next read starts.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Moves to any sample. With a lossless codec,
    /// what follows is exactly what playing from the start would give.
    pub fn seek(&mut self, position: u64) {
        self.position = position;
    }

    /// Reads up to the capacity of `block`, sets its length and returns that: 0 at the end.
    /// A read also stops short where two sequences were joined, and at an edit.
    pub fn read(&mut self, block: &mut Block) -> Result<usize> {
        let layout = self.format();
        if block.channels() != layout.channels() {
            return Err(invalid(format!(
                "{layout} needs a block of {} channels",
                layout.channels()
            )));
        }
        let next = self.bounds.partition_point(|&bound| bound <= self.position);
        let Some(end) = self.bounds.get(next) else {
            block.set_len(0);
            return Ok(0);
        };
        block.set_len((end - self.position).min(block.capacity() as u64) as usize);
        let piece = self.master.pieces()[next - 1];
        if let Some(start) = piece.start {
            let rate = self.master.sequences()[piece.sequence].setup.sample_rate;
            let position = (self.position - self.bounds[next - 1]) as i64
                + rescale(start as i64, rate, self.sample_rate);
            self.enter(piece.sequence)?.read_at(position, block)?;
        } else {
            block.fill(0.0);
        }
        self.position += block.len() as u64;
        Ok(block.len())
    }

    /// A linear gain of the listener's own, for solo and mute. It glides over one frame.
    pub fn set_element_gain(&mut self, element: u32, gain: f32) {
        self.element_gains.insert(element, gain);
        self.apply_controls(false);
    }

    /// Chooses an element's gain offset in place of the default, within the range that the mix
    /// gives the listener: see `MixElementInfo::gain_offset`. It glides over one frame.
    pub fn set_gain_offset(&mut self, element: u32, offset_db: f64) -> Result<()> {
        let mix = select::mix(&self.master.sequences()[0].setup, Some(self.mix), None)?;
        let ranges =
            || mix.elements().filter_map(|it| Some((it.id.0, it.rendering.offset_range_db()?)));
        let Some((_, range)) = ranges().find(|(id, _)| *id == element) else {
            let remedy = match listed(ranges().map(|(id, _)| id)) {
                none if none.is_empty() => "none of its elements has one".to_owned(),
                ids => format!("choose from {ids}"),
            };
            let problem = format!("element {element} has no gain range for the listener");
            return Err(invalid(format!("in mix {}, {problem}; {remedy}", self.mix)));
        };
        // The range is stored in steps of 1/256 dB, and shown rounded.
        let (min, max) = range.into_inner();
        if !(min - 0.005..=max + 0.005).contains(&offset_db) {
            return Err(invalid(format!(
                "element {element} takes a gain offset from {min:+.2} to {max:+.2} dB, not {offset_db}"
            )));
        }
        self.gain_offsets.insert(element, offset_db);
        self.apply_controls(false);
        Ok(())
    }

    pub(crate) fn has_chosen_offsets(&self) -> bool {
        !self.gain_offsets.is_empty()
    }

    /// Turns the listener's head, for binaural output. Head-locked elements turn with it.
    pub fn set_rotation(&mut self, yaw_deg: f32, pitch_deg: f32, roll_deg: f32) {
        self.rotation_deg = Some([yaw_deg, pitch_deg, roll_deg]);
        self.apply_controls(false);
    }

    /// Scales the lift and the cut of the DRC set, each from 0 to 1.
    pub fn set_drc_scaling(&mut self, boost: f32, compress: f32) {
        let playing = self.current.as_mut().and_then(|(_, player)| player.inner.chosen.as_mut());
        for chosen in self.drc.iter_mut().chain(playing) {
            chosen.scaling = [boost, compress].map(|x| if x < 1.0 { x.max(0.0) } else { 1.0 });
        }
    }

    pub(crate) fn drc(&self) -> Option<&ChosenDrc> {
        self.drc.as_ref()
    }

    pub(crate) fn master(&self) -> &Master {
        &self.master
    }

    pub(crate) fn model(&self) -> PlayerModel {
        self.target.player
    }

    pub(crate) fn highest_layer(&self) -> Option<Layout> {
        self.target.highest_layer
    }

    fn enter(&mut self, sequence: usize) -> Result<&mut Resampled<WithDrc<SequencePlayer>>> {
        if self.current.as_ref().is_none_or(|(current, _)| *current != sequence) {
            let (setup, layout) = (&self.master.sequences()[sequence].setup, self.layout());
            // A later sequence need not have the same mixes.
            let mix = select::mix(setup, Some(self.mix), None)
                .or_else(|_| choose_mix(self.model(), setup, None, Some(layout)))?;
            let player = SequencePlayer::new(&self.master, sequence, mix, &self.target);
            let player = WithDrc::new(player, self.drc.clone());
            let resampled = Resampled::new(
                player,
                self.format().channels(),
                setup.sample_rate,
                self.sample_rate,
            )?;
            self.current = Some((sequence, resampled));
            self.apply_controls(true);
        }
        Ok(&mut self.current.as_mut().expect("it was just set").1)
    }

    fn apply_controls(&mut self, at_once: bool) {
        let Some((sequence, player)) = &mut self.current else { return };
        let (setup, renderer) =
            (&self.master.sequences()[*sequence].setup, &mut player.inner.player.renderer);
        for used in &mut renderer.elements {
            let id = setup.elements[used.element].id.0;
            let offset_db = self.gain_offsets.get(&id).map_or(0.0, |&db| used.offset_change_db(db));
            let gain = self.element_gains.get(&id).unwrap_or(&1.0) * factor(offset_db);
            used.trim = (if at_once { gain } else { used.trim.0 }, gain);
        }
        if let Some(rotation_deg) = self.rotation_deg {
            renderer.set_rotation(rotation_deg);
        }
    }
}

/// What Lamina's own crates need of [`Player`], beyond its public interface.
pub trait PlayerExt {
    /// What the channels that it gives are: its layout, or the sound field that was selected.
    fn format(&self) -> Format;

    /// The down-mix of the last frame read, for the first element of the mix that has demixing.
    fn down_mix(&self) -> Option<DownMix>;

    /// The gain of the DRC set at the end of the last frame read.
    fn drc_gain_db(&self) -> Option<f32>;

    /// Each object of the mix: its element's id, and where it is at the last sample decoded.
    fn object_positions(&self) -> Vec<(u32, Position)>;
}

impl PlayerExt for Player {
    fn object_positions(&self) -> Vec<(u32, Position)> {
        let Some((sequence, player)) = &self.current else { return Vec::new() };
        let (setup, player) = (&self.master.sequences()[*sequence].setup, &player.inner.player);
        let Some(frames) = &player.frames else { return Vec::new() };
        let positions = player.renderer.positions(&frames.parameters, player.last_read);
        positions.into_iter().map(|(element, at)| (setup.elements[element].id.0, at)).collect()
    }

    fn format(&self) -> Format {
        self.target.format()
    }

    fn down_mix(&self) -> Option<DownMix> {
        let player = &self.current.as_ref()?.1.inner.player;
        player.renderer.down_mix(&player.frames.as_ref()?.parameters)
    }

    fn drc_gain_db(&self) -> Option<f32> {
        Some(decibels(self.current.as_ref()?.1.inner.gain()?.max(1e-6)) as f32)
    }
}
