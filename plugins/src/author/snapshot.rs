//! What the Author's editor shows.

use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use lamina_capture::{Analysis, ExportState, LayerReading, Overview, Routing, Settings, lock};
use lamina_codec::Codec;
use lamina_gui::{Choice, Loudness, Notice, author as gui, visible_peak};

use super::handle::{AuthorHandle, Readout};

impl AuthorHandle {
    /// `read_peak` may reset each peak, if the snapshot is to be drawn.
    pub(super) fn snapshot(&self, read_peak: fn(&AtomicF32) -> f32) -> gui::Snapshot {
        let (overview, analysis) = (self.session.overview(), self.session.analysis());
        let menus = [&self.presets[..], &self.drc_sets];
        let mut snapshot = project_snapshot(&overview, analysis, &self.readout, read_peak, menus);
        (snapshot.armed, snapshot.scene_override) = (self.params.arm.value(), self.params.scene());
        snapshot.input.gain_db = self.params.gain_db();
        snapshot.input.test_signal_channel =
            self.params.plays_test_signal().then(|| self.readout.test_signal_channel.load(Relaxed));
        snapshot.notices = self.notices(&overview);
        snapshot
    }

    fn notices(&self, overview: &Overview) -> Vec<Notice> {
        let mut notices: Vec<_> = overview.errors.iter().map(Notice::error).collect();
        if self.params.bypass.value() {
            notices.push(Notice::warning("Bypassed in the DAW: nothing is captured."));
        }
        notices.extend(overview.warnings.iter().map(Notice::warning));
        if overview.settings.track(overview.track).is_some_and(|it| it.assumed && it.channels == 4)
        {
            notices.push(Notice::note(
                "The DAW does not say what these four channels are, so they are taken as AmbiX. \
                 If they are quad or LCRS, choose that as the Layout.",
            ));
        }
        let gain_db = self.params.gain_db();
        if let Some(captured_db) = overview.steady_gain_db.filter(|&db| db != gain_db) {
            notices.push(Notice::note(format!(
                "The take was captured with an element gain of {captured_db:.1} dB. Play it again \
                 to use {gain_db:.1} dB, or change the element's gain in the mix."
            )));
        }
        notices.extend(overview.notes.iter().map(Notice::note));
        notices
    }
}

/// All but the plugin's own parameters and the notices. A Panner's window shows it too.
pub(crate) fn project_snapshot(
    overview: &Overview,
    analysis: Analysis,
    readout: &Readout,
    read_peak: fn(&AtomicF32) -> f32,
    [presets, drc_sets]: [&[Choice]; 2],
) -> gui::Snapshot {
    let Overview { settings, sample_rate, .. } = overview;
    let setup = *lock(&readout.setup);
    let peaks = readout.peaks.iter().take(setup.map_or(0, |setup| setup.channels));
    let overrides = overview.automated_scenes.iter();
    let overrides: lamina_capture::Spans<_> =
        overrides.chain(settings.scenes_at(*sample_rate).iter()).collect();
    // The takes may be from before the host's rate changed.
    let playhead = setup.map(|setup| {
        let ratio = f64::from(*sample_rate) / f64::from(setup.sample_rate.max(1));
        (readout.playhead.load(Relaxed) as f64 * ratio) as i64
    });
    gui::Snapshot {
        sample_rate: *sample_rate,
        playing: readout.playing.load(Relaxed),
        input: gui::Input {
            peaks: peaks.map(|peak| visible_peak(read_peak(peak))).collect(),
            routing: routing(overview).unwrap_or_default(),
            host: setup.and_then(|setup| setup.speakers),
            hosts_set: setup.and_then(|setup| setup.channel_set),
            ..gui::Input::default()
        },
        scene: analysis.scene,
        layers: analysis.layers.iter().map(|layer| live_layer(layer, overview)).collect(),
        timeline: gui::Timeline {
            playhead,
            captured: overview.captured.clone(),
            waveform: analysis.waveform,
            passes: overview.passes.clone(),
            seams: overview.seams.clone(),
            punch: settings.punch_at(*sample_rate),
            can_undo: overview.can_undo,
            can_redo: overview.can_redo,
            gaps: overview.lost.clone(),
            scenes: analysis.scenes,
            overrides: overrides.iter().collect(),
            height: analysis.height,
        },
        frame_rate: settings.frame_rate,
        project: overview.name.clone(),
        other_projects: overview.other_projects.clone(),
        instances: instances(overview),
        elements: settings.elements.clone(),
        mixes: settings.mixes.clone(),
        presets: presets.to_vec(),
        preset: overview.preset.clone(),
        can_encode_aac: Codec::Aac.can_encode(),
        drc_choices: drc_sets.to_vec(),
        delivery: delivery(settings, *sample_rate),
        takes_folder: overview.folder.clone(),
        export: overview.export.clone(),
        master_range: overview.master_range.clone(),
        master_is_stale: overview.master_is_stale,
        previous_master: overview.previous_master.clone(),
        ..gui::Snapshot::default()
    }
}

fn routing(overview: &Overview) -> Option<Routing> {
    let track = overview.settings.track(overview.track)?;
    let (_, format) = overview.settings.element_of(track)?;
    let (order, first_channel, channel_set) = (track.order, track.first_channel, track.channel_set);
    Some(Routing { element: track.element.clone(), format, order, first_channel, channel_set })
}

fn instances(overview: &Overview) -> Vec<gui::Instance> {
    let instance = |track: &lamina_capture::Track| gui::Instance {
        id: track.id,
        name: track.name.clone(),
        is_this: track.id == overview.track,
        element: track.element.clone(),
        channels: overview.settings.supplied_by(track),
        state: overview
            .states
            .iter()
            .find(|(id, _)| *id == track.id)
            .map(|entry| entry.1)
            .unwrap_or_default(),
    };
    overview.settings.tracks.iter().map(instance).collect()
}

fn live_layer(layer: &LayerReading, overview: &Overview) -> gui::LayerLoudness {
    let exported = match &overview.export {
        ExportState::Done { layers, .. } => layers.iter().find(|l| l.format == layer.format),
        _ => None,
    };
    let loudness = Loudness {
        momentary_lufs: Some(layer.momentary_lufs as f32),
        short_term_lufs: Some(layer.short_term_lufs as f32),
        integrated_lufs: Some(layer.integrated_lufs as f32),
        true_peak_dbtp: Some(layer.true_peak_dbtp as f32),
    };
    gui::LayerLoudness { format: layer.format, loudness, kbps: exported.and_then(|l| l.kbps) }
}

fn delivery(settings: &Settings, sample_rate: u32) -> gui::Delivery {
    let delivery = settings.delivery.clone();
    gui::Delivery {
        codec: delivery.codec,
        kbps_per_channel: delivery.kbps_per_channel,
        quality: delivery.quality,
        shares: delivery.shares,
        demix: delivery.demix,
        drc: delivery.drc,
        iamf: delivery.iamf,
        output: delivery.output,
        video: delivery.video,
        report: delivery.report,
        range: settings.range_at(sample_rate),
        export_when_render_ends: delivery.export_when_render_ends,
    }
}
