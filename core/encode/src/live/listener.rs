//! One way of hearing a loopback.

use lamina_base::{Result, invalid};
use lamina_layout::{Block, BlockExt, Layout};
use lamina_master::select;
use lamina_play::{
    DownMix, Selection,
    audio::Audio,
    choose_mix,
    render::{MixRenderer, Target},
    resample::Resampled,
};

use super::{
    loopback::Loopback,
    recent::{Frame, RESAMPLER_CHUNK, Shared},
};

/// Which side of the codec is heard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// What a player gives.
    #[default]
    Coded,
    /// The same layer and down-mix, with no codec and no recon gain.
    Source,
    /// `Coded` less `Source`.
    Difference,
}

/// Renders one mix of a [`Loopback`] to one layout, in `itu` order, as a [`lamina_play::Player`] would.
pub struct Listener {
    layout: Layout,
    /// The id of each element of the project.
    ids: Vec<u32>,
    audio: Resampled<Rendering>,
}

struct Rendering {
    recent: Shared,
    delay: i64,
    /// The output is the first less the second, if there is one.
    sides: Vec<Side>,
    /// The listener's own gain for each element of the project.
    gains: Vec<f32>,
    /// The frame that the sides hold.
    number: Option<i64>,
    down_mix: Option<DownMix>,
}

struct Side {
    stage: Stage,
    renderer: MixRenderer,
    output: Block,
}

impl Loopback {
    /// `selection.sample_rate` is ignored.
    pub fn listen(&self, selection: &Selection, stage: Stage) -> Result<Listener> {
        let setup = &self.design.setup;
        let layout = selection.layout.or(selection.layer);
        let mix = choose_mix(selection.player, setup, selection.mix, layout)?;
        let layout = layout.unwrap_or_else(|| select::native_layout(mix, setup));
        let target = Target::new(layout, selection);
        let side = |&stage| Side {
            stage,
            renderer: MixRenderer::new(setup, mix, &target),
            output: Block::new(layout.channels(), setup.frame_len()),
        };
        let stages: &[_] =
            if stage == Stage::Difference { &[Stage::Coded, Stage::Source] } else { &[stage] };
        let rendering = Rendering {
            recent: self.recent.clone(),
            delay: self.design.settings.delay() as i64,
            sides: stages.iter().map(side).collect(),
            gains: vec![1.0; setup.elements.len()],
            number: None,
            down_mix: None,
        };
        let (from, to) = (setup.sample_rate, self.sample_rate);
        Ok(Listener {
            layout,
            ids: setup.elements.iter().map(|element| element.id.0).collect(),
            audio: Resampled::with_chunk(rendering, layout.channels(), from, to, RESAMPLER_CHUNK)?,
        })
    }
}

impl Listener {
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Fills all of `block` from `position` on. What is no longer kept is silent, and what has not
    /// been coded yet is an error: see [`Loopback::lookahead`].
    pub fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        let (layout, channels) = (self.layout, self.layout.channels());
        if block.channels() != channels {
            return Err(invalid(format!("{layout} needs a block of {channels} channels")));
        }
        self.audio.read_at(position, block)
    }

    /// As [`lamina_play::Player::set_element_gain`].
    pub fn set_element_gain(&mut self, element: u32, gain: f32) {
        if let Some(index) = self.ids.iter().position(|&id| id == element) {
            self.audio.inner.gains[index] = gain;
        }
    }

    /// As [`lamina_play::Player::set_rotation`].
    pub fn set_rotation(&mut self, yaw_deg: f32, pitch_deg: f32, roll_deg: f32) {
        let sides = self.audio.inner.sides.iter_mut();
        for binaural in sides.flat_map(|side| side.renderer.binaural()) {
            binaural.set_rotation(yaw_deg, pitch_deg, roll_deg);
        }
    }

    /// As [`lamina_play::PlayerExt::down_mix`].
    pub fn down_mix(&self) -> Option<DownMix> {
        self.audio.inner.down_mix
    }
}

impl Side {
    fn render(&mut self, frame: &Frame, own_gains: &[f32], is_first: bool) {
        for used in &mut self.renderer.elements {
            let gain = frame.gains[used.element] * own_gains[used.element];
            used.trim = (if is_first { gain } else { used.trim.0 }, gain);
            if let Some((declared, _)) = &mut used.declared {
                declared.clone_from(&frame.declared[used.element]);
            }
        }
        if self.stage == Stage::Coded {
            return self.renderer.render(&frame.parameters, &frame.decoded, &mut self.output);
        }
        let mut parameters = frame.parameters.clone();
        parameters.elements.iter_mut().for_each(|element| element.recon = None);
        self.renderer.render(&parameters, &frame.uncoded, &mut self.output);
    }
}

impl Rendering {
    fn reach(&mut self, number: i64) -> Result {
        if self.number == Some(number) {
            return Ok(());
        }
        let recent = self.recent.lock();
        if number < recent.first {
            self.sides[0].output.fill(0.0);
            return Ok(());
        }
        let frame = recent.frames.get((number - recent.first) as usize);
        let frame = frame.ok_or_else(|| invalid("that audio is not coded yet; push more first"))?;
        let is_first = self.number.replace(number).is_none();
        self.sides.iter_mut().for_each(|side| side.render(frame, &self.gains, is_first));
        if let [coded, source] = &mut self.sides[..] {
            for (coded, source) in coded.output.iter_mut().zip(source.output.iter()) {
                coded.iter_mut().zip(source).for_each(|(coded, source)| *coded -= source);
            }
        }
        self.down_mix = self.sides[0].renderer.down_mix(&frame.parameters);
        Ok(())
    }
}

impl Audio for Rendering {
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        let (frame_len, mut done) = (self.sides[0].output.capacity(), 0);
        while done < block.len() {
            let coded = position + done as i64 + self.delay;
            self.reach(coded.div_euclid(frame_len as i64))?;
            let at = coded.rem_euclid(frame_len as i64) as usize;
            let count = (frame_len - at).min(block.len() - done);
            block.copy_from(done, &self.sides[0].output, at..at + count);
            done += count;
        }
        Ok(())
    }
}
