//! Lays out the panels of the window, and returns the commands that the user gave.

use egui::{Rect, Ui};
use lamina_capture::Routing;

use super::{
    Command, Delivery, Snapshot, dialogs,
    edits::{Dialog, Edits, Purpose},
    input, layers, master, mixes, project, status, timeline,
};
use crate::{
    MIN_SIZE, Notice,
    browser::{Browser, Mode, Request, has_extension},
    theme::{self, GAP},
    widgets::*,
};

#[derive(Default)]
pub struct Editor {
    meters: Meters,
    timeline: timeline::View,
    tab: Tab,
    browser: Browser<Purpose>,
    dialog: Option<Dialog>,
    /// Why the last thing that was typed was not taken. The reason shows until the next click or
    /// change.
    refusal: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Tab {
    Source,
    #[default]
    Master,
    Elements,
    Mixes,
}

/// What a Panner's window has in place of the Author's meters and layers.
pub(crate) trait SourcePanels {
    fn room(&mut self, ui: &mut Ui, rect: Rect);

    /// The first tab.
    fn settings(&mut self, ui: &mut Ui, routing: &mut Routing);
}

impl Editor {
    pub(crate) fn for_source() -> Self {
        Self { tab: Tab::Source, ..Self::default() }
    }

    /// Fills `ui`, and asks for the next frame only while something in it moves.
    pub fn show(&mut self, ui: &mut Ui, snapshot: &Snapshot) -> Vec<Command> {
        self.show_with(ui, snapshot, None)
    }

    pub(crate) fn show_with(
        &mut self,
        ui: &mut Ui,
        snapshot: &Snapshot,
        mut source: Option<&mut (dyn SourcePanels + '_)>,
    ) -> Vec<Command> {
        if !theme::begin(ui) {
            return Vec::new();
        }
        let mut edits = Edits::new(snapshot);
        edits.is_source = source.is_some();
        self.meters.update(ui, &snapshot.input.peaks);

        let mut area = window(ui, MIN_SIZE);
        let header = title_bar(ui, &mut area, if edits.is_source { "Panner" } else { "Author" });
        status::header(ui, header, snapshot, &mut edits);
        status::footer(ui, area.cut_bottom(34.0), snapshot, &mut edits);
        let full_height = area.height();
        let mut messages = status::all_notices(snapshot);
        messages.splice(0..0, self.refusal.iter().map(Notice::error));
        notices(ui, &mut area, messages);
        let side = area.cut_right((area.width() * 0.29).clamp(290.0, 360.0).round());

        let layers_height = layers::height(snapshot);
        let least = input::height(snapshot) + layers_height + timeline::HEIGHT + 2.0 * GAP;
        column(ui, area, "main", least, |ui, mut rect| {
            if let Some(source) = &mut source {
                let below = rect.cut_bottom(timeline::SOURCE_HEIGHT);
                self.timeline.show(ui, below, snapshot, &mut edits);
                return source.room(ui, rect);
            }
            // A notice takes its room from the timeline, so the ladder stays under the pointer.
            let extra = (0.25 * (full_height - least)).min(rect.height() - least).max(0.0);
            let meters = rect.cut_top(input::height(snapshot) + extra.round());
            let table = rect.cut_top(layers_height);
            input::show(ui, meters, snapshot, &mut edits, &mut self.meters);
            layers::show(ui, table, snapshot, &mut edits);
            self.timeline.show(ui, rect, snapshot, &mut edits);
        });
        self.side(ui, side, snapshot, &mut edits, source);

        self.dialog = edits.dialog.take().or(self.dialog);
        dialogs::show(ui, &mut self.dialog, snapshot, &mut edits);
        if let Some(purpose) = edits.browse {
            self.browse(purpose, snapshot);
        }
        if let Some((purpose, path)) = self.browser.show(ui) {
            edits.chosen(purpose, path);
        }
        let refusal = edits.refusal.take();
        let commands = edits.into_commands(snapshot);
        if refusal.is_some() || !commands.is_empty() || ui.input(|it| it.pointer.any_click()) {
            self.refusal = refusal;
            crate::repaint::next_frame(ui.ctx());
        }
        commands
    }

    fn side(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        snapshot: &Snapshot,
        edits: &mut Edits,
        source: Option<&mut (dyn SourcePanels + '_)>,
    ) {
        let Card { mut tools, mut body } = card(ui, rect, "");
        // The old tab is drawn once more, so that its fields can hand over what was typed.
        let (tab, width) = (self.tab, tools.available_width());
        let tabs = [
            (Tab::Source, "Source", "Where this track is, and where it goes"),
            (Tab::Master, "Master", "How and where the master is written"),
            (Tab::Elements, "Elements", "The tracks that make up the master"),
            (Tab::Mixes, "Mixes", "The versions that a listener chooses from"),
        ];
        segmented(&mut tools, width, &mut self.tab, &tabs[usize::from(source.is_none())..]);
        body.add_space(2.0);
        scrolling(&mut body, tabs[tab as usize].1, |ui| match tab {
            Tab::Source => source.into_iter().for_each(|it| it.settings(ui, &mut edits.routing)),
            Tab::Master => master::show(ui, snapshot, edits),
            Tab::Elements => project::show(ui, snapshot, edits),
            Tab::Mixes => mixes::show(ui, snapshot, &mut edits.mixes),
        });
    }

    fn browse(&mut self, purpose: Purpose, snapshot: &Snapshot) {
        let Delivery { output, video, .. } = &snapshot.delivery;
        let (title, verb, mode, extensions, current): (_, _, _, &[&str], _) = match purpose {
            Purpose::Output | Purpose::OutputThenExport => {
                let verb = if purpose == Purpose::Output { "Choose" } else { "Export" };
                let path = output.clone().unwrap_or_else(|| "master.iamf".into());
                let (extensions, path): (&[&str], _) = match video {
                    // ProRes and DNxHR need a MOV.
                    Some(_) if has_extension(&path, &["mov"]) => (&["mov", "mp4"], path),
                    Some(_) => (&["mp4", "mov"], path.with_extension("mp4")),
                    None => (&["iamf", "mp4"], path),
                };
                ("Name the master", verb, Mode::Save, extensions, Some(path))
            }
            Purpose::Video => {
                ("Choose a video", "Open", Mode::Open, &["mp4", "mov", "m4v"], video.clone())
            }
            Purpose::Takes => {
                let folder = snapshot.takes_folder.clone();
                ("Choose a folder for the takes", "Use folder", Mode::Folder, &[], folder)
            }
        };
        self.browser.open(purpose, Request { title, verb, mode, extensions }, current.as_deref());
    }
}
