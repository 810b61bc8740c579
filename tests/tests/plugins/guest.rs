//! What a host expects of any plugin: a tail, a bypass, and states that load without side effects.

use std::{thread::sleep, time::Duration};

use anyhow::Result;
use lamina::Layout;
use lamina_capture::{ExportState, ExportStatus};
use lamina_tests::host::{Api, Host, News, Plugin, Track, author::wait_for};
use serde_json::{Value, json};

use crate::{daw::*, signal::noise};

const PLUGINS: [Plugin; 2] = [Plugin::Author, Plugin::Monitor];
/// Long enough for an Author's own thread to act on what it was given.
const A_WHILE: Duration = Duration::from_millis(600);

fn values(host: &mut Host) -> Result<Vec<String>> {
    host.params()?.iter().map(|(_, name)| host.get(name)).collect()
}

#[test]
fn the_tail_is_endless_before_the_first_block() -> Result<()> {
    for (api, plugin) in Api::ALL.into_iter().flat_map(|api| PLUGINS.map(|plugin| (api, plugin))) {
        assert_eq!(Host::start(api, plugin, Track::new(Layout::Stereo))?.tail()?, u32::MAX);
    }
    Ok(())
}

#[test]
fn a_loaded_state_gives_back_every_value_and_neither_exports_nor_sounds() -> Result<()> {
    let input = noise(2, 5000, 1);
    for api in Api::ALL {
        let (_scratch, studio) = lossless_bed()?;
        let mut host = studio.open(api, 0, Track::new(Layout::Stereo))?;
        host.play(&input)?;
        std::fs::remove_file(studio.export(&mut host)?)?;
        for (name, value) in [("Arm", "Off"), ("Test signal", "On"), ("Element gain", "-3")] {
            host.set(name, value)?;
        }
        assert!(host.play(&input)? != input, "the test signal is silent");
        let (state, saved) = (host.save()?, values(&mut host)?);
        assert_eq!(host.get("Export")?, "Start");
        drop(host);
        std::fs::remove_file(studio.folder.join("export.json"))?;

        let mut host = Host::load(api, Plugin::Author)?;
        host.restore(&state)?;
        assert_eq!((values(&mut host)?, host.save()?), (saved, state));
        host.activate(Track::new(Layout::Stereo))?;
        assert_same(&host.play(&input)?, &input);
        host.stop()?;
        sleep(A_WHILE);
        assert_eq!(host.news(), News::default(), "{api:?}");
        drop(host);
        assert_eq!(ExportStatus::load(&studio.folder).state, ExportState::Idle);
        assert!(!studio.master().exists());
    }
    Ok(())
}

#[test]
fn a_new_pass_marks_the_project_as_changed_with_no_editor_open() -> Result<()> {
    for api in Api::ALL {
        let (_scratch, studio) = lossless_bed()?;
        let mut host = studio.open(api, 0, Track::new(Layout::Stereo))?;
        host.stop()?;
        sleep(A_WHILE);
        host.news();
        host.play_from(0);
        host.play(&noise(2, SECOND, 1))?;
        host.stop()?;
        wait_for("the mark", || host.news().dirty.then_some(()))?;
    }
    Ok(())
}

#[test]
fn a_bypassed_author_passes_its_input_and_leaves_the_take_alone() -> Result<()> {
    let (mix, dry) = (noise(2, SECOND, 1), noise(2, SECOND, 2));
    for api in Api::ALL {
        let (_scratch, studio) = lossless_bed()?;
        let mut host =
            studio.open(api, 0, Track { offline: true, ..Track::new(Layout::Stereo) })?;
        host.play(&mix)?;
        host.set("Bypass", "On")?;
        host.stop()?;
        host.play_from(0);
        assert_same(&host.play(&dry)?, &dry);
        assert_same(&decode(&studio.export(&mut host)?, &[])?, &mix);
    }
    Ok(())
}

#[test]
fn the_windows_size_and_zoom_are_restored_within_limits() -> Result<()> {
    let window = |size: [f64; 2], zoom: f64| json!({ "version": 1, "size": size, "zoom": zoom });
    let fixture: Value = serde_json::from_str(include_str!("../../fixtures/window-v1.json"))?;
    let cases = [
        (json!("damaged"), window([1080.0, 700.0], 1.0)),
        (fixture, window([1200.0, 760.0], 1.25)),
        (window([-5.0, 1e30], 0.0), window([900.0, 4096.0], 0.75)),
    ];
    for (api, plugin) in Api::ALL.into_iter().flat_map(|api| PLUGINS.map(|plugin| (api, plugin))) {
        let mut host = Host::load(api, plugin)?;
        for (stored, expected) in &cases {
            host.set_field("window", stored)?;
            assert_eq!(host.field("window")?, *expected);
        }
        assert!(!host.news().dirty);
    }
    Ok(())
}
