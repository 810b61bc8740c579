//! The editors' main flows, driven as a user would: by the names of the controls.

mod author;
mod browser;
mod monitor;
mod panner;
mod repaint;
mod samples;
mod timeline;

use std::{
    cell::RefCell,
    rc::Rc,
    time::{Duration, Instant},
};

use egui::{Key, Modifiers, Pos2, Rect, Role, Ui};
use egui_kittest::{
    Harness, Node,
    kittest::{NodeT, Queryable},
};

/// An open editor, the snapshot that it draws, and the commands that it has given.
struct Window<S, C> {
    harness: Harness<'static>,
    snapshot: Rc<RefCell<S>>,
    commands: Rc<RefCell<Vec<C>>>,
}

type Author = Window<lamina_gui::author::Snapshot, lamina_gui::author::Command>;
type Monitor = Window<lamina_gui::monitor::Snapshot, lamina_gui::monitor::Command>;

fn open_author(size: [f32; 2], snapshot: lamina_gui::author::Snapshot) -> Author {
    let mut editor = lamina_gui::author::Editor::default();
    Window::open(size, snapshot, move |ui, snapshot| editor.show(ui, snapshot))
}

fn open_monitor(size: [f32; 2], snapshot: lamina_gui::monitor::Snapshot) -> Monitor {
    let mut editor = lamina_gui::monitor::Editor::default();
    Window::open(size, snapshot, move |ui, snapshot| editor.show(ui, snapshot))
}

impl<S: 'static, C: 'static> Window<S, C> {
    fn open(
        size: [f32; 2],
        snapshot: S,
        mut show: impl FnMut(&mut Ui, &S) -> Vec<C> + 'static,
    ) -> Self {
        let (snapshot, commands) = (Rc::new(RefCell::new(snapshot)), Rc::new(RefCell::new(vec![])));
        let (seen, given) = (Rc::clone(&snapshot), Rc::clone(&commands));
        let editor = move |ui: &mut Ui| given.borrow_mut().extend(show(ui, &seen.borrow()));
        let harness = samples::harness(size).build_ui(samples::borderless(editor));
        Self { harness, snapshot, commands }
    }

    /// Also checks that every control has a name for screen readers.
    fn settle(&mut self) {
        self.harness.run();
    }

    fn change(&mut self, change: impl FnOnce(&mut S)) {
        change(&mut self.snapshot.borrow_mut());
        self.settle();
    }

    fn commands(&self) -> Vec<C> {
        self.commands.take()
    }

    fn node<'a>(&'a self, name: &'a str) -> Node<'a> {
        let mut named = self.harness.query_all_by_label(name);
        named.rfind(|node| node.accesskit_node().role() != Role::Label).expect(name)
    }

    fn click(&mut self, name: &str) {
        self.node(name).click();
        self.settle();
    }

    fn pick(&mut self, menu: &str, item: &str) {
        self.click(menu);
        self.node(item).scroll_to_me();
        self.settle();
        self.click(item);
    }

    fn replace_text(&mut self, name: &str, text: &str) {
        self.node(name).focus();
        self.settle();
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.node(name).type_text(text);
        self.settle();
    }

    fn enter(&mut self, name: &str, text: &str) {
        self.replace_text(name, text);
        self.press(Key::Enter);
    }

    fn press(&mut self, key: Key) {
        self.harness.key_press(key);
        self.settle();
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.harness.hover_at(from);
        self.harness.drag_at(from);
        self.harness.hover_at(to);
        self.harness.drop_at(to);
        self.settle();
    }

    fn enabled(&self, name: &str) -> bool {
        !self.node(name).accesskit_node().is_disabled()
    }

    fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    /// For answers that come from the browser's threads.
    fn wait_until(&mut self, done: impl Fn(&Self) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !done(self) {
            assert!(Instant::now() < deadline, "timed out with {:#?}", self.harness.root());
            std::thread::sleep(Duration::from_millis(5));
            self.settle();
        }
    }

    fn wait_for_commands(&mut self) -> Vec<C> {
        self.wait_until(|window| !window.commands.borrow().is_empty());
        self.commands()
    }

    /// Looking around gives no command, and no control is pushed out at the side.
    fn check_sample(&mut self, name: &str, size: [f32; 2], clicks: &[&str]) {
        clicks.iter().for_each(|name| self.click(name));
        self.settle();
        assert!(self.commands().is_empty(), "{name}");
        let window = Rect::from_min_size(Pos2::ZERO, size.into());
        let roles =
            [Role::Button, Role::ComboBox, Role::CheckBox, Role::SpinButton, Role::TextInput];
        for node in self.harness.query_all_by(|node| roles.contains(&node.role())) {
            let (rect, label) = (node.rect(), node.accesskit_node().label());
            let inside = window.x_range().contains(rect.left()) && rect.right() <= window.right();
            assert!(inside && rect.width() >= 20.0, "{name}: {label:?} is at {rect}");
        }
    }
}

#[test]
fn every_sample_fits_the_smallest_window_and_changes_nothing_by_itself() {
    for (name, _, snapshot, clicks) in samples::authors() {
        let size = lamina_gui::MIN_SIZE;
        open_author(size, snapshot).check_sample(name, size, clicks);
    }
    for (name, _, snapshot, clicks) in samples::monitors() {
        let size = lamina_gui::MIN_SIZE;
        open_monitor(size, snapshot).check_sample(name, size, clicks);
    }
}
