//! What the DAW saves.

use anyhow::Result;
use lamina::{Codec, Layout};
use lamina_tests::host::{Api, Host, Plugin, Track, monitor};
use serde_json::{Value, json};

use super::*;
use crate::signal::noise;

const VERSION_1: &[u8] = include_bytes!("../../../fixtures/monitor-v1/state.json");

#[test]
fn a_version_1_state_opens_and_is_saved_unchanged() -> Result<()> {
    let fixture: Value = serde_json::from_slice(VERSION_1)?;
    for api in Api::ALL {
        let mut host = Host::load(api, Plugin::Monitor)?;
        host.restore(VERSION_1)?;
        for (name, text) in [
            ("Source", "Live"),
            ("Mix", "2"),
            ("Layer", "5.1.2"),
            ("Output", "binaural"),
            ("Listen", "Difference"),
            ("Profile", "night"),
            ("DRC Set", "1"),
            ("Track Layout", "7.1.4"),
            ("Channel Order", "film"),
            ("Live Codec", "LPCM"),
            ("Solo Channel 3", "On"),
            ("Mute Element 2", "On"),
        ] {
            assert_eq!(host.get(name)?, text, "{name} in {api:?}");
        }
        let saved: Value = serde_json::from_slice(&host.save()?)?;
        for (id, value) in fixture["params"].as_object().into_iter().flatten() {
            assert_eq!(&saved["params"][id], value, "{id}");
        }
        let stored = fixture["fields"][monitor::STATE_KEY].as_str().unwrap_or_default();
        assert_eq!(host.field(monitor::STATE_KEY)?, serde_json::from_str::<Value>(stored)?);
    }
    Ok(())
}

#[test]
fn a_state_from_the_future_or_with_wild_numbers_still_plays() -> Result<()> {
    let master = Master::new(Codec::Flac, &noise(14, 10_000, 1))?;
    let mut host = monitor::rendering(Api::Clap, Track::new(Layout::S714))?;
    host.set_field(monitor::STATE_KEY, &json!({ "version": 7, "file": master.path, "new": [1] }))?;
    let mut state: Value = serde_json::from_slice(&host.save()?)?;
    for (id, wild) in [("mix", -5), ("layer", 99), ("output", -1), ("codec", 77), ("profile", -9)] {
        state["params"][id] = json!({ "i32": wild });
    }
    state["params"]["yaw"] = json!({ "f32": 1e30 });
    host.restore(state.to_string().as_bytes())?;
    assert_same(&monitor::hear(&mut host, &silence(12, 10_000))?, &master.decode(""), "clamped");
    Ok(())
}
