//! Lays out the panels of the window, and returns the commands that the user gave.

use egui::Ui;

use super::{
    Command, Snapshot, bars,
    edits::{Edits, Purpose},
    output, playback, readings, selectors,
};
use crate::{
    MIN_SIZE,
    browser::{Browser, Mode, Request},
    theme::{self, GAP},
    widgets::*,
};

#[derive(Default)]
pub struct Editor {
    meters: Meters,
    browser: Browser<Purpose>,
    confirming_print: bool,
}

impl Editor {
    /// Fills `ui`, and asks for the next frame only while something in it moves.
    pub fn show(&mut self, ui: &mut Ui, snapshot: &Snapshot) -> Vec<Command> {
        if !theme::begin(ui) {
            return Vec::new();
        }
        let mut edits =
            Edits { controls: snapshot.controls.clone(), actions: vec![], browse: None };
        self.meters.update(ui, &snapshot.peaks);

        let mut area = window(ui, MIN_SIZE);
        let header = title_bar(ui, &mut area, "Monitor");
        bars::header(ui, header, snapshot, &mut edits);
        bars::source(ui, area.cut_top(34.0), snapshot, &mut edits.controls);
        bars::footer(ui, area.cut_bottom(34.0), snapshot, &mut edits, &mut self.confirming_print);
        notices(ui, &mut area, snapshot.notices.clone());
        let left = area.cut_left((area.width() * 0.23).clamp(216.0, 320.0).round());
        let right = area.cut_right((area.width() * 0.36).clamp(284.0, 380.0).round());

        selectors::show(ui, left, snapshot, &mut edits.controls);
        readings::weights(ui, area.cut_bottom(readings::WEIGHTS_HEIGHT), snapshot);
        output::show(ui, area, snapshot, &mut edits, &mut self.meters);
        let least = readings::LOUDNESS_HEIGHT + GAP + playback::height(snapshot);
        column(ui, right, "right", least, |ui, mut rect| {
            readings::loudness(ui, rect.cut_top(readings::LOUDNESS_HEIGHT), snapshot, &mut edits);
            playback::show(ui, rect, snapshot, &mut edits);
        });
        self.browse(ui, snapshot, &mut edits);

        let set = (edits.controls != snapshot.controls).then_some(Command::Set(edits.controls));
        set.into_iter().chain(edits.actions).collect()
    }

    fn browse(&mut self, ui: &Ui, snapshot: &Snapshot, edits: &mut Edits) {
        if let Some(purpose) = edits.browse {
            let (title, extensions, current): (_, &[&str], _) = match purpose {
                // A .wav may be an IEC 61937 carrier.
                Purpose::Master => {
                    ("Open a master", &["iamf", "mp4", "m4a", "mov", "m4v", "wav"], &snapshot.file)
                }
                Purpose::Sofa => ("Choose a SOFA file", &["sofa"], &snapshot.sofa),
                Purpose::Profile => ("Open a playback profile", &["toml"], &None),
            };
            let request = Request { title, verb: "Open", mode: Mode::Open, extensions };
            self.browser.open(purpose, request, current.as_deref());
        }
        edits.actions.extend(self.browser.show(ui).map(|(purpose, path)| match purpose {
            Purpose::Master => Command::Open(path),
            Purpose::Sofa => Command::SetSofa(Some(path)),
            Purpose::Profile => Command::OpenProfile(path),
        }));
    }
}
