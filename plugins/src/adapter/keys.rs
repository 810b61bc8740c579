//! Whose the keys are: a text field's while it has the focus, and otherwise the DAW's.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering::SeqCst},
};

use egui::{Event, Key, Modifiers};
use lamina_capture::lock;

#[derive(Default)]
pub(super) struct Keys {
    typing: AtomicBool,
    /// Keys that came through the host's calls, for the next frame.
    from_host: Mutex<Vec<Event>>,
}

impl Keys {
    /// Returns whether a text field had the focus before.
    pub(super) fn set_typing(&self, typing: bool) -> bool {
        self.typing.swap(typing, SeqCst)
    }

    /// Takes the arguments of VST3's `onKeyDown` or `onKeyUp`, and says whether the key is ours.
    pub(super) fn offer_vst3(&self, character: u16, code: i16, flags: i16, pressed: bool) -> bool {
        let typing = self.typing.load(SeqCst);
        if typing {
            lock(&self.from_host).extend(vst3_events(character, code, flags, pressed));
        }
        typing
    }
}

/// The numbers are those of `keycodes.h` in the VST3 SDK.
fn vst3_events(character: u16, code: i16, flags: i16, pressed: bool) -> Vec<Event> {
    let [shift, alt, command, control] = [1, 2, 4, 8].map(|bit| flags & bit != 0);
    let mac_cmd = command && cfg!(target_os = "macos");
    let ctrl = if cfg!(target_os = "macos") { control } else { command };
    let modifiers = Modifiers { alt, ctrl, shift, mac_cmd, command };
    let character = match code {
        7 => Some(' '),
        24..=39 => "0123456789*+,-./".chars().nth(code as usize - 24),
        57 if character == 0 => Some('='),
        // A host may give a letter only as a code, counted from the digit 0.
        128.. if character == 0 => char::from_u32(code as u32 - 80).map(|c| c.to_ascii_lowercase()),
        1..=56 | 58..=77 => None,
        _ => char::from_u32(character.into()),
    };
    let character = character.map(|c| if shift { c.to_ascii_uppercase() } else { c });
    let key = match (code, character) {
        (1, _) | (_, Some('\u{8}')) => Some(Key::Backspace),
        (2, _) | (_, Some('\t')) => Some(Key::Tab),
        (4 | 19, _) | (_, Some('\r' | '\n')) => Some(Key::Enter),
        (6, _) | (_, Some('\u{1b}')) => Some(Key::Escape),
        (9, _) => Some(Key::End),
        (10, _) => Some(Key::Home),
        (11, _) => Some(Key::ArrowLeft),
        (12, _) => Some(Key::ArrowUp),
        (13, _) => Some(Key::ArrowRight),
        (14, _) => Some(Key::ArrowDown),
        (22, _) => Some(Key::Delete),
        _ => character.and_then(|c| Key::from_name(&c.to_string())),
    };
    let press = |key| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers };
    // Windows reports AltGr as Ctrl and Alt.
    let is_shortcut = command && !alt;
    let effect = match key {
        Some(Key::C) if is_shortcut => Some(Event::Copy),
        Some(Key::X) if is_shortcut => Some(Event::Cut),
        _ => character.filter(|c| !is_shortcut && !c.is_control()).map(|c| Event::Text(c.into())),
    };
    key.map(press).into_iter().chain(effect.filter(|_| pressed)).collect()
}

/// Edits each frame's input before egui sees it.
pub(super) struct KeyFilter(pub Arc<Keys>);

impl egui::Plugin for KeyFilter {
    fn debug_name(&self) -> &'static str {
        "keys"
    }

    fn input_hook(&mut self, _: &egui::Context, input: &mut egui::RawInput) {
        input.events.append(&mut lock(&self.0.from_host));
        if !self.0.typing.load(SeqCst) {
            // A Space that is meant for the transport must never press a button as well.
            input.events.retain(|event| {
                !matches!(event, Event::Key { key: Key::Space, pressed: true, .. })
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hosts_keys_edit_a_focused_field_and_are_refused_otherwise() {
        let (keys, context) = (Arc::new(Keys::default()), egui::Context::default());
        context.add_plugin(KeyFilter(keys.clone()));
        let mut text = String::new();
        let mut frame = |focus: bool| {
            let mut output = context.run_ui(egui::RawInput::default(), |ui| {
                let field = ui.text_edit_singleline(&mut text);
                if focus {
                    field.request_focus();
                }
            });
            output.textures_delta.clear();
            keys.set_typing(context.text_edit_focused());
        };
        let strike = |(character, code, flags): (char, i16, i16)| {
            [true, false].map(|pressed| keys.offer_vst3(character as u16, code, flags, pressed))
        };
        frame(false);
        assert_eq!(strike((' ', 7, 0)), [false; 2]);
        frame(true);
        frame(false);
        let (backspace, space, numpad_5, enter) = (('\0', 1, 0), ('\0', 7, 0), ('\0', 29, 0), 4);
        let typed = [('m', 0, 1), ('é', 0, 0), ('x', 0, 0), backspace, space, numpad_5];
        for key in typed.into_iter().chain([('s', 0, 4), ('\r', enter, 0)]) {
            assert_eq!(strike(key), [true; 2]);
            frame(false);
        }
        assert_eq!(strike(space), [false; 2]);
        assert_eq!(text, "Mé 5");
    }
}
