use egui::{Key, pos2};
use lamina_capture::{ExportState, Mix, Routing, TrackState};
use lamina_codec::Codec;
use lamina_gui::{SIZE, Scene, author::*};
use lamina_layout::{Format, Layout, Order};

use crate::{
    Author, open_author,
    samples::{self, SECOND},
};

fn open() -> Author {
    open_author(SIZE, samples::author())
}

#[test]
fn a_new_user_is_led_from_arming_to_a_master() {
    let mut window = open_author(SIZE, Snapshot::default());
    assert!(window.shows("then press Arm") && !window.enabled("Export master"));
    window.click("Arm");
    assert_eq!(window.commands(), [Command::Arm(true)]);
    window.change(|it| it.armed = true);
    assert!(window.shows("Play or render the mix"));
    window.change(|it| it.timeline.captured.push(0..SECOND));
    assert!(window.shows("Press Export master"));

    let folder = tempfile::tempdir().unwrap();
    window.click("Export master");
    window.enter("Name", &folder.path().join("mix 7.1.4").display().to_string());
    let output = Some(folder.path().join("mix 7.1.4.iamf"));
    let delivery = Delivery { output, ..Delivery::default() };
    assert_eq!(window.wait_for_commands(), [Command::SetDelivery(delivery), Command::Export]);
}

#[test]
fn an_export_shows_its_progress_its_result_and_its_failure() {
    let mut window = open();
    window.click("Export master");
    window
        .change(|it| it.export = ExportState::Running { stage: "encoding".into(), progress: 0.25 });
    assert!(window.shows("Encoding: 25%") && !window.enabled("Export master"));
    window.click("Cancel export");
    assert_eq!(window.commands(), [Command::Export, Command::CancelExport]);

    window.change(|it| it.export = ExportState::Failed("The disk is full.".into()));
    assert!(window.shows("The disk is full."));
    window.click("Dismiss");
    assert_eq!(window.commands(), [Command::DismissExport]);

    window.change(|it| {
        let (layers, warnings) = (std::mem::take(&mut it.layers), vec!["Height is lost.".into()]);
        it.export = ExportState::Done {
            iamf_tools: Vec::new(),
            path: "a.iamf".into(),
            layers: samples::exported(&layers),
            warnings,
        };
    });
    assert!(window.shows("Height is lost.") && !window.shows("-21.3 LUFS"));
    window.click("Details");
    assert!(window.shows("Stereo: -21.3 LUFS, -0.4 dBTP"));
}

#[test]
fn gaps_are_named_and_the_export_goes_on_only_if_the_user_says_so() {
    let mut window = open();
    window.change(|it| {
        it.export = ExportState::Confirm(vec!["Gap at 0:40".into(), "DX is silent".into()])
    });
    assert!(window.shows("Gap at 0:40") && window.shows("DX is silent"));
    window.press(Key::Enter);
    assert_eq!(window.commands(), []);
    window.press(Key::Escape);
    window.click("Export anyway");
    assert_eq!(window.commands(), [Command::CancelExport, Command::ExportAnyway]);
}

#[test]
fn takes_are_deleted_only_after_a_question() {
    let mut window = open();
    window.pick("Clear the takes", "Keep");
    assert_eq!(window.commands(), []);
    window.pick("Clear the takes", "Delete");
    assert_eq!(window.commands(), [Command::ClearTakes]);
}

#[test]
fn meters_are_labelled_in_the_chosen_order() {
    let mut window = open();
    assert!(window.shows("Channel 5, Lss: -17.7 dBFS"));
    window.pick("Channel order", "Wave");
    let [Command::SetRouting(routing)] = &window.commands()[..] else { panic!() };
    assert_eq!(routing.order, Order::Wave);
    window.change(|it| it.input.routing = routing.clone());
    assert!(window.shows("Channel 5, Lrs"));

    window.click("Use the host's 7.1.4, ITU");
    window.click("Test signal");
    let itu = samples::author().input.routing;
    assert_eq!(window.commands(), [Command::SetRouting(itu), Command::SetTestSignal(true)]);
}

#[test]
fn a_quad_track_is_placed_in_5_1_and_its_meters_keep_its_own_names() {
    let mut window = open();
    window.change(|it| {
        (it.input.peaks, it.input.host) = (vec![0.0; 4], None);
        it.input.routing.format = Format::Ambisonic(1);
    });
    window.pick("Channel order", "FuMa");
    let [Command::SetRouting(fuma)] = &window.commands()[..] else { panic!() };
    assert_eq!(fuma.channel_set, "W X Y Z".parse().ok());

    window.pick("Layout", "Quad");
    let [Command::SetRouting(quad)] = &window.commands()[..] else { panic!() };
    assert_eq!((quad.format, quad.channel_set), (Layout::S51.into(), "L R Ls Rs".parse().ok()));
    window.change(|it| it.input.routing = quad.clone());
    assert!(window.shows("Channel 3, Ls: silent"));

    window.change(|it| it.input.hosts_set = "L R C Cs".parse().ok());
    window.click("Use the host's L R C Cs");
    let [Command::SetRouting(hosts)] = &window.commands()[..] else { panic!() };
    assert_eq!(hosts.channel_set, "L R C Cs".parse().ok());
}

#[test]
fn a_stereo_track_joins_a_bed_at_its_first_free_channels() {
    let mut window = open();
    window.change(|it| {
        it.input = Input { peaks: vec![0.0; 2], ..Input::default() };
        it.instances[0].channels = (0..4).collect();
    });
    window.click("Elements");
    assert!(window.shows("No track supplies Lss Rss Lrs Rrs Ltf Rtf Ltb Rtb"));
    window.pick("Join another element", "Bed");
    let routing = Routing { first_channel: 4, ..samples::author().input.routing };
    assert_eq!(window.commands(), [Command::SetRouting(routing.clone())]);

    window.change(|it| it.input.routing = routing.clone());
    assert!(window.shows("Channel 2, Rss: silent"));
    window.pick("Channels", "Ltf Rtf");
    assert_eq!(window.commands(), [Command::SetRouting(Routing { first_channel: 8, ..routing })]);
}

/// Clause 3.6.3: from layer to layer, neither surrounds nor tops may decrease.
#[test]
fn the_ladder_offers_only_legal_layers() {
    use Layout::*;
    let mut window = open();
    assert!(!window.enabled("5.1 layer") && !window.enabled("7.1 layer"), "3.1.2 has tops");
    window.click("5.1 layer");
    window.click("7.1.4 layer");
    window.click("5.1.4 layer");
    window.click("3.1.2 layer");
    let ladder = |layers: &[Layout]| {
        Command::SetElement(Element {
            layers: layers.into(),
            ..samples::author().elements.remove(0)
        })
    };
    let expected = [ladder(&[Stereo, S312, S512, S514, S714]), ladder(&[Stereo, S512, S714])];
    assert_eq!(window.commands(), expected);

    window.change(|it| (it.elements[0].format, it.elements[0].layers) = (S51.into(), vec![]));
    assert!(window.enabled("Stereo layer") && !window.shows("3.1.2 layer"));
}

#[test]
fn a_range_dragged_on_the_timeline_gets_a_scene_or_limits_the_export() {
    let mut window = open();
    window.change(|it| it.timeline.captured[1].end = 100 * SECOND);
    let lanes = window.node("Timeline lanes").rect();
    let at = |seconds: f32| pos2(lanes.left() + lanes.width() * seconds / 100.0, lanes.center().y);
    window.drag(at(50.0), at(25.0));
    window.click("Sets the selection's scene to dialogue");
    window.drag(at(25.0), at(50.0));
    window.click("Export only this range");
    let commands = window.commands();
    let [
        Command::OverrideRange(first, Some(Scene::Dialogue)),
        Command::SetDelivery(Delivery { range: Some(second), .. }),
    ] = &commands[..]
    else {
        panic!("{commands:?}")
    };
    for range in [first, second] {
        assert!((range.start - 25 * SECOND).abs() < 10 && (range.end - 50 * SECOND).abs() < 10);
    }
}

#[test]
fn the_range_is_typed_in_samples_or_as_a_time() {
    let mut window = open();
    window.change(|it| it.delivery.range = Some(0..90 * SECOND));
    window.enter("From", "48001");
    window.enter("To", "1:00.5");
    let ranges = window.commands().into_iter().map(|command| match command {
        Command::SetDelivery(delivery) => delivery.range.unwrap(),
        other => panic!("{other:?}"),
    });
    let mut ranges: Vec<_> = ranges.collect();
    ranges.dedup();
    assert_eq!(ranges, [48_001..90 * SECOND, 0..2_904_000]);
}

#[test]
fn presets_codec_and_drc_reach_the_plugin() {
    let mut window = open();
    assert!(!window.shows("AAC"), "this build cannot encode it");
    window.pick("Preset", "youtube");
    window.click("FLAC");
    window.pick("DRC sets", "night");
    let delivery = samples::author().delivery;
    let expected = [
        Command::ApplyPreset("youtube".into()),
        Command::SetDelivery(Delivery { codec: Codec::Flac, ..delivery.clone() }),
        Command::SetDelivery(Delivery { drc: vec!["night".into()], ..delivery }),
    ];
    assert_eq!(window.commands(), expected);
}

#[test]
fn opus_holds_a_bit_rate_or_a_quality_or_has_equal_shares() {
    let (mut window, delivery) = (open(), samples::author().delivery);
    window.pick("Mode", "Hold a quality");
    window.change(|snapshot| snapshot.delivery.quality = Some(4.0));
    assert!(!window.shows("Bit rate"));
    window.pick("Quality", "7");
    window.pick("Mode", "Equal shares");
    let expected = [
        Delivery { quality: Some(4.0), ..delivery.clone() },
        Delivery { quality: Some(7.0), ..delivery.clone() },
        Delivery { shares: Some(lamina_project::Shares::Equal), ..delivery },
    ];
    assert_eq!(window.commands(), expected.map(Command::SetDelivery));
}

#[test]
fn a_second_language_is_added_and_a_half_typed_label_reaches_the_export() {
    let mut window = open();
    let apply = |window: &mut Author| {
        let [Command::SetMixes(mixes)] = &window.commands()[..] else { panic!() };
        window.change(|it| it.mixes.clone_from(mixes));
    };
    window.click("Mixes");
    assert!(!window.enabled("Remove mix 1"));
    window.click("Add a mix");
    apply(&mut window);
    window.enter("Language of mix 2", "fr");
    apply(&mut window);
    window.click("Dialogue in mix 2");
    apply(&mut window);

    window.replace_text("Label of mix 2", "Oops");
    window.press(Key::Escape);
    window.replace_text("Label of mix 2", "Français ");
    assert_eq!(window.commands(), []);
    window.click("Export master");
    let elements = vec![("Bed".into(), 0.0)];
    let french =
        Mix { label: "Français".into(), language: "fr".into(), elements, ..Mix::default() };
    let mixes = vec![samples::author().mixes.remove(0), french];
    assert_eq!(window.commands(), [Command::SetMixes(mixes), Command::Export]);
}

#[test]
fn a_track_without_a_take_can_export_the_others() {
    let mut window = open();
    window.change(|it| it.timeline.captured.clear());
    assert!(window.enabled("Export master"));
}

#[test]
fn a_missing_track_is_named_and_can_be_forgotten() {
    let mut window = open();
    window.change(|it| it.instances[1].state = TrackState::Missing);
    window.click("Elements");
    assert!(window.shows("DX, missing"));
    window.click("Forget DX");
    assert_eq!(window.commands(), [Command::ForgetInstance(2)]);
}

#[test]
fn absurd_values_are_drawn_without_a_panic() {
    let mut window = open_author([40.0, 30.0], samples::author());
    window.change(|it| {
        it.sample_rate = 1;
        it.input.peaks = vec![f32::NAN, f32::INFINITY, -1.0];
        it.input.routing.first_channel = usize::MAX;
        it.timeline.captured = vec![i64::MIN..0, 0..i64::MAX];
        it.timeline.height = vec![(0, f32::NAN)];
        it.delivery.range = Some(i64::MAX..i64::MAX);
        it.layers[0].loudness.momentary_lufs = Some(f32::NAN);
        it.layers[0].loudness.integrated_lufs = Some(f32::NEG_INFINITY);
        it.export = ExportState::Running { stage: String::new(), progress: f32::NAN };
    });
    window.change(|it| {
        it.frame_rate = Some(lamina_layout::FrameRate::F59_94Drop);
        (it.timeline.playhead, it.timeline.punch.end) = (Some(i64::MIN), Some(i64::MAX));
    });
    assert!(window.shows("Stereo: – LUFS") && window.shows("Channel 1, not used: silent, clipped"));
    assert_eq!(window.commands(), []);
}

#[test]
fn a_message_that_appears_does_not_interrupt_typing() {
    let mut window = open();
    window.replace_text("Gain", "-3,5");
    window.change(|it| it.notices.push(lamina_gui::Notice::warning("DX is silent.")));
    window.press(Key::Enter);
    assert_eq!(window.commands().pop(), Some(Command::SetGainDb(-3.5)));
}
