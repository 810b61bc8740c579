//! The editors under a real pointer and keyboard.

use std::{
    process::Command,
    thread::sleep,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use lamina::Layout;
use lamina_tests::host::{Api, Host, Plugin, Track, author::wait_for};
use serde_json::json;
use x11rb::{
    connection::Connection,
    protocol::{Event, xproto::*},
};

use crate::{screen::Screen, turn};

/// Places in the editors, at their first size.
const TEST_SIGNAL: [u32; 2] = [702, 66];
const GAIN: [u32; 2] = [654, 149];
const NAME: [u32; 2] = [80, 24];
const FIRST_ZOOM: [u32; 2] = [60, 58];

/// An editor in a window that listens for keys, as a DAW's does.
struct Desk<'a> {
    host: Host,
    screen: &'a Screen,
}

impl<'a> Desk<'a> {
    fn open(screen: &'a Screen, mut host: Host) -> Result<Self> {
        let Screen { connection, window, .. } = screen;
        let keys = ChangeWindowAttributesAux::new().event_mask(EventMask::KEY_PRESS);
        connection.change_window_attributes(*window, &keys)?.check()?;
        connection.set_input_focus(InputFocus::PARENT, *window, x11rb::CURRENT_TIME)?.check()?;
        host.set_editor(Some(*window))?;
        let mut desk = Self { host, screen };
        desk.until("the first frame", |desk| Ok(!desk.editor_listens()?))?;
        Ok(desk)
    }

    fn editor(&self) -> Result<Window> {
        let tree = self.screen.connection.query_tree(self.screen.window)?.reply()?;
        tree.children.last().copied().context("no editor")
    }

    fn editor_listens(&self) -> Result<bool> {
        let attributes = self.screen.connection.get_window_attributes(self.editor()?)?.reply()?;
        Ok(attributes.all_event_masks.contains(EventMask::KEY_PRESS))
    }

    fn focus(&self) -> Result<Window> {
        Ok(self.screen.connection.get_input_focus()?.reply()?.focus)
    }

    fn size(&self) -> Result<[u16; 2]> {
        let geometry = self.screen.connection.get_geometry(self.editor()?)?.reply()?;
        Ok([geometry.width, geometry.height])
    }

    fn until(&mut self, what: &str, mut test: impl FnMut(&mut Self) -> Result<bool>) -> Result<()> {
        wait_for(what, || {
            self.host.idle();
            test(self).map(|done| done.then_some(())).transpose()
        })?
    }

    fn rest(&mut self) -> Result<()> {
        let start = Instant::now();
        self.until("a rest", |_| Ok(start.elapsed() > Duration::from_secs(1)))
    }

    fn click(&mut self, [x, y]: [u32; 2]) -> Result<()> {
        self.rest()?;
        xdotool(&format!("mousemove {x} {y} sleep 0.3 click 1"))
    }

    fn keys_that_reached_the_daw(&self) -> Result<usize> {
        self.focus()?;
        let events = std::iter::from_fn(|| self.screen.connection.poll_for_event().ok()?);
        Ok(events.filter(|event| matches!(event, Event::KeyPress(_))).count())
    }
}

impl Drop for Desk<'_> {
    fn drop(&mut self) {
        let _ = self.host.set_editor(None);
    }
}

fn xdotool(words: &str) -> Result<()> {
    let run = Command::new("xdotool").args(words.split(' ')).status();
    ensure!(run.context("xdotool is missing; `cargo xtask test` installs it")?.success());
    Ok(())
}

#[test]
fn a_click_works_with_no_block_running_and_keys_are_the_daws_except_in_a_field() -> Result<()> {
    let _turn = turn();
    let screen = Screen::start()?;
    for api in Api::ALL {
        let host = Host::start(api, Plugin::Author, Track::new(Layout::Stereo))?;
        let mut desk = Desk::open(&screen, host)?;
        desk.rest()?;
        desk.host.news();
        desk.click(TEST_SIGNAL)?;
        desk.until("the click", |desk| Ok(desk.host.get("Test signal")? == "On"))?;
        desk.rest()?;
        let walk = desk.host.params()?.into_iter().find(|(_, name)| name == "Test signal");
        let news = desk.host.news();
        assert_eq!((news.dirty, news.edits), (true, vec![(walk.context("no walk")?.0, 1.0)]));
        assert!(desk.host.play(&[vec![0.0; 9600], vec![0.0; 9600]])?[0].iter().any(|&x| x != 0.0));

        desk.until("the keyboard", |desk| Ok(desk.focus()? == screen.window))?;
        xdotool("key space")?;
        assert_eq!(desk.keys_that_reached_the_daw()?, 1, "{api:?}");

        desk.click(GAIN)?;
        desk.until("the field", |desk| {
            Ok(desk.focus()? == desk.editor()? && desk.editor_listens()?)
        })?;
        xdotool("key --delay 100 ctrl+a minus 7 Return")?;
        desk.until("the gain", |desk| Ok(desk.host.get("Element gain")?.starts_with("-7")))?;
        desk.until("the keyboard", |desk| Ok(desk.focus()? == screen.window))?;
        assert_eq!(desk.keys_that_reached_the_daw()?, 0, "{api:?}");
        xdotool("key space")?;
        assert_eq!(desk.keys_that_reached_the_daw()?, 1, "{api:?}");
        assert_eq!(desk.host.get("Test signal")?, "On");
    }
    Ok(())
}

#[test]
fn an_editor_opens_at_its_saved_size_and_a_new_zoom_is_saved() -> Result<()> {
    let _turn = turn();
    let screen = Screen::start()?;
    for (api, plugin) in [(Api::Clap, Plugin::Author), (Api::Vst3, Plugin::Monitor)] {
        let mut host = Host::load(api, plugin)?;
        host.set_field("window", &json!({ "size": [920, 620], "zoom": 1.25 }))?;
        let mut desk = Desk::open(&screen, host)?;
        assert_eq!(desk.size()?, [1150, 775]);
        desk.host.set_field("window", &json!({ "size": [1000, 640], "zoom": 1.0 }))?;
        desk.until("the loaded size", |desk| Ok(desk.size()? == [1000, 640]))?;
        desk.rest()?;
        assert!(!desk.host.news().dirty, "{api:?}");

        desk.click(NAME)?;
        desk.click(FIRST_ZOOM)?;
        desk.until("the zoom", |desk| Ok(desk.size()? == [750, 480]))?;
        desk.until("the mark", |desk| Ok(desk.host.news().dirty))?;
        let saved = json!({ "version": 1, "size": [1000.0, 640.0], "zoom": 0.75 });
        assert_eq!(desk.host.field("window")?, saved);
    }
    Ok(())
}

/// A planted fault shows whether the editor draws, as it strikes in the next frame.
#[cfg(debug_assertions)]
#[test]
fn an_editor_whose_window_is_unmapped_draws_nothing_until_it_is_back() -> Result<()> {
    let _turn = turn();
    let screen = Screen::start()?;
    for api in Api::ALL {
        let mut desk = Desk::open(&screen, Host::load(api, Plugin::Monitor)?)?;
        screen.connection.unmap_window(screen.window)?.check()?;
        desk.rest()?;
        let scratch = tempfile::tempdir()?;
        let witness = scratch.path().join("drawn");
        desk.host.set_field("fault", &json!(["Editor", witness]))?;
        desk.host.set("Source", "Live")?;
        sleep(Duration::from_secs(1));
        assert!(!witness.exists(), "{api:?}");
        screen.connection.map_window(screen.window)?.check()?;
        desk.until("a frame", |_| Ok(witness.exists()))?;
    }
    Ok(())
}
