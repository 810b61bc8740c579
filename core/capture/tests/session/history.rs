//! Undo, the previous master, and what one Author asks of all.

use std::sync::Mutex;

use lamina_capture::SessionEvent;

use super::*;

fn linked_pair(home: &Path) -> [Author; 2] {
    let (music, voice) = (Author::new(home), Author::new(home));
    music.route("Music", Layout::Stereo);
    voice.0.request(Request::Join(music.name()));
    music.until(|shown| shown.states.len() == 2);
    [music, voice]
}

/// Block by block on both tracks, as a DAW does.
fn play_together(authors: &[Author; 2], left: [u8; 2]) {
    let mut taps = authors.each_ref().map(|author| author.0.activate(48_000, 2, None, None, 3000));
    for position in [0, 3000] {
        for (tap, left) in taps.iter_mut().zip(left) {
            tap.push(&levels(left, 0), Rolling { position, armed: true, ..Rolling::default() });
        }
    }
    authors.iter().zip(taps).for_each(|(author, tap)| author.0.deactivate(tap));
    // A mixer's hand is no quicker.
    std::thread::sleep(Duration::from_millis(10));
}

impl Author {
    fn until_pass(&self, number: u32) -> Arc<Overview> {
        self.until(|shown| shown.passes.iter().map(|pass| pass.1).eq([number]))
    }

    fn export_afresh(&self) -> f32 {
        self.0.request(Request::DismissExport);
        self.until(|shown| shown.export == ExportState::Idle);
        self.export(Request::Export)[0]
    }
}

#[test]
fn undo_and_redo_act_on_every_track_that_was_played() {
    let home = tempfile::tempdir().unwrap();
    let authors = linked_pair(home.path());
    play_together(&authors, [1, 10]);
    play_together(&authors, [2, 20]);
    authors[1]
        .play(&levels(30, 0).into_iter().map(|channel| channel.repeat(2)).collect::<Vec<_>>());
    let step = |request, passes: [u32; 2]| {
        authors[0].0.request(request);
        authors.iter().zip(passes).for_each(|(author, number)| drop(author.until_pass(number)));
        authors[0].export_afresh()
    };
    assert_eq!(step(Request::UndoPass, [2, 2]), 22.0);
    assert_eq!(step(Request::UndoPass, [1, 1]), 11.0);
    assert_eq!(step(Request::RedoPass, [2, 2]), 22.0);

    // A new pass ends the chance to redo, and frees the undone one.
    play_together(&authors, [4, 40]);
    let shown = authors[1].until(|shown| shown.can_undo && !shown.can_redo);
    let undone =
        shown.folder.as_ref().unwrap().join(format!("takes/{:012x}/pass-00003.wav", shown.track));
    authors[1].until(|_| !undone.exists());
}

#[test]
fn undo_ends_where_the_replaced_audio_has_been_deleted() {
    let home = tempfile::tempdir().unwrap();
    let author = Author::new(home.path());
    (1..=13).for_each(|level| author.play(&levels(level, 0)));
    let shown = author.until_pass(13);
    let take = shown.folder.as_ref().unwrap().join(format!("takes/{:012x}", shown.track));
    author.until(|_| !take.join("pass-00002.wav").exists());
    for number in (3..13).rev() {
        author.0.request(Request::UndoPass);
        assert_eq!(author.until_pass(number).can_undo, number > 3);
    }
}

#[test]
fn the_master_that_an_export_replaces_comes_back_and_is_shown_as_older() {
    let home = tempfile::tempdir().unwrap();
    let author = Author::new(home.path());
    author.route("Bed", Layout::Stereo);
    author.play(&levels(1, 2));
    author.export_afresh();
    let master =
        author.until(|shown| !shown.master_is_stale).folder.as_ref().unwrap().join("master.iamf");
    let first = fs::read(&master).unwrap();

    author.play(&levels(3, 4));
    author.until(|shown| shown.master_is_stale && shown.previous_master.is_none());
    // The second of these is the same master again.
    assert_eq!([author.export_afresh(), author.export_afresh()], [3.0, 3.0]);
    let second = fs::read(&master).unwrap();
    author.until(|shown| !shown.master_is_stale && shown.previous_master.is_some());

    author.0.request(Request::RestorePreviousMaster);
    let shown = author.until(|shown| shown.master_is_stale);
    assert_eq!(fs::read(&master).unwrap(), first);
    assert_eq!(fs::read(shown.previous_master.as_ref().unwrap()).unwrap(), second);
}

#[test]
fn one_request_arms_every_author_and_an_edit_marks_each_as_changed() {
    let home = tempfile::tempdir().unwrap();
    let [music, voice] = linked_pair(home.path());
    let events = Arc::new(Mutex::new(Vec::new()));
    let heard = events.clone();
    voice.0.on_event(move |event| heard.lock().unwrap().push(event));
    let has_heard = |event| drop(music.until(|_| events.lock().unwrap().contains(&event)));
    music.0.request(Request::ArmAll(true));
    has_heard(SessionEvent::Arm(true));
    events.lock().unwrap().clear();
    music.0.edit(|settings| settings.mixes[0].label = "Cinema".into());
    has_heard(SessionEvent::StateChanged);
}

#[test]
fn a_rewind_is_reported_and_leaves_no_take() {
    let home = tempfile::tempdir().unwrap();
    let author = Author::new(home.path());
    let mut tap = author.0.activate(48_000, 2, None, None, 3000);
    for position in (0..90_000).rev().step_by(3000) {
        tap.push(&levels(1, 2), Rolling { position, armed: true, ..Rolling::default() });
    }
    tap.stop();
    let shown = author.until(|shown| shown.notes.iter().any(|note| note.contains("was ignored")));
    assert!(!shown.folder.as_ref().unwrap().join("takes").exists());
}
