//! This track: its meters, and what its channels are.

use egui::{Rect, Ui};
use lamina_capture::Routing;

use super::{Command, Snapshot, edits::Edits, routing};
use crate::{
    Scene,
    theme::{DIM, ROW, WARN},
    widgets::*,
    words,
};

pub(super) fn height(snapshot: &Snapshot) -> f32 {
    let rows = if routing::is_part(&snapshot.input.routing, snapshot.input.peaks.len()) {
        5.0
    } else {
        4.0
    };
    CARD_EXTRA + rows * ROW - 5.0
}

pub(super) fn show(
    ui: &mut Ui,
    rect: Rect,
    snapshot: &Snapshot,
    edits: &mut Edits,
    meters: &mut Meters,
) {
    let input = &snapshot.input;
    let width = input.peaks.len();
    let Card { mut tools, mut body } = card(ui, rect, "Input");
    let is_testing = input.test_signal_channel.is_some();
    let help = "Plays noise in one channel after another. The lit meter names the loudspeaker that \
                you should hear; if another one sounds, change the order.";
    let test = button("Test signal").colour(WARN);
    if with_help(tools.add(if is_testing { test.on(true) } else { test }), help).clicked() {
        edits.actions.push(Command::SetTestSignal(!is_testing));
    }
    summary(&mut rest(&mut tools), snapshot, &mut edits.routing);

    let mut area = body.max_rect();
    let mut side = place(&mut body, area.cut_right(196.0), "settings", from_top());
    routing::show(&mut side, &mut edits.routing, width);
    row(&mut side, "Gain", "The element's gain in the master. Your DAW can automate it.", |ui| {
        gain(ui, "Gain", &mut edits.gain_db);
    });
    scene_override(&mut side, snapshot, edits);

    if width == 0 {
        return placeholder(&mut body, area, "Waiting for audio from the host");
    }
    let names = routing::channel_names(&input.routing);
    let channels = (0..width).map(|index| Channel {
        name: names.get(index).cloned(),
        number: Some(index + 1),
        level: index,
        marked: input.test_signal_channel == Some(index),
    });
    meters.show(&body, area.with_max_x(area.right() - 8.0), &channels.collect::<Vec<_>>());
}

/// The track's width and rate, and the host's word on it where the settings differ.
fn summary(ui: &mut Ui, snapshot: &Snapshot, routing: &mut Routing) {
    let width = snapshot.input.peaks.len();
    if width > 0 && snapshot.sample_rate > 0 {
        let khz = snapshot.rate() / 1000.0;
        caption(ui, format!("{}, {khz} kHz", words::count(width, "channel")), DIM);
    }
    routing::offer_the_hosts(ui, &snapshot.input, routing);
}

fn scene_override(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    let help = "The scene sets how the surrounds and tops fold into the smaller layers. Lamina \
                chooses it as it listens; your DAW can automate this override.";
    row(ui, "Scene", help, |ui| {
        let mut scene = snapshot.scene_override;
        let name = |scene: Option<Scene>| scene.map_or("Automatic".to_owned(), words::scene);
        menu(ui, "Scene override", ui.available_width(), &name(scene), |ui| {
            for choice in [None].into_iter().chain(Scene::ALL.map(Some)) {
                pick(ui, &mut scene, choice, &name(choice), "");
            }
        });
        if scene != snapshot.scene_override {
            edits.actions.push(Command::SetSceneOverride(scene));
        }
    });
}
