//! What saved DAW projects rely on. The tests' hosts find each plugin by its id, spelled out, so
//! every test here pins those too.

use anyhow::Result;
use lamina::Layout;
use lamina_tests::host::{Api, Host, Plugin, Track, author, monitor};
use serde_json::{Value, json};

use crate::signal::noise;

const AUTHOR: &str = "arm gain scene walk export bypass";
const MONITOR: &str = "bypass source follow mix layer output match listen profile drc_set boost \
    compress own_target target dialogue yaw pitch roll track order codec bitrate layered print";
const PANNER: &str =
    "azimuth elevation distance size width lfe gain mono output layout order arm export bypass";

/// Hosts store automation under this number, which nice-plug makes of the id.
fn number(id: &str) -> u32 {
    id.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & !(1 << 31)
}

#[test]
fn every_parameter_keeps_its_id_and_its_place() -> Result<()> {
    let ids = |list: &str| list.split(' ').map(str::to_owned).collect::<Vec<_>>();
    let mut monitor = ids(MONITOR);
    monitor.extend((1..=24).map(|n| format!("channel_solo_{n}")));
    monitor.extend((1..=28).flat_map(|n| ["solo", "mute"].map(|is| format!("element_{is}_{n}"))));
    monitor.extend((1..=28).map(|n| format!("element_offset_{n}")));
    monitor.push("player".to_owned());
    monitor.push("direct".into());
    for (plugin, ids) in
        [(Plugin::Author, ids(AUTHOR)), (Plugin::Monitor, monitor), (Plugin::Panner, ids(PANNER))]
    {
        for api in Api::ALL {
            let mut host = Host::load(api, plugin)?;
            let numbers: Vec<_> = host.params()?.into_iter().map(|(number, _)| number).collect();
            assert_eq!(numbers, ids.iter().map(|id| number(id)).collect::<Vec<_>>());
            let saved: Value = serde_json::from_slice(&host.save()?)?;
            assert_eq!(ids.iter().find(|id| saved["params"][id].is_null()), None);
        }
    }
    Ok(())
}

/// VST3 automation is a fraction of the whole list, so even its length is promised.
#[test]
fn every_choice_keeps_its_place_in_its_list() -> Result<()> {
    let layouts = "mono|stereo|3.1.2|5.1|5.1.2|5.1.4|7.1|7.1.2|7.1.4";
    let profiles = "off|av|tv|mobile|film-light|film-standard|music-light|music-standard|speech|\
        night|noisy|limited|custom";
    let lists = [
        ("scene", "Scene", "Auto|Default|Dialogue|Effect".to_owned()),
        ("source", "Source", "File|Live".into()),
        ("listen", "Listen", "Coded|Source|Difference".into()),
        ("codec", "Live Codec", "Opus|FLAC|LPCM|AAC".into()),
        ("order", "Channel Order", "Auto|itu|wave|film|dolby|vst3".into()),
        ("player", "Player", "standard|iamf-tools".into()),
        ("profile", "Profile", profiles.into()),
        ("layer", "Layer", format!("Top|{layouts}")),
        ("output", "Output", format!("As the layer|{layouts}|9.1.6|E|F|G|H|binaural")),
        ("track", "Track Layout", format!("Auto|{layouts}|9.1.6|E|F|G|H|ambi1|ambi2|ambi3|ambi4")),
    ];
    for (id, name, list) in lists {
        let plugin = if id == "scene" { Plugin::Author } else { Plugin::Monitor };
        let mut host = Host::load(Api::Clap, plugin)?;
        let mut shown = Vec::new();
        for place in 0..=list.split('|').count() {
            let state = json!({ "params": { id: { "i32": place } }, "fields": {} });
            host.restore(state.to_string().as_bytes())?;
            shown.push(host.get(name)?);
        }
        // One past the end shows the last again.
        shown.dedup();
        assert_eq!(shown.join("|"), list);
    }
    Ok(())
}

#[test]
fn a_newer_state_is_saved_again_as_it_came() -> Result<()> {
    let readable = json!({ "version": 2, "offset_s": 1.5, "objects": [1, 2] });
    let unreadable = json!({ "version": 2, "link": { "cloud": 7 }, "track": "of the future" });
    let plugins = [(Plugin::Author, author::STATE_KEY), (Plugin::Monitor, monitor::STATE_KEY)];
    for api in Api::ALL {
        for ((plugin, key), newer) in
            plugins.iter().flat_map(|p| [(p, &readable), (p, &unreadable)])
        {
            let mut host = Host::load(api, *plugin)?;
            let fields = json!({ *key: newer.to_string() });
            let state = json!({ "version": "9.0.0", "params": { "arm": { "bool": true } }, "fields": fields });
            host.restore(state.to_string().as_bytes())?;
            host.activate(Track::new(Layout::Stereo))?;
            host.play(&noise(2, 5000, 1))?;
            // This waits for whatever was captured.
            host.activate(Track::new(Layout::Stereo))?;
            assert_eq!(host.field(key)?, *newer, "{plugin:?} in {api:?}");
        }
    }
    Ok(())
}
