//! What the Author's editor can ask of a session, and what it is shown.

mod bit_rate;
mod history;
mod stored;

use std::{
    fs,
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use lamina_capture::{ExportState, Overview, Request, Rolling, Routing, Session, TrackState};
use lamina_codec::Codec;
use lamina_layout::{Block, Layout, Order};
use lamina_master::Master;
use lamina_obu::Scene;
use lamina_play::{Player, Selection};

/// A stereo Author.
struct Author(Session);

impl Author {
    fn new(home: &Path) -> Self {
        let author = Self(Session::new(home.to_owned()));
        author.play(&[]);
        author
    }

    fn restored(home: &Path, state: &str) -> Self {
        let author = Self(Session::new(home.to_owned()));
        author.0.restore(state);
        author.play(&[]);
        author
    }

    /// Plays from the start, armed, and returns when it is on disk.
    fn play(&self, audio: &[Vec<f32>]) {
        let mut tap =
            self.0.activate(48_000, 2, Some((Layout::Stereo.into(), Order::Itu)), None, 512);
        if !audio.is_empty() {
            tap.push(audio, Rolling { armed: true, ..Rolling::default() });
        }
        self.0.deactivate(tap);
    }

    #[track_caller]
    fn until(&self, condition: impl Fn(&Overview) -> bool) -> Arc<Overview> {
        let deadline = Instant::now() + Duration::from_secs(60);
        loop {
            let overview = self.0.overview();
            if overview.folder.is_some() && condition(&overview) {
                return overview;
            }
            assert!(Instant::now() < deadline, "gave up on {overview:#?}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    fn name(&self) -> String {
        self.until(|_| true).name.clone()
    }

    fn route(&self, element: &str, layout: Layout) {
        let (track, format) = (self.until(|_| true).track, layout.into());
        let routing = Routing { element: element.into(), format, ..Routing::default() };
        self.0.edit(move |settings| settings.route(track, &routing));
        self.0.edit(|settings| settings.delivery.codec = Codec::Pcm);
        while !self.0.state().contains("pcm") {
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    /// Makes the request and returns the first sample of each channel of the master.
    fn export(&self, request: Request) -> Vec<f32> {
        self.0.request(request);
        let done = self.until(|shown| matches!(shown.export, ExportState::Done { .. }));
        let ExportState::Done { path, .. } = &done.export else { unreachable!() };
        let mut player = Player::new(&Master::open(path).unwrap(), &Selection::default()).unwrap();
        let mut block = Block::new(player.layout().channels(), 1);
        player.read(&mut block).unwrap();
        block.iter().map(|channel| channel[0] * 64.0).collect()
    }
}

/// Two channels of steady levels, in 64ths of full scale.
fn levels(left: u8, right: u8) -> Vec<Vec<f32>> {
    [left, right].map(|level| vec![f32::from(level) / 64.0; 3000]).into()
}

#[test]
fn duplicated_tracks_that_join_fill_a_bed_pair_by_pair_and_bring_their_takes() {
    let home = tempfile::tempdir().unwrap();
    let first = Author::new(home.path());
    first.route("Bed", Layout::S51);
    first.play(&levels(1, 2));
    first.until(|shown| shown.warnings == ["No track supplies C LFE Ls Rs of \"Bed\"."]);

    let copies = [levels(3, 4), levels(5, 6)].map(|audio| {
        let copy = Author::restored(home.path(), &first.0.state());
        copy.until(|shown| shown.warnings.iter().any(|text| text.contains("This is a copy")));
        first.until(|shown| shown.notes.iter().any(|text| text.contains("is a copy")));
        copy.play(&audio);
        copy.0.request(Request::Join(first.name()));
        copy.until(|shown| shown.name == first.name());
        copy
    });
    let shown = first.until(|shown| shown.warnings.is_empty() && shown.notes.is_empty());
    let names: Vec<_> = shown.settings.tracks.iter().map(|track| &track.name).collect();
    assert_eq!(names, ["Track", "Track 2", "Track 3"]);
    assert_eq!(copies[0].export(Request::Export), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_eq!(fs::read_dir(home.path().join("projects")).unwrap().count(), 1);
}

#[test]
fn a_track_that_joins_a_full_project_is_a_new_element_and_any_track_edits_the_mixes() {
    let home = tempfile::tempdir().unwrap();
    let (music, voice) = (Author::new(home.path()), Author::new(home.path()));
    music.route("Music", Layout::Stereo);
    voice.route("Voice", Layout::Stereo);
    voice.until(|shown| shown.other_projects == [music.name()]);
    voice.0.request(Request::Join(music.name()));
    music.until(|shown| shown.settings.mixes[0].elements.len() == 2);

    voice.0.edit(|settings| settings.mixes[0].label = "With voice".into());
    music.until(|shown| shown.settings.mixes[0].label == "With voice");
    music.play(&levels(1, 2));
    voice.play(&levels(10, 20));
    assert_eq!(music.export(Request::Export), [11.0, 22.0]);
}

#[test]
fn a_missing_track_is_asked_about_and_can_be_forgotten() {
    let home = tempfile::tempdir().unwrap();
    let (stays, goes) = (Author::new(home.path()), Author::new(home.path()));
    stays.route("Music", Layout::Stereo);
    goes.0.request(Request::Join(stays.name()));
    goes.0.request(Request::NameTrack("Voice-over".into()));
    let id = goes
        .until(|shown| shown.settings.tracks.get(1).is_some_and(|t| t.name == "Voice-over"))
        .track;
    stays.play(&levels(1, 2));
    goes.play(&levels(10, 20));
    drop(goes);

    stays.until(|shown| shown.states.contains(&(id, TrackState::Missing)));
    stays.0.request(Request::Export);
    let question = ["\"Voice-over\" is missing: its Author is not running.".to_owned()];
    stays.until(|shown| shown.export == ExportState::Confirm(question.to_vec()));
    assert_eq!(stays.export(Request::ExportAnyway), [11.0, 22.0]);

    stays.0.request(Request::DismissExport);
    stays.0.edit(move |settings| settings.retain_tracks(|track| track.id != id));
    stays.until(|shown| shown.export == ExportState::Idle && shown.states.len() == 1);
    assert_eq!(stays.export(Request::Export), [1.0, 2.0]);
}

#[test]
fn a_copy_takes_over_when_the_host_destroys_the_original_straight_after() {
    let home = tempfile::tempdir().unwrap();
    let original = Author::new(home.path());
    original.play(&levels(1, 2));
    let name = original.name();
    let moved = Author::restored(home.path(), &original.0.state());
    drop(original);
    moved.until(|shown| shown.name == name && shown.captured.first() == Some(&(0..3000)));
}

#[test]
fn a_name_is_only_ever_one_folder() {
    let home = tempfile::tempdir().unwrap();
    let author = Author::new(home.path());
    author.0.request(Request::Join("../AC/DC: Live?".into()));
    let shown = author.until(|shown| shown.name == "_AC_DC_ Live_");
    assert!(shown.folder.as_ref().unwrap().ends_with("projects/_AC_DC_ Live_"));
    author.0.request(Request::Join("Aux.1".into()));
    author.until(|shown| shown.name == "_Aux.1");
}

#[test]
fn a_preset_is_shown_until_one_of_its_settings_is_changed() {
    let home = tempfile::tempdir().unwrap();
    let author = Author::new(home.path());
    author.route("Bed", Layout::S714);
    author.0.edit(|settings| settings.apply_preset("layered"));
    let shown = author.until(|shown| shown.preset.as_deref() == Some("layered"));
    assert_eq!(shown.settings.delivery.codec, Codec::Opus);
    assert!(shown.settings.elements[0].ladder().len() > 1);
    author.0.edit(|settings| settings.elements[0].layers.clear());
    author.until(|shown| shown.preset.is_none());
}

#[test]
fn each_layer_is_measured_live_and_the_lanes_come_from_the_take() {
    let home = tempfile::tempdir().unwrap();
    let author = Author(Session::new(home.path().to_owned()));
    let mut tap = author.0.activate(48_000, 8, Some((Layout::S71.into(), Order::Itu)), None, 4800);
    author.until(|shown| !shown.settings.elements.is_empty());
    author.0.edit(|settings| settings.elements[0].layers = vec![Layout::S51]);
    author.until(|_| author.0.analysis().layers.len() == 2);

    // 1 kHz at -20 dBFS reads -23.0 LUFS in a rear channel (BS.1770). Ls of 5.1 weighs 1.5 dB more.
    let mut block = vec![vec![0.0; 4800]; 8];
    block[6] =
        (0..4800).map(|n| 0.1 * (std::f32::consts::TAU * (n % 48) as f32 / 48.0).sin()).collect();
    let automation =
        lamina_capture::Automation { scene: Some(Scene::Default), ..Default::default() };
    let is_near = |reading: f64, expected: f64| (reading - expected).abs() < 0.1;
    let position = std::cell::Cell::new(0);
    let tap = std::cell::RefCell::new(&mut tap);
    author.until(|_| {
        // No further ahead than the shared ring reaches.
        std::thread::sleep(Duration::from_millis(20));
        let position = position.replace(position.get() + 4800);
        tap.borrow_mut()
            .push(&block, Rolling { position, armed: true, automation, ..Rolling::default() });
        let [low, top] = author.0.analysis().layers[..] else { return false };
        [(low, -21.5), (top, -23.0)].iter().all(|(layer, lufs)| {
            let readings = [layer.momentary_lufs, layer.short_term_lufs, layer.integrated_lufs];
            readings.iter().all(|&reading| is_near(reading, *lufs))
                && is_near(layer.true_peak_dbtp, -20.0)
        })
    });

    tap.borrow_mut().stop();
    let shown = author.until(|_| {
        let scenes = author.0.analysis().scenes;
        scenes.last().is_some_and(|(last, _)| scenes[0].0.start == 0 && last.end == position.get())
    });
    assert_eq!(
        shown.automated_scenes.iter().map(|(_, scene)| scene).collect::<Vec<_>>(),
        [Scene::Default]
    );
    assert_eq!(author.0.analysis().height, [(0, 0.0)], "7.1 has no height");
}

#[test]
fn the_waveform_shows_each_peak_at_its_time_from_a_take_made_earlier() {
    let home = tempfile::tempdir().unwrap();
    let mut audio = vec![vec![0.0; 8 * 48_000]; 2];
    (audio[0][48_000], audio[1][6 * 48_000 - 1], audio[0][7 * 48_000]) = (0.5, -1.0, 0.01);
    let first = Author::new(home.path());
    first.play(&audio);
    first.0.edit(|settings| settings.frame_rate = Some(lamina_layout::FrameRate::F29_97Drop));
    first.until(|_| first.0.state().contains("29.97 DF"));
    let state = first.0.state();
    drop(first);

    let author = Author::restored(home.path(), &state);
    let peak = |from: i64, to: i64| author.0.analysis().waveform.peak(from..to);
    let shown = author.until(|_| peak(7 * 48_000, 8 * 48_000) > 0.0);
    assert_eq!(shown.settings.frame_rate, Some(lamina_layout::FrameRate::F29_97Drop));
    assert!((peak(48_000, 48_001) - 0.5).abs() < 0.005);
    assert!((peak(6 * 48_000, i64::MAX) - 0.01).abs() < 0.001);
    assert_eq!([peak(i64::MIN, 48_000), peak(48_480, 6 * 48_000 - 480)], [0.0; 2]);
    assert_eq!([peak(5 * 48_000, 7 * 48_000), peak(i64::MIN, i64::MAX)], [1.0; 2]);

    author.0.request(Request::ClearTake);
    author.until(|_| peak(i64::MIN, i64::MAX) == 0.0);
}

#[test]
fn a_new_name_renames_the_project_for_all_its_tracks() {
    let home = tempfile::tempdir().unwrap();
    let (first, second) = (Author::new(home.path()), Author::new(home.path()));
    second.0.request(Request::Join(first.name()));
    first.until(|shown| shown.states.len() == 2);
    first.0.request(Request::Join("Harbour".into()));
    second.until(|shown| shown.name == "Harbour" && shown.states.len() == 2);
}

#[cfg(unix)]
#[test]
fn only_this_user_can_see_who_is_running_or_hear_them() {
    use std::os::unix::fs::PermissionsExt;
    let home = tempfile::tempdir().unwrap();
    let session = Session::new(home.path().to_owned());
    let _tap = session.activate(48_000, 2, None, None, 512);
    let running = home.path().join("running");
    let mut entries = fs::read_dir(&running).unwrap().map(|entry| entry.unwrap().path());
    let entry = entries.find(|path| path.extension().is_some_and(|kind| kind == "json")).unwrap();
    let entry: serde_json::Value = serde_json::from_slice(&fs::read(entry).unwrap()).unwrap();
    for path in [&running, Path::new(entry["live"][1]["path"].as_str().unwrap())] {
        assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o077, 0, "{path:?}");
    }
}
