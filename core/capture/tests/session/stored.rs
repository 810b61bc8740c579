//! What becomes of takes and settings that were stored earlier.

use lamina_capture::{ExportStatus, LiveProject};
use serde_json::{Value, json};

use super::*;

#[test]
fn a_project_moves_with_all_its_takes_and_an_old_state_still_finds_it() {
    let (home, drive) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let (first, second) = (Author::new(home.path()), Author::new(home.path()));
    first.route("Music", Layout::Stereo);
    second.0.request(Request::Join(first.name()));
    second.until(|shown| shown.states.len() == 2);
    first.play(&levels(1, 2));
    second.play(&levels(10, 20));
    let saved = [&first, &second].map(|author| author.0.state());

    let moved = dunce::canonicalize(drive.path()).unwrap().join(first.name());
    first.0.request(Request::MoveTo(drive.path().to_owned()));
    second.until(|shown| shown.folder.as_ref() == Some(&moved));
    drop((first, second));
    assert_eq!(fs::read_dir(moved.join("takes")).unwrap().count(), 2);

    let [first, _second] = saved.map(|state| Author::restored(home.path(), &state));
    assert_eq!(first.export(Request::Export), [11.0, 22.0]);
    assert!(moved.join("master.iamf").exists());
}

#[test]
fn clearing_a_take_deletes_its_audio() {
    let home = tempfile::tempdir().unwrap();
    let author = Author::new(home.path());
    author.play(&levels(1, 2));
    let shown = author.until(|shown| !shown.captured.is_empty());
    let folder = shown.folder.as_ref().unwrap();
    let pass = folder.join(format!("takes/{:012x}/pass-00001.wav", shown.track));
    assert!(pass.exists());
    author.0.request(Request::ClearTake);
    author.until(|shown| shown.captured.is_empty());
    assert!(!pass.exists() && !folder.join("project.toml").exists());
}

#[test]
fn takes_on_a_missing_drive_are_named_and_capture_goes_on() {
    let home = tempfile::tempdir().unwrap();
    let author = Author::new(home.path());
    let mut state: serde_json::Value = serde_json::from_str(&author.0.state()).unwrap();
    state["folder"] = home.path().with_extension("unplugged").join("Film").to_str().into();
    author.0.restore(&state.to_string());
    author.play(&levels(1, 2));
    let shown = author.until(|shown| !shown.captured.is_empty());
    assert!(shown.warnings[0].contains("cannot be reached"), "{:?}", shown.warnings);
}

#[test]
fn a_damaged_take_is_set_aside_and_not_deleted() {
    let home = tempfile::tempdir().unwrap();
    let author = Author::new(home.path());
    author.play(&levels(1, 2));
    let (shown, state) = (author.until(|_| true), author.0.state());
    drop(author);
    let takes = shown.folder.as_ref().unwrap().join("takes");
    fs::write(takes.join(format!("{:012x}/take.json", shown.track)), "{\"version\": 1, \"pas")
        .unwrap();

    let author = Author::restored(home.path(), &state);
    author.until(|shown| shown.warnings.iter().any(|text| text.contains("take.json is damaged")));
    let aside = fs::read_dir(takes).unwrap().next().unwrap().unwrap().path();
    assert!(aside.join("pass-00001.wav").exists());
}

#[test]
fn a_newer_state_is_reported_and_handed_back_unchanged() {
    let home = tempfile::tempdir().unwrap();
    let newer = r#"{"version":2,"tracks":"of the future"}"#;
    let author = Author::restored(home.path(), newer);
    author.until(|shown| shown.errors.iter().any(|text| text.contains("needs a newer Lamina")));
    assert_eq!(author.0.state(), newer);
}

#[test]
fn a_second_song_from_a_template_is_warned_and_can_leave_the_first_its_take() {
    let home = tempfile::tempdir().unwrap();
    let first = Author::new(home.path());
    first.route("Bed", Layout::Stereo);
    let template = first.0.state();
    first.play(&levels(1, 2));
    let saved = first.0.state();
    drop(first);

    let second = Author::restored(home.path(), &template);
    second.until(|shown| shown.warnings.iter().any(|text| text.contains("added to after")));
    second.0.request(Request::Join("Second song".into()));
    second.until(|shown| shown.name == "Second song" && shown.warnings.is_empty());
    second.play(&levels(3, 4));
    assert_eq!(second.export(Request::Export), [3.0, 4.0]);

    let first = Author::restored(home.path(), &saved);
    assert_eq!(first.export(Request::Export), [1.0, 2.0]);
}

#[test]
fn capturing_in_a_saved_copy_costs_neither_it_nor_the_original_any_audio() {
    // The user goes on in the copy at once, or opens it another day.
    for is_reopened in [false, true] {
        let home = tempfile::tempdir().unwrap();
        let mut copy = Author::new(home.path());
        copy.route("Bed", Layout::Stereo);
        copy.play(&levels(1, 2));
        let original = copy.0.state();
        if is_reopened {
            drop(copy);
            copy = Author::restored(home.path(), &original);
        }
        // More often than can be undone.
        (10..21).for_each(|level| copy.play(&levels(level, 4)));
        copy.play(&levels(5, 6));
        let shown = copy.until(|_| true);
        let take = shown.folder.as_ref().unwrap().join(format!("takes/{:012x}", shown.track));
        // No DAW project was saved with this one.
        copy.until(|_| !take.join("pass-00002.wav").exists());
        let saved = copy.0.state();
        drop(copy);

        let original = Author::restored(home.path(), &original);
        original.until(|shown| shown.warnings.iter().any(|text| text.contains("added to after")));
        original.0.request(Request::Join("Original".into()));
        original.until(|shown| shown.name == "Original" && shown.warnings.is_empty());
        assert_eq!(original.export(Request::Export), [1.0, 2.0]);
        assert_eq!(Author::restored(home.path(), &saved).export(Request::Export), [5.0, 6.0]);
    }
}

/// One of the version 1 files, put into `place`, of a project in `folder`.
fn plant(name: &str, place: &Path, folder: &Path) {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/author-v1");
    let text = fs::read_to_string(fixtures.join(name)).unwrap();
    fs::create_dir_all(place).unwrap();
    fs::write(place.join(name), text.replace("\"FOLDER\"", &json!(folder).to_string())).unwrap();
}

#[test]
fn the_shared_files_of_version_1_still_open() {
    let home = tempfile::tempdir().unwrap();
    let [old, folder, running] = ["old", "new", "running"].map(|name| home.path().join(name));
    plant("moved.json", &old, &folder);
    plant("settings.json", &folder, &folder);
    plant("export.json", &folder, &folder);
    plant("running.json", &running, &folder);
    let alive = fs::File::create(running.join("running.lock")).unwrap();
    alive.lock().unwrap();

    let live = LiveProject::open_in(home.path().to_owned(), &old);
    let names: Vec<_> = live.project().elements.iter().map(|element| &element.name).collect();
    assert_eq!(names, ["Bed", "Voice"]);
    assert_eq!((live.project().codec, live.sample_rate()), (Codec::Flac, Some(48_000)));
    assert_eq!(live.last_export().unwrap().path, Path::new("cinema.iamf"));
    let ExportState::Done { layers, .. } = ExportStatus::load(&folder).state else { panic!() };
    assert_eq!(layers[0].integrated_lufs, Some(-23.0));

    // Buffers would be sized by it.
    let entry = running.join("running.json");
    fs::write(&entry, fs::read_to_string(&entry).unwrap().replacen(":2,", ":4000000000,", 1))
        .unwrap();
    assert_eq!(LiveProject::open_in(home.path().to_owned(), &old).sample_rate(), None);
}

#[test]
fn a_state_with_more_than_256_tracks_is_refused() {
    let state = |count| {
        let settings = json!({ "tracks": vec![json!({}); count] });
        let state: Value =
            json!({ "version": 1, "folder": "", "track": 0, "passes": 0, "settings": settings });
        state.to_string()
    };
    assert_eq!([256, 257].map(|count| Session::can_restore(&state(count))), [true, false]);
}

#[test]
fn half_written_notes_from_a_kill_are_cleared_away() {
    let home = tempfile::tempdir().unwrap();
    let author = Author::new(home.path());
    let folder = author.until(|_| true).folder.clone().unwrap();
    let left = ["settings.1f.lamina-new", "the user's.new"].map(|name| folder.join(name));
    for path in &left {
        fs::File::create(path).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    }
    author.0.restore(&author.0.state());
    assert_eq!(left.map(|path| path.exists()), [false, true]);
}
