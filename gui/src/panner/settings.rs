//! The Source tab: the place in figures, and where the sound goes.

use std::ops::RangeInclusive;

use egui::{PointerButton, Slider, Ui};
use lamina_capture::Routing;
use lamina_layout::Format;
use lamina_project::IamfVersion;

use super::{Command, Controls, LFE_OFF_DB, Role, Snapshot, SourceOfProject, formats};
use crate::{
    theme::{CONTROL_HEIGHT, DIM, WARN},
    widgets::*,
    words,
};

pub(super) fn show(
    ui: &mut Ui,
    snapshot: &Snapshot,
    controls: &mut Controls,
    routing: &mut Routing,
    commands: &mut Vec<Command>,
) {
    let Controls { azimuth_deg, elevation_deg, distance, size, width_deg, lfe_db, gain_db, .. } =
        controls;
    let usual = Controls::default();
    let degrees = |value: f64| format!("{}°", words::signed(value as f32));
    let fraction = |value: f64| format!("{value:.2}");
    let decibels = |value: f64| format!("{} dB", words::signed(value as f32));
    // From left to right, as in the room.
    fader(
        ui,
        ["Azimuth", "0 is ahead, and left is positive"],
        (azimuth_deg, usual.azimuth_deg),
        180.0..=-180.0,
        degrees,
    );
    fader(
        ui,
        ["Elevation", "0 is ear level, and up is positive"],
        (elevation_deg, usual.elevation_deg),
        -90.0..=90.0,
        degrees,
    );
    let help = "1 is at the loudspeakers. Nearer spreads the sound around the listener, and never \
                changes its level.";
    fader(ui, ["Distance", help], (distance, usual.distance), 0.0..=1.0, fraction);
    fader(ui, ["Size", "From a point to all around"], (size, usual.size), 0.0..=1.0, fraction);
    ui.add_enabled_ui(!controls.is_mono, |ui| {
        let help = "The angle between the left and the right channel";
        fader(ui, ["Width", help], (width_deg, usual.width_deg), 0.0..=180.0, |value| {
            format!("{value:.1}°")
        });
    });
    let send = |db: f64| if db as f32 <= LFE_OFF_DB { "Off".to_owned() } else { decibels(db) };
    fader(ui, ["LFE send", "It is not filtered"], (lfe_db, usual.lfe_db), LFE_OFF_DB..=12.0, send);
    let help = "The Panner hears the track before its fader, so set the level here";
    fader(ui, ["Gain", help], (gain_db, usual.gain_db), -60.0..=12.0, decibels);
    switch(ui, &mut controls.is_mono, "Mono").on_hover_text("Makes one point of the two channels");

    match &snapshot.role {
        Role::Source(source) => {
            destination(ui, snapshot, source, routing, commands);
            section(ui, "This track plays");
            let outputs = [
                (false, "Silence", "For listening through Lamina Monitor"),
                (true, "A stereo fold", "For listening without a Monitor"),
            ];
            segmented(ui, ui.available_width(), &mut controls.plays_fold, &outputs);
            hint(
                ui,
                match controls.plays_fold {
                    true => {
                        "Keep this track out of any bus with an Author, or it is in the master twice."
                    }
                    false => {
                        "To hear the room, put Lamina Monitor on the master track and choose Live."
                    }
                },
            );
        }
        &Role::Wide { channels, format, order, .. } => {
            section(ui, "This track");
            row(ui, "Layout", "What the track's channels are", |ui| {
                controls.layout = format_menu(ui, format, channels).or(controls.layout);
            });
            let mut chosen = order;
            row(ui, "Order", "", |ui| order_menu(ui, ui.available_width(), &mut chosen, format));
            controls.order = (chosen != order).then_some(chosen).or(controls.order);
            hint(ui, "Give the Author on the bus the same layout and order.");
        }
    }
}

/// A double click on the slider brings back the `usual` value.
fn fader(
    ui: &mut Ui,
    [name, help]: [&str; 2],
    (value, usual): (&mut f32, f32),
    range: RangeInclusive<f32>,
    shown: impl Fn(f64) -> String,
) {
    let (low, high) = (range.start().min(*range.end()), range.start().max(*range.end()));
    row(ui, name, help, |ui| {
        ui.spacing_mut().slider_width = (ui.available_width() - 76.0).max(20.0);
        let mut moved = *value;
        let slider = Slider::new(&mut moved, range).show_value(false).trailing_fill(low == 0.0);
        let slider = ui.add(slider).accessible_name(format!("{name} slider"));
        if slider.hovered()
            && ui.input(|it| it.pointer.button_double_clicked(PointerButton::Primary))
        {
            *value = usual;
        } else if slider.changed() {
            *value = moved;
        }
        let field = number(value, low..=high).speed((high - low) / 400.0);
        let field = field.custom_formatter(|value, _| shown(value));
        ui.add_sized([70.0, CONTROL_HEIGHT], field).accessible_name(name);
    });
}

/// Returns the format that was clicked.
fn format_menu(ui: &mut Ui, shown: Format, most_channels: usize) -> Option<Format> {
    let mut chosen = None;
    menu(ui, "Layout", ui.available_width(), &words::format(shown), |ui| {
        for format in formats().filter(|format| format.channels() <= most_channels) {
            if item(ui, format == shown, &words::format(format), "") {
                chosen = Some(format);
            }
        }
    });
    chosen
}

fn destination(
    ui: &mut Ui,
    snapshot: &Snapshot,
    source: &SourceOfProject,
    routing: &mut Routing,
    commands: &mut Vec<Command>,
) {
    section(ui, "In the master");
    let mut is_object = source.settings.is_object;
    let kinds = [
        (false, "In the bed", "It is panned into its element"),
        (
            true,
            "An object",
            "An IAMF v2.0 master keeps it apart. A v1.1 master has it in its element.",
        ),
    ];
    segmented(ui, ui.available_width(), &mut is_object, &kinds);
    commands
        .extend((is_object != source.settings.is_object).then_some(Command::SetObject(is_object)));
    if is_object && snapshot.project.delivery.iamf != Some(IamfVersion::V2_0) {
        hint(
            ui,
            "To keep it apart, choose IAMF 2.0 on the Master tab. In 1.1 it is in its element.",
        );
    }
    row(ui, "Element", "To make a new element, type its name on the Elements tab", |ui| {
        menu(ui, "Element", ui.available_width(), &routing.element.clone(), |ui| {
            for element in &snapshot.project.elements {
                let detail = words::format(element.format);
                if item(ui, element.name == routing.element, &element.name, &detail) {
                    (routing.element, routing.format) = (element.name.clone(), element.format);
                }
            }
        });
    });
    row(ui, "Layout", "Of the element, for all its tracks", |ui| {
        routing.format = format_menu(ui, routing.format, usize::MAX).unwrap_or(routing.format);
    });
    let channels = words::count(source.channels_left.unsigned_abs() as usize, "channel");
    match source.channels_left {
        0.. => caption(ui, format!("The profile has {channels} left."), DIM),
        _ => caption(ui, format!("The mix is {channels} over the profile."), WARN),
    }
}
