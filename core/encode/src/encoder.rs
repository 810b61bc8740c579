//! Writing a master: a pass to survey the audio, a pass to code and measure it, and then the
//! measurements go into the descriptors at the front.

use std::{
    io::{Seek, Write},
    ops::{ControlFlow, Range},
    path::Path,
};

use lamina_base::{
    Error, ErrorExt, ErrorKind, Note, NoteExt, Observer, Progress, Result, invalid, rescale, tell,
};
use lamina_container::Output;
use lamina_deliver::{mux::Packaging, validate::delivery};
use lamina_master::{DrcSetInfoExt, Master, drc::metadata::DrcMetadata, select};
use lamina_obu::{Descriptors, Q78};
use lamina_play::{Measurement, Profile, drc::make, measure::FLOOR_LUFS, parallel};
use lamina_project::{
    Project, ProjectCheck, ProjectExt,
    arrange::Arrangement,
    stems::{Clock, PlacedStems},
};

use crate::{
    Report,
    comparison::MeterPlan,
    design::{self, Design, Tuning},
    grid::FrameGrid,
    pipeline::{self, ElementSource},
    playback_warnings, player_warnings,
    shares::{BATCH_FRAMES, Budget, Exposure, Masking, Plan},
    split::Splitter,
    substream::SubstreamCoder,
    survey::{Survey, Surveyor},
    v2,
};

/// Turns a [`Project`] into a master.
pub struct Encoder<'a> {
    project: &'a Project,
    threads: usize,
    spared: Vec<&'a Path>,
    page: Option<&'a Path>,
    video: Option<&'a Path>,
    fragment_seconds: Option<f64>,
    observer: Box<Observer<'a>>,
}

impl<'a> Encoder<'a> {
    pub fn new(project: &'a Project) -> Self {
        Self {
            project,
            threads: 0,
            spared: project.inputs(),
            page: None,
            video: None,
            fragment_seconds: None,
            observer: Box::new(|_| ControlFlow::Continue(())),
        }
    }

    /// By default one for each core. The master's bytes do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// One more input that the master must never replace, such as the project's own file.
    pub fn sparing(mut self, input: &'a Path) -> Self {
        self.spared.push(input);
        self
    }

    /// Also writes [`Report::to_html`] to `path`.
    pub fn report(self, path: &'a Path) -> Self {
        Self { page: Some(path), ..self }
    }

    /// An MP4 or MOV whose picture is copied, untouched, into an MP4 or MOV master.
    pub fn video(self, path: &'a Path) -> Self {
        Self { video: Some(path), ..self.sparing(path) }
    }

    /// Writes fragmented MP4 with a segment index, cut every so many seconds: 0.01 to 3600.
    pub fn fragment(self, seconds: f64) -> Self {
        Self { fragment_seconds: Some(seconds), ..self }
    }

    /// `observer` is called several times a second, and cancels by returning `Break`.
    pub fn observe(self, observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Writes the master to `path`, whole or not at all: as MP4 if its name ends in `.mp4`,
    /// `.mov`, `.m4a` or `.m4v`, and otherwise as a bare stream.
    pub fn encode(mut self, path: impl AsRef<Path>) -> Result<Report> {
        let (project, path) = (self.project, path.as_ref());
        let mut job = Job::new(project, &mut *self.observer)?;
        let mut output = Output::create(path, &self.spared)?;
        let package = Packaging::new(path, self.video)?.fragmented(self.fragment_seconds, path)?;
        let mut page = self.page.map(|path| Output::create(path, &self.spared)).transpose()?;
        if page.as_ref().is_some_and(|page| page.is_same_as(&output)) {
            return Err(
                invalid("the master goes there; give the report another name").in_file(path)
            );
        }
        let mut sidecar = package.sidecar(path, !project.drc.is_empty(), &self.spared)?;
        let mut report = parallel::with_workers(self.threads, || {
            job.run(&mut output, &package, &mut *self.observer)
        })?;
        if let Some(page) = &mut page {
            page.write_all(report.to_html().as_bytes()).map_err(Error::writing(page.path()))?;
        }
        sidecar.fill(job.drc.as_ref(), &output)?;
        report.notes.extend(sidecar.commit_with(output)?);
        page.map(Output::commit).transpose()?;
        Ok(report)
    }
}

struct Job<'a> {
    arranged: Arrangement<'a>,
    stems: PlacedStems,
    clock: Clock,
    grid: FrameGrid,
    design: Design,
    profiles: Vec<Profile>,
    drc: Option<DrcMetadata>,
    notes: Vec<Note>,
}

impl<'a> Job<'a> {
    /// Finds every mistake that does not need the audio, before any time is spent on that.
    fn new(project: &'a Project, observer: &mut Observer) -> Result<Self> {
        project.check()?;
        let mut notes = Vec::new();
        let mut stems = PlacedStems::new(project, &mut notes)?;
        let arranged = Arrangement::new(project, &stems, &mut notes, observer)?;
        let project = &arranged.project;
        let settings = design::settings(project, stems.sample_rate, stems.is_16_bit)?;
        stems.is_dithered = settings.codec.is_lossless() && settings.bits == 16;
        let (stem_rate, master_rate) = (stems.sample_rate, settings.sample_rate);
        if stem_rate != master_rate {
            let text = format!(
                "the audio is resampled from {stem_rate} to {master_rate} Hz for {}",
                settings.codec
            );
            let is_surprise = settings.codec.is_lossless() && project.sample_rate.is_none();
            notes.push(if is_surprise {
                Note::warning(text + "; flac keeps any rate")
            } else {
                Note::info(text)
            });
        }
        let clock = Clock { stem_rate, master_rate, start: stems.span.start };
        let samples = rescale(stems.span.end - stems.span.start, stem_rate, master_rate);
        let design = Design::new(
            project,
            settings,
            clock,
            samples as u64,
            &vec![Tuning::default(); project.elements.len()],
        )?;
        v2::check(project, &design.setup)?;
        SubstreamCoder::all(&design)?;
        let limits =
            project.delivery.map(|service| delivery::check_descriptors(service, &design.setup));
        if let Some(broken) = limits.into_iter().flatten().find(|finding| finding.is_error) {
            return Err(Error::new(ErrorKind::OverLimit, broken.message));
        }
        Ok(Self {
            stems,
            clock,
            grid: FrameGrid::new(&settings, samples as u64),
            design,
            profiles: make::profiles(&project.drc)?,
            drc: None,
            notes,
            arranged,
        })
    }

    fn run(
        &mut self,
        output: &mut Output,
        package: &Packaging,
        observer: &mut Observer,
    ) -> Result<Report> {
        let (surveys, shares) = self.survey(observer)?;
        let tunings: Vec<_> = surveys.iter().map(|survey| survey.tuning.clone()).collect();
        self.design = Design::new(
            &self.arranged.project,
            self.design.settings,
            self.clock,
            self.grid.samples,
            &tunings,
        )?;
        // Blocks of up to a second make frames that are no key frames. Players of v1.1 misread the
        // mark on those, and the standard contradicts itself on how an MP4 carries them.
        if self.design.setup.descriptors.header.primary_profile.is_later() && !package.is_mp4() {
            let frames = self.grid.sample_rate as usize / self.grid.frame_len;
            self.design.positions.block_frames = frames as u64;
        }
        let (design, setup) = (&self.design, &self.design.setup);

        let mut descriptors = setup.descriptors.clone();
        write_descriptors(&descriptors, output)?;
        let mut sources = Vec::new();
        for (element, survey) in surveys.iter().enumerate() {
            let audio = self.arranged.audio(element, &self.stems, &self.clock)?;
            sources.push(ElementSource {
                audio,
                splitter: Splitter::new(design, element),
                modes: &survey.modes,
            });
        }
        let plan = MeterPlan::new(setup, surveys.iter().map(|survey| &survey.modes[..]));
        let (meters, rates) = pipeline::run(
            design,
            self.grid,
            &mut sources,
            plan.meters(setup),
            shares,
            output,
            observer,
        )?;
        let dialogue = self.dialogue(&surveys);
        let mut measurements = meters.finish(setup, &dialogue);

        if self.meet_targets(&measurements, &mut descriptors) {
            // Gating and overs depend on the level, so adding the gain to the figures would not do.
            write_descriptors(&descriptors, output)?;
            let meters = plan.measure(&Master::open(output.draft_path())?, observer)?;
            measurements = meters.finish(setup, &dialogue);
        }
        let comparisons = plan.compare(&mut measurements);
        declare(&measurements, &mut descriptors);
        write_descriptors(&descriptors, output)?;

        if !self.profiles.is_empty() {
            let bare = Master::open(output.draft_path())?;
            self.drc = Some(make::make(&bare, &self.profiles, &measurements, &dialogue, observer)?);
        }
        let master = package.finish(output, self.drc.as_ref(), &mut self.notes, observer)?;
        let mut info = master.info().clone();
        info.drc_sets = self.drc.iter().flat_map(DrcMetadata::info).collect();
        let mut notes = std::mem::take(&mut self.notes);
        notes.extend(surveys.iter().flat_map(|survey| &survey.notes).chain(&info.notes).cloned());
        notes.extend(v2::warning(&descriptors));
        notes.extend(info.drc_sets.iter().map(|set| set.note()));
        if let Some(service) = self.arranged.project.delivery {
            let findings = delivery::check_master(service, &master)?;
            notes.extend(findings.into_iter().map(|finding| Note::warning(finding.message)));
        }
        let mut report = Report {
            path: output.path().to_owned(),
            info,
            measurements,
            notes,
            comparisons,
            rates,
        };
        report.notes.extend(playback_warnings::on(&report, &self.arranged.project, &surveys));
        report.notes.extend(player_warnings::on(&report, setup, self.grid));
        Ok(report)
    }

    fn survey(&self, observer: &mut Observer) -> Result<(Vec<Survey>, Option<Plan>)> {
        let mut surveyors = Vec::new();
        for element in 0..self.arranged.project.elements.len() {
            let audio = self.arranged.audio(element, &self.stems, &self.clock)?;
            surveyors.push(Surveyor::new(&self.design, element, audio, self.grid));
        }
        let mut plan = Budget::new(&self.arranged.project, &self.design).map(|budget| {
            let exposures = surveyors.iter_mut().enumerate().map(|(element, surveyor)| {
                &*surveyor.exposure.insert(Exposure::new(&self.design, element))
            });
            Plan::new(Masking::new(&self.design, exposures), budget)
        });
        let frames = self.grid.frames();
        for first in (0..frames + BATCH_FRAMES).step_by(BATCH_FRAMES) {
            tell(observer, "Analysing", first as u64, frames as u64)?;
            let batch = first.min(frames)..(first + BATCH_FRAMES).min(frames);
            let bands = parallel::map(&mut surveyors, |surveyor| surveyor.step(batch.clone()))?;
            if let Some(plan) = &mut plan {
                for (index, frame) in batch.enumerate() {
                    let bands: Vec<_> = bands.iter().map(|frames| &frames[index]).collect();
                    plan.hear(&bands, self.grid.start(frame)..self.grid.start(frame + 1));
                }
            }
        }
        if let Some(plan) = &mut plan {
            // The silence that pushes the last packet out of the codec.
            let bands: Vec<_> = surveyors.iter_mut().filter_map(Surveyor::silence).collect();
            plan.hear(
                &Vec::from_iter(&bands),
                self.grid.start(frames)..self.grid.start(frames + 1),
            );
            // A click of a few frames is mostly padding, and must not be starved for that.
            let heard = self.grid.samples as f64 / (frames * self.grid.frame_len) as f64;
            plan.finish(heard.max(0.9));
        }
        let elements = surveyors.into_iter().zip(&self.arranged.project.elements);
        let surveys = elements.map(|(surveyor, element)| {
            surveyor.finish(element, &self.clock, || tell(observer, "Analysing", 1, 1))
        });
        Ok((surveys.collect::<Result<_>>()?, plan))
    }

    /// For each mix, the spans in which any of its elements is dialogue.
    fn dialogue(&self, surveys: &[Survey]) -> Vec<Vec<Range<u64>>> {
        let setup = &self.design.setup;
        let of_mix = |mix: &lamina_obu::At<lamina_obu::MixPresentation>| {
            let elements: Vec<_> =
                mix.elements().filter_map(|used| setup.element_index(used.id)).collect();
            let is_spoken =
                |frame: &usize| elements.iter().any(|&element| surveys[element].dialogue[*frame]);
            let spoken: Vec<_> = (0..self.grid.frames()).filter(is_spoken).collect();
            let runs = spoken.chunk_by(|a, b| a + 1 == *b);
            runs.map(|run| self.grid.span(run[0]..run[0] + run.len())).collect()
        };
        setup.descriptors.mixes.iter().map(of_mix).collect()
    }

    /// Sets the output gain of each mix that has a loudness target, and says whether any has.
    fn meet_targets(&self, measurements: &[Measurement], descriptors: &mut Descriptors) -> bool {
        let mut any = false;
        for (mix, written) in self.arranged.project.mixes.iter().zip(&mut descriptors.mixes) {
            let layout = select::native_layout(written, &self.design.setup);
            let measured =
                measurements.iter().find(|row| (row.mix, row.layout) == (written.id.0, layout));
            // No gain can bring silence to a target.
            let measured =
                measured.map(|row| row.integrated_lufs).filter(|&lufs| lufs > FLOOR_LUFS);
            if let Some((target, measured)) = mix.loudness_target_lufs.zip(measured) {
                written.sub_mixes[0].output_gain.default = Q78::from_db(target - measured);
                any = true;
            }
        }
        any
    }
}

fn declare(measurements: &[Measurement], descriptors: &mut Descriptors) {
    let entries = descriptors.mixes.iter_mut().flat_map(|mix| &mut mix.sub_mixes[0].loudness);
    for (entry, measured) in entries.zip(measurements) {
        entry.integrated = Q78::from_db(measured.integrated_lufs);
        entry.digital_peak = Q78::from_db(measured.sample_peak_dbfs);
        entry.true_peak = Some(Q78::from_db(measured.true_peak_dbtp));
        // The field has six bits.
        entry.range_lu = entry.range_lu.map(|_| measured.range_lu.round().clamp(0.0, 63.0) as u8);
        for (_, dialogue) in &mut entry.anchored {
            *dialogue = Q78::from_db(measured.dialogue_lufs.unwrap_or(FLOOR_LUFS));
        }
    }
}

/// At the front of the file. Their size never changes.
fn write_descriptors(descriptors: &Descriptors, output: &mut Output) -> Result {
    let bytes = descriptors.to_bytes()?;
    output.rewind().and_then(|()| output.write_all(&bytes)).map_err(Error::writing(output.path()))
}
