//! What the editor is told. The sound is tested on the built bundles, in `lamina-tests`.

use std::{
    path::Path,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use lamina_capture::lock;
use lamina_codec::Codec;
use lamina_container::wav::{SampleFormat, WavSpec, WavWriter};
use lamina_encode::Encoder;
use lamina_layout::{Block, Layout, Order};
use lamina_obu::Scene;
use lamina_play::Profile;
use lamina_project::Project;

use crate::{Controls, Monitor, PROFILES, Parameters, Setup, Severity, Snapshot, Stored, Time};

/// Every control at its default.
#[derive(Default)]
struct TestParameters {
    stored: Mutex<Stored>,
    mix_names: Mutex<Vec<String>>,
}

impl Parameters for TestParameters {
    fn controls(&self, order: Order) -> Controls {
        Controls { order, ..Controls::default() }
    }

    fn is_bypassed(&self) -> bool {
        false
    }

    fn stored(&self) -> Stored {
        lock(&self.stored).clone()
    }

    fn set_file(&self, path: &Path) {
        lock(&self.stored).file = Some(path.to_owned());
    }

    fn set_mix_names(&self, names: Vec<String>) {
        *lock(&self.mix_names) = names;
    }
}

/// Two seconds of a 1 kHz tone at -20 dBFS in the centre of 5.1, which BS.1770 reads as -23 LUFS.
fn write_master(path: &Path) {
    let wav = path.with_extension("wav");
    let mut block = Block::new(6, 96_000);
    for (n, sample) in block.channel_mut(2).iter_mut().enumerate() {
        *sample = 0.1 * (std::f32::consts::TAU * (n % 48) as f32 / 48.0).sin();
    }
    let spec = WavSpec { channels: 6, sample_rate: 48_000, format: SampleFormat::S24, mask: 0 };
    let mut writer = WavWriter::new(std::fs::File::create(&wav).unwrap(), spec).unwrap();
    writer.write(&block).unwrap();
    writer.finish().unwrap();
    let mut project = Project::from_wav(&wav, None, None).unwrap();
    project.codec = Codec::Pcm;
    project.elements[0].layers = vec![Layout::Stereo, Layout::S51];
    project.elements[0].demix = lamina_project::Demix::Always(Scene::Dialogue);
    Encoder::new(&project).encode(path).unwrap();
}

fn active(layout: Layout, file: &Path) -> (Monitor, Arc<TestParameters>) {
    let params = Arc::<TestParameters>::default();
    params.set_file(file);
    let mut monitor = Monitor::new(params.clone());
    let (channels, speakers) = (layout.channels(), Some((layout.into(), Order::Itu)));
    monitor.activate(&Setup {
        sample_rate: 48_000,
        max_block: 480,
        channels,
        speakers,
        channel_set: None,
    });
    (monitor, params)
}

/// Plays the master's first second again and again, faster than real time, until `is_wanted`.
#[track_caller]
fn shown(monitor: &mut Monitor, layout: Layout, is_wanted: impl Fn(&Snapshot) -> bool) -> Snapshot {
    let (status, start) = (monitor.status(), Instant::now());
    let mut block = Block::new(layout.channels(), 480);
    loop {
        // Long enough without a pause to be a render.
        for position in (0..48_000).step_by(480).cycle().take(300) {
            let time =
                Time { position: Some(position), playing: true, offline: false, loop_range: None };
            monitor.process(&mut block.iter_mut().collect::<Vec<_>>(), time);
        }
        let snapshot = status.take_snapshot();
        if is_wanted(&snapshot) {
            return snapshot;
        }
        assert!(start.elapsed() < Duration::from_secs(90), "{snapshot:#?}");
        thread::sleep(Duration::from_millis(20));
    }
}

fn says(snapshot: &Snapshot, severity: Severity, words: &str) -> bool {
    snapshot.notices.iter().any(|notice| notice.severity == severity && notice.text.contains(words))
}

#[test]
fn the_editor_gets_the_layers_the_levels_and_the_scene() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("master.iamf");
    write_master(&path);
    let (mut monitor, params) = active(Layout::S51, &path);
    let is_near = |lufs: Option<f32>| lufs.is_some_and(|lufs| (lufs + 23.0).abs() < 0.2);
    let snapshot = shown(&mut monitor, Layout::S51, |now| {
        is_near(now.measured.integrated_lufs) && now.peaks.get(2) > Some(&0.0)
    });
    let layers: Vec<_> = snapshot.layers.iter().map(|layer| layer.format).collect();
    assert_eq!(layers, [Layout::Stereo.into(), Layout::S51.into()]);
    assert!(
        is_near(snapshot.declared.integrated_lufs) && is_near(snapshot.layers[0].declared_lufs)
    );
    assert!((snapshot.peaks[2] - 0.1).abs() < 1e-4 && snapshot.peaks[0] < 1e-6);
    assert_eq!(snapshot.weights.map(|now| (now.scene, now.alpha)), Some((Scene::Dialogue, 0.707)));
    assert_eq!((snapshot.duration_s, snapshot.latency_ms), (Some(2.0), 120.0));
    assert_eq!(*lock(&params.mix_names), ["Main mix (en)"]);
}

#[test]
fn the_editor_says_what_is_wrong_and_stops_when_it_is_mended() {
    let (folder, track) = (tempfile::tempdir().unwrap(), Layout::Stereo);
    let path = folder.path().join("master.iamf");
    let (mut monitor, params) = active(track, &path);
    shown(&mut monitor, track, |now| says(now, Severity::Error, "master.iamf"));
    std::fs::write(&path, "some text").unwrap();
    shown(&mut monitor, track, |now| says(now, Severity::Error, "not an IAMF master"));

    write_master(&path);
    let narrow = shown(&mut monitor, track, |now| says(now, Severity::Warning, "5.1 does not fit"));
    assert_eq!(narrow.playing_layout, Some(Layout::Stereo));
    assert!(!says(&narrow, Severity::Error, ""));
    shown(&mut monitor, track, |now| says(now, Severity::Warning, "without announcing a render"));

    lock(&params.stored).sofa = Some(path);
    shown(&mut monitor, track, |now| says(now, Severity::Warning, "built-in head"));
}

#[test]
fn the_parameter_offers_every_built_in_profile() {
    assert!(Profile::names().chain(["custom"]).eq(PROFILES));
}
