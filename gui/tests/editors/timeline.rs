//! What the mixer has: passes, seams, punch points, time code, and the state of the master.

use egui::{Key, Pos2, pos2};
use lamina_capture::{ExportState, Punch};
use lamina_gui::{SIZE, author::*};
use lamina_layout::{FrameRate, Layout};
use lamina_project::Demix;

use crate::{
    Author, open_author,
    samples::{self, SECOND},
};

/// Its lanes are 100 s long.
fn open() -> Author {
    open_author(SIZE, samples::author())
}

fn at(window: &Author, seconds: f32) -> Pos2 {
    let lanes = window.node("Timeline lanes").rect();
    pos2(lanes.left() + lanes.width() * seconds / 100.0, lanes.center().y)
}

fn punch(start: Option<i64>, end: Option<i64>) -> Command {
    Command::SetPunch(Punch { start, end })
}

#[test]
fn a_frame_rate_is_chosen_and_positions_are_shown_in_it() {
    let mut window = open();
    assert!(window.shows("Playhead: 1:11.0"));
    window.pick("Time format", "29.97 DF fps");
    assert_eq!(window.commands(), [Command::SetFrameRate(Some(FrameRate::F29_97Drop))]);
    window.change(|it| it.frame_rate = Some(FrameRate::F29_97Drop));
    // 71 s is frame 2127, and two numbers have been left out.
    assert!(window.shows("Playhead: 00:01:10;29"));
}

#[test]
fn punch_points_are_dragged_to_whole_frames_and_cleared() {
    let mut window = open();
    window.change(|it| it.frame_rate = Some(FrameRate::F25));
    window.drag(at(&window, 25.01), at(&window, 50.03));
    window.click("Punch in and out at this range");
    assert_eq!(window.commands(), [punch(Some(25 * SECOND), Some(50 * SECOND))]);
    window.change(|it| it.timeline.punch.end = Some(50 * SECOND));
    assert!(window.shows("between the punch points"));
    window.click("Clear the punch points");
    assert_eq!(window.commands(), [punch(None, None)]);
}

#[test]
fn punch_points_are_typed_even_before_anything_is_captured() {
    let mut window = open_author(SIZE, Snapshot::default());
    window.change(|it| it.frame_rate = Some(FrameRate::F24));
    window.enter("Punch in", "00:00:10:12");
    assert_eq!(window.commands(), [punch(Some(504_000), None)]);
    window.change(|it| it.timeline.punch.start = Some(504_000));
    window.enter("Punch out", "1:00.5");
    assert_eq!(window.commands(), [punch(Some(504_000), Some(2_904_000))]);

    window.change(|it| it.timeline.punch.end = Some(2_904_000));
    window.enter("Punch in", "2:00");
    window.enter("Punch in", " ");
    assert_eq!(window.commands(), [punch(Some(120 * SECOND), None), punch(None, Some(2_904_000))]);
}

#[test]
fn a_position_that_cannot_be_used_is_refused_with_the_reason() {
    let mut window = open();
    window.change(|it| {
        (it.delivery.range, it.timeline.punch.start) = (Some(0..SECOND), Some(9 * SECOND));
    });
    window.enter("To", "00:01:00:00");
    assert!(window.shows("first choose a frame rate"));
    window.change(|it| it.frame_rate = Some(FrameRate::F29_97Drop));
    for (field, text, reason) in [
        ("To", "00:01:00;00", "drop-frame leaves out"),
        ("To", "soon", "\"soon\" is not a position"),
        ("From", "0:02", "is empty"),
        ("Punch out", "0:08", "must come after the punch-in"),
    ] {
        window.enter(field, text);
        assert!(window.shows(reason), "{reason}");
    }
    assert_eq!(window.commands(), []);
    window.enter("To", "00:01:00;02");
    let [Command::SetDelivery(delivery)] = &window.commands()[..] else { panic!() };
    assert_eq!(delivery.range, Some(0..2_882_880), "1800 frames of 1601.6 samples");
    assert!(!window.shows("must come after"));
}

#[test]
fn visiting_a_field_does_not_round_its_position_to_a_frame() {
    let mut window = open();
    window
        .change(|it| (it.delivery.range, it.frame_rate) = (Some(7..48_001), Some(FrameRate::F24)));
    window.click("To");
    window.press(Key::Enter);
    assert_eq!(window.commands(), []);
}

#[test]
fn a_seam_whose_sides_differ_is_counted_and_explained() {
    for (seconds, words) in [
        (52.2, "seam at 0:52.000 differ"),
        (64.2, "seam at 1:04.000 sound alike"),
        (58.0, "pass 2"),
    ] {
        let mut window = open();
        assert!(window.shows("1 seam to check"));
        window.harness.hover_at(at(&window, seconds));
        window.harness.run_steps(60);
        assert!(window.shows(words), "{words}");
    }
}

#[test]
fn the_only_pass_is_undone_and_redone() {
    let mut window = open();
    assert!(!window.enabled("Redo pass"));
    window.click("Undo pass");
    window.change(|it| it.timeline = Timeline { can_redo: true, ..Timeline::default() });
    assert!(!window.enabled("Undo pass"));
    window.click("Redo pass");
    assert_eq!(window.commands(), [Command::UndoPass, Command::RedoPass]);
}

#[test]
fn one_click_arms_or_disarms_a_project_of_several_authors() {
    let mut window = open();
    window.click("Arm all");
    window.click("Disarm all");
    assert_eq!(window.commands(), [Command::ArmAll(true), Command::ArmAll(false)]);
    window.change(|it| it.instances.truncate(1));
    assert!(!window.shows("Arm all"));
}

#[test]
fn the_footer_tells_of_an_old_master_and_restores_the_previous_one() {
    let mut window = open();
    let done = ExportState::Done {
        path: "a.iamf".into(),
        layers: vec![],
        iamf_tools: vec![],
        warnings: vec![],
    };
    window.change(|it| it.export = done);
    assert!(window.shows("Master written") && !window.shows("Restore previous master"));
    window.change(|it| (it.master_is_stale, it.previous_master) = (true, Some("b.iamf".into())));
    assert!(window.shows("The master is older") && !window.shows("Master written"));
    window.change(|it| it.export = ExportState::Idle);
    assert!(window.shows("The master is older"));
    window.pick("Restore previous master", "Cancel");
    window.pick("Restore previous master", "Restore");
    assert_eq!(window.commands(), [Command::RestorePreviousMaster]);
}

#[test]
fn the_length_is_the_masters_and_not_this_tracks() {
    let mut window = open();
    window.change(|it| it.master_range = Some(SECOND..124 * SECOND + 24_000));
    assert!(window.shows("2:03.500"));
}

#[test]
fn a_ladder_is_warned_of_as_it_is_chosen_and_stays_under_the_pointer() {
    use Layout::*;
    let mut window = open();
    window.change(|it| it.elements[0].layers.clear());
    let (place, height, changes) = (window.node("Stereo layer").rect(), "drops the", "iamf-tools");
    assert!(!window.shows(height) && !window.shows(changes));
    window.change(|it| it.elements[0].layers = vec![Stereo, S714]);
    assert!(window.shows("The stereo layer of \"Bed\" drops the height") && window.shows(changes));
    assert_eq!(window.node("Stereo layer").rect(), place);
    window
        .change(|it| (it.elements[0].layers, it.delivery.demix) = (vec![S312, S714], Demix::Fixed));
    assert!(!window.shows(height) && !window.shows(changes));
    window.change(|it| it.elements[0].layers = vec![Mono, S312, S714]);
    assert!(window.shows("FFmpeg 9 cannot open a ladder from mono to 3.1.2"));
    window.change(|it| it.delivery.demix = Demix::None);
    assert!(window.shows("is written as one layer") && !window.shows("FFmpeg"));
}
