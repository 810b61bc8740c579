//! A mix of new Panners on stereo tracks, with Ardour's own automation.

use std::fs;

use anyhow::{Context, Result};
use lamina_capture::{ExportState, ExportStatus};

use super::session;
use crate::{daw::*, signal::noise};

const LEN: usize = 8 * SECOND;

#[test]
fn new_panners_make_one_master_by_their_automation_and_a_muted_one_is_named() -> Result<()> {
    if lamina_skip::off_linux("Debian's Ardour") {
        return Ok(());
    }
    let scratch = tempfile::tempdir()?;
    let (home, tracks) = (scratch.path(), noise(6, LEN, 1));
    let work = |moves: &str| session::work(home, &[include_str!("panners.lua"), moves].concat());
    session::install_and_scan(home)?;
    let (film, file) = (home.join("film"), home.join("film/film.ardour"));
    let arguments = ["-m", "2", "-s", "48000", &film.to_string_lossy(), "film"];
    session::run(home, "ardour7-new_session", &arguments)?;
    work(r#"add_tracks({"Front", "Bird", "Rain"})"#)?;
    write_wav(&home.join("tracks.wav"), &tracks);
    let session = fs::read_to_string(&file)?;
    fs::write(&file, session::with_audio(&session, &home.join("tracks.wav"), LEN, 2)?)?;

    work(
        r#"set("Bird", "Mono", 1) automate("Bird", "Azimuth", {{0, 90}, {3, 90}, {4, -135}, {8, -135}})
           set("Rain", "Elevation", 30) set("Rain", "Width", 90) set("Front", "Arm", 1)
           render(0, 8)"#,
    )?;
    let projects =
        Vec::from_iter(fs::read_dir(home.join(".local/share/Lamina/projects"))?.flatten());
    assert_eq!(projects.len(), 1);
    let folder = projects.first().context("no project")?.path();

    let master = home.join("master.iamf");
    lamina("encode", &folder.join("project.toml"), &master, &["--codec", "pcm"])?;
    let master = decode(&master, &[])?;
    let bird = Vec::from_iter(tracks[2].iter().zip(&tracks[3]).map(|(l, r)| 0.5 * (l + r)));
    // The bird is on Lss, and then on Rrs. The rain is on the front pair of the tops.
    for (seconds, channel) in [(1..2, 4), (5..7, 7)] {
        let mut expected = vec![vec![0.0; LEN]; 12];
        let sources = [&tracks[0], &tracks[1], &tracks[4], &tracks[5], &bird];
        for (source, channel) in sources.into_iter().zip([0, 1, 8, 9, channel]) {
            expected[channel].clone_from(source);
        }
        let range = seconds.start * SECOND..seconds.end * SECOND;
        let [got, expected] = [&master, &expected].map(|all| slice(all, range.clone()).concat());
        let worst = got.iter().zip(expected).map(|(got, expected)| (got - expected).abs());
        assert!(worst.fold(0.0, f32::max) < 1e-5, "in {seconds:?}");
    }

    let settings = folder.join("settings.json");
    assert_eq!(fs::read_to_string(&settings)?.matches(r#""colour":[16,32,48]"#).count(), 3);
    work(&format!(r#"export_after_renders({settings:?}) mute("Rain") render(0, 8)"#))?;
    let state = ExportStatus::load(&folder).state;
    let is_named = |all: &Vec<String>| all.iter().any(|one| one.starts_with("\"Rain\" is muted"));
    assert!(matches!(&state, ExportState::Confirm(all) if is_named(all)), "{state:?}");
    Ok(())
}
