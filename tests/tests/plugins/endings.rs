//! What is left on the disk, however the DAW ends.

use std::{fs, path::Path};

use anyhow::Result;
use lamina::{Codec, Layout};
use lamina_capture::{ExportState, ExportStatus};
use lamina_tests::host::{
    Api, Track,
    author::{Studio, press_export, wait_for},
};

use crate::{daw::*, signal::noise};

const PASS: &str = "takes/000000000000/pass-00001.wav";

fn stereo() -> Track {
    Track::new(Layout::Stereo)
}

/// What docs/reference/takes.md lists, after one pass and one export.
#[track_caller]
fn assert_tidy(studio: &Studio) -> Result<()> {
    let expected = [
        "export.json",
        "export.lock",
        "master.iamf",
        "project.lock",
        "project.toml",
        "settings.json",
        PASS,
        "takes/000000000000/take.json",
    ];
    assert_eq!(listing(&studio.folder)?, expected);
    Ok(())
}

#[test]
fn a_kill_loses_at_most_the_last_second() -> Result<()> {
    let input = noise(2, 60 * SECOND, 1);
    for (api, name) in [(Api::Clap, "clap"), (Api::Vst3, "vst3")] {
        let (_scratch, mut studio) = lossless_bed()?;
        // Other work can stall a disk for seconds, and then nothing could be written in time.
        let memory = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir())?;
        studio.folder = Studio::new(memory.path())?.folder;
        let mut daw = OtherProcess::open(&studio, name, 0, 2)?;
        daw.start("roll", &input)?;
        let mut played = 0;
        while played < 2 * SECOND {
            played = daw.answer()?.parse()?;
        }
        daw.kill()?;

        // First with no plugin at all, then with the DAW project as it was saved before the take.
        let rescued = decode(&encode_takes(&studio)?, &[])?;
        let mut host = studio.open(api, 0, stereo())?;
        for audio in [rescued, decode(&studio.export(&mut host)?, &[])?] {
            assert!(audio[0].len() + SECOND >= played, "{} of {played} samples", audio[0].len());
            assert_same(&audio, &slice(&input, 0..audio[0].len()));
        }
    }
    Ok(())
}

/// A DAW in which no file can grow past 3 MiB, in blocks of 512 bytes.
fn on_a_small_disk() -> std::process::Command {
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 6144; exec \"$0\" \"$@\"", OtherProcess::PROGRAM]);
    limited
}

#[test]
fn a_full_disk_keeps_what_was_written_and_the_rest_is_a_named_gap() -> Result<()> {
    if lamina_skip::off_unix("a limit on file size, for a full disk") {
        return Ok(());
    }
    let input = noise(2, 10 * SECOND, 1);
    for name in ["clap", "vst3"] {
        let (_scratch, studio) = lossless_bed()?;
        // The disk takes 8.19 s of this audio.
        let mut daw = OtherProcess::open_with(on_a_small_disk(), &studio, name, 0, 2)?;
        daw.play(&input)?;

        let ExportState::Confirm(warnings) = daw.export()? else { panic!("it did not ask") };
        let gap = "\"Bed\" lost audio from 0:08.171 to 0:10.000. Play that again.";
        assert_eq!(warnings[0], gap);
        assert!(warnings[1].contains("Free some space"), "{warnings:?}");
        let rescued = decode(&encode_takes(&studio)?, &[])?;
        assert_same(&slice(&rescued, 0..8 * SECOND), &slice(&input, 0..8 * SECOND));
    }
    Ok(())
}

#[test]
fn a_disk_that_fills_during_an_export_leaves_the_earlier_master_and_the_take() -> Result<()> {
    if lamina_skip::off_unix("a limit on file size, for a full disk") {
        return Ok(());
    }
    let (_scratch, studio) = lossless_bed()?;
    // The master needs 4 MB.
    let input = noise(2, 14 * SECOND, 1);
    studio.open(Api::Clap, 0, stereo())?.play(&input)?;
    fs::write(studio.master(), "earlier")?;

    let outcome = OtherProcess::open_with(on_a_small_disk(), &studio, "vst3", 0, 2)?.export()?;
    assert!(
        matches!(&outcome, ExportState::Failed(why) if why.contains("master.iamf")),
        "{outcome:?}"
    );
    assert_eq!(fs::read(studio.master())?, b"earlier");
    assert_same(&read_wav(&studio.folder.join(PASS)), &input);
    assert_tidy(&studio)
}

#[test]
fn a_kill_during_an_export_leaves_the_earlier_master_and_the_take() -> Result<()> {
    let (_scratch, mut studio) = lossless_bed()?;
    let (input, short) = (noise(2, 5000, 1), studio.clone());
    let mut host = studio.open(Api::Clap, 0, stereo())?;
    host.play(&input)?;
    let earlier = fs::read(studio.export(&mut host)?)?;
    drop(host);

    // Long enough to be caught with a part of the master on the disk.
    studio.settings.delivery.codec = Codec::Opus;
    studio.settings.set_range(Some(0..300 * 48_000), 48_000);
    let mut daw = OtherProcess::open(&studio, "clap", 0, 2)?;
    daw.tell("press Start despite warnings")?;
    let is_writing = || {
        let has_draft = listing(&studio.folder).ok()?.iter().any(|name| name.ends_with(".part"));
        let state = ExportStatus::load(&studio.folder).state;
        (has_draft && matches!(state, ExportState::Running { progress, .. } if progress > 0.0))
            .then_some(())
    };
    wait_for("the export", is_writing)?;
    daw.kill()?;
    assert!(fs::read(studio.master())? == earlier);
    assert_same(&read_wav(&studio.folder.join(PASS)), &input);

    // The next export clears the draft away, once that is too old to be in use.
    for draft in listing(&studio.folder)?.iter().filter(|name| name.ends_with(".part")) {
        fs::File::options()
            .write(true)
            .open(studio.folder.join(draft))?
            .set_modified(std::time::UNIX_EPOCH)?;
    }
    let mut host = short.open(Api::Vst3, 0, stereo())?;
    assert!(fs::read(short.export(&mut host)?)? == earlier);
    let has_draft = listing(&studio.folder)?.iter().any(|name| name.ends_with(".part"));
    assert!(!has_draft);
    Ok(())
}

#[test]
fn an_export_is_finished_when_the_plugin_is_destroyed_during_it() -> Result<()> {
    let (_scratch, mut studio) = lossless_bed()?;
    studio.settings.delivery.codec = Codec::Flac;
    studio.settings.set_range(Some(0..120 * 48_000), 48_000);
    let mut host = studio.open(Api::Vst3, 0, stereo())?;
    host.play(&noise(2, 5000, 1))?;
    press_export(&mut host, "Start despite warnings")?;
    let has_begun = || ExportStatus::load(&studio.folder).state != ExportState::Idle;
    wait_for("the export", || has_begun().then_some(()))?;
    drop(host);
    assert_eq!(lamina::Master::open(studio.master())?.info().seconds, 120.0);
    assert_tidy(&studio)
}

#[test]
fn nothing_stays_outside_the_project_after_an_exit_or_after_the_start_that_follows_a_kill()
-> Result<()> {
    if lamina_skip::off_linux("Linux's /proc") {
        return Ok(());
    }
    for is_killed in [false, true] {
        let (_scratch, studio) = lossless_bed()?;
        let temporary = tempfile::tempdir()?;
        let mut command = std::process::Command::new(OtherProcess::PROGRAM);
        command.env("TMPDIR", temporary.path());
        let mut daw = OtherProcess::open_with(command, &studio, "clap", 0, 2)?;
        daw.play(&noise(2, 5000, 1))?;
        assert!(matches!(daw.export()?, ExportState::Done { .. }));

        let open = fs::read_dir(format!("/proc/{}/fd", daw.id()))?;
        let mut own: Vec<_> =
            open.filter_map(|entry| fs::read_link(entry.ok()?.path()).ok()).collect();
        let running = dunce::canonicalize(lamina_tests::host::lamina_home())?.join("running");
        let is_lock = |path: &Path| path.extension().is_some_and(|kind| kind == "lock");
        own.retain(|path| {
            path.starts_with("/dev/shm") || path.starts_with(&running) && is_lock(path)
        });
        own.sort_by_key(|path| is_lock(path));
        own.dedup();
        assert!(own.len() >= 2 && own[0].starts_with("/dev/shm"), "{own:?}");
        own.push(own[own.len() - 1].with_extension("json"));

        if is_killed {
            daw.kill()?;
            studio.open(Api::Clap, 0, stereo())?;
        }
        drop(daw);
        assert_eq!(own.iter().find(|path| path.exists()), None);
        assert_eq!(listing(temporary.path())?, [""; 0]);
        assert_tidy(&studio)?;
    }
    Ok(())
}
