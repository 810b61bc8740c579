//! A file browser drawn inside the editor. A system dialog would block the host's thread.

mod disk;
mod request;
mod typed;

use std::path::{Path, PathBuf};

use disk::{Entry, Job, PathCheck};
use egui::{Align2, Key, Rect, Response, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2};
pub(crate) use request::{Mode, Request};
pub(crate) use typed::has_extension;

use crate::{
    Severity,
    theme::{self, ACCENT, BAD, CONTROL_HEIGHT, DIM, RADIUS, TEXT, WELL},
    widgets::*,
    words,
};

/// `P` tells the editor what the chosen path is for.
pub(crate) struct Browser<P> {
    open: Option<(P, Dialog)>,
    last_folder: Option<PathBuf>,
}

impl<P> Default for Browser<P> {
    fn default() -> Self {
        Self { open: None, last_folder: None }
    }
}

impl<P: Copy> Browser<P> {
    /// Starts beside `current`, or else where the user last was. Saving suggests its name.
    pub(crate) fn open(&mut self, purpose: P, request: Request, current: Option<&Path>) {
        let beside = current.and_then(|path| match request.mode {
            Mode::Folder => Some(path),
            _ => path.parent(),
        });
        let beside = beside.filter(|folder| folder.is_absolute()).map(Path::to_owned);
        let folder = beside.or_else(|| self.last_folder.clone()).unwrap_or_else(disk::home);
        let suggested = current.filter(|_| request.mode == Mode::Save);
        let mut dialog = Dialog {
            request,
            folder: PathBuf::new(),
            address: String::new(),
            name: suggested.map(words::file_name).unwrap_or_default(),
            extension: request.extensions.first().copied().unwrap_or_default(),
            places: Vec::new(),
            entries: Ok(Vec::new()),
            finding_places: Job::start(disk::places),
            listing: None,
            checking: None,
            replace: None,
            error: None,
            focus_name: true,
        };
        dialog.enter(folder);
        self.open = Some((purpose, dialog));
    }

    /// Draws the browser if it is open, and returns the user's choice once.
    pub(crate) fn show(&mut self, ui: &Ui) -> Option<(P, PathBuf)> {
        let (purpose, dialog) = self.open.as_mut()?;
        let outcome = dialog.show(ui);
        if dialog.places.is_empty() || dialog.listing.is_some() || dialog.checking.is_some() {
            crate::repaint::next_frame(ui.ctx());
        }
        let (purpose, outcome) = (*purpose, outcome?);
        self.last_folder = self.open.take().map(|(_, dialog)| dialog.folder);
        match outcome {
            Outcome::Chosen(path) => Some((purpose, path)),
            Outcome::Cancelled => None,
        }
    }
}

enum Outcome {
    Chosen(PathBuf),
    Cancelled,
}

struct Dialog {
    request: Request,
    folder: PathBuf,
    /// The folder as text, which the user may be editing.
    address: String,
    name: String,
    extension: &'static str,
    places: Vec<(String, PathBuf)>,
    entries: Result<Vec<Entry>, String>,
    finding_places: Job<Vec<(String, PathBuf)>>,
    listing: Option<Job<Result<Vec<Entry>, String>>>,
    checking: Option<Job<PathCheck>>,
    replace: Option<PathBuf>,
    error: Option<String>,
    focus_name: bool,
}

impl Dialog {
    fn enter(&mut self, folder: PathBuf) {
        let (path, extensions) = (folder.clone(), self.request.extensions);
        self.listing = Some(Job::start(move || disk::list(&path, extensions)));
        (self.entries, self.checking, self.error) = (Ok(Vec::new()), None, None);
        self.address = folder.display().to_string();
        self.folder = folder;
    }

    fn choose(&mut self, path: PathBuf) {
        let (request, extension) = (self.request, self.extension);
        self.checking = Some(Job::start(move || disk::check_path(path, &request, extension)));
        self.error = None;
    }

    fn resolve(&mut self, text: &str) -> Option<PathBuf> {
        let resolved = typed::resolve(text, &self.folder, &disk::home());
        resolved.map_err(|error| self.error = Some(error)).ok()
    }

    fn collect_answers(&mut self) -> Option<Outcome> {
        if let Some(places) = self.finding_places.answer() {
            self.places = places;
        }
        if let Some(entries) = self.listing.as_ref().and_then(Job::answer) {
            (self.entries, self.listing) = (entries, None);
        }
        let check = self.checking.as_ref()?.answer()?;
        (self.checking, self.focus_name) = (None, true);
        match check {
            PathCheck::Accept(path) => return Some(Outcome::Chosen(path)),
            PathCheck::AskToReplace(path) => self.replace = Some(path),
            PathCheck::Refuse(error) => self.error = Some(error),
            PathCheck::Enter(folder) => {
                self.name.clear();
                self.enter(folder);
            }
        }
        None
    }

    fn show(&mut self, ui: &Ui) -> Option<Outcome> {
        let mut outcome = self.collect_answers();
        if outcome.is_some() {
            return outcome;
        }
        if let Some(path) = self.replace.clone() {
            return self.ask_to_replace(ui, path);
        }
        let size = (ui.ctx().content_rect().size() - vec2(120.0, 260.0)).min(vec2(680.0, 340.0));
        let closed = dialog(ui, self.request.title, size.x.max(420.0), |ui| {
            self.address_bar(ui);
            let (_, mut rect) = ui.allocate_space(vec2(ui.available_width(), size.y.max(120.0)));
            self.place_list(&mut place(ui, rect.cut_left(130.0), "places", from_top()));
            ui.painter().rect_filled(rect, RADIUS, WELL);
            self.entry_list(&mut place(ui, rect.shrink(4.0), "entries", from_top()));
            ui.add_space(2.0);
            let entered = self.name_bar(ui);
            if let Some(error) = &self.error {
                notice(ui, Severity::Error, error);
            }
            let mut buttons = dialog_buttons(ui);
            let named = self.request.mode == Mode::Folder || !self.name.trim().is_empty();
            // A refused address stays on show, and must not be taken for the folder in use.
            let ready = named && (self.error.is_none() || !self.address_is_edited());
            let accept = button(self.request.verb).tall().filled(true).width(96.0);
            if (buttons.add_enabled(ready, accept).clicked() || entered && ready)
                && let Some(path) = self.resolve(&self.name.clone())
            {
                self.choose(path);
            }
            if buttons.add(button("Cancel").tall().width(80.0)).clicked() {
                outcome = Some(Outcome::Cancelled);
            }
            if self.checking.is_some() {
                caption(&mut rest(&mut buttons), "Waiting for the disk…", DIM);
            }
        });
        outcome.or(closed.then_some(Outcome::Cancelled))
    }

    fn ask_to_replace(&mut self, ui: &Ui, path: PathBuf) -> Option<Outcome> {
        let (mut replace, mut back) = (false, false);
        let closed = dialog(ui, "Replace the file?", 420.0, |ui| {
            paragraph(ui, format!("{} already exists.", path.display()), TEXT);
            let mut buttons = dialog_buttons(ui);
            replace = buttons.add(button("Replace").tall().filled(true).colour(BAD)).clicked();
            back = buttons.add(button("Choose another name").tall()).clicked();
        });
        if closed || back {
            self.replace = None;
        }
        replace.then_some(Outcome::Chosen(path))
    }

    fn address_is_edited(&self) -> bool {
        self.address != self.folder.display().to_string()
    }

    fn address_bar(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let parent = self.folder.parent().map(Path::to_owned);
            let up = button("↑  Up").width(132.0).named("Parent folder");
            if let (true, Some(parent)) = (ui.add_enabled(parent.is_some(), up).clicked(), parent) {
                self.enter(parent);
            }
            let size = [ui.available_width(), CONTROL_HEIGHT];
            let address =
                ui.add_sized(size, text_edit(&mut self.address)).accessible_name("Folder");
            // Also without Enter: a file must never be saved elsewhere than the address says.
            if address.lost_focus()
                && self.address_is_edited()
                && let Some(path) = self.resolve(&self.address.clone())
            {
                match path.parent().filter(|_| has_extension(&path, self.request.extensions)) {
                    Some(folder) => {
                        self.name = words::file_name(&path);
                        self.enter(folder.to_owned());
                    }
                    None => self.enter(path),
                }
            }
        });
    }

    fn place_list(&mut self, ui: &mut Ui) {
        let mut chosen = None;
        scrolling(ui, "places", |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            for (name, path) in &self.places {
                if list_row(ui, name, None, *path == self.folder).clicked() {
                    chosen = Some(path.clone());
                }
            }
        });
        if let Some(folder) = chosen {
            self.enter(folder);
        }
    }

    fn entry_list(&mut self, ui: &mut Ui) {
        let rect = ui.max_rect();
        let entries = match &self.entries {
            _ if self.listing.is_some() => return placeholder(ui, rect, "Reading the folder…"),
            Err(error) => return placeholder(ui, rect, error),
            Ok(entries) if entries.is_empty() => {
                let kinds = self.request.extensions.iter().map(|kind| format!(" or .{kind}"));
                let files = if self.request.extensions.is_empty() { "" } else { " files" };
                let text = format!("No folders{}{files} here", kinds.collect::<String>());
                return placeholder(ui, rect, &text);
            }
            Ok(entries) => entries,
        };
        if entries.len() == disk::MAX_ENTRIES {
            hint(ui, "This folder is too large to list in full. Type the name below.");
        }
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut clicked = None;
        let list = ScrollArea::vertical().id_salt(&self.folder).auto_shrink(false);
        list.show_rows(ui, CONTROL_HEIGHT, entries.len(), |ui, rows| {
            for entry in &entries[rows] {
                let row = list_row(ui, &entry.name, entry.bytes, entry.name == self.name);
                // The second click of a double click on a folder lands in that folder's list.
                if row.clicked() && (!row.double_clicked() || entry.name == self.name) {
                    clicked =
                        Some((entry.path.clone(), entry.bytes.is_none(), row.double_clicked()));
                }
            }
        });
        match clicked {
            Some((folder, true, _)) => self.enter(folder),
            Some((file, false, true)) => self.choose(file),
            Some((file, false, false)) => self.name = words::file_name(&file),
            None => {}
        }
    }

    /// Returns whether the user pressed Enter.
    fn name_bar(&mut self, ui: &mut Ui) -> bool {
        let mut ui = row_from_right(ui, "name");
        if self.request.mode == Mode::Save {
            self.format_buttons(&mut ui);
        }
        let hint = match self.request.mode {
            Mode::Folder => "Name of a new folder, or leave empty for this one",
            _ => "File name or full path",
        };
        let size = [ui.available_width(), CONTROL_HEIGHT];
        let edit = text_edit(&mut self.name).id_salt("name").hint_text(hint);
        let name = ui.add_sized(size, edit).accessible_name("Name");
        if !ui.is_sizing_pass() && std::mem::take(&mut self.focus_name) {
            name.request_focus();
            select_all(&ui, name.id, &self.name);
        }
        name.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
    }

    fn format_buttons(&mut self, ui: &mut Ui) {
        let extensions = self.request.extensions;
        let typed = extensions.iter().find(|one| has_extension(Path::new(&self.name), &[one]));
        self.extension = typed.copied().unwrap_or(self.extension);
        for &extension in extensions.iter().rev() {
            if ui.add(button(&format!(".{extension}")).on(self.extension == extension)).clicked() {
                self.extension = extension;
                if let (Some(_), Some((stem, _))) = (typed, self.name.rsplit_once('.')) {
                    self.name = format!("{stem}.{extension}");
                }
            }
        }
    }
}

/// So that typing or pasting replaces the suggested name.
fn select_all(ui: &Ui, id: egui::Id, text: &str) {
    use egui::text::{CCursor, CCursorRange};
    let mut state = egui::TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
    let all = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
    state.cursor.set_char_range(Some(all));
    state.store(ui.ctx(), id);
}

/// A folder, or a file of `bytes`.
fn list_row(ui: &mut Ui, name: &str, bytes: Option<u64>, chosen: bool) -> Response {
    let size = vec2(ui.available_width(), CONTROL_HEIGHT);
    let (rect, response) = ui.allocate_exact_size(size, Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, chosen, name));
    highlight(ui, &response, chosen);
    let mut rect = rect.shrink2(vec2(6.0, 0.0));
    let icon = rect.cut_left(13.0).center();
    if let Some(bytes) = bytes {
        let page = Rect::from_center_size(icon, vec2(9.0, 12.0));
        ui.painter().rect_stroke(page, 1.5, (1.0, ACCENT), egui::StrokeKind::Inside);
        let size = match bytes as f64 {
            bytes if bytes < 1e6 => format!("{:.0} kB", (bytes / 1e3).ceil()),
            bytes if bytes < 1e9 => format!("{:.1} MB", bytes / 1e6),
            bytes => format!("{:.1} GB", bytes / 1e9),
        };
        fitted(ui, rect.cut_right(64.0), Align2::RIGHT_CENTER, &size, theme::small(), DIM);
    } else {
        let folder = Rect::from_center_size(icon + vec2(0.0, 1.0), vec2(13.0, 9.0));
        let tab = Rect::from_min_size(folder.min - vec2(0.0, 2.0), vec2(6.0, 4.0));
        for part in [tab, folder] {
            ui.painter().rect_filled(part, 1.5, theme::FAINT);
        }
    }
    let cut = fitted(ui, rect, Align2::LEFT_CENTER, name, theme::body(), TEXT);
    with_help(response, if cut { name } else { "" })
}
