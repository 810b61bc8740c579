//! The project's stems, placed on one timeline at the master's rate.

use std::{ops::Range, path::PathBuf};

use lamina_base::{Error, ErrorExt, ErrorKind, Note, NoteExt, Result, invalid, rescale};
use lamina_container::wav::WavSpec;
use lamina_layout::{Block, Format, dither_to_16_bits, peak};
use lamina_play::{audio::Audio, places::Places, resample::Resampled};
use lamina_render::SourcePanner;

use crate::{
    Project, Stem, Time,
    bed::{Bed, Options, Route},
    bounce::{Bounce, BounceAudio},
    movement::MovementFile,
    time_stamps,
};

/// +100 dBFS. No mix has such a sample, and it would overflow what follows.
const MAX_SAMPLE: f32 = 1e5;

/// Turns the project's times into samples of the master.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub stem_rate: u32,
    pub master_rate: u32,
    /// Where the master starts, at the stems' rate.
    pub start: i64,
}

impl Clock {
    pub fn sample(&self, time: Time) -> i64 {
        rescale(time.samples(self.stem_rate) - self.start, self.stem_rate, self.master_rate)
    }
}

#[derive(Clone)]
struct Placed {
    path: PathBuf,
    spec: WavSpec,
    routes: Vec<Route>,
    span: Range<i64>,
    /// Where on the timeline the file's first sample would be.
    origin: i64,
    /// The file of its movements, and the format that it is panned into.
    movement: Option<(PathBuf, Format)>,
}

/// Every stem, opened once to learn its format and length.
pub struct PlacedStems {
    pub sample_rate: u32,
    pub span: Range<i64>,
    /// Whether every stem has 16 bits or fewer.
    pub is_16_bit: bool,
    /// Set this to have the audio rounded to 16 bits, with dither.
    pub is_dithered: bool,
    elements: Vec<(usize, Vec<Placed>)>,
}

impl PlacedStems {
    pub fn new(project: &Project, notes: &mut Vec<Note>) -> Result<Self> {
        let mut probed = Vec::new();
        for (index, element) in project.elements.iter().enumerate() {
            if element.stems.is_empty() {
                return Err(invalid(format!(
                    "element {:?} has no audio; give it a stem",
                    element.name
                )));
            }
            let probe = |stem: &Stem| Bounce::probe(&stem.path);
            let bounces: Vec<_> = element.stems.iter().map(probe).collect::<Result<_>>()?;
            let (files, format) = (element.stems.iter().zip(&bounces), element.format);
            let bed = Bed::new(files.clone(), Some(format), Options::Project)?;
            let mut all_routes = Vec::new();
            for (number, (stem, bounce)) in files.enumerate() {
                if bounce.spec.sample_rate > 384_000 {
                    let message = "its rate is over the limit of 384 kHz; resample it";
                    return Err(Error::new(ErrorKind::OverLimit, message).in_file(&stem.path));
                }
                let mut found = Vec::new();
                all_routes.push(bed.routes(number, format, &mut found)?);
                found.extend(bounce.notes.iter().cloned());
                found.retain(|note| !notes.contains(note));
                notes.extend(found);
            }
            let stems = element.stems.iter().zip(bounces).zip(all_routes);
            probed.extend(stems.map(|((stem, bounce), routes)| (index, stem, bounce, routes)));
        }
        let files: Vec<_> = probed.iter().map(|(_, stem, bounce, _)| (*stem, bounce)).collect();
        let sample_rate = files.iter().map(|(_, it)| it.spec.sample_rate).max().unwrap_or(48_000);
        let is_16_bit = files.iter().all(|(_, bounce)| bounce.spec.format.bits() <= 16);
        let starts = time_stamps::starts(&files, project.timestamps, sample_rate, notes)?;

        let mut elements: Vec<_> =
            project.elements.iter().map(|e| (e.format.channels(), Vec::new())).collect();
        let (mut first, mut last) = (if project.timestamps { i64::MAX } else { 0 }, i64::MIN);
        for ((index, stem, bounce, routes), start) in probed.into_iter().zip(starts) {
            let (spec, samples) = (bounce.spec, bounce.samples as i64);
            if spec.sample_rate != sample_rate {
                let (path, rate) = (stem.path.display(), spec.sample_rate);
                notes.push(Note::warning(format!(
                    "{path} is resampled from {rate} to {sample_rate} Hz, like the other stems"
                )));
            }
            let skip = stem.skip.samples(sample_rate).max(0);
            let available = rescale(samples, spec.sample_rate, sample_rate) - skip;
            let len =
                stem.length.map_or(available, |length| length.samples(sample_rate).min(available));
            let span = start..start + len.max(0);
            (first, last) = (first.min(span.start), last.max(span.end));
            elements[index].1.push(Placed {
                path: stem.path.clone(),
                spec,
                routes,
                span,
                origin: start - skip,
                movement: stem.movement.clone().map(|path| (path, project.elements[index].format)),
            });
        }
        let start = project.start.map_or(first, |start| start.samples(sample_rate));
        let len = project.length.map_or(last - start, |length| length.samples(sample_rate));
        if len < 0 {
            return Err(invalid(
                "the project starts after its last stem ends; give an earlier start",
            ));
        }
        Ok(Self { sample_rate, span: start..start + len, is_16_bit, is_dithered: false, elements })
    }

    /// The audio of one element. Its sample 0 is the master's first.
    pub fn audio(&self, element: usize, master_rate: u32) -> Result<ElementAudio> {
        let (channels, placed) = &self.elements[element];
        let stems = Stems {
            sample_rate: self.sample_rate,
            span: self.span.clone(),
            stems: placed.iter().map(|placed| (placed.clone(), None)).collect(),
            broken: Places::new(self.sample_rate),
            clipped: Places::new(self.sample_rate),
        };
        let len = rescale(self.span.end - self.span.start, self.sample_rate, master_rate);
        Ok(ElementAudio {
            resampled: Resampled::new(stems, *channels, self.sample_rate, master_rate)?,
            channels: *channels,
            len,
            dithered_from: self
                .is_dithered
                .then(|| self.elements[..element].iter().map(|(channels, _)| channels).sum()),
        })
    }
}

pub struct ElementAudio {
    resampled: Resampled<Stems>,
    channels: usize,
    len: i64,
    /// With dither, the number of its first channel in the master, which gives each its own noise.
    dithered_from: Option<usize>,
}

impl ElementAudio {
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// What has been wrong with the samples read so far.
    pub fn notes(&self, name: &str) -> impl Iterator<Item = Note> {
        let Stems { broken, clipped, .. } = &self.resampled.inner;
        let broken = (!broken.is_empty()).then(|| {
            format!("{name} has NaN or infinite samples at {broken}; they became silence, so check the plugin that made them")
        });
        let clipped = (!clipped.is_empty()).then(|| {
            format!("{name} is clipped in its source at {clipped}; lower it, or bounce it as float")
        });
        broken.into_iter().chain(clipped).map(Note::warning)
    }
}

impl Audio for ElementAudio {
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        self.resampled.read_at(position, block)?;
        // The resampler rings beyond both ends.
        silence_outside(0..self.len, position, block);
        if let Some(first_channel) = self.dithered_from {
            dither_to_16_bits(block, position, first_channel);
        }
        Ok(())
    }
}

fn silence_outside(span: Range<i64>, position: i64, block: &mut Block) {
    let len = block.len() as i64;
    let [start, end] =
        [span.start, span.end].map(|sample| (sample - position).clamp(0, len) as usize);
    for channel in block.iter_mut() {
        channel[..start].fill(0.0);
        channel[end..].fill(0.0);
    }
}

/// One file, with samples that are no numbers made silent before they can spread.
struct CleanFile {
    file: BounceAudio,
    /// Positions in the file, since the last read.
    broken: Vec<i64>,
    clipped: Vec<i64>,
}

impl Audio for CleanFile {
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        /// The largest 16-bit code.
        const FULL_SCALE: f32 = 32_767.0 / 32_768.0;
        self.file.read_at(position, block)?;
        let is_broken = |sample: f32| sample.is_nan() || sample.abs() > MAX_SAMPLE;
        for channel in block.iter_mut() {
            let peak = peak(channel);
            if peak > MAX_SAMPLE {
                for (sample, at) in
                    channel.iter_mut().zip(position..).filter(|(x, _)| is_broken(**x))
                {
                    *sample = 0.0;
                    self.broken.push(at);
                }
            }
            if peak >= FULL_SCALE {
                // Three equal samples at full scale are a flat top, not a peak that touches it.
                let is_flat = |[a, b, c]: &[f32; 3]| {
                    (FULL_SCALE..=1.0).contains(&a.abs()) && a == b && b == c
                };
                let flats =
                    channel.array_windows().zip(position..).filter(|(three, _)| is_flat(three));
                self.clipped.extend(flats.map(|(_, at)| at));
            }
        }
        Ok(())
    }
}

/// The sum of an element's stems. A take may have hundreds, so each is open only while it plays.
struct Stems {
    sample_rate: u32,
    span: Range<i64>,
    stems: Vec<(Placed, Option<Playing>)>,
    broken: Places,
    clipped: Places,
}

struct Playing {
    audio: Resampled<CleanFile>,
    block: Block,
    panned: Option<(MovementFile, SourcePanner)>,
}

impl Playing {
    fn open(placed: &Placed, sample_rate: u32, capacity: usize) -> Result<Self> {
        let WavSpec { channels, sample_rate: own_rate, .. } = placed.spec;
        let (bounce, file) = Bounce::open(&placed.path)?;
        if bounce.spec != placed.spec {
            return Err(Error::new(ErrorKind::Io, "it changed during the encode; run that again")
                .in_file(&placed.path));
        }
        let clean = CleanFile { file, broken: Vec::new(), clipped: Vec::new() };
        let panned = placed.movement.as_ref().map(|(path, format)| {
            MovementFile::open(path).map(|movement| (movement, SourcePanner::new(*format)))
        });
        Ok(Self {
            panned: panned.transpose()?,
            audio: Resampled::new(clean, channels, own_rate, sample_rate)?,
            block: Block::new(channels, capacity),
        })
    }
}

impl Audio for Stems {
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        // Whether each channel holds audio yet. Most have one stem, and need no sum.
        let mut is_written = vec![false; block.channels()];
        let position = self.span.start + position;
        let wanted =
            position.max(self.span.start)..(position + block.len() as i64).min(self.span.end);
        for (placed, playing) in &mut self.stems {
            let part = wanted.start.max(placed.span.start)..wanted.end.min(placed.span.end);
            if part.is_empty() {
                *playing = None;
                continue;
            }
            let Playing { audio, block: read, panned } = match playing {
                Some(playing) if playing.block.capacity() >= block.len() => playing,
                _ => playing.insert(Playing::open(placed, self.sample_rate, block.len())?),
            };
            read.set_len((part.end - part.start) as usize);
            audio.read_at(part.start - placed.origin, read)?;
            if let Some((movement, panner)) = panned {
                for (channel, is_written) in block.iter_mut().zip(&mut is_written) {
                    if !std::mem::replace(is_written, true) {
                        channel.fill(0.0);
                    }
                }
                let rates = (self.sample_rate, placed.spec.sample_rate);
                let in_file = |at| rescale(at - placed.origin, rates.0, rates.1);
                let movement = movement.read(in_file(part.start), in_file(part.end))?;
                let path = |at| movement.at(in_file(at));
                panner.add(read, part.start, path, block, (part.start - position) as usize);
            }
            let routes = read.iter().zip(&placed.routes);
            for (samples, &(channel, gain)) in
                routes.flat_map(|(samples, route)| route.iter().map(move |to| (samples, to)))
            {
                let (before, rest) =
                    block.channel_mut(channel).split_at_mut((part.start - position) as usize);
                let (sum, after) = rest.split_at_mut(samples.len());
                if std::mem::replace(&mut is_written[channel], true) {
                    sum.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += gain * sample);
                } else {
                    before.fill(0.0);
                    sum.iter_mut().zip(samples).for_each(|(sum, sample)| *sum = gain * sample);
                    after.fill(0.0);
                }
            }
            let CleanFile { broken, clipped, .. } = &mut audio.inner;
            for (found, places) in [(broken, &mut self.broken), (clipped, &mut self.clipped)] {
                found.sort_unstable();
                for at in found.drain(..) {
                    let at = placed.origin + rescale(at, placed.spec.sample_rate, self.sample_rate);
                    places.add((at - self.span.start).max(0) as u64);
                }
            }
        }
        let silent = block.iter_mut().zip(is_written).filter(|(_, is_written)| !is_written);
        silent.for_each(|(channel, _)| channel.fill(0.0));
        Ok(())
    }
}
