//! Coding audio as it comes.

use std::collections::VecDeque;

use lamina_base::{Result, invalid, rescale};
use lamina_layout::{Block, scale};
use lamina_master::{SequenceInfo, SequenceInfoExt, scan::Sequence};
use lamina_obu::Scene;
use lamina_play::iamf_tools::Declared;
use lamina_project::{Demix, Element, Project, ProjectCheck, check, stems::Clock};

use super::{
    forecast::Forecast,
    input::Input,
    recent::{Frame, Shared},
};
use crate::{
    assemble::Assembler,
    design::{self, Design, Tuning},
    shares::{Budget, Exposure, Masking, Pacer},
    split::FrameFacts,
    substream::SubstreamCoder,
};

/// No down-mix of full-scale channels reaches 16 dB more, so none can clip a lossless codec.
const MIXED_PEAK: f32 = 6.0;

/// What the mixer is doing to an element just now.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Automation {
    /// Added to the element's gain in every mix. It takes the place of the project's automation.
    pub gain_db: f32,
    pub scene: Option<Scene>,
}

/// For each element: its facts, its coded channels, its gain and its forecast.
type InFlight = (Vec<FrameFacts>, Vec<Block>, Vec<f32>, Vec<Declared>);

/// Codes a project as it plays. A loopback allocates and runs codecs, so it has no place on an
/// audio thread.
pub struct Loopback {
    pub(super) design: Design,
    pub(super) sample_rate: u32,
    inputs: Vec<Input>,
    forecasts: Vec<Forecast>,
    coders: Vec<SubstreamCoder>,
    shares: Option<(Masking, Pacer)>,
    assembler: Assembler,
    pushed: i64,
    /// How many frames have gone into the codecs.
    split: i64,
    /// The frames that are still in there.
    in_flight: VecDeque<InFlight>,
    pub(super) recent: Shared,
    /// Packet bytes of each substream.
    bytes: Vec<u64>,
}

impl Loopback {
    /// How far behind the newest audio a listener can still read, beyond the look-ahead.
    const HISTORY_SECONDS: f64 = 0.5;

    /// `sample_rate` is that of the audio that is pushed and of every listener. Stems are ignored.
    pub fn new(project: &Project, sample_rate: u32) -> Result<Self> {
        check::sample_rate(sample_rate)?;
        let mut project = project.clone();
        for mix in &mut project.mixes {
            mix.gain.automation.clear();
            mix.elements.iter_mut().for_each(|used| used.gain.automation.clear());
        }
        project.check()?;
        let settings = design::settings(&project, sample_rate, false)?;
        let clock = Clock { stem_rate: sample_rate, master_rate: settings.sample_rate, start: 0 };
        let tuning = |element: &Element| {
            let channels = if settings.codec.is_lossless() { element.format.channels() } else { 0 };
            Tuning { coded_peaks: vec![MIXED_PEAK; channels], ..Tuning::default() }
        };
        let tunings: Vec<_> = project.elements.iter().map(tuning).collect();
        let design = Design::new(&project, settings, clock, 0, &tunings)?;
        let inputs = project.elements.iter().enumerate();
        let inputs =
            inputs.map(|(index, element)| Input::new(&design, index, element, sample_rate));
        let mut inputs: Vec<_> = inputs.collect::<Result<_>>()?;
        let shares = Budget::new(&project, &design).map(|budget| {
            let inputs = inputs.iter_mut().enumerate();
            let exposures =
                inputs.map(|(n, input)| &*input.exposure.insert(Exposure::new(&design, n)));
            (Masking::new(&design, exposures), Pacer::new(budget))
        });
        Ok(Self {
            sample_rate,
            inputs,
            shares,
            forecasts: (0..tunings.len()).map(|element| Forecast::new(&design, element)).collect(),
            coders: SubstreamCoder::all(&design)?,
            assembler: Assembler::new(&design, u64::MAX),
            pushed: 0,
            split: 0,
            in_flight: VecDeque::new(),
            recent: Shared::default(),
            bytes: vec![0; design.setup.substreams.len()],
            design,
        })
    }

    /// The stream as it would be written, with its bit rates so far. It declares no loudness.
    pub fn info(&self) -> SequenceInfo {
        let (setup, units) = (&self.design.setup, self.split as u64 - self.in_flight.len() as u64);
        let mut info = SequenceInfo::of(&Sequence {
            place: 0,
            load: Default::default(),
            animated: Default::default(),
            setup: setup.clone(),
            samples: units * setup.frame_len() as u64,
            units,
            trimmed: Default::default(),
            checkpoints: Vec::new(),
            bytes: self.bytes.clone(),
            modes: vec![Vec::new(); setup.elements.len()],
        });
        info.mixes.iter_mut().for_each(|mix| mix.loudness.clear());
        info
    }

    /// A listener can read up to a position once this many samples beyond it have been pushed.
    pub fn lookahead(&self) -> usize {
        let (settings, resampler) = (&self.design.settings, self.inputs[0].lookahead());
        let frames = 1 + settings.delay().div_ceil(settings.frame_len());
        let coding = (frames * settings.frame_len()) as i64;
        rescale(coding, settings.sample_rate, self.sample_rate) as usize + 2 * resampler
    }

    /// Takes the next audio: for each element of the project a block in `itu` order, all of one
    /// length, and its automation.
    pub fn push(&mut self, audio: &[Block], automation: &[Automation]) -> Result {
        let len = audio.first().map_or(0, Block::len);
        let shapes = audio.iter().map(|block| (block.channels(), block.len()));
        let wanted = self.design.setup.elements.iter().map(|e| (e.format.channels(), len));
        if !shapes.eq(wanted) || automation.len() != audio.len() {
            return Err(invalid("give each element its automation and a block of one length"));
        }
        let keep = 2 * self.lookahead();
        self.inputs.iter_mut().zip(audio).for_each(|(input, block)| input.push(block, keep));
        self.pushed += len as i64;
        let settings = self.design.settings;
        loop {
            let start = self.split * settings.frame_len() as i64 - settings.delay() as i64;
            let end = start + settings.frame_len() as i64;
            let end = rescale(end, settings.sample_rate, self.sample_rate);
            if end + self.inputs[0].lookahead() as i64 > self.pushed {
                return Ok(());
            }
            self.code_frame(start, automation)?;
        }
    }

    fn code_frame(&mut self, start: i64, automation: &[Automation]) -> Result {
        let (mut facts, mut uncoded) = (Vec::new(), Vec::new());
        for (input, automation) in self.inputs.iter_mut().zip(automation) {
            let (block, frame_facts) = input.split(start, automation.scene)?;
            uncoded.push(block);
            facts.push(frame_facts);
        }
        let gain = |now: &Automation| lamina_layout::factor(now.gain_db.min(60.0));
        let gains: Vec<_> = automation.iter().map(gain).collect();
        let bands: Vec<_> = self.inputs.iter().flat_map(|input| &input.bands).collect();
        let span = start..start + self.design.settings.frame_len() as i64;
        let rates = self.shares.as_mut().map_or(Vec::new(), |(masking, pacer)| {
            pacer.rates(&masking.needs(&bands, span, &gains))
        });
        let mut coded = Vec::new();
        for coder in &mut self.coders {
            coded.extend(coder.push(&uncoded[coder.element], rates.get(coder.index).copied())?);
        }
        if let Some((_, pacer)) = &mut self.shares {
            pacer.spent(coded.iter().map(|frame| frame.packet.len()).sum());
        }
        for (block, element) in uncoded.iter_mut().zip(&self.design.setup.elements) {
            block.iter_mut().zip(element.output_gains()).for_each(|(x, gain)| scale(x, gain));
        }
        let forecast = |(index, forecast): (usize, &mut Forecast)| {
            let is_steady =
                self.inputs[index].demix != Demix::Auto && automation[index].scene.is_none();
            forecast.next(&uncoded[index], facts[index].track.mode().scene, is_steady)
        };
        let declared = self.forecasts.iter_mut().enumerate().map(forecast).collect();
        self.in_flight.push_back((facts, uncoded, gains, declared));
        self.split += 1;

        let Some((facts, uncoded, gains, declared)) =
            self.in_flight.pop_front_if(|_| !coded.is_empty())
        else {
            return Ok(());
        };
        self.bytes.iter_mut().zip(&coded).for_each(|(sum, one)| *sum += one.packet.len() as u64);
        self.assembler.assemble(&self.design, &facts, &mut coded);
        let (parameters, decoded) =
            (self.assembler.parameters.clone(), self.assembler.coded.clone());
        let seconds = Self::HISTORY_SECONDS + self.lookahead() as f64 / f64::from(self.sample_rate);
        let setup = &self.design.setup;
        let kept = (seconds * f64::from(setup.sample_rate)) as usize / setup.frame_len() + 2;
        let mut recent = self.recent.lock();
        recent.frames.push_back(Frame { parameters, decoded, uncoded, gains, declared });
        if recent.frames.len() > kept {
            recent.frames.pop_front();
            recent.first += 1;
        }
        Ok(())
    }
}
