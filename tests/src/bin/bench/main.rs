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

use anyhow::{Context, Result};
use lamina_tests::{audio::Audio, tools};

use crate::row::Row;

fn main() -> Result<()> {
    let only_panners = std::env::args().nth(1).is_some_and(|job| job == "panners");
    let mut numbers = std::env::args().skip(1).map(|number| number.parse::<usize>());
    let mut next =
        || anyhow::Ok(numbers.next().context("usage: bench ROUNDS LIVE_SECONDS | panners")??);
    let (rounds, live_seconds) = if only_panners { (0, 0) } else { (next()?, next()?) };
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
    print(panners::rows(&bed, folder.path())?);
    if only_panners {
        return Ok(());
    }
    print(commands::rows(&bed_path, &bed, folder.path(), rounds)?);
    print(objects::rows(&bed, folder.path(), rounds)?);
    quality::print(folder.path())?;
    print(vec![meter::row(&bed, rounds)?]);
    print(realtime::rows(&bed, folder.path(), live_seconds)?);
    print(idle::rows(folder.path())?);
    Ok(())
}
