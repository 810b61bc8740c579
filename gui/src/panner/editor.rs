//! Lays out the window, and returns the commands that the user gave.

use egui::{Rect, Ui};
use lamina_capture::Routing;

use super::{Command, Controls, Role, Snapshot, room, settings};
use crate::{
    MIN_SIZE, Notice,
    author::{self, SourcePanels},
    theme::{self, DIM, TEXT},
    widgets::*,
    words,
};

pub struct Editor {
    project: author::Editor,
    meters: Meters,
}

impl Default for Editor {
    fn default() -> Self {
        Self { project: author::Editor::for_source(), meters: Meters::default() }
    }
}

/// The Panner's own parts of the window, with what the user does in them in one frame.
struct Panels<'a> {
    snapshot: &'a Snapshot,
    meters: &'a mut Meters,
    controls: Controls,
    commands: Vec<Command>,
}

impl SourcePanels for Panels<'_> {
    fn room(&mut self, ui: &mut Ui, rect: Rect) {
        room::show(ui, rect, self.snapshot, &mut self.controls, self.meters);
    }

    fn settings(&mut self, ui: &mut Ui, routing: &mut Routing) {
        settings::show(ui, self.snapshot, &mut self.controls, routing, &mut self.commands);
    }
}

impl Editor {
    /// Fills `ui`, and asks for the next frame only while something in it moves.
    pub fn show(&mut self, ui: &mut Ui, snapshot: &Snapshot) -> Vec<Command> {
        if !theme::begin(ui) {
            return Vec::new();
        }
        self.meters.update(ui, &snapshot.project.input.peaks);
        let (meters, controls) = (&mut self.meters, snapshot.controls);
        let mut panels = Panels { snapshot, meters, controls, commands: Vec::new() };
        let mut of_project = Vec::new();
        match &snapshot.role {
            Role::Wide { .. } => show_wide(ui, &mut panels),
            Role::Source(source) => {
                of_project = self.project.show_with(ui, &snapshot.project, Some(&mut panels));
                if source.settings.is_undecided {
                    of_project.extend(ask_for_project(ui, &snapshot.project));
                }
            }
        }
        let Panels { controls, mut commands, .. } = panels;
        commands.extend((controls != snapshot.controls).then_some(Command::Set(controls)));
        commands.extend(of_project.into_iter().map(Command::Project));
        if !commands.is_empty() {
            crate::repaint::next_frame(ui.ctx());
        }
        commands
    }
}

fn show_wide(ui: &mut Ui, panels: &mut Panels) {
    let Role::Wide { channels, format, order, is_guess } = panels.snapshot.role else { return };
    let mut area = window(ui, MIN_SIZE);
    let header = title_bar(ui, &mut area, "Panner");
    let (name, order) = (words::format(format), words::order(order));
    let summary = format!("Pans channels 1 and 2 into this track, as {name}");
    caption(&mut place(ui, header, "header", from_left()), summary, DIM);
    let mut messages = panels.snapshot.project.notices.clone();
    messages.extend(is_guess.then(|| {
        Notice::warning(format!(
            "The DAW does not say what the {channels} channels are, so they are taken as {name}, \
             in the order {order}. Choose the layout."
        ))
    }));
    notices(ui, &mut area, messages);
    let Card { mut body, .. } = card(ui, area.cut_right(300.0), "Source");
    scrolling(&mut body, "Source", |ui| panels.settings(ui, &mut Routing::default()));
    panels.room(ui, area);
}

fn ask_for_project(ui: &Ui, project: &author::Snapshot) -> Option<author::Command> {
    let mut chosen = None;
    dialog(ui, "Which project is this track in?", 420.0, |ui| {
        let why = "Several Lamina projects were open. Until you choose, the track is in no master.";
        paragraph(ui, why, TEXT);
        let open = project.other_projects.iter().map(|name| (name.as_str(), name));
        for (text, name) in open.chain([("Start a new project", &project.project)]) {
            if ui.add(button(text).tall().width(ui.available_width())).clicked() {
                chosen = Some(author::Command::JoinProject(name.clone()));
            }
        }
    });
    chosen
}
