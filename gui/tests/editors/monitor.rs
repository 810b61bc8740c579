use egui::{Modifiers, vec2};
use lamina_capture::Link;
use lamina_gui::{Notice, SIZE, monitor::*};
use lamina_layout::{Layout, Order};

use crate::{Monitor, open_monitor, samples};

fn open() -> Monitor {
    open_monitor(SIZE, samples::monitor())
}

/// Does what the plugin does with the last change, and returns the controls.
fn apply(window: &mut Monitor) -> Controls {
    let Some(Command::Set(controls)) = window.commands().pop() else { panic!("nothing was set") };
    window.change(|it| it.controls = controls.clone());
    controls
}

#[test]
fn mix_layer_output_and_profile_are_chosen_by_name() {
    let mut window = open();
    window.click("Français");
    apply(&mut window);
    window.click("3.1.2 layer");
    apply(&mut window);
    window.click("Match loudness");
    apply(&mut window);
    window.pick("Output layout", "5.1");
    apply(&mut window);
    window.pick("Playback profile", "off");
    let (layer, output) = (Some(Layout::S312), Some(Layout::S51));
    let expected = Controls { mix: 1, layer, output, match_loudness: true, ..Controls::default() };
    assert_eq!(apply(&mut window), expected);
    window.click("7.1.4 layer");
    assert_eq!(apply(&mut window).layer, None);
}

#[test]
fn loudspeakers_and_elements_are_soloed_and_muted() {
    let mut window = open();
    window.change(|it| it.controls.order = Order::Film);
    assert!(window.shows("C: -5.7 dBFS"), "levels come in itu order");
    window.click("Solo C");
    assert_eq!(apply(&mut window).channel_solo, 1 << 2);
    window.node("Solo Lrs").click_modifiers(Modifiers::SHIFT);
    window.settle();
    assert_eq!(apply(&mut window).channel_solo, 1 << 2 | 1 << 6);
    window.click("Clear solo");
    assert_eq!(apply(&mut window).channel_solo, 0);

    window.click("Mute Dialogue");
    apply(&mut window);
    window.click("Solo Bed");
    let controls = apply(&mut window);
    assert_eq!((controls.element_solo, controls.element_mute), (0b01, 0b10));
}

#[test]
fn readings_are_shown_in_decibels() {
    let window = open();
    for text in [
        "Integrated: -23.3 measured, -23.1 declared",
        "Scene: Dialogue",
        "Sides: -3.0 dB",
        "To height: -12.0 dB",
        "DRC: -3.0 dB",
        "Normalise: +2.2 dB",
    ] {
        assert!(window.shows(text), "{text}");
    }
}

#[test]
fn only_the_live_source_has_a_difference_and_only_a_file_an_offset() {
    let mut window = open();
    assert!(!window.shows("Difference"));
    window.enter("Start offset", "1:00:02,5");
    assert_eq!(apply(&mut window).offset_s, 3602.5);
    window.click("Live");
    assert_eq!(apply(&mut window).source, Source::Live);
    assert!(!window.shows("Start offset"));
    window.click("Difference");
    assert_eq!(apply(&mut window).listen, Listen::Difference);
    window.click("Direct");
    assert!(apply(&mut window).direct);
    window.click("Coded");
    assert!(!apply(&mut window).direct);
}

#[test]
fn the_head_is_turned_by_dragging_and_left_is_positive() {
    let mut window = open();
    window.change(|it| {
        (it.playing_layout, it.sofa) = (Some(Layout::Binaural), Some("me.sofa".into()))
    });
    let centre = window.node("Head").rect().center();
    window.drag(centre + vec2(0.0, -50.0), centre + vec2(-50.0, -50.0));
    assert_eq!(apply(&mut window).yaw_deg, 45.0);
    window.click("Remove sofa file");
    assert_eq!(window.commands(), [Command::SetSofa(None)]);
}

#[test]
fn printing_takes_two_steps_to_switch_on_and_one_to_switch_off() {
    let mut window = open();
    assert!(window.shows("Do not print"));
    window.pick("Print in renders", "Cancel");
    assert_eq!(window.commands(), []);
    window.pick("Print in renders", "Print it");
    assert!(apply(&mut window).print && window.shows("Will print"));
    window.click("Print in renders");
    assert!(!apply(&mut window).print);
}

#[test]
fn the_user_is_told_why_it_is_silent() {
    let mut window = open();
    window.change(|it| it.position_s = Some(97.0));
    assert!(window.shows("outside the master"));
    window.change(|it| it.playing = false);
    assert!(window.shows("Start your DAW's transport"));
    window.change(|it| it.notices.push(Notice::error("The file is damaged.")));
    assert!(window.shows("The file is damaged."));
}

#[test]
fn absurd_values_are_drawn_without_a_panic() {
    let mut window = open_monitor([40.0, 30.0], samples::monitor());
    window.change(|it| {
        (it.controls.mix, it.layer, it.controls.profile) = (99, Some(99), 99);
        (it.controls.drc_set, it.controls.channel_solo) = (Some(99), u32::MAX);
        it.elements = vec![it.elements[0].clone(); 40];
        (it.peaks, it.position_s, it.duration_s) = (vec![], Some(f64::INFINITY), Some(0.0));
        it.measured.integrated_lufs = Some(f32::NEG_INFINITY);
        (it.drc.gain_db, it.drc.curve) = (f32::NAN, vec![(0.0, 0.0)]);
    });
    assert!(window.shows("Integrated: – measured") && window.shows("DRC: – dB"));
    assert_eq!(window.commands(), []);
}

#[test]
fn the_live_source_follows_a_project_or_has_a_coding_of_its_own() {
    let mut window = open();
    window.change(|it| {
        (it.controls.source, it.projects) = (Source::Live, vec![("Harbour".into(), "/a".into())]);
    });
    assert!(!window.shows("FLAC"), "a project has its own coding");
    window.pick("Live source", "Harbour");
    assert_eq!(window.commands(), [Command::SetLink(Link::Project("/a".into()))]);
    window.change(|it| it.own_coding = true);
    window.enter("Bit rate", "1000");
    assert_eq!(apply(&mut window).coding.kbps_per_channel, 256);
}

#[test]
fn only_layouts_that_fit_are_offered_for_the_track() {
    let mut window = open();
    window.click("Track layout");
    assert!(window.shows("Ambisonics 2") && !window.shows("9.1.6"));
    window.click("7.1.2");
    assert_eq!(apply(&mut window).track, Some(Layout::S712.into()));
}
