//! Live loudness and scenes for an open editor.

use std::{
    sync::atomic::Ordering::SeqCst,
    time::{Duration, Instant},
};

use lamina_analysis::{Meter, SceneAnalyzer};
use lamina_layout::{Block, Format, Layout, SubsetExt};
use lamina_obu::{DemixMode, Scene};
use lamina_project::Demix;
use lamina_render::Matrix;
use lamina_scalable::{DemixTrack, Mixer};

use super::{
    LayerReading, Overview, analysis::FRAMES_PER_SECOND, shared::Shared,
    take_analysis::TakeAnalysis,
};
use crate::{Element, LiveProject, files::lock};

const REFRESH_INTERVAL: Duration = Duration::from_millis(200);
/// While audio is coming.
const LISTEN_INTERVAL: Duration = Duration::from_millis(30);

enum Route {
    DownMix(Mixer),
    /// For an element that is no layer of a ladder.
    Render(Matrix),
}

struct Layer {
    layout: Layout,
    route: Route,
    audio: Block,
    meter: Meter,
}

/// Measures one element.
struct Meters {
    analyzer: SceneAnalyzer,
    demix: DemixTrack,
    frame_len: usize,
    /// Samples until the weights next change.
    until_frame: usize,
    layers: Vec<Layer>,
}

impl Meters {
    fn new(element: &Element, sample_rate: u32) -> Self {
        let frame_len = (sample_rate / FRAMES_PER_SECOND) as usize;
        let top = match element.format {
            Format::Layout(layout) => layout,
            Format::Subset(subset) => subset.parent(),
            _ => Layout::Stereo,
        };
        let layer = |layout: Layout| {
            let down_mix = Mixer::down_mix(top, layout, frame_len);
            let render = || Route::Render(Matrix::between(element.format, layout));
            let route = down_mix.filter(|_| element.format == top.into());
            let route = route.map_or_else(render, Route::DownMix);
            let audio = Block::new(layout.channels(), frame_len);
            Layer { layout, route, audio, meter: Meter::new(layout, sample_rate) }
        };
        let ladder = Some(element.ladder()).filter(|ladder| !ladder.is_empty());
        Self {
            analyzer: SceneAnalyzer::live(element.format, sample_rate),
            demix: DemixTrack::default(),
            frame_len,
            until_frame: 0,
            layers: ladder.unwrap_or(vec![top]).into_iter().map(layer).collect(),
        }
    }

    fn push(&mut self, audio: &Block, scene: Option<Scene>) {
        self.analyzer.push(audio);
        if self.until_frame < audio.len() {
            let heard = self.analyzer.current();
            self.demix.step(DemixMode { scene: scene.unwrap_or(heard.scene), ..heard });
            self.until_frame += self.frame_len;
        }
        self.until_frame -= audio.len();
        for layer in &mut self.layers {
            layer.audio.set_len(audio.len());
            match &mut layer.route {
                Route::DownMix(mixer) => {
                    mixer.process(&self.demix.weights(), audio, &mut layer.audio)
                }
                Route::Render(matrix) => matrix.apply(audio, &mut layer.audio),
            }
            layer.meter.push(&layer.audio);
        }
    }

    fn readings(&self) -> Vec<LayerReading> {
        let reading = |Layer { layout, meter, .. }: &Layer| LayerReading {
            format: (*layout).into(),
            momentary_lufs: meter.momentary_lufs(),
            short_term_lufs: meter.short_term_lufs(),
            integrated_lufs: meter.integrated_lufs(),
            true_peak_dbtp: meter.running_true_peak_dbtp(),
        };
        self.layers.iter().map(reading).collect()
    }
}

/// Follows one track's element through the shared rings, as a Monitor would.
struct Listener {
    live: LiveProject,
    /// What the meters were made for.
    subject: Option<(Element, u32)>,
    meters: Option<Meters>,
    blocks: Vec<Block>,
}

impl Listener {
    fn refresh(&mut self, overview: &Overview) {
        self.live.refresh();
        let settings = self.live.settings().clone();
        let own = settings.track(overview.track).and_then(|track| settings.element_of(track));
        let mut element = own.map(|(index, _)| settings.elements[index].clone());
        if settings.delivery.demix == Demix::None {
            element.iter_mut().for_each(|element| element.layers.clear());
        }
        // Hosts deactivate a plugin around a render, and the readings should outlast that.
        let rate = self.live.sample_rate().or(self.subject.as_ref().map(|(_, rate)| *rate));
        let subject = element.zip(rate.filter(|&rate| rate >= 8000));
        if subject != self.subject {
            self.meters = subject.as_ref().map(|(element, rate)| Meters::new(element, *rate));
            self.subject = subject;
            self.live.skip_ahead();
        }
        let len = self.meters.as_ref().map_or(0, |meters| meters.frame_len);
        self.blocks =
            settings.elements.iter().map(|e| Block::new(e.format.channels(), len)).collect();
    }

    /// True if there was new audio.
    fn listen(&mut self, track: u64) -> bool {
        let Some(meters) = &mut self.meters else { return false };
        // Bounded, since a render can bring audio faster than we can measure it.
        let frames = (0..FRAMES_PER_SECOND).map_while(|_| {
            let element = self.live.follow(track, &mut self.blocks)?;
            meters.push(&self.blocks[element], self.live.scene_override(element));
            Some(())
        });
        frames.count() > 0
    }
}

pub(super) fn run(shared: &Shared) {
    let (mut listener, mut lanes) = (None::<Listener>, TakeAnalysis::default());
    let (mut refreshed, mut last_heard) = (None::<Instant>, None::<Instant>);
    while !shared.closing.load(SeqCst) {
        let overview = lock(&shared.overview).clone();
        let mut busy = false;
        if let Some(folder) = overview.folder.as_ref().filter(|_| shared.is_watched()) {
            let listener = listener.get_or_insert_with(|| Listener {
                live: LiveProject::open_in(shared.home.clone(), folder),
                subject: None,
                meters: None,
                blocks: Vec::new(),
            });
            listener.live.turn_to(folder);
            if shared.reset_loudness.swap(false, SeqCst) {
                (listener.subject, refreshed) = (None, None);
            }
            let is_due = refreshed.is_none_or(|time| time.elapsed() > REFRESH_INTERVAL);
            if is_due {
                listener.refresh(&overview);
                lanes.refresh(folder, &overview);
                refreshed = Some(Instant::now());
            }
            let heard = listener.listen(overview.track);
            if heard || is_due {
                let meters = listener.meters.as_ref();
                let layers = meters.map(Meters::readings).unwrap_or_default();
                let mut analysis = lock(&shared.analysis);
                analysis.layers = layers;
                if heard {
                    last_heard = Some(Instant::now());
                    analysis.scene = meters.map(|meters| meters.analyzer.current().scene);
                }
            }
            busy = lanes.work();
            if is_due || !busy {
                lock(&shared.analysis).waveform = lanes.waveform();
            }
            if let Some(drawn) = lanes.drawn(is_due || !busy) {
                let mut analysis = lock(&shared.analysis);
                (analysis.scenes, analysis.height) = drawn;
            }
        }
        if !shared.is_watched() {
            // Until `Session::analysis` is called again, or the session is dropped.
            std::thread::park();
        } else if !busy {
            let is_playing = last_heard.is_some_and(|time| time.elapsed() < REFRESH_INTERVAL);
            std::thread::sleep(if is_playing { LISTEN_INTERVAL } else { REFRESH_INTERVAL / 2 });
        }
    }
}
