//! The bars at the top and bottom: the source, and the guard against printing.

use egui::{Align2, Rect, Ui, vec2};
use lamina_capture::Link;

use super::{
    Coding, Command, Controls, Listen, Snapshot, Source,
    edits::{Edits, Purpose},
};
use crate::{
    theme::{self, ACCENT, BAD, CARD, CONTROL_HEIGHT, DIM, FAINT, TEXT, WARN},
    widgets::*,
    words,
};

pub(super) fn header(ui: &mut Ui, mut rect: Rect, snapshot: &Snapshot, edits: &mut Edits) {
    if snapshot.controls.source == Source::File {
        position(ui, rect.cut_right(190.0), snapshot);
    }
    let ui = &mut place(ui, rect, "header", from_left());
    let sources = [
        (Source::File, "File", "A master on disk, in step with your DAW's transport"),
        (Source::Live, "Live", "Your mix as it plays, through the real encoder and decoder"),
    ];
    segmented(ui, 130.0, &mut edits.controls.source, &sources);
    ui.add_space(6.0);
    match snapshot.controls.source {
        Source::File => {
            let open = button("Open…").named("Open a master");
            if ui.add(open).clicked() {
                edits.browse = Some(Purpose::Master);
            }
            if let Some(path) = &snapshot.file {
                let name = egui::RichText::new(words::file_name(path)).font(theme::strong(12.5));
                let name = egui::Label::new(name).truncate().show_tooltip_when_elided(false);
                ui.add(name).on_hover_text(path.display().to_string());
            }
        }
        Source::Live => {
            link(ui, snapshot, edits);
            ui.add_space(12.0);
            caption(ui, "Listen to", DIM);
            let choices = [
                (None, "Direct", "The project's tracks at once, for playing an instrument"),
                (Some(Listen::Source), "Source", "The same layer without the codec"),
                (Some(Listen::Coded), "Coded", "What a listener gets"),
                (Some(Listen::Difference), "Difference", "Only what the codec changes"),
            ];
            let controls = &mut edits.controls;
            let mut chosen = (!controls.direct).then_some(controls.listen);
            segmented(ui, 316.0, &mut chosen, &choices);
            (controls.direct, controls.listen) =
                (chosen.is_none(), chosen.unwrap_or(controls.listen));
        }
    }
}

fn link(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    let name = |link: &Link| match link {
        Link::Auto => "Automatic".to_owned(),
        Link::OwnInput => "This track's input".to_owned(),
        Link::Project(folder) => match snapshot.projects.iter().find(|(_, open)| open == folder) {
            Some((name, _)) => name.clone(),
            None => format!("{} (not open)", words::file_name(folder)),
        },
    };
    let mut link = snapshot.link.clone();
    caption(ui, "From", DIM);
    menu(ui, "Live source", 140.0, &name(&snapshot.link), |ui| {
        let auto = "The only open project, or else this track";
        pick(ui, &mut link, Link::Auto, &name(&Link::Auto), auto);
        pick(ui, &mut link, Link::OwnInput, &name(&Link::OwnInput), "");
        for (name, folder) in &snapshot.projects {
            pick(ui, &mut link, Link::Project(folder.clone()), name, &words::file_name(folder));
        }
    });
    if link != snapshot.link {
        edits.actions.push(Command::SetLink(link));
    }
}

/// Fills its row from the right.
fn coding(ui: &mut Ui, coding: &mut Coding) {
    switch(ui, &mut coding.layered, "Layered")
        .on_hover_text("Codes a ladder of layers up to this track's layout");
    ui.add_space(6.0);
    let rate = number(&mut coding.kbps_per_channel, 16..=256).suffix(" kb/s per channel");
    ui.add_enabled(!coding.codec.is_lossless(), rate).accessible_name("Bit rate");
    ui.add_space(6.0);
    codec_buttons(ui, 170.0, &mut coding.codec, false);
}

fn position(ui: &Ui, rect: Rect, snapshot: &Snapshot) {
    let rect = Rect::from_center_size(rect.center(), vec2(rect.width(), 26.0));
    ui.painter().rect_filled(rect, theme::RADIUS, CARD);
    let clock = |seconds: Option<f64>, decimals| {
        seconds.map_or(words::NO_VALUE.to_owned(), |seconds| words::clock(seconds, decimals))
    };
    let time = format!("{} / {}", clock(snapshot.position_s, 1), clock(snapshot.duration_s, 0));
    let ink = if snapshot.playing { TEXT } else { DIM };
    text(ui, rect.center(), Align2::CENTER_CENTER, &time, theme::figures(14.0), ink);
    if let (Some(position), Some(duration)) = (snapshot.position_s, snapshot.duration_s) {
        let track = rect.with_min_y(rect.bottom() - 2.0).shrink2(vec2(3.0, 0.0));
        level_bar(ui, track, (position / duration) as f32, ACCENT);
    }
}

pub(super) fn source(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, controls: &mut Controls) {
    ui.painter().rect_filled(rect, 6.0, CARD);
    let ui = &mut place(ui, rect.shrink2(vec2(12.0, 0.0)), "source", from_right());
    let is_file = snapshot.controls.source == Source::File;
    if is_file {
        let offset = number(&mut controls.offset_s, -86_400.0..=86_400.0).speed(0.01);
        let offset = offset.custom_formatter(|seconds, _| words::clock(seconds, 3));
        ui.add_sized([96.0, CONTROL_HEIGHT], offset.custom_parser(words::parse_clock))
            .accessible_name("Start offset")
            .on_hover_text("Where on your DAW's timeline the master begins");
        caption(ui, "Starts at", DIM);
        ui.add_space(12.0);
        switch(ui, &mut controls.follow_export, "Follow the Author's exports")
            .on_hover_text("Opens each new master as soon as Lamina Author has written it");
    } else if snapshot.own_coding {
        coding(ui, &mut controls.coding);
    }
    let outside = snapshot.position_s.is_some_and(|position| {
        position < 0.0 || snapshot.duration_s.is_some_and(|duration| position > duration)
    });
    let (next_step, colour) = match () {
        () if snapshot.loading => ("Opening…", DIM),
        () if snapshot.summary.is_empty() && !is_file => ("Waiting for audio.", DIM),
        () if snapshot.summary.is_empty() => ("No master is open.", DIM),
        () if is_file && !snapshot.playing => ("Start your DAW's transport to listen.", ACCENT),
        () if is_file && outside => ("The transport is outside the master.", WARN),
        () => ("", DIM),
    };
    let ui = &mut rest(ui);
    if !next_step.is_empty() {
        caption(ui, next_step, colour);
        ui.add_space(6.0);
    }
    caption(ui, &snapshot.summary, if next_step.is_empty() { TEXT } else { DIM });
}

pub(super) fn footer(
    ui: &mut Ui,
    rect: Rect,
    snapshot: &Snapshot,
    edits: &mut Edits,
    confirming: &mut bool,
) {
    let print = snapshot.controls.print;
    ui.painter().rect_filled(rect, 6.0, if print { theme::tint(BAD, 0.25) } else { CARD });
    let ui = &mut place(ui, rect.shrink2(vec2(12.0, 0.0)), "footer", from_right());
    if switch(ui, &mut { print }, "Print in renders").changed() {
        // Switching it off needs no question.
        (edits.controls.print, *confirming) = (false, !print);
    }
    ui.add_space(12.0);
    if snapshot.latency_ms > 0.0 {
        caption(ui, format!("{:.0} ms latency", snapshot.latency_ms), FAINT);
    }
    if snapshot.dropouts > 0 {
        ui.add_space(6.0);
        caption(ui, words::count(snapshot.dropouts as usize, "dropout"), WARN);
    }
    let (headline, colour, detail) = match (print, snapshot.rendering) {
        (true, true) => ("Printing now", BAD, "This render gets what you hear here, not your mix."),
        (true, false) => ("Will print", BAD, "A render gets what you hear here, not your mix."),
        (false, true) => ("Rendering", ACCENT, "Your mix passes through untouched."),
        (false, false) => {
            ("Do not print", WARN, "This is a monitoring chain. Bypass it before you bounce.")
        }
    };
    let ui = &mut rest(ui);
    ui.label(egui::RichText::new(headline).font(theme::strong(12.5)).color(colour));
    caption(ui, detail, if print { TEXT } else { DIM });
    if *confirming {
        *confirming = !confirm_print(ui, &mut edits.controls.print);
    }
}

/// Returns whether the user has answered.
fn confirm_print(ui: &Ui, print: &mut bool) -> bool {
    let mut cancel = false;
    let closed = dialog(ui, "Print the monitoring chain?", 440.0, |ui| {
        let warning = "Your DAW's renders will hold the decoded layer, with its solos, playback \
                       profile and limiter, in place of your mix. That suits a listening copy, \
                       never a master.";
        paragraph(ui, warning, TEXT);
        let mut buttons = dialog_buttons(ui);
        *print =
            buttons.add(button("Print it").tall().width(80.0).filled(true).colour(BAD)).clicked();
        cancel = buttons.add(button("Cancel").tall().width(80.0)).clicked();
    });
    closed || cancel || *print
}
