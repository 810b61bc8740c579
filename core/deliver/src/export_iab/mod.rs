//! One mix of a project, as the bed and objects of an IMF IAB Level 0 track file.

mod bed;
mod objects;

use std::{
    fmt,
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use lamina_base::{
    ErrorExt, Note, NoteExt, Observer, Progress, Result, clock, invalid, listed, quoted, rescale,
    same_name, tell,
};
use lamina_container::Output;
use lamina_interchange::iab::{BedTrack, FrameRate, Timing, TrackObject};
use lamina_layout::{Format, Layout, SubsetExt, decibels, peak, scale};
use lamina_play::{audio::Audio, measure::FLOOR_LUFS, places::Places};
use lamina_project::{
    Mix, Project, ProjectCheck, ProjectExt,
    language::{shortest_tag, valid_tag},
    stems::{Clock, PlacedStems},
};

use self::bed::Bed;

/// Writes a [`Project`] as an IMF IAB Level 0 track file (SMPTE ST 2067-201) with one bed, and
/// with its objects as objects.
pub struct IabExporter<'a> {
    project: &'a Project,
    frame_rate: FrameRate,
    bed: Option<Layout>,
    mix: Option<&'a str>,
    title: Option<&'a str>,
    language: Option<&'a str>,
    gain_db: f64,
    spared: Vec<&'a Path>,
    observer: Box<Observer<'a>>,
}

/// What an [`IabExporter`] wrote. It prints as one line.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IabReport {
    /// The track file.
    pub path: PathBuf,
    /// The layout of the bed.
    pub layout: Layout,
    /// Also the file's edit rate.
    pub frame_rate: FrameRate,
    /// 48000 or 96000.
    pub sample_rate: u32,
    /// The length, in frames.
    pub frames: u64,
    /// With the silence that fills the last frame.
    pub samples: u64,
    /// What was changed on the way, such as the sample rate.
    pub notes: Vec<Note>,
}

impl fmt::Display for IabReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { layout, frame_rate, sample_rate, frames, .. } = self;
        let length = clock(self.samples as f64 / f64::from(*sample_rate));
        write!(f, "{}: IAB Level 0, a {layout} bed, ", self.path.display())?;
        writeln!(f, "{sample_rate} Hz, {frames} frames at {frame_rate} fps, {length}")
    }
}

impl<'a> IabExporter<'a> {
    /// For the first mix of `project`, at 24 frames a second.
    pub fn new(project: &'a Project) -> Self {
        Self {
            project,
            frame_rate: FrameRate::default(),
            bed: None,
            mix: None,
            title: None,
            language: None,
            gain_db: 0.0,
            spared: project.inputs(),
            observer: Box::new(|_| ControlFlow::Continue(())),
        }
    }

    /// The frame rate of the picture, or a multiple of it. By default 24.
    pub fn frame_rate(self, frame_rate: FrameRate) -> Self {
        Self { frame_rate, ..self }
    }

    /// By default the mix's widest layout, or 7.1.4 if that cannot hold the other elements.
    pub fn bed(self, bed: Option<Layout>) -> Self {
        Self { bed, ..self }
    }

    /// By name. By default the first.
    pub fn mix(self, mix: Option<&'a str>) -> Self {
        Self { mix, ..self }
    }

    /// By default the name of the mix.
    pub fn title(self, title: Option<&'a str>) -> Self {
        Self { title, ..self }
    }

    /// The language that is spoken. By default that of the mix.
    pub fn language(self, language: Option<&'a str>) -> Self {
        Self { language, ..self }
    }

    /// On top of the mix's own gain and loudness target.
    pub fn gain_db(self, gain_db: f64) -> Self {
        Self { gain_db, ..self }
    }

    /// One more input that the track file must never replace.
    pub fn sparing(mut self, input: &'a Path) -> Self {
        self.spared.push(input);
        self
    }

    /// `observer` is called often, and cancels by returning `Break`.
    pub fn observe(self, observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Writes the track file to `path`, whole or not at all.
    pub fn export(mut self, path: impl AsRef<Path>) -> Result<IabReport> {
        let (path, mut notes) = (path.as_ref(), Vec::new());
        let (project, mix) = self.chosen(&mut notes)?;
        let stems = PlacedStems::new(&project, &mut notes)?;
        let clock = clock_for(&project, &stems, &mut notes);
        let timing = Timing { frame_rate: self.frame_rate, sample_rate: clock.master_rate };
        let len = stems.span.end - stems.span.start;
        let len = rescale(len, clock.stem_rate, clock.master_rate) as u64;
        if len == 0 {
            return Err(invalid("the bed has no samples; export it again with its audio"));
        }
        let track = BedTrack {
            layout: self.bed.unwrap_or_else(|| bed_for(&project)),
            timing,
            frames: timing.frames_for(len),
            title: self.title.unwrap_or(&mix.name).to_owned(),
            language: self.language.or(mix.language.as_deref()).map(spoken_tag).transpose()?,
        };
        if track.layout == Layout::Binaural {
            return Err(invalid("an IAB bed is for loudspeakers; choose one such as stereo"));
        }
        let objects = objects::of(&project, &clock, track.layout, &mut notes)?;
        let mut output = Output::create(path, &self.spared)?;
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mxf")) {
            return Err(invalid("a track file is MXF; name it .mxf").in_file(path));
        }

        let new_bed = |layout| Bed::new(&project, &mix, &stems, &clock, layout);
        let mut gain_db = self.gain_db;
        if let Some(target) = mix.loudness_target_lufs {
            let heard_in = if objects.is_empty() { track.layout } else { Layout::S714 };
            let lufs = new_bed(heard_in)?.loudness(heard_in, timing, len, &mut *self.observer)?;
            if lufs > FLOOR_LUFS {
                gain_db += target - lufs;
                let text = format!("{:+.2} dB brings the bed to {target} LUFS", target - lufs);
                notes.push(Note::info(text));
            }
        }
        let mut bed = new_bed(track.layout)?;
        write(&track, &objects, &mut bed, gain_db, &mut output, &mut *self.observer)?;
        output.commit()?;

        for (index, element) in project.elements.iter().enumerate() {
            notes.extend(bed.notes(index, &element.name));
            if element.format != track.layout.into() && !element.is_object() {
                let (name, format, layout) = (quoted(&element.name), element.format, track.layout);
                notes.push(Note::info(format!("{name} is rendered from {format} to {layout}")));
            }
        }
        notes.extend(track.notes());
        let BedTrack { layout, frames, .. } = track;
        if layout == Layout::S712 {
            notes.push(Note::info("the top pair is written as Lts and Rts, as in a cinema bed"));
        }
        let (Timing { frame_rate, sample_rate }, samples) = (timing, timing.start_of(frames));
        if samples > len {
            let text = format!("{} samples of silence fill the last frame", samples - len);
            notes.push(Note::info(text));
        }
        let path = path.to_owned();
        Ok(IabReport { path, layout, frame_rate, sample_rate, frames, samples, notes })
    }

    /// The mix, and a project of its elements in its order. Other stems need not exist.
    fn chosen(&self, notes: &mut Vec<Note>) -> Result<(Project, Mix)> {
        self.project.check()?;
        if !(-60.0..=60.0).contains(&self.gain_db) {
            return Err(invalid("the gain is not possible; use -60 to 60 dB"));
        }
        let mixes = self.project.mixes_or_default();
        let is_chosen = |mix: &&Mix| self.mix.is_none_or(|name| same_name(name, &mix.name));
        let Some(mix) = mixes.iter().find(is_chosen) else {
            let names = listed(mixes.iter().map(|mix| quoted(&mix.name)));
            let name = quoted(self.mix.unwrap_or_default());
            return Err(invalid(format!("there is no mix {name}; use one of: {names}")));
        };
        if mixes.len() > 1 && self.mix.is_none() {
            let text = format!(
                "a track file holds one mix, here {}; --mix takes another",
                quoted(&mix.name)
            );
            notes.push(Note::warning(text));
        }
        let indices = mix.elements.iter().filter_map(|used| self.project.element_index(&used.name));
        let elements = indices.map(|index| self.project.elements[index].clone()).collect();
        let mut project = self.project.clone();
        (project.elements, project.mixes) = (elements, Vec::new());
        Ok((project, mix.clone()))
    }
}

/// IAB has 48 and 96 kHz.
fn clock_for(project: &Project, stems: &PlacedStems, notes: &mut Vec<Note>) -> Clock {
    let stem_rate = stems.sample_rate;
    let master_rate =
        if project.sample_rate.unwrap_or(stem_rate) > 48_000 { 96_000 } else { 48_000 };
    if stem_rate != master_rate {
        let text = format!("the audio is resampled from {stem_rate} to {master_rate} Hz for IAB");
        notes.push(Note::warning(text));
    }
    Clock { stem_rate, master_rate, start: stems.span.start }
}

fn bed_for(project: &Project) -> Layout {
    let beds = project.elements.iter().filter(|element| !element.is_object());
    // Objects alone get a silent bed, which tools for IAB expect.
    if beds.clone().next().is_none() {
        return Layout::S51;
    }
    let layouts = beds.map(|element| match element.format {
        Format::Layout(Layout::Binaural) => Layout::Stereo,
        Format::Layout(layout) => layout,
        Format::Subset(subset) => subset.parent(),
        _ => Layout::S714,
    });
    let counts = |layout: Layout| {
        let tops = layout.speakers().iter().filter(|speaker| speaker.is_top()).count();
        [tops, layout.channels() - tops]
    };
    let holds = |bed: Layout, other: Layout| {
        counts(bed).iter().zip(counts(other)).all(|(own, other)| *own >= other)
    };
    layouts
        .clone()
        .find(|&bed| layouts.clone().all(|other| holds(bed, other)))
        .unwrap_or(Layout::S714)
}

/// RFC 5646 asks for the shortest code of a language.
fn spoken_tag(given: &str) -> Result<String> {
    valid_tag(&shortest_tag(given))
}

/// 24 bits end at full scale, so a bed that goes over it is refused.
fn write(
    track: &BedTrack,
    objects: &[TrackObject],
    bed: &mut Bed,
    gain_db: f64,
    output: &mut Output,
    observer: &mut Observer,
) -> Result {
    let (factor, end) = (lamina_layout::factor(gain_db), track.timing.start_of(track.frames));
    let (mut overs, mut highest) = (Places::new(track.timing.sample_rate), 1.0);
    track.write_with(objects, output, |position, block| {
        tell(observer, "Writing", position, end)?;
        bed.read_at(position as i64, block)?;
        block.iter_mut().for_each(|channel| scale(channel, factor));
        let peak = block.iter().map(peak).fold(0.0, f32::max);
        if peak > 1.0 {
            highest = peak.max(highest);
            overs.add(position);
        }
        Ok(())
    })?;
    if overs.is_empty() {
        return Ok(());
    }
    let over_db = (decibels(highest) * 100.0).ceil() / 100.0;
    let what = if objects.is_empty() { "the bed" } else { "the bed or an object" };
    Err(invalid(format!(
        "{what} would clip by {over_db:.2} dB, at {overs}; lower it by as much, such as with --gain"
    )))
}
