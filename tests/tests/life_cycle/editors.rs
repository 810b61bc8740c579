//! The editors under a real pointer and keyboard.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lamina::Layout;
use lamina_tests::host::{Api, Host, Plugin, Track, author::wait_for};
use serde_json::json;

use crate::{system::Screen, turn};

/// Places in the editors, at their first size.
const TEST_SIGNAL: [u16; 2] = [702, 66];
const GAIN: [u16; 2] = [654, 149];
const NAME: [u16; 2] = [80, 24];
const FIRST_ZOOM: [u16; 2] = [60, 58];

/// An editor in a window that listens for keys, as a DAW's does.
struct Desk<'a> {
    host: Host,
    screen: &'a Screen,
}

impl<'a> Desk<'a> {
    fn open(screen: &'a Screen, mut host: Host) -> Result<Self> {
        screen.take_keyboard()?;
        host.set_editor(Some(screen.window))?;
        let mut desk = Self { host, screen };
        desk.until("the first frame", |_| Ok(!screen.editor_listens()?))?;
        Ok(desk)
    }

    fn until(&mut self, what: &str, mut test: impl FnMut(&mut Self) -> Result<bool>) -> Result<()> {
        wait_for(what, || {
            self.host.idle();
            test(self).map(|done| done.then_some(())).transpose()
        })?
    }

    fn wait(&mut self, milliseconds: u64) -> Result<()> {
        let end = Instant::now() + Duration::from_millis(milliseconds);
        self.until("a rest", |_| Ok(Instant::now() > end))
    }

    fn rest(&mut self) -> Result<()> {
        self.wait(1000)
    }

    fn click(&mut self, place: [u16; 2]) -> Result<()> {
        self.rest()?;
        self.screen.point_at(place)?;
        self.wait(300)?;
        self.screen.click()
    }

    fn press(&mut self, keys: &str) -> Result<()> {
        keys.split(' ').try_for_each(|key| self.screen.press(key).and_then(|()| self.wait(100)))
    }

    fn space_reaches_the_daw(&mut self) -> Result<bool> {
        self.until("the keyboard", |desk| desk.screen.daw_has_focus())?;
        self.press("space")?;
        Ok(self.screen.keys_that_reached_the_daw()? == 1)
    }
}

impl Drop for Desk<'_> {
    fn drop(&mut self) {
        let _ = self.host.set_editor(None);
    }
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

        assert!(desk.space_reaches_the_daw()?, "{api:?}");

        desk.click(GAIN)?;
        desk.until("the field", |_| Ok(screen.editor_has_focus()? && screen.editor_listens()?))?;
        desk.press("ctrl+a minus 7 Return")?;
        desk.until("the gain", |desk| Ok(desk.host.get("Element gain")?.starts_with("-7")))?;
        assert_eq!(screen.keys_that_reached_the_daw()?, 0, "{api:?}");
        assert!(desk.space_reaches_the_daw()?, "{api:?}");
        assert_eq!(desk.host.get("Test signal")?, "On");
    }
    Ok(())
}

#[test]
fn the_daw_gets_space_after_a_click_in_each_editor() -> Result<()> {
    let _turn = turn();
    let screen = Screen::start()?;
    for plugin in [Plugin::Author, Plugin::Monitor, Plugin::Panner] {
        for api in Api::ALL {
            let mut desk = Desk::open(&screen, Host::load(api, plugin)?)?;
            let [width, _] = screen.editor_size()?;
            desk.click(NAME)?;
            desk.rest()?;
            assert!(desk.space_reaches_the_daw()?, "{plugin:?}, {api:?}");
            // The menu is there only if the editor got that click.
            desk.click(FIRST_ZOOM)?;
            desk.until("the zoom", |_| Ok(screen.editor_size()?[0] < width))?;
            assert!(desk.space_reaches_the_daw()?, "{plugin:?}, {api:?}");
        }
    }
    Ok(())
}

#[test]
fn a_drag_in_the_panners_room_is_one_gesture() -> Result<()> {
    let _turn = turn();
    let screen = Screen::start()?;
    Api::ALL.into_iter().try_for_each(|api| drag_in_the_room(api, &screen))
}

fn drag_in_the_room(api: Api, screen: &Screen) -> Result<()> {
    let host = Host::start(api, Plugin::Panner, Track::new(Layout::S714))?;
    let mut desk = Desk::open(screen, host)?;
    desk.rest()?;
    screen.point_at([100, 380])?;
    desk.wait(300)?;
    screen.set_button(true)?;
    for y in [300, 450] {
        let before = desk.host.get("Azimuth")?;
        screen.point_at([100, y])?;
        desk.until("the move", |desk| Ok(desk.host.get("Azimuth")? != before))?;
        desk.rest()?;
    }
    let during = desk.host.news();
    assert!(!during.edits.is_empty() && during.gestures_ended == 0, "{during:?}");
    screen.set_button(false)?;
    desk.until("the end", |desk| Ok(desk.host.news().gestures_ended > 0))
}

#[test]
fn an_editor_opens_at_its_saved_size_and_a_new_zoom_is_saved() -> Result<()> {
    let _turn = turn();
    let screen = Screen::start()?;
    for (api, plugin) in [(Api::Clap, Plugin::Author), (Api::Vst3, Plugin::Monitor)] {
        let mut host = Host::load(api, plugin)?;
        host.set_field("window", &json!({ "size": [920, 620], "zoom": 1.25 }))?;
        let mut desk = Desk::open(&screen, host)?;
        assert_eq!(screen.editor_size()?, [1150, 775]);
        desk.host.set_field("window", &json!({ "size": [1000, 640], "zoom": 1.0 }))?;
        desk.until("the loaded size", |_| Ok(screen.editor_size()? == [1000, 640]))?;
        desk.rest()?;
        assert!(!desk.host.news().dirty, "{api:?}");

        desk.click(NAME)?;
        desk.click(FIRST_ZOOM)?;
        desk.until("the zoom", |_| Ok(screen.editor_size()? == [750, 480]))?;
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
        screen.show(false)?;
        desk.rest()?;
        let scratch = tempfile::tempdir()?;
        let witness = scratch.path().join("drawn");
        desk.host.set_field("fault", &json!(["Editor", witness]))?;
        desk.host.set("Source", "Live")?;
        desk.rest()?;
        assert!(!witness.exists(), "{api:?}");
        screen.show(true)?;
        desk.until("a frame", |_| Ok(witness.exists()))?;
    }
    Ok(())
}
