//! Damaged states, through each API's own entry point.

use anyhow::{Context, Result};
use fastrand::Rng;
use lamina::Layout;
use lamina_tests::host::{Api, Host, Plugin, Track};
use serde_json::Value;

use crate::{system::peak_memory_mb, turn};

const AUTHOR: &str = include_str!("../../fixtures/author-v1/state.json");
const MONITOR: &str = include_str!("../../fixtures/monitor-v1/state.json");
const PANNER: &str = include_str!("../../fixtures/panner-v1/state.json");

/// As JSON text, or nearly. None is a path that leads anywhere.
const WILD: &str = r#"NaN 1e39 -1e39 1e999 3e38 -1 0 2147483647 -2147483648 4294967296
    9223372036854775807 -9223372036854775808 18446744073709551615 null true "" "x" [] {} [[1]]
    {"f32":1e39} {"f32":-3e38} {"i32":-7} {"i32":2147483647} {"string":"?"} {"bool":true}"#;

/// The text of `json` with a wrong value at some depth.
fn mutate(mut json: Value, random: &mut Rng) -> String {
    let mut place = &mut json;
    while random.u8(..8) > 0 {
        place = match place {
            Value::Array(all) if all.is_empty() => break,
            Value::Object(all) if all.is_empty() => break,
            Value::Array(all) => random.choice(all.iter_mut()).unwrap(),
            Value::Object(all) => random.choice(all.values_mut()).unwrap(),
            _ => break,
        };
    }
    *place = "HERE".into();
    let wild = match random.u8(..12) {
        0 => "[".repeat(100_000),
        1 => "[".repeat(120) + &"]".repeat(120),
        2 => format!("{:?}", "é".repeat(50_000)),
        _ => random.choice(WILD.split_whitespace().collect::<Vec<_>>()).unwrap().to_owned(),
    };
    json.to_string().replace("\"HERE\"", &wild)
}

/// A state, and the length that it claims.
fn damage(sound: &Value, random: &mut Rng) -> Result<(u64, Vec<u8>)> {
    let mut state = sound.clone();
    let mut bytes = match random.u8(..8) {
        0 | 1 => state.to_string(),
        2 | 3 => {
            let params = mutate(state["params"].take(), random);
            state.to_string().replace("\"params\":null", &format!("\"params\":{params}"))
        }
        4 => mutate(state, random),
        _ => {
            for field in state["fields"].as_object_mut().context("no fields")?.values_mut() {
                let json = serde_json::from_str(field.as_str().context("no text")?)?;
                *field = mutate(json, random).into();
            }
            state.to_string()
        }
    }
    .into_bytes();
    let mut length = bytes.len() as u64;
    match random.u8(..12) {
        0 => bytes.truncate(random.usize(..bytes.len())),
        1 => length = random.u64(..) >> random.u8(..64),
        _ => {}
    }
    Ok((length, bytes))
}

#[test]
fn a_damaged_state_leaves_a_plugin_that_plays_and_saves_what_it_can_load() -> Result<()> {
    let _turn = turn();
    let (scratch, mut random) = (tempfile::tempdir()?, Rng::with_seed(1));
    let (memory_mb, input) = (peak_memory_mb()?, vec![vec![0.25; 300]; 2]);
    let folder = scratch.path().join("project").to_string_lossy().replace('\\', "/");
    for api in Api::ALL {
        for (plugin, sound) in
            [(Plugin::Author, AUTHOR), (Plugin::Monitor, MONITOR), (Plugin::Panner, PANNER)]
        {
            let sound = serde_json::from_str(&sound.replace("FOLDER", &folder))?;
            let mut host = Host::start(api, plugin, Track::new(Layout::Stereo))?;
            let (names, mut refused) = (host.params()?, 0);
            for _ in 0..150 {
                let (length, state) = damage(&sound, &mut random)?;
                refused += usize::from(host.restore_claiming(length, &state).is_err());
                let output = host.play(&input)?;
                assert!(output.iter().flatten().all(|sample| sample.is_finite()));
                assert!(plugin != Plugin::Author || output == input);
                host.get(&names[random.usize(..names.len().min(24))].1)?;
                let saved = host.save()?;
                host.restore(&saved)
                    .with_context(|| String::from_utf8_lossy(&saved).into_owned())?;
            }
            assert!((10..100).contains(&refused), "{api:?} refused {refused}");
        }
    }
    assert!(peak_memory_mb()? < memory_mb + 200);
    Ok(())
}
