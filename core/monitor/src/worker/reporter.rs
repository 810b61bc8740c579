//! Tells the editor what the engine is doing.

use std::{
    sync::atomic::Ordering::Relaxed,
    time::{Duration, Instant},
};

use lamina_capture::lock;
use lamina_codec::Codec;
use lamina_master::{MixInfo, SequenceInfo};
use lamina_play::{DownMix, ProfileExt};

use super::{
    engine::Engine,
    layer_meters::finite,
    live_coder::Feed,
    selection::{SelectedMix, offset_range, playable},
};
use crate::{
    controls::{Controls, Source},
    direct::Direct,
    notice::Notice,
    snapshot::{Choice, Drc, Element, Layer, Loudness, Mix, Snapshot, Weights},
    status::Status,
    track::Track,
};

const INTERVAL: Duration = Duration::from_millis(50);

pub(super) struct Reporter<'a> {
    status: &'a Status,
    last: Option<Instant>,
    /// The host has rendered through us without saying so.
    was_printed: bool,
}

impl<'a> Reporter<'a> {
    pub(super) fn new(status: &'a Status) -> Self {
        Self { status, last: None, was_printed: false }
    }

    pub(super) fn loading(&mut self) {
        lock(&self.status.snapshot).loading = true;
        self.last = None;
    }

    /// Whether an editor has taken a snapshot since the last call.
    pub(super) fn is_watched(&self) -> bool {
        self.status.watched.swap(false, Relaxed)
    }

    /// `is_idle`: the host has not run the plugin for a while.
    pub(super) fn report(&mut self, engine: &mut Engine, is_idle: bool) {
        let shared = engine.shared;
        if self.status.reset_meters.swap(false, Relaxed) {
            (engine.meter, engine.layer_meters, self.was_printed) = (None, None, false);
            engine.player_meters = None;
            shared.dropouts.store(0, Relaxed);
        }
        if self.last.is_none_or(|last| last.elapsed() > INTERVAL) {
            self.last = Some(Instant::now());
            let mut snapshot = self.describe(engine, is_idle);
            let mut shown = lock(&self.status.snapshot);
            snapshot.peaks = std::mem::take(&mut shown.peaks);
            snapshot.weights = shown.weights.take();
            snapshot.objects = std::mem::take(&mut shown.objects);
            snapshot.drc = Drc { curve: snapshot.drc.curve, ..std::mem::take(&mut shown.drc) };
            *shown = snapshot;
        }
        // The meters move with what is heard, not with what is made ahead of it.
        let heard = shared.heard.load(Relaxed);
        while let Some(reading) = engine.readings.pop_front_if(|reading| reading.at < heard) {
            let mut shown = lock(&self.status.snapshot);
            shown.peaks.resize(reading.peaks.len(), 0.0);
            shown.peaks.iter_mut().zip(reading.peaks).for_each(|(most, new)| *most = most.max(new));
            shown.objects = reading.objects;
            shown.weights = reading.down_mix.map(weights);
            shown.drc = Drc { curve: std::mem::take(&mut shown.drc.curve), ..reading.drc };
        }
    }

    fn describe(&mut self, engine: &Engine, is_idle: bool) -> Snapshot {
        let Engine { setup, shared, files, params, .. } = engine;
        let controls = params.controls(setup.hosts_order());
        let (track, rate) = (Track::new(setup, &controls), f64::from(setup.sample_rate));
        let event = engine.history.at(i64::MAX).filter(|_| !is_idle);
        let playing = event.is_some_and(|event| event.position.is_some());
        let lag = if playing { shared.timing.latency() as i64 } else { 0 };
        let offset = files.stored.offset(setup.sample_rate);
        let position = shared.playhead.load(Relaxed).saturating_sub(lag + offset);
        let latency = match controls.is_direct() {
            true => Direct::latency_in(setup),
            false => shared.timing.latency(),
        };
        let mut snapshot = Snapshot {
            projects: files.projects.iter().map(|p| (p.name.clone(), p.folder.clone())).collect(),
            own_coding: files.project.is_none(),
            playing,
            position_s: Some(position as f64 / rate),
            track_channels: track.channels,
            track: Some(track.format),
            latency_ms: (latency as f64 / rate * 1000.0) as f32,
            dropouts: shared.dropouts.load(Relaxed),
            rendering: event.is_some_and(|event| event.offline),
            ..Snapshot::default()
        };

        let live_info;
        let info = if controls.source == Source::Live {
            live_info = describe_live(engine, &mut snapshot);
            live_info.as_ref()
        } else {
            describe_file(engine, &mut snapshot)
        };
        snapshot.mixes = info.into_iter().flat_map(playable).map(mix).collect();
        let name = |mix: &Mix| format!("{} ({})", mix.label, mix.language).replace(" ()", "");
        params.set_mix_names(snapshot.mixes.iter().map(name).collect());
        if let Some(selected) = info.and_then(|info| SelectedMix::new(info, &controls, track)) {
            describe_mix(engine, &selected, &controls, &mut snapshot);
            snapshot.notices.extend(track.notices(selected.wanted(selected.chosen), &controls));
        } else if info.is_some() {
            snapshot.notices.push(Notice::error("None of its mixes can be played."));
        }

        describe_profile(engine, &controls, &mut snapshot);
        snapshot.notices.extend(controls.is_direct().then(|| Notice::note(DIRECT)));

        let notices = &mut snapshot.notices;
        notices.extend(engine.problem.iter().map(Notice::error));
        let sofa_problem = files.hrtf.problem();
        notices.extend(sofa_problem.map(|why| Notice::warning(format!("{why}. {BUILT_IN_HEAD}"))));
        let is_heard = !snapshot.summary.is_empty() && !params.is_bypassed() && !controls.print;
        self.was_printed |=
            is_heard && playing && !snapshot.rendering && shared.looks_like_a_render.load(Relaxed);
        notices.extend(self.was_printed.then(|| Notice::warning(PRINTED)));
        snapshot
    }
}

const DIRECT: &str = "Direct has no codec, layers, playback profile, loudspeaker solo or binaural. \
                      The meters still show the coded mix.";
const BUILT_IN_HEAD: &str = "The built-in head is used in its place.";
const PRINTED: &str = "The DAW ran faster than real time without announcing a render. If that was \
                       a bounce, it holds the monitoring chain: bypass the Monitor and bounce again. \
                       Reset the loudness to clear this.";

fn describe_file<'a>(engine: &'a Engine, snapshot: &mut Snapshot) -> Option<&'a SequenceInfo> {
    let master = &engine.files.master;
    snapshot.notices.extend(master.problem().map(Notice::error));
    if master.value.is_none() {
        snapshot
            .notices
            .push(Notice::note("Until you open a master, you hear the track as it is."));
    }
    let info = master.get()?.info();
    let sequence = &info.sequences[0];
    snapshot.notices.extend(info.notes.iter().map(|note| Notice::warning(&note.text)));
    let drc_sets = info.drc_sets.iter().map(|set| Choice {
        name: set.name.clone(),
        description: set.skipped.clone().unwrap_or_else(|| set.effects.join(", ")),
    });
    snapshot.drc_sets = drc_sets.collect();
    snapshot.duration_s = Some(info.seconds);
    snapshot.summary = format!("{}, {} profile", coding(sequence), sequence.profile);
    if sequence.sample_rate != engine.setup.sample_rate {
        snapshot.summary += &format!(", resampled to {}", kilohertz(engine.setup.sample_rate));
    }
    Some(sequence)
}

fn describe_live(engine: &Engine, snapshot: &mut Snapshot) -> Option<SequenceInfo> {
    let live = engine.live.as_ref()?;
    let failed = |why: &&String| Notice::error(format!("The live source cannot play: {why}."));
    let coder = live.coder.as_ref().inspect_err(|why| snapshot.notices.push(failed(why)));
    let coder = coder.ok()?.0.borrow();
    let info = coder.loopback.info();
    let has_sources = engine.shared.has_sources.load(Relaxed);
    let from = match &live.config.feed {
        Feed::Authors(folder, _) => {
            let project = engine.files.projects.iter().find(|open| open.folder == *folder);
            let tracks = if has_sources { "tracks" } else { "Authors" };
            format!("The {tracks} of {}", project.map_or("the project", |open| &open.name))
        }
        Feed::OwnInput(_) => format!("This track as {}", live.config.project.elements[0].format),
    };
    snapshot.summary = format!("{from}: {}", coding(&info));
    let is_own = matches!(live.config.feed, Feed::OwnInput(_));
    if !is_own && !has_sources && !snapshot.playing {
        snapshot.summary += ". Start your DAW's transport to listen.";
    }
    if is_own && engine.files.project.is_some() {
        snapshot.notices.push(Notice::note(
            "No Author of the linked project is running, so you hear this track in its coding.",
        ));
    } else if is_own && engine.files.is_undecided() {
        snapshot.notices.push(Notice::note("Several projects are open. Choose one to hear it."));
    }
    // A stopped host need not run a source.
    if coder.absence() > engine.setup.sample_rate.into() && (snapshot.playing || !has_sources) {
        snapshot.notices.push(Notice::warning(match has_sources {
            true => {
                "A track's audio is not arriving, so you do not hear it. Unmute it, and keep \
                     the Monitor on a bus that all the tracks feed."
            }
            false => {
                "An Author's audio is not arriving, so its channels are silent. Unmute its \
                      track, and keep the Monitor on a bus that the Authors' tracks feed."
            }
        }));
    }
    Some(info)
}

fn describe_mix(
    engine: &Engine,
    selected: &SelectedMix,
    controls: &Controls,
    snapshot: &mut Snapshot,
) {
    let layers = selected.layers.iter().enumerate().map(|(index, layer)| Layer {
        format: layer.format,
        declared_lufs: engine.level(selected, index).lufs,
        kbps: (layer.kbps > 0.0).then_some(layer.kbps as f32),
    });
    (snapshot.layers, snapshot.layer) = (layers.collect(), Some(selected.chosen));
    let elements = selected.mix.elements.iter().filter_map(|used| {
        let label = used.labels.first().map(|label| label.text.clone()).filter(|t| !t.is_empty());
        let name = label.unwrap_or_else(|| format!("Element {}", used.id));
        let format = selected.info.element(used.id)?.layers.last()?.format;
        Some(Element {
            name,
            format,
            has_objects: !used.objects.is_empty(),
            offset: offset_range(used),
        })
    });
    snapshot.elements = elements.collect();
    // Objects have no layout of their own, so their one layer is that of the mix.
    if snapshot.elements.iter().all(|element| element.has_objects) {
        snapshot
            .layers
            .iter_mut()
            .for_each(|it| (it.format, it.kbps) = (selected.mix.layout.into(), None));
    }
    let level = engine.level(selected, selected.chosen);
    if controls.anchor_dialogue && level.lufs.is_some() && level.dialogue_lufs.is_none() {
        let text = "No dialogue loudness is known for this mix, so the programme's is used.";
        snapshot.notices.push(Notice::note(text));
    }
    snapshot.playing_layout = Some(selected.target(selected.chosen).layout);
    snapshot.declared = Loudness {
        integrated_lufs: level.lufs,
        true_peak_dbtp: level.true_peak_dbtp,
        ..Loudness::default()
    };
    let master = engine.files.master.get().filter(|_| controls.source == Source::File);
    if let Some(set) = master.and_then(|master| master.info().drc_sets.get(controls.drc_set?)) {
        let (mix, layout) =
            (selected.mix.id, selected.declared(selected.chosen).map(|entry| entry.layout));
        let after = set.loudness.iter().find(|it| (it.mix, Some(it.layout)) == (mix, layout));
        snapshot.declared.integrated_lufs = after.and_then(|it| it.integrated_lufs);
        snapshot.declared.true_peak_dbtp = after.and_then(|it| it.true_peak_dbtp);
    }
    if let Some((.., meter)) = &engine.meter {
        snapshot.measured = Loudness {
            momentary_lufs: finite(meter.momentary_lufs()),
            short_term_lufs: finite(meter.short_term_lufs()),
            integrated_lufs: finite(meter.integrated_lufs()),
            true_peak_dbtp: finite(meter.running_true_peak_dbtp()),
        };
    }
}

fn describe_profile(engine: &Engine, controls: &Controls, snapshot: &mut Snapshot) {
    let files = &engine.files;
    let profiles = files.profiles().map(|profile| Choice {
        name: profile.name().to_owned(),
        description: profile.description().to_owned(),
    });
    snapshot.profiles = profiles.collect();
    snapshot.drc.curve = files.profile(controls).curve();
    if controls.profile >= snapshot.profiles.len() {
        let why = files.custom.problem().map_or("Open a profile of your own", String::as_str);
        snapshot.notices.push(Notice::error(format!("{why}. Until then the profile is off.")));
    }
}

/// The language is the spoken one if the mix says, and otherwise that of its label.
fn mix(mix: &MixInfo) -> Mix {
    let written = mix.labels.first().map(|label| label.language.clone());
    Mix { label: mix.name(), language: mix.language.clone().or(written).unwrap_or_default() }
}

fn weights(now: DownMix) -> Weights {
    let DownMix { scene, alpha, beta, gamma, delta, w, recon_gain, .. } = now;
    Weights { scene, alpha, beta, gamma, delta, w, recon_gain }
}

fn coding(info: &SequenceInfo) -> String {
    let codec = match info.codec {
        Some(Codec::Opus) => "Opus",
        Some(Codec::Flac) => "FLAC",
        Some(Codec::Pcm) => "LPCM",
        Some(Codec::Aac) => "AAC",
        _ => "An unknown codec",
    };
    let bits = info.bits.map(|bits| format!(" {bits}-bit")).unwrap_or_default();
    format!("{codec}{bits}, {}", kilohertz(info.sample_rate))
}

fn kilohertz(rate: u32) -> String {
    format!("{} kHz", f64::from(rate) / 1000.0)
}
