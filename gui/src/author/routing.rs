//! The Layout, Order and Channels rows, which say what a track's channels are.

use egui::Ui;
use lamina_capture::Routing;
use lamina_layout::Format;
use lamina_project::{ChannelSet, is_carried};

use super::Input;
use crate::{widgets::*, words};

/// The track supplies only some of the element's channels.
pub(super) fn is_part(routing: &Routing, width: usize) -> bool {
    let is_narrower = routing.format.channels() > width || routing.first_channel > 0;
    width > 0 && is_narrower && routing.channel_set.is_none()
}

/// From the track's first channel on.
pub(super) fn channel_names(routing: &Routing) -> Vec<String> {
    let own = || words::channels(routing.format, routing.order).into_iter();
    let names = routing.channel_set.map(ChannelSet::names);
    names.unwrap_or_else(|| own().skip(routing.first_channel).collect())
}

/// A button back to the host's word on the track, where the settings differ.
pub(super) fn offer_the_hosts(ui: &mut Ui, input: &Input, routing: &mut Routing) {
    let (says, hosts) = match (input.hosts_set, input.host) {
        (Some(set), _) if routing.channel_set != Some(set) => {
            (set.to_string(), with_set(routing, set))
        }
        (None, Some((format, order))) if !is_part(routing, input.peaks.len()) => {
            let hosts = Routing { order, first_channel: 0, ..with_format(routing, format) };
            if format == routing.format && channel_names(&hosts) == channel_names(routing) {
                return;
            }
            (format!("{}, {}", words::format(format), words::order(order)), hosts)
        }
        _ => return,
    };
    if ui.add(button(&format!("Use the host's {says}"))).clicked() {
        *routing = hosts;
    }
}

fn with_set(routing: &Routing, set: ChannelSet) -> Routing {
    Routing { channel_set: Some(set), first_channel: 0, ..with_format(routing, set.format()) }
}

fn with_format(routing: &Routing, format: Format) -> Routing {
    Routing { format, channel_set: None, ..routing.clone() }
}

pub(super) fn show(ui: &mut Ui, routing: &mut Routing, width: usize) {
    let help = "What this track's channels are. If the layout is wider than the track, other \
                tracks supply the rest.";
    row(ui, "Layout", help, |ui| layout_menu(ui, routing, width));
    row(ui, "Order", "The order of the channels on this track", |ui| {
        match (routing.format, routing.channel_set) {
            (Format::Ambisonic(_), _) => convention_menu(ui, routing, width),
            (_, Some(set)) => set_order_menu(ui, routing, set),
            _ => order_menu(ui, ui.available_width(), &mut routing.order, routing.format),
        }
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

fn layout_menu(ui: &mut Ui, routing: &mut Routing, width: usize) {
    let was = routing.format;
    let speakers = routing.channel_set.filter(|_| !matches!(was, Format::Ambisonic(_)));
    let set_name = speakers.and_then(ChannelSet::name);
    let shown = match (speakers, &set_name) {
        (None, _) => words::format(was),
        (_, Some(name)) => format!("{} in {}", set_title(name), words::format(was)),
        (Some(set), _) => format!("{} channels in {}", set.names().len(), words::format(was)),
    };
    menu(ui, "Layout", ui.available_width(), &shown, |ui| {
        let formats = |ui: &mut Ui, routing: &mut Routing, title, is_in: fn(Format) -> bool| {
            hint(ui, title);
            for format in Format::all().filter(|&it| is_in(it) && (is_offered(it) || it == was)) {
                let is_chosen = format == was && speakers.is_none();
                let detail = words::count(format.channels(), "channel");
                if item(ui, is_chosen, &words::format(format), &detail) && !is_chosen {
                    *routing = with_format(routing, format);
                }
            }
        };
        formats(ui, routing, "Loudspeakers", |it| matches!(it, Format::Layout(_)));
        formats(ui, routing, "Ambisonics, by order", |it| matches!(it, Format::Ambisonic(_)));
        set_items(ui, routing, set_name.as_deref(), width);
        formats(ui, routing, "Part of a layout", |it| matches!(it, Format::Subset(_)));
    });
    if routing.format != was && routing.first_channel + width > routing.format.channels() + 1 {
        routing.first_channel = 0;
    }
}

/// Only the sets that the track is wide enough for.
fn set_items(ui: &mut Ui, routing: &mut Routing, chosen: Option<&str>, width: usize) {
    let mut sets = ChannelSet::all_named();
    sets.retain(|(_, set)| width == 0 || set.names().len() <= width);
    if !sets.is_empty() {
        hint(ui, "Other loudspeakers");
    }
    for (name, set) in sets {
        let detail = format!("{}, in {}", words::count(set.names().len(), "channel"), set.format());
        if item(ui, chosen == Some(name), &set_title(name), &detail) && chosen != Some(name) {
            *routing = with_set(routing, set);
        }
    }
}

fn set_title(name: &str) -> String {
    if name == "lcrs" { name.to_uppercase() } else { words::capitalised(name) }
}

fn set_order_menu(ui: &mut Ui, routing: &mut Routing, set: ChannelSet) {
    let orders = set.orders();
    let own = orders.iter().find(|(_, ordered)| *ordered == set);
    let shown = own.map_or("The host's".to_owned(), |(order, _)| words::order(*order));
    menu(ui, "Channel order", ui.available_width(), &shown, |ui| {
        if own.is_none() {
            item(ui, true, &shown, &set.to_string());
        }
        for &(order, ordered) in &orders {
            let (name, channels) = (words::order(order), ordered.to_string());
            pick(ui, &mut routing.channel_set, Some(ordered), &name, &channels);
        }
    });
}

fn convention_menu(ui: &mut Ui, routing: &mut Routing, width: usize) {
    let shown = if routing.channel_set.is_some() { "FuMa" } else { "AmbiX" };
    menu(ui, "Channel order", ui.available_width(), shown, |ui| {
        let is_whole = !is_part(routing, width);
        pick(ui, &mut routing.channel_set, None, "AmbiX", "ACN order, SN3D");
        if let Some(set) = ChannelSet::furse_malham(routing.format).filter(|_| is_whole) {
            pick(ui, &mut routing.channel_set, Some(set), "FuMa", "W X Y Z; Lamina converts it");
        }
    });
}

fn is_offered(format: Format) -> bool {
    is_carried(format) && format != Format::Ambisonic(0)
}
