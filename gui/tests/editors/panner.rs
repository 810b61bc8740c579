//! The Panner's editor.

use egui::vec2;
use egui_kittest::kittest::Queryable;
use lamina_capture::{Place, Source, SourceView};
use lamina_gui::{
    MIN_SIZE, SIZE, author,
    panner::{Command, Controls, Editor, Role, Snapshot, SourceOfProject},
};
use lamina_layout::{Layout, Order};

use crate::{Window, samples};

fn open(size: [f32; 2], role: Role) -> Window<Snapshot, Command> {
    let other =
        |n| SourceView { name: format!("Track {n}"), colour: None, place: Place::default() };
    let mut project = samples::author();
    project.input.peaks.truncate(2);
    project.other_projects = vec!["Harbour".into()];
    let (controls, others) = (Controls::default(), (0..63).map(other).collect());
    let snapshot = Snapshot { controls, name: "Bird".into(), colour: None, others, role, project };
    let mut editor = Editor::default();
    let mut window = Window::open(size, snapshot, move |ui, snapshot| editor.show(ui, snapshot));
    window.settle();
    window
}

fn source(settings: Source) -> Role {
    Role::Source(SourceOfProject { settings, channels_left: 16 })
}

#[test]
fn each_role_and_tab_fits_the_smallest_window_and_changes_nothing_by_itself() {
    for clicks in [&[][..], &["Master"], &["Elements"]] {
        open(MIN_SIZE, source(Source::default())).check_sample("source", MIN_SIZE, clicks);
    }
    let format = Layout::S714.into();
    let wide = Role::Wide { channels: 12, format, order: Order::Itu, is_guess: true };
    open(MIN_SIZE, wide).check_sample("wide", MIN_SIZE, &[]);
}

#[test]
fn a_drag_to_the_left_or_upwards_gives_a_positive_angle() {
    let mut window = open(SIZE, source(Source::default()));
    for (view, offset, angles) in [
        ("From above", vec2(-100.0, 100.0), (135.0, 0.0)),
        ("From the side", vec2(1.0, -300.0), (0.0, 90.0)),
    ] {
        let centre = window.harness.get_by_label(view).rect().center();
        window.drag(centre, centre + offset);
        let Some(Command::Set(new)) = window.commands().pop() else { panic!("{view}: no move") };
        assert_eq!((new.azimuth_deg, new.elevation_deg), angles);
    }
}

#[test]
fn a_source_asks_for_its_project_and_becomes_an_object() {
    let mut window = open(SIZE, source(Source { is_undecided: true, ..Source::default() }));
    window.click("Harbour");
    let join = author::Command::JoinProject("Harbour".into());
    assert_eq!(window.commands(), [Command::Project(join)]);
    window.change(|snapshot| snapshot.role = source(Source::default()));
    assert!(window.shows("16 channels left"));
    window.click("An object");
    assert_eq!(window.commands(), [Command::SetObject(true)]);
}
