//! `cargo xtask bench`: Lamina and its peers in turn, as ratios within one run.

mod commands;
mod floor;
mod idle;
mod meter;
mod objects;
mod panners;
mod quality;
mod realtime;
mod row;
mod usage;

use anyhow::{Context, Result, ensure};
use lamina_tests::{audio::Audio, tools};

use crate::row::Row;

const PARTS: [&str; 7] = ["panners", "commands", "objects", "sound", "meter", "live", "idle"];

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let mut number = || -> Result<usize> {
        Ok(arguments.next().context("usage: bench ROUNDS LIVE_SECONDS [PART]...")?.parse()?)
    };
    let (rounds, live_seconds) = (number()?, number()?);
    let chosen: Vec<_> = arguments.collect();
    let is_known = |part: &String| PARTS.contains(&part.as_str());
    ensure!(chosen.iter().all(is_known), "the parts are: {}", PARTS.join(", "));
    let runs = |part: &str| chosen.is_empty() || chosen.iter().any(|name| name == part);
    let bed_path = tools::scene_programme(10, 1)
        .context("the programme needs ../shared")?
        .join("programme.wav");
    let folder = tempfile::tempdir_in(tools::profile_dir())?;
    let bed = Audio::read_wav(&bed_path);

    println!("| Job | Measured | Result | Target | |\n|---|---|---|---|---|");
    let print = |rows: Vec<Row>| {
        for Row { job, measured, value, limit } in rows {
            let target = limit.map_or(" |".to_owned(), |limit| {
                format!("at most {limit} | {}", if value <= limit { "met" } else { "missed" })
            });
            println!("| {job} | {measured} | {value:.2} | {target} |");
        }
    };
    // First, since memory that other jobs have freed would hide the Panners'.
    if runs("panners") {
        print(panners::rows(&bed, folder.path())?);
    }
    if runs("commands") {
        print(commands::rows(&bed_path, &bed, folder.path(), rounds)?);
    }
    if runs("objects") {
        print(objects::rows(&bed, folder.path(), rounds)?);
    }
    if runs("sound") {
        quality::print(folder.path())?;
    }
    if runs("meter") {
        print(vec![meter::row(&bed, rounds)?]);
    }
    if runs("live") {
        print(realtime::rows(&bed, folder.path(), live_seconds)?);
    }
    if runs("idle") {
        print(idle::rows(folder.path())?);
    }
    Ok(())
}
