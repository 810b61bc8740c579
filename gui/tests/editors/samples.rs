//! Made-up snapshots of the editors, for the tests and the gallery.

use egui::{Ui, UiBuilder};
use egui_kittest::HarnessBuilder;
use lamina_capture::{ExportState, ExportedLayer, Routing, Seam, TrackState, Waveform};
use lamina_gui::{Choice, Loudness, MIN_SIZE, Notice, SIZE, Scene, author, monitor};
use lamina_layout::{Format, FrameRate, Layout, Order};

pub(crate) const SECOND: i64 = 48_000;
const LADDER: [Layout; 4] = [Layout::Stereo, Layout::S312, Layout::S512, Layout::S714];
const LONG: &str =
    "The Unbearably Long Title of a Director's Cut, reel 2 (final, really), Ελληνικά";

/// A name, a window size, a snapshot, and the controls to press.
pub(crate) type Sample<S> = (&'static str, [f32; 2], S, &'static [&'static str]);

pub(crate) fn harness<State>(size: [f32; 2]) -> HarnessBuilder<State> {
    HarnessBuilder::default().with_size(size).with_step_dt(1.0 / 60.0).with_max_steps(30)
}

/// The harness adds a margin that a plugin's window does not have.
pub(crate) fn borderless(mut editor: impl FnMut(&mut Ui)) -> impl FnMut(&mut Ui) {
    move |ui| editor(&mut ui.new_child(UiBuilder::new().max_rect(ui.ctx().content_rect())))
}

fn peaks(count: usize) -> Vec<f32> {
    let levels = [0.33, 0.3, 0.52, 0.09, 0.13, 0.12, 0.07, 0.08, 0.04, 0.05, 0.02, 0.025, 1.2];
    levels.into_iter().cycle().take(count).collect()
}

fn loudness(lufs: f32) -> Loudness {
    Loudness {
        momentary_lufs: Some(lufs + 3.1),
        short_term_lufs: Some(lufs + 1.4),
        integrated_lufs: Some(lufs),
        true_peak_dbtp: Some(lufs + 20.9),
    }
}

fn choices(list: &[(&str, &str)]) -> Vec<Choice> {
    list.iter()
        .map(|&(name, text)| Choice { name: name.into(), description: text.into() })
        .collect()
}

fn compared(layers: &[author::LayerLoudness]) -> Vec<lamina_capture::ExportedComparison> {
    let differences = [Some(0.3), Some(1.2), None].into_iter().cycle();
    let comparison =
        |(layer, difference_lu): (ExportedLayer, Option<f32>)| lamina_capture::ExportedComparison {
            format: layer.format,
            integrated_lufs: layer.integrated_lufs.map(|lufs| lufs + difference_lu.unwrap_or(0.0)),
            true_peak_dbtp: layer.true_peak_dbtp,
            difference_lu,
            is_other_level: difference_lu > Some(1.0),
        };
    exported(layers).into_iter().zip(differences).map(comparison).collect()
}

pub(crate) fn exported(layers: &[author::LayerLoudness]) -> Vec<ExportedLayer> {
    let layer = |&author::LayerLoudness { format, loudness, kbps }| {
        let Loudness { integrated_lufs, true_peak_dbtp, .. } = loudness;
        ExportedLayer { format, integrated_lufs, true_peak_dbtp, kbps }
    };
    layers.iter().map(layer).collect()
}

fn layers(layouts: &[Layout]) -> Vec<author::LayerLoudness> {
    let layer = |(index, &layout): (usize, &Layout)| author::LayerLoudness {
        format: layout.into(),
        loudness: loudness(-21.3 - 0.6 * index as f32),
        kbps: Some(64.0 * layout.channels() as f32),
    };
    layouts.iter().enumerate().map(layer).collect()
}

/// A 7.1.4 bed and a dialogue track, after one pass with a gap in it.
pub(crate) fn author() -> author::Snapshot {
    use author::*;
    use lamina_capture::Mix;
    let format = Layout::S714.into();
    let instance = |id, name: &str, element: &str, channels: std::ops::Range<usize>| Instance {
        id,
        name: name.into(),
        is_this: id == 1,
        element: element.into(),
        channels: channels.collect(),
        state: TrackState::Armed,
    };
    let scenes = (0..16)
        .map(|n| (n * 6 * SECOND..(n + 1) * 6 * SECOND, Scene::ALL[(n * n / 3 % 3) as usize]));
    let mut waveform = Waveform::new(SECOND as u32);
    let swell = |bin: u16, period: f32| 0.55 + 0.45 * (f32::from(bin) / period).sin();
    waveform.set(0, (0..9600).map(|bin| 0.7 * swell(bin, 310.0) * swell(bin, 17.0)));
    let passes = [(0, 40, 1), (40, 52, 1), (52, 64, 2), (64, 96, 1)];
    Snapshot {
        sample_rate: SECOND as u32,
        armed: true,
        input: Input {
            peaks: peaks(12),
            routing: Routing { element: "Bed".into(), format, ..Routing::default() },
            host: Some((format, Order::Itu)),
            ..Input::default()
        },
        scene: Some(Scene::Dialogue),
        layers: layers(&LADDER),
        timeline: Timeline {
            playhead: Some(71 * SECOND),
            captured: vec![0..40 * SECOND, 40 * SECOND + 512..96 * SECOND],
            waveform,
            passes: passes.map(|(from, to, number)| (from * SECOND..to * SECOND, number)).into(),
            seams: vec![
                Seam { at: 52 * SECOND, agrees: false },
                Seam { at: 64 * SECOND, agrees: true },
            ],
            can_undo: true,
            gaps: std::iter::once(40 * SECOND..40 * SECOND + 512).collect(),
            scenes: scenes.collect(),
            overrides: vec![(20 * SECOND..27 * SECOND, Scene::Effect)],
            height: (0..960).map(|n| (n * SECOND / 10, (n as f32 / 40.0).sin() * 2.0)).collect(),
            ..Timeline::default()
        },
        master_range: Some(0..96 * SECOND),
        project: "Harbour".into(),
        other_projects: vec!["Trailer".into()],
        instances: vec![instance(1, "Mix bus", "Bed", 0..12), instance(2, "DX", "Dialogue", 0..1)],
        elements: vec![
            Element { name: "Bed".into(), format, layers: LADDER.into(), head_locked: Some(false) },
            Element {
                name: "Dialogue".into(),
                format: Layout::Mono.into(),
                layers: vec![],
                head_locked: Some(false),
            },
        ],
        mixes: vec![Mix {
            label: "English".into(),
            language: "en".into(),
            elements: vec![("Bed".into(), 0.0), ("Dialogue".into(), -1.5)],
            ..Mix::default()
        }],
        presets: choices(&[
            ("youtube", "One Opus layer"),
            ("layered", "Opus in four layers, from stereo up"),
        ]),
        preset: Some("layered".into()),
        drc_choices: choices(&[("night", "Quiet listening"), ("noisy", "Cars and trains")]),
        delivery: Delivery { output: Some("/mixes/harbour.iamf".into()), ..Delivery::default() },
        ..Snapshot::default()
    }
}

pub(crate) fn authors() -> Vec<Sample<author::Snapshot>> {
    use author::*;
    use lamina_capture::Mix;
    let with = |change: &dyn Fn(&mut Snapshot)| {
        let mut snapshot = author();
        change(&mut snapshot);
        snapshot
    };
    let wide = with(&|it| {
        it.input.peaks = peaks(26);
        it.input.routing.format = Format::Ambisonic(4);
        it.input.test_signal_channel = Some(3);
        (it.elements[0].format, it.elements[0].layers) = (Format::Ambisonic(4), vec![]);
        it.layers = vec![LayerLoudness { format: Format::Ambisonic(4), ..it.layers[0].clone() }];
        (it.project, it.delivery.video) = (LONG.into(), Some(format!("/{LONG}.mov").into()));
        it.frame_rate = Some(FrameRate::F29_97Drop);
        it.timeline.punch.start = Some(30 * SECOND);
        it.delivery.range = Some(10 * SECOND..80 * SECOND);
        it.export = ExportState::Running { stage: "encoding".into(), progress: 0.62 };
    });
    let crowded = with(&|it| {
        use Layout::*;
        it.elements[0].layers = vec![Mono, Stereo, S312, S512, S712, S714];
        it.layers = layers(&it.elements[0].layers);
        (it.input.peaks, it.input.routing.first_channel, it.playing) = (peaks(2), 4, true);
        (it.instances[0].channels, it.elements[1].format) = (vec![4, 5], S514.into());
        it.elements[1].name = LONG.into();
        (it.instances[1].element, it.instances[1].name) = (LONG.into(), LONG.into());
        it.instances[1].state = TrackState::Missing;
        it.mixes.push(Mix { label: LONG.into(), target_lufs: Some(-16.0), ..it.mixes[0].clone() });
        it.notices = vec![Notice::note("Takes are kept."), Notice::warning(LONG.repeat(2))];
        it.export =
            ExportState::Failed("The disk is full. Free some space, then export again.".into());
    });
    let one_layer = with(&|it| {
        (it.elements[0].layers, it.layers) = (vec![], layers(&[Layout::S714]));
    });
    let done = with(&|it| {
        let warnings = vec!["The stereo layer drops audible height content.".into()];
        it.export = ExportState::Done {
            iamf_tools: compared(&it.layers),
            path: "/mixes/harbour.iamf".into(),
            layers: exported(&layers(&LADDER)),
            warnings,
        };
    });
    let gaps =
        with(&|it| it.export = ExportState::Confirm(vec!["Bed has a gap at 0:40.000.".into(); 2]));
    let stale = with(&|it| {
        (it.export, it.frame_rate) = (done.export.clone(), Some(FrameRate::F24));
        (it.master_is_stale, it.previous_master) = (true, Some("/takes/previous.iamf".into()));
        (it.timeline.punch.start, it.timeline.punch.end) = (Some(70 * SECOND), Some(80 * SECOND));
    });
    let manual = with(&|it| {
        it.elements[0].layers.remove(0);
        (it.layers, it.preset) = (layers(&LADDER[1..]), None);
        (it.playing, it.delivery.demix) = (true, lamina_project::Demix::Fixed);
        (it.frame_rate, it.timeline.punch) = (stale.frame_rate, stale.timeline.punch);
        it.timeline.passes = [(0, 52, 1), (52, 64, 2), (64, 70, 1), (70, 76, 3), (76, 96, 1)]
            .map(|(from, to, number)| (from * SECOND..to * SECOND, number))
            .into();
        it.timeline.seams.push(Seam { at: 70 * SECOND, agrees: true });
        (it.timeline.playhead, it.timeline.gaps) = (Some(76 * SECOND), vec![]);
    });
    vec![
        ("author-manual", SIZE, manual, &[]),
        ("author-stale", SIZE, stale.clone(), &[]),
        ("author-restore", MIN_SIZE, stale, &["Restore previous master"]),
        ("author", SIZE, author(), &[]),
        ("author-empty", MIN_SIZE, Snapshot::default(), &[]),
        ("author-one-layer", SIZE, one_layer, &["Preset"]),
        ("author-wide", MIN_SIZE, wide, &[]),
        ("author-elements", MIN_SIZE, crowded.clone(), &["Elements"]),
        ("author-mixes", SIZE, crowded, &["Mixes"]),
        ("author-done", SIZE, done, &["Details"]),
        ("author-gaps", MIN_SIZE, gaps, &[]),
        (
            "author-browser",
            MIN_SIZE,
            with(&|it| it.delivery.output = Some("/usr/a.iamf".into())),
            &["Master file"],
        ),
        ("author-clear", MIN_SIZE, author(), &["Clear the takes"]),
        ("author-order", MIN_SIZE, author(), &["Channel order"]),
        ("author-layout", MIN_SIZE, author(), &["Layout"]),
    ]
}

/// A two-language master in four layers.
pub(crate) fn monitor() -> monitor::Snapshot {
    use monitor::*;
    let mix = |label: &str, language: &str| Mix { label: label.into(), language: language.into() };
    let element = |name: &str, layout: Layout| Element {
        name: name.into(),
        format: layout.into(),
        has_objects: false,
        offset: None,
    };
    let layer = |it: author::LayerLoudness| Layer {
        format: it.format,
        declared_lufs: it.loudness.integrated_lufs,
        kbps: it.kbps,
    };
    let half_power = std::f32::consts::FRAC_1_SQRT_2;
    Snapshot {
        controls: Controls { profile: 1, ..Controls::default() },
        file: Some("/mixes/harbour.iamf".into()),
        summary: "Opus, 48 kHz, base profile".into(),
        playing: true,
        position_s: Some(71.0),
        duration_s: Some(96.0),
        mixes: vec![mix("English", "en"), mix("Français", "fr")],
        layers: layers(&LADDER).into_iter().map(layer).collect(),
        elements: vec![element("Bed", Layout::S714), element("Dialogue", Layout::Mono)],
        playing_layout: Some(Layout::S714),
        peaks: peaks(12),
        track_channels: 12,
        track: Some(Layout::S714.into()),
        measured: loudness(-23.3),
        declared: loudness(-23.1),
        weights: Some(Weights {
            scene: Scene::Dialogue,
            alpha: half_power,
            beta: half_power,
            gamma: half_power,
            delta: half_power,
            w: 0.25,
            recon_gain: Some(0.9),
        }),
        profiles: choices(&[("off", "As decoded"), ("film-standard", "Compression for films")]),
        drc: Drc {
            curve: vec![(-43.0, 6.0), (-31.0, 0.0), (-26.0, 0.0), (-16.0, -5.0), (4.0, -24.0)],
            level_db: Some(-20.0),
            gain_db: -3.0,
            normalisation_db: 2.2,
            limiter_db: -0.8,
        },
        latency_ms: 100.0,
        ..Snapshot::default()
    }
}

pub(crate) fn monitors() -> Vec<Sample<monitor::Snapshot>> {
    use monitor::*;
    let playing = |layout: Layout, change: &dyn Fn(&mut Snapshot)| {
        let mut it = monitor();
        (it.playing_layout, it.controls.output) = (Some(layout), Some(layout));
        (it.peaks, it.track_channels) = (peaks(layout.channels()), 26);
        change(&mut it);
        it
    };
    let crowded = playing(Layout::H, &|it| {
        it.file = Some(format!("/{LONG}{LONG}.mp4").into());
        it.mixes = vec![Mix { label: LONG.into(), language: "el-GR".into() }; 9];
        it.elements[1].name = LONG.into();
        it.drc_sets = choices(&[("night", "")]);
        it.controls =
            Controls { channel_solo: 0b110, element_mute: 2, print: true, ..it.controls.clone() };
        (it.dropouts, it.notices) = (3, vec![Notice::warning(LONG)]);
    });
    let binaural = playing(Layout::Binaural, &|it| {
        (it.controls.source, it.controls.yaw_deg, it.layer) = (Source::Live, 30.0, Some(1));
        (it.controls.target_lufs, it.own_coding) = (Some(-16.0), true);
    });
    let objects = playing(Layout::S714, &|it| {
        it.elements[1].has_objects = true;
        it.elements[1].offset = Some(OffsetRange { default_db: -2.0, min_db: -8.0, max_db: 7.0 });
        it.controls.element_offsets_db[1] = 4.0;
        let (azimuth_deg, elevation_deg) = (60.0, 10.0);
        it.objects = vec![Object {
            element: 1,
            azimuth_deg,
            elevation_deg,
            distance: 1.0,
            head_locked: false,
        }];
    });
    let damaged = Snapshot {
        file: Some("/mixes/harbour.iamf".into()),
        notices: vec![Notice::error(
            "harbour.iamf ends in the middle of a frame. Export it again.",
        )],
        ..Snapshot::default()
    };
    vec![
        ("monitor", SIZE, monitor(), &[]),
        ("monitor-small", MIN_SIZE, monitor(), &[]),
        ("monitor-empty", MIN_SIZE, Snapshot::default(), &[]),
        ("monitor-damaged", MIN_SIZE, damaged, &[]),
        ("monitor-crowded", MIN_SIZE, crowded, &[]),
        ("monitor-stereo", SIZE, playing(Layout::Stereo, &|it| it.drc = Drc::default()), &[]),
        ("monitor-objects", MIN_SIZE, objects, &[]),
        ("monitor-binaural", MIN_SIZE, binaural, &[]),
        ("monitor-large", [1500.0, 900.0], playing(Layout::S916, &|_| {}), &["Playback profile"]),
    ]
}
