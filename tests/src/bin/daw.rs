//! A DAW of one track with an Author on it, for tests that need a second process.
//!
//! `daw clap|vst3 CHANNELS STATE` takes commands on standard input, and answers each with a line:
//! `play FILE.wav` plays from the start as fast as it can, `roll FILE.wav` does so in real time and
//! prints the position after each block, `at POSITION FILE.wav` plays there and keeps the transport
//! rolling, and `export` prints the outcome. `press ACTION` only sets the Export parameter.
//!
//! With `panner` for CHANNELS it has a Panner on a stereo track, and `fly FILE.wav` plays a file
//! whose third and fourth channels are the azimuth and the elevation.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use lamina_tests::host::{
    Api, Host, Plugin, Track,
    author::{STATE_KEY, Studio, folder_of, press_export},
    panner,
};

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [api, channels, state] = &arguments[..] else { bail!("usage: daw API CHANNELS STATE") };
    let (plugin, channels) = match channels.as_str() {
        "panner" => (Plugin::Panner, 2),
        number => (Plugin::Author, number.parse()?),
    };
    let track = Track::unlabelled(channels);
    let mut host = Host::load(if api == "clap" { Api::Clap } else { Api::Vst3 }, plugin)?;
    host.set_field(STATE_KEY, &serde_json::from_str(state)?)?;
    host.set("Arm", "On")?;
    host.activate(track)?;
    println!("ready");

    for line in std::io::stdin().lines() {
        let line = line?;
        let (command, file) = line.split_once(' ').unwrap_or((&line, ""));
        match command {
            "play" | "roll" => {
                let (began, mut samples) = (Instant::now(), 0);
                host.play_from(0);
                host.play_in_blocks(&lamina_tests::audio::Audio::read_wav(file).channels, || {
                    if command == "roll" {
                        println!("{samples}");
                        samples += track.max_block as u32;
                        let due = began + Duration::from_secs(samples.into()) / track.sample_rate;
                        std::thread::sleep(due.saturating_duration_since(Instant::now()));
                    }
                    track.max_block
                })?;
                // This stops the transport, and returns when the audio is on disk.
                host.activate(track)?;
                println!("played");
            }
            "at" => {
                let Some((position, file)) = file.split_once(' ') else {
                    bail!("at POSITION FILE")
                };
                host.play_from(position.parse()?);
                host.play(&lamina_tests::audio::Audio::read_wav(file).channels)?;
                println!("played");
            }
            "fly" => {
                panner::fly(&mut host, &lamina_tests::audio::Audio::read_wav(file).channels)?;
                host.stop()?;
                println!("played");
            }
            "press" => press_export(&mut host, file)?,
            "export" => {
                let studio = Studio { folder: folder_of(&mut host)?, settings: Default::default() };
                println!("{}", serde_json::to_string(&studio.try_export(&mut host, "Start")?)?);
            }
            _ => bail!("unknown command {line}"),
        }
    }
    Ok(())
}
