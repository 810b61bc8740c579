//! The Player choice.

use anyhow::Result;
use lamina::{Codec, Layout};
use lamina_tests::host::{Api, Host, Track, author::Studio, monitor};
use serde_json::json;

use super::*;
use crate::signal::noise;

const LEN: usize = 30_000;
const PLAYERS: [&str; 2] = ["standard", "iamf-tools"];

fn with_player(player: &str, layout: Layout, master: Option<&Master>) -> Result<Host> {
    let mut host = monitor::rendering(Api::Clap, Track::new(layout))?;
    if let Some(master) = master {
        monitor::open(&mut host, &master.path)?;
    }
    host.set("Output", layout.name())?;
    host.set("Player", player)?;
    Ok(host)
}

#[test]
fn both_players_are_those_of_lamina_decode_from_a_file_and_live() -> Result<()> {
    let source = noise(12, LEN, 1);
    let master = Master::of_bed(&source)?;
    let folder = tempfile::tempdir()?;
    let mut studio = Studio::with_bed(folder.path(), &LADDER)?;
    studio.settings.delivery.demix = Demix::Always(Scene::Effect);
    let mut author = studio.open(Api::Clap, 0, Track::new(Layout::S714))?;
    let mut input = source;
    append(&mut input, silence(12, 6000));
    author.play(&input)?;

    let layout = Layout::S51;
    let decoded = PLAYERS.map(|it| master.decode(&format!("--layout {layout} --player {it}")));
    assert!(decoded[0] != decoded[1], "the players are alike in {layout}");
    for (player, wanted) in PLAYERS.into_iter().zip(decoded) {
        let mut live = with_player(player, layout, None)?;
        monitor::store(&mut live, "link", json!({ "project": studio.folder }))?;
        for (name, text) in [("Source", "Live"), ("Output", layout.name()), ("Player", player)] {
            live.set(name, text)?;
        }
        for mut host in [with_player(player, layout, Some(&master))?, live] {
            let heard = monitor::hear(&mut host, &silence(layout.channels(), LEN))?;
            assert_same(&heard, &wanted, &format!("{player} in {layout}"));
        }
    }
    Ok(())
}

#[test]
fn live_iamf_tools_loses_output_gain_only_where_an_export_would_have_it() -> Result<()> {
    let snr_at = |gain: f32| -> Result<f64> {
        let mut input = noise(12, LEN, 1);
        input.iter_mut().flatten().for_each(|sample| *sample *= gain);
        // No scene weighs the front channels.
        input[4..].iter_mut().for_each(|channel| channel.fill(0.0));
        let mut host = with_player("iamf-tools", Layout::S714, None)?;
        host.set("Source", "Live")?;
        host.set("Live Codec", "FLAC")?;
        Ok(snr_db(monitor::hear(&mut host, &input)?, input))
    };
    let peak = noise(12, LEN, 1).concat().into_iter().fold(0.0, f32::max);
    let [quiet, loud] = [snr_at(0.3 / peak)?, snr_at(0.95 / peak)?];
    assert!(quiet > 80.0 && loud < 20.0, "{quiet} and {loud} dB");
    Ok(())
}

#[test]
fn a_matched_player_is_as_loud_as_the_standard_from_the_moment_of_the_switch() -> Result<()> {
    let mut source = noise(14, 3 * LEN, 1);
    // The standard takes 5.1 from the 5.1.2 layer, and iamf-tools puts rear tops into the surrounds.
    source[..10].iter_mut().for_each(|channel| channel.fill(0.0));
    let master = Master::new(Codec::Flac, &source)?;
    let step_lu = |matched: &str| -> Result<f64> {
        let mut host = with_player("standard", Layout::S51, Some(&master))?;
        host.set("Match Loudness", matched)?;
        let mut loudness = |player: &str| -> Result<f64> {
            host.set("Player", player)?;
            let heard = slice(&host.play(&silence(6, LEN))?, 9600..LEN);
            Ok(at_48_khz(heard).loudness(Layout::S51).integrated_lufs)
        };
        let before = loudness("standard")?;
        Ok(loudness("iamf-tools")? - before)
    };
    let (plain, matched) = (step_lu("Off")?, step_lu("On")?);
    assert!(plain.abs() > 1.0 && matched.abs() < 0.2, "{plain} and {matched} LU");
    Ok(())
}
