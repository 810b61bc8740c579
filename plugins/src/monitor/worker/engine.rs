//! Makes the output hop by hop. It depends on the cues and the input, never on the clock.

use std::{cell::RefCell, collections::VecDeque, rc::Rc, sync::atomic::Ordering::Relaxed};

use lamina::{Block, DownMix, Error, Layout, Loudness, SequenceInfo};
use lamina_analysis::Meter;
use lamina_gui::monitor::{Controls, Drc, Listen, Source};

use super::{
    gauge::{Gauge, Level},
    library::Library,
    plan::{Menu, Origin, Pick, Plan, Playback},
    reader::{Reader, Stream},
    session::{Recipe, Session},
    timeline::Timeline,
    voice::{Chain, Steering, Voice},
};
use crate::{
    adapter::Setup,
    monitor::{
        audio::{Bridge, Cue, ease},
        params::MonitorParams,
        track::Track,
    },
};

/// 20 ms.
const CROSSFADE_HOPS: usize = 4;
/// A voice costs some milliseconds to build, so a control that is being dragged gets one in 60 ms.
const HOPS_BETWEEN_VOICES: usize = 12;
/// A new live session starts this far back, so that its codec has settled when it is heard.
const SESSION_LEAD_MS: u32 = 100;
/// The worker gives up on audio that it is this late for, and otherwise catches up.
const HOPELESS_MS: u32 = 250;
const MOST_MATCH_DB: f32 = 20.0;

pub(super) struct Live {
    pub recipe: Recipe,
    serial: u64,
    /// The error is a message for the user.
    pub session: Result<(Rc<RefCell<Session>>, Rc<SequenceInfo>), String>,
}

/// What the meters show for one hop.
pub(super) struct Reading {
    pub at: i64,
    pub peaks: Vec<f32>,
    pub down_mix: Option<DownMix>,
    pub drc: Drc,
}

pub(super) struct Engine<'a> {
    pub setup: Setup,
    pub bridge: &'a Bridge,
    pub params: &'a MonitorParams,
    cues: rtrb::Consumer<Cue>,
    pub timeline: Timeline,
    pub library: Library,
    pub live: Option<Live>,
    sessions: u64,
    /// The stream time of the next hop.
    now: i64,
    /// `None` at the start of a stream, where nothing needs fading from.
    voice: Option<Voice>,
    fading: Option<Voice>,
    /// Since the voice began.
    hops: usize,
    blocks: [Block; 2],
    pub gauge: Option<Gauge>,
    /// The live source's, which serves until a new gauge has settled.
    live_loudness: Option<Loudness>,
    /// Of what is being played.
    pub meter: Option<(Origin, Pick, Meter)>,
    pub readings: VecDeque<Reading>,
    /// The last thing that went wrong with this voice.
    pub problem: Option<String>,
}

impl<'a> Engine<'a> {
    pub(super) fn new(
        setup: Setup,
        bridge: &'a Bridge,
        params: &'a MonitorParams,
        cues: rtrb::Consumer<Cue>,
        mut library: Library,
    ) -> Self {
        library.expire();
        Self {
            setup,
            bridge,
            params,
            cues,
            timeline: Timeline::default(),
            library,
            live: None,
            sessions: 0,
            now: 0,
            voice: None,
            fading: None,
            hops: 0,
            blocks: [(); 2].map(|()| Block::new(setup.channels, bridge.timing.hop())),
            gauge: None,
            live_loudness: None,
            meter: None,
            readings: VecDeque::new(),
            problem: None,
        }
    }

    /// Makes one hop, or returns false if it must wait. Calls `loading` before anything slow.
    pub(super) fn step(&mut self, loading: &mut dyn FnMut()) -> bool {
        let (bridge, timing) = (self.bridge, self.bridge.timing);
        if self.timeline.update(bridge, &mut self.cues) {
            self.begin_at(self.timeline.origin(), None);
            self.library.expire();
            self.live_loudness = None;
        }
        let latest = self.params.controls(self.setup.hosts_order());
        let has_polled = self.library.update(self.params, &latest, &mut || {
            bridge.loading.store(true, Relaxed);
            loading();
        });
        if has_polled && let Some(Live { session: Ok((session, _)), .. }) = &self.live {
            session.borrow_mut().refresh();
        }
        if has_polled && self.library.has_changed() {
            bridge.has_news.store(true, Relaxed);
        }
        let heard = bridge.heard.load(Relaxed);
        if self.now + (timing.ms(HOPELESS_MS) as i64) < heard {
            self.begin_at(heard, Some(Voice::SILENT));
        }
        let has_worked = self.hop().unwrap_or_else(|error| {
            // Only the live codecs fail in this way, and they cannot go on.
            self.live.iter_mut().for_each(|live| live.session = Err(error.to_string()));
            (self.voice, self.fading, self.gauge) = (Some(Voice::SILENT), None, None);
            true
        });
        if !has_worked {
            bridge.loading.store(false, Relaxed);
            bridge.caught_up.store(self.timeline.end(), Relaxed);
        }
        has_worked
    }

    fn begin_at(&mut self, time: i64, voice: Option<Voice>) {
        (self.now, self.voice, self.hops) = (time, voice, HOPS_BETWEEN_VOICES);
        (self.fading, self.live, self.gauge) = (None, None, None);
    }

    fn hop(&mut self) -> Result<bool, Error> {
        let (bridge, now, hop) = (self.bridge, self.now, self.bridge.timing.hop());
        let cue = self.timeline.at(now).filter(|_| self.timeline.end() >= now + hop as i64);
        let Some(Cue { offline, controls, .. }) = cue.cloned() else { return Ok(false) };
        // The audio thread plays the input in such a render, whatever we make.
        self.follow(&controls, offline && !controls.print);

        let timeline = &self.timeline;
        for voice in self.voice.iter_mut().chain(&mut self.fading) {
            if !voice.is_ready(now, bridge, timeline)? {
                return Ok(false);
            }
        }
        if let Some(gauge) = &mut self.gauge {
            if !gauge.is_ready(now, bridge, timeline)? {
                return Ok(false);
            }
            // The voice reads the same stream, and reports what is wrong with it.
            gauge.measure(now, timeline).ok();
        }
        let [new, old] = &mut self.blocks;
        for (voice, block) in [(&mut self.voice, &mut *new), (&mut self.fading, &mut *old)] {
            if let Some(Err(error)) = voice.as_mut().map(|v| v.render(now, bridge, timeline, block))
            {
                self.problem = Some(error.to_string());
            }
        }
        if self.fading.is_some() {
            crossfade(new, old, self.hops);
        }
        bridge.output.write(now, new.iter());
        self.read_meters();
        (self.now, self.hops) = (now + hop as i64, self.hops + 1);
        self.fading.take_if(|_| self.hops >= CROSSFADE_HOPS);
        self.timeline.forget_before(now - bridge.timing.ms(500) as i64);
        Ok(true)
    }

    /// Brings the session, the gauge and the voice into line with the controls.
    fn follow(&mut self, controls: &Controls, is_unheard: bool) {
        let track = Track::new(&self.setup, controls);
        let may_change = self.hops >= HOPS_BETWEEN_VOICES;
        if may_change {
            let is_live = controls.source == Source::Live && !is_unheard;
            self.set_session(is_live.then(|| Recipe::new(&self.library, &track, controls.coding)));
        }
        let source = self.source(controls).filter(|_| !is_unheard);
        let menu = source.as_ref().and_then(|(_, stream, live_info)| match stream {
            Stream::File(master, ..) => Menu::new(&master.info().sequences[0], controls, track),
            Stream::Live(..) => Menu::new(live_info.as_ref()?, controls, track),
        });
        let (Some((origin, stream, _)), Some(menu)) = (&source, menu) else {
            let is_unused = controls.source == Source::File && self.library.stored.file.is_none();
            let plan = if is_unused { Plan::Input } else { Plan::Silence };
            if may_change && self.voice.as_ref().is_none_or(|voice| voice.plan != plan) {
                self.gauge = None;
                self.switch_to(plan, None);
            }
            return;
        };

        let (timing, pick, routing) =
            (self.bridge.timing, menu.pick(menu.chosen), menu.routing(menu.chosen));
        let hrtf = (pick.layout == Layout::Binaural).then_some(self.library.hrtf.serial);
        let profile = self.library.profile(controls);
        let playback = Playback {
            origin: *origin,
            pick,
            routing: routing.clone(),
            hrtf,
            profile: (!profile.is_off()).then_some((controls.profile, self.library.custom.serial)),
        };
        let plan = Plan::Play(Box::new(playback));
        if may_change {
            self.set_gauge(*origin, stream, &menu, controls);
            if self.voice.as_ref().is_none_or(|voice| voice.plan != plan) {
                let reader = Reader::new(stream, pick, self.library.hrtf.get(), timing);
                self.switch_to(plan.clone(), Some(reader.map(|r| Chain::new(r, routing, timing))));
            }
        }
        let mut loudness = self.gauge.as_ref().and_then(|gauge| gauge.loudness(menu.chosen));
        if controls.source == Source::Live {
            loudness = loudness.or(self.live_loudness);
            self.live_loudness = loudness;
        } else if matches!(origin, Origin::File { drc_set: Some(_), .. }) {
            // The gauge hears the layers without the set.
            loudness = None;
        }
        let steering = Steering {
            profile,
            loudness,
            element_gains: menu.element_gains(controls),
            gain_db: self.match_db(&menu).filter(|_| controls.match_loudness).unwrap_or(0.0),
        };
        // A voice that is about to be replaced keeps the steering that was meant for it.
        if let Some(Voice { chain: Some(chain), .. }) =
            self.voice.as_mut().filter(|v| v.plan == plan)
        {
            chain.steer(steering, controls);
        }
    }

    fn source(&self, controls: &Controls) -> Option<(Origin, Stream, Option<Rc<SequenceInfo>>)> {
        if controls.source == Source::Live {
            let (Live { serial, session, .. }, listen) = (self.live.as_ref()?, controls.listen);
            let (session, info) = session.as_ref().ok()?;
            let origin = Origin::Live { serial: *serial, listen };
            return Some((origin, Stream::Live(session.clone(), listen), Some(info.clone())));
        }
        let (master, serial) = (self.library.master.get()?, self.library.master.serial);
        let offset = self.library.stored.offset(self.setup.sample_rate);
        let drc_set = controls.drc_set.filter(|&set| set < master.info().drc_sets.len());
        let stream = Stream::File(master.clone(), offset, drc_set);
        Some((Origin::File { serial, offset, drc_set }, stream, None))
    }

    fn set_session(&mut self, recipe: Option<Recipe>) {
        if recipe.as_ref() == self.live.as_ref().map(|live| &live.recipe) {
            return;
        }
        let lead = self.bridge.timing.ms(SESSION_LEAD_MS) as i64;
        let start = self.timeline.origin().max(self.now - lead);
        self.sessions += 1;
        self.live = recipe.map(|recipe| {
            let session = Session::new(&recipe, self.bridge, start).map(|session| {
                let info = Rc::new(session.loopback.info());
                (Rc::new(RefCell::new(session)), info)
            });
            Live { recipe, serial: self.sessions, session }
        });
    }

    fn set_gauge(&mut self, origin: Origin, stream: &Stream, menu: &Menu, controls: &Controls) {
        let layers = || 0..menu.layers.len();
        let (origin, is_needed) = match origin {
            Origin::Live { serial, .. } => (Origin::Live { serial, listen: Listen::Coded }, true),
            file => {
                let is_undeclared = layers().any(|layer| menu.declared(layer).is_none());
                (file, controls.match_loudness && layers().len() > 1 && is_undeclared)
            }
        };
        let picks: Vec<_> = layers().map(|layer| menu.pick(layer)).collect();
        self.gauge.take_if(|gauge| !is_needed || gauge.origin != origin || gauge.picks != picks);
        if is_needed && self.gauge.is_none() {
            self.gauge = Gauge::new(origin, stream, picks, self.bridge.timing).ok();
        }
    }

    fn switch_to(&mut self, plan: Plan, chain: Option<Result<Chain, Error>>) {
        self.problem = chain.as_ref().and_then(|chain| chain.as_ref().err()).map(Error::to_string);
        self.bridge.passing.store(plan == Plan::Input, Relaxed);
        self.fading = self.voice.replace(Voice { plan, chain: chain.and_then(Result::ok) });
        self.hops = 0;
    }

    /// As measured if the gauge is on this layer, and otherwise as declared.
    pub(super) fn level(&self, menu: &Menu, layer: usize) -> Level {
        let gauge = self.gauge.as_ref().filter(|g| g.picks.get(layer) == Some(&menu.pick(layer)));
        let declared = menu.declared(layer).map(|entry| Level {
            lufs: Some(entry.integrated_lufs as f32),
            dialogue_lufs: entry.dialogue_lufs.map(|lufs| lufs as f32),
            true_peak_dbtp: entry.true_peak_dbtp.map(|dbtp| dbtp as f32),
        });
        gauge.map(|gauge| gauge.levels[layer]).or(declared).unwrap_or_default()
    }

    /// What makes the chosen layer as loud as the top one.
    fn match_db(&self, menu: &Menu) -> Option<f32> {
        let [top, chosen] = [menu.layers.len() - 1, menu.chosen].map(|l| self.level(menu, l).lufs);
        Some((top? - chosen?).clamp(-MOST_MATCH_DB, MOST_MATCH_DB))
    }

    fn read_meters(&mut self) {
        let mut reading =
            Reading { at: self.now, peaks: Vec::new(), down_mix: None, drc: Drc::default() };
        if let Some(Voice { plan: Plan::Play(playback), chain: Some(chain) }) = &self.voice {
            let Playback { origin, pick, .. } = **playback;
            self.meter.take_if(|(was, of, _)| (*was, *of) != (origin, pick));
            let new = || (origin, pick, Meter::new(pick.layout, self.setup.sample_rate));
            let (.., meter) = self.meter.get_or_insert_with(new);
            if self.timeline.counts(self.now, &chain.decoded) {
                meter.push(&chain.decoded);
            }
            reading.peaks = chain.played.iter().map(lamina_layout::peak).collect();
            reading.down_mix = chain.reader.down_mix();
            reading.drc = chain.drc();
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
