//! This track: its meters, and what its channels are.

use egui::{Rect, Ui};
use lamina_capture::Routing;
use lamina_layout::Format;

use super::{Command, Snapshot, edits::Edits};
use crate::{
    Scene,
    theme::{DIM, ROW, WARN},
    widgets::*,
    words,
};

pub(super) fn height(snapshot: &Snapshot) -> f32 {
    let rows = if is_part(&snapshot.input.routing, snapshot.input.peaks.len()) { 5.0 } else { 4.0 };
    CARD_EXTRA + rows * ROW - 5.0
}

/// The track supplies only some of the element's channels.
fn is_part(routing: &Routing, width: usize) -> bool {
    width > 0 && (routing.format.channels() > width || routing.first_channel > 0)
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
    routing(&mut side, &mut edits.routing, width);
    row(&mut side, "Gain", "The element's gain in the master. Your DAW can automate it.", |ui| {
        gain(ui, "Gain", &mut edits.gain_db);
    });
    scene_override(&mut side, snapshot, edits);

    if width == 0 {
        return placeholder(&mut body, area, "Waiting for audio from the host");
    }
    let names = words::channels(input.routing.format, input.routing.order);
    let channels = (0..width).map(|index| Channel {
        name: names.get(input.routing.first_channel.saturating_add(index)).cloned(),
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
    let Some((format, order)) = snapshot.input.host else { return };
    let agrees = format == routing.format && order.to_itu(format) == routing.order.to_itu(format);
    if !agrees && !is_part(routing, width) {
        let says = format!("Use the host's {}, {}", words::format(format), words::order(order));
        if ui.add(button(&says)).clicked() {
            (routing.format, routing.order, routing.first_channel) = (format, order, 0);
        }
    }
}

fn routing(ui: &mut Ui, routing: &mut Routing, width: usize) {
    let help =
        "The element's layout. If it is wider than this track, other tracks supply the rest.";
    row(ui, "Layout", help, |ui| {
        let was = routing.format;
        menu(ui, "Layout", ui.available_width(), &words::format(was), |ui| {
            let mut group = None;
            for format in Format::all().filter(|format| is_offered(*format) || *format == was) {
                let title = match format {
                    Format::Layout(_) => "Loudspeakers",
                    Format::Ambisonic(_) => "Ambisonics (AmbiX), by order",
                    _ => "Part of a layout",
                };
                if group.replace(title) != Some(title) {
                    hint(ui, title);
                }
                let detail = words::count(format.channels(), "channel");
                pick(ui, &mut routing.format, format, &words::format(format), &detail);
            }
        });
        if routing.format != was && routing.first_channel + width > routing.format.channels() + 1 {
            routing.first_channel = 0;
        }
    });
    row(ui, "Order", "The order of the channels on this track", |ui| {
        order_menu(ui, ui.available_width(), &mut routing.order, routing.format);
    });
    if is_part(routing, width) {
        let names = words::channels(routing.format, routing.order);
        let from =
            |first| names.iter().skip(first).take(width).cloned().collect::<Vec<_>>().join(" ");
        row(ui, "Channels", "Which of the element's channels this track supplies", |ui| {
            menu(ui, "Channels", ui.available_width(), &from(routing.first_channel), |ui| {
                for first in 0..names.len() {
                    pick(ui, &mut routing.first_channel, first, &from(first), "");
                }
            });
        });
    }
}

/// IAMF can play to systems E to H, but has no way to carry them.
fn is_offered(format: Format) -> bool {
    use lamina_layout::Layout::{E, F, G, H};
    !matches!(format, Format::Layout(E | F | G | H) | Format::Ambisonic(0))
        && !lamina_layout::FormatExt::came_with_v2(format)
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
