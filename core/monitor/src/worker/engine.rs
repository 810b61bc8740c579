//! Makes the output hop by hop. The output depends on the events and the input, never on the clock.

use std::{cell::RefCell, collections::VecDeque, rc::Rc, sync::atomic::Ordering::Relaxed};

use lamina_analysis::Meter;
use lamina_base::Error;
use lamina_layout::{Block, Layout};
use lamina_master::SequenceInfo;
use lamina_play::{DownMix, Loudness, PlayerModel, ProfileExt};

use super::{
    event_history::EventHistory,
    layer_meters::{LayerMeters, Level},
    live_coder::{LiveCoder, LiveConfig},
    open_files::OpenFiles,
    reader::{Reader, Stream},
    selection::{DecodeTarget, PathConfig, Playback, SelectedMix, SourceId},
    signal_path::{Adjustments, DecodeChain, SignalPath},
};
use crate::{
    audio::{HostEvent, SharedState, ease},
    controls::{Controls, Listen, Source},
    host::Setup,
    parameters::Parameters,
    snapshot::{Drc, Object},
    track::Track,
};

/// 20 ms.
const CROSSFADE_HOPS: usize = 4;
/// A signal path costs some milliseconds to build, so a control that is being dragged gets one in
/// 60 ms.
const HOPS_BETWEEN_PATHS: usize = 12;
/// A new live coder starts this far back, so that its codec has settled when it is heard.
const CODER_LEAD_MS: u32 = 100;
/// The worker gives up on audio that it is this late for, and otherwise catches up.
const SKIP_AHEAD_MS: u32 = 250;
const MOST_MATCH_DB: f32 = 20.0;

pub(super) struct Live {
    pub config: LiveConfig,
    serial: u64,
    /// The error is a message for the user.
    pub coder: Result<(Rc<RefCell<LiveCoder>>, Rc<SequenceInfo>), String>,
}

/// What the meters show for one hop.
#[derive(Default)]
pub(super) struct Reading {
    pub at: i64,
    pub peaks: Vec<f32>,
    pub down_mix: Option<DownMix>,
    pub drc: Drc,
    pub objects: Vec<Object>,
}

pub(super) struct Engine<'a> {
    pub setup: Setup,
    pub shared: &'a SharedState,
    pub params: &'a dyn Parameters,
    events: rtrb::Consumer<HostEvent>,
    pub history: EventHistory,
    pub files: OpenFiles,
    pub live: Option<Live>,
    coders_started: u64,
    /// The stream time of the next hop.
    now: i64,
    /// `None` at the start of a stream, where nothing needs fading from.
    path: Option<SignalPath>,
    fading: Option<SignalPath>,
    /// Hops since the signal path began.
    hops: usize,
    blocks: [Block; 2],
    pub layer_meters: Option<LayerMeters>,
    /// Measures [`SelectedMix::player_pairs`] while loudness is matched, whichever player is heard.
    pub player_meters: Option<LayerMeters>,
    /// The live source's last loudness, which serves until new layer meters have settled.
    live_loudness: Option<Loudness>,
    /// Measures what is being played.
    pub meter: Option<(SourceId, DecodeTarget, Meter)>,
    pub readings: VecDeque<Reading>,
    /// The last thing that went wrong with this signal path.
    pub problem: Option<String>,
}

impl<'a> Engine<'a> {
    pub(super) fn new(
        setup: Setup,
        shared: &'a SharedState,
        params: &'a dyn Parameters,
        events: rtrb::Consumer<HostEvent>,
        mut files: OpenFiles,
    ) -> Self {
        files.expire();
        Self {
            setup,
            shared,
            params,
            events,
            history: EventHistory::default(),
            files,
            live: None,
            coders_started: 0,
            now: 0,
            path: None,
            fading: None,
            hops: 0,
            blocks: [(); 2].map(|()| Block::new(setup.channels, shared.timing.hop())),
            layer_meters: None,
            player_meters: None,
            live_loudness: None,
            meter: None,
            readings: VecDeque::new(),
            problem: None,
        }
    }

    /// Makes one hop, or returns false if the hop must wait. Calls `loading` before anything slow.
    pub(super) fn step(&mut self, loading: &mut dyn FnMut()) -> bool {
        let (shared, timing) = (self.shared, self.shared.timing);
        if self.history.update(shared, &mut self.events) {
            self.begin_at(self.history.origin(), None);
            self.files.expire();
            self.live_loudness = None;
        }
        let latest = self.params.controls(self.setup.hosts_order());
        let has_polled = self.files.update(self.params, &latest, &mut || {
            shared.loading.store(true, Relaxed);
            loading();
        });
        if has_polled && let Some(Live { coder: Ok((coder, _)), .. }) = &self.live {
            coder.borrow_mut().refresh();
        }
        let has_sources = self.files.project.as_ref().is_some_and(|(_, live)| live.has_sources());
        shared.has_sources.store(has_sources, Relaxed);
        if has_polled && self.files.has_changed() {
            shared.files_changed.store(true, Relaxed);
        }
        let heard = shared.heard.load(Relaxed);
        if self.now + (timing.ms(SKIP_AHEAD_MS) as i64) < heard {
            self.begin_at(heard, Some(SignalPath::SILENT));
        }
        let has_worked = self.hop().unwrap_or_else(|error| {
            // Only the live codecs fail in this way, and they cannot go on.
            self.live.iter_mut().for_each(|live| live.coder = Err(error.to_string()));
            (self.path, self.fading, self.layer_meters) = (Some(SignalPath::SILENT), None, None);
            self.player_meters = None;
            true
        });
        if !has_worked {
            shared.loading.store(false, Relaxed);
            shared.caught_up.store(self.history.end(), Relaxed);
        }
        has_worked
    }

    fn begin_at(&mut self, time: i64, path: Option<SignalPath>) {
        (self.now, self.path, self.hops) = (time, path, HOPS_BETWEEN_PATHS);
        (self.fading, self.live) = (None, None);
        (self.layer_meters, self.player_meters) = (None, None);
    }

    fn hop(&mut self) -> Result<bool, Error> {
        let (shared, now, hop) = (self.shared, self.now, self.shared.timing.hop());
        let event = self.history.at(now).filter(|_| self.history.end() >= now + hop as i64);
        let Some(HostEvent { offline, controls, .. }) = event.cloned() else { return Ok(false) };
        // The audio thread plays the input in such a render, whatever we make.
        self.follow(&controls, offline && !controls.print);

        let history = &self.history;
        for path in self.path.iter_mut().chain(&mut self.fading) {
            if !path.is_ready(now, shared, history)? {
                return Ok(false);
            }
        }
        for layer_meters in self.layer_meters.iter_mut().chain(&mut self.player_meters) {
            if !layer_meters.is_ready(now, shared, history)? {
                return Ok(false);
            }
        }
        for layer_meters in self.layer_meters.iter_mut().chain(&mut self.player_meters) {
            // The signal path reads the same stream, and reports what is wrong with it.
            layer_meters.measure(now, history).ok();
        }
        let [new, old] = &mut self.blocks;
        for (path, block) in [(&mut self.path, &mut *new), (&mut self.fading, &mut *old)] {
            if let Some(Err(error)) = path.as_mut().map(|v| v.render(now, shared, history, block)) {
                self.problem = Some(error.to_string());
            }
        }
        if self.fading.is_some() {
            crossfade(new, old, self.hops);
        }
        shared.output.write(now, new.iter());
        self.read_meters();
        (self.now, self.hops) = (now + hop as i64, self.hops + 1);
        self.fading.take_if(|_| self.hops >= CROSSFADE_HOPS);
        self.history.forget_before(now - shared.timing.ms(500) as i64);
        Ok(true)
    }

    /// Brings the coder, the layer meters and the signal path into line with the controls.
    fn follow(&mut self, controls: &Controls, is_unheard: bool) {
        let track = Track::new(&self.setup, controls);
        let may_change = self.hops >= HOPS_BETWEEN_PATHS;
        if may_change {
            let is_live = controls.source == Source::Live && !is_unheard;
            self.set_live_coder(
                is_live.then(|| LiveConfig::new(&self.files, &track, controls.coding)),
            );
        }
        let source = self.source(controls).filter(|_| !is_unheard);
        let selected = source.as_ref().and_then(|(_, stream, live_info)| match stream {
            Stream::File(master, ..) => {
                SelectedMix::new(&master.info().sequences[0], controls, track)
            }
            Stream::Live(..) => SelectedMix::new(live_info.as_ref()?, controls, track),
        });
        let (Some((source_id, stream, _)), Some(selected)) = (&source, selected) else {
            let is_unused = controls.source == Source::File && self.files.stored.file.is_none();
            let config = if is_unused { PathConfig::Input } else { PathConfig::Silence };
            if may_change && self.path.as_ref().is_none_or(|path| path.config != config) {
                (self.layer_meters, self.player_meters) = (None, None);
                self.switch_to(config, None);
            }
            return;
        };

        let (timing, target, routing) = (
            self.shared.timing,
            DecodeTarget { player: controls.player, ..selected.target(selected.chosen) },
            selected.routing(selected.chosen),
        );
        let hrtf = (target.layout == Layout::Binaural).then_some(self.files.hrtf.serial);
        let profile = self.files.profile(controls);
        let playback = Playback {
            source_id: *source_id,
            target,
            routing: routing.clone(),
            hrtf,
            profile: (!profile.is_off()).then_some((controls.profile, self.files.custom.serial)),
        };
        let config = PathConfig::Play(Box::new(playback));
        if may_change {
            self.set_layer_meters(*source_id, stream, &selected, controls);
            if self.path.as_ref().is_none_or(|path| path.config != config) {
                let reader = Reader::new(stream, target, self.files.hrtf.get(), timing);
                self.switch_to(
                    config.clone(),
                    Some(reader.map(|r| DecodeChain::new(r, routing, timing))),
                );
            }
        }
        let mut loudness = self
            .layer_meters
            .as_ref()
            .and_then(|layer_meters| layer_meters.loudness(selected.chosen));
        if controls.source == Source::Live {
            loudness = loudness.or(self.live_loudness);
            self.live_loudness = loudness;
        } else if matches!(source_id, SourceId::File { drc_set: Some(_), .. }) {
            // The layer meters hear the layers without the DRC set.
            loudness = None;
        }
        let match_db = self.match_db(&selected).filter(|_| controls.match_loudness).unwrap_or(0.0);
        let adjustments = Adjustments {
            profile,
            loudness,
            element_gains: selected.element_gains(controls),
            gain_db: match_db,
            player_gain_db: self.player_match_db(&selected, controls).unwrap_or(0.0),
        };
        // A signal path that is about to be replaced keeps the adjustments that were meant for it.
        if let Some(SignalPath { chain: Some(chain), .. }) =
            self.path.as_mut().filter(|v| v.config == config)
        {
            chain.adjust(adjustments, controls);
        }
    }

    fn source(&self, controls: &Controls) -> Option<(SourceId, Stream, Option<Rc<SequenceInfo>>)> {
        if controls.source == Source::Live {
            let (Live { serial, coder, .. }, listen) = (self.live.as_ref()?, controls.listen);
            let (coder, info) = coder.as_ref().ok()?;
            let source_id = SourceId::Live { serial: *serial, listen };
            return Some((source_id, Stream::Live(coder.clone(), listen), Some(info.clone())));
        }
        let (master, serial) = (self.files.master.get()?, self.files.master.serial);
        let offset = self.files.stored.offset(self.setup.sample_rate);
        let drc_set = controls.drc_set.filter(|&set| set < master.info().drc_sets.len());
        let stream = Stream::File(master.clone(), offset, drc_set);
        Some((SourceId::File { serial, offset, drc_set }, stream, None))
    }

    fn set_live_coder(&mut self, config: Option<LiveConfig>) {
        if config.as_ref() == self.live.as_ref().map(|live| &live.config) {
            return;
        }
        let lead = self.shared.timing.ms(CODER_LEAD_MS) as i64;
        let start = self.history.origin().max(self.now - lead);
        self.coders_started += 1;
        self.live = config.map(|config| {
            let coder = LiveCoder::new(&config, self.shared, start).map(|coder| {
                let info = Rc::new(coder.loopback.info());
                (Rc::new(RefCell::new(coder)), info)
            });
            Live { config, serial: self.coders_started, coder }
        });
    }

    fn set_layer_meters(
        &mut self,
        source_id: SourceId,
        stream: &Stream,
        selected: &SelectedMix,
        controls: &Controls,
    ) {
        let layers = || 0..selected.layers.len();
        let (source_id, is_needed) = match source_id {
            SourceId::Live { serial, .. } => {
                (SourceId::Live { serial, listen: Listen::Coded }, true)
            }
            file => {
                let is_undeclared = layers().any(|layer| selected.declared(layer).is_none());
                (file, controls.match_loudness && layers().len() > 1 && is_undeclared)
            }
        };
        let targets: Vec<_> = layers().map(|layer| selected.target(layer)).collect();
        for (meters, is_needed, targets) in [
            (&mut self.layer_meters, is_needed, targets),
            (&mut self.player_meters, controls.match_loudness, selected.player_pairs()),
        ] {
            meters.take_if(|it| !is_needed || it.source_id != source_id || it.targets != targets);
            if is_needed && meters.is_none() {
                *meters = LayerMeters::new(source_id, stream, targets, self.shared.timing).ok();
            }
        }
    }

    fn switch_to(&mut self, config: PathConfig, chain: Option<Result<DecodeChain, Error>>) {
        self.problem = chain.as_ref().and_then(|chain| chain.as_ref().err()).map(Error::to_string);
        self.shared.passing.store(config == PathConfig::Input, Relaxed);
        self.fading = self.path.replace(SignalPath { config, chain: chain.and_then(Result::ok) });
        self.hops = 0;
    }

    /// A layer's level: as measured if the layer meters cover it, and otherwise as declared.
    pub(super) fn level(&self, selected: &SelectedMix, layer: usize) -> Level {
        let layer_meters = self
            .layer_meters
            .as_ref()
            .filter(|g| g.targets.get(layer) == Some(&selected.target(layer)));
        let declared = selected.declared(layer).map(|entry| Level {
            lufs: Some(entry.integrated_lufs as f32),
            dialogue_lufs: entry.dialogue_lufs.map(|lufs| lufs as f32),
            true_peak_dbtp: entry.true_peak_dbtp.map(|dbtp| dbtp as f32),
        });
        layer_meters.map(|layer_meters| layer_meters.levels[layer]).or(declared).unwrap_or_default()
    }

    /// What makes the chosen layer as loud as the top one.
    fn match_db(&self, selected: &SelectedMix) -> Option<f32> {
        let [top, chosen] =
            [selected.layers.len() - 1, selected.chosen].map(|l| self.level(selected, l).lufs);
        Some((top? - chosen?).clamp(-MOST_MATCH_DB, MOST_MATCH_DB))
    }

    /// What makes the chosen player as loud as the standard is with the chosen layer.
    fn player_match_db(&self, selected: &SelectedMix, controls: &Controls) -> Option<f32> {
        let meters =
            self.player_meters.as_ref().filter(|_| controls.player != PlayerModel::Standard);
        let [standard, other] = meters?.levels.as_chunks().0.get(selected.chosen)?;
        Some((standard.lufs? - other.lufs?).clamp(-MOST_MATCH_DB, MOST_MATCH_DB))
    }

    fn read_meters(&mut self) {
        let mut reading = Reading { at: self.now, ..Reading::default() };
        if let Some(SignalPath { config: PathConfig::Play(playback), chain: Some(chain) }) =
            &self.path
        {
            let Playback { source_id, target, .. } = **playback;
            self.meter.take_if(|(was, of, _)| (*was, *of) != (source_id, target));
            let new = || (source_id, target, Meter::new(target.layout, self.setup.sample_rate));
            let (.., meter) = self.meter.get_or_insert_with(new);
            if self.history.counts(self.now, &chain.decoded) {
                meter.push(&chain.decoded);
            }
            reading.peaks = chain.played.iter().map(lamina_layout::peak).collect();
            reading.down_mix = chain.reader.down_mix();
            reading.drc = chain.drc();
            reading.objects = chain.reader.objects();
        } else {
            self.meter = None;
        }
        self.readings.push_back(reading);
    }
}

/// Leaves in `new` this hop of the crossfade. Two renderings of one mix are alike, so the gains sum
/// to 1.
fn crossfade(new: &mut Block, old: &Block, hop: usize) {
    let len = new.len();
    for (new, old) in new.iter_mut().zip(old.iter()) {
        for ((new, old), n) in new.iter_mut().zip(old).zip(hop * len + 1..) {
            *new = old + (*new - old) * ease(n as f32 / (CROSSFADE_HOPS * len) as f32);
        }
    }
}
