//! A panic in each of the plugins' threads. Only a debug build can be asked for one.

use std::{fs, path::PathBuf};

use anyhow::Result;
use lamina::{Codec, Layout};
use lamina_capture::ExportState;
use lamina_tests::{
    audio,
    host::{
        Api, Audio, Host, Plugin, Track,
        author::{Studio, wait_for},
        monitor,
    },
};
use serde_json::json;
use tempfile::TempDir;

use crate::{system::Screen, turn};

const LEN: usize = 3000;

fn ramps() -> Audio {
    [1.0, -2.0].map(|slope| (0..LEN).map(|n| slope * n as f32 / 8192.0).collect()).into()
}

/// A file appears when it has struck.
struct Fault(PathBuf, #[expect(dead_code, reason = "it holds the folder")] TempDir);

impl Fault {
    fn plan(host: &mut Host, place: &str) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let witness = folder.path().join("struck");
        host.set_field("fault", &json!([place, witness]))?;
        Ok(Self(witness, folder))
    }

    fn wait(&self, host: &mut Host) -> Result<()> {
        wait_for("the fault", || {
            host.idle();
            self.0.exists().then_some(())
        })
    }
}

fn author(api: Api) -> Result<(TempDir, Studio, Host)> {
    let scratch = tempfile::tempdir()?;
    let mut studio = Studio::with_bed(scratch.path(), &[])?;
    studio.settings.delivery.codec = Codec::Pcm;
    let host = studio.open(api, 0, Track::new(Layout::Stereo))?;
    Ok((scratch, studio, host))
}

#[track_caller]
fn assert_passes(host: &mut Host) -> Result<()> {
    assert!(host.play(&ramps())? == ramps(), "the audio does not pass");
    Ok(())
}

#[track_caller]
fn assert_take(studio: &Studio) {
    let take = audio::Audio::read_wav(studio.folder.join("takes/000000000000/pass-00001.wav"));
    assert!(take.channels == ramps());
}

#[test]
fn after_a_panic_in_process_the_audio_passes_and_no_short_master_is_made_unasked() -> Result<()> {
    let _turn = turn();
    for api in Api::ALL {
        let (_scratch, studio, mut host) = author(api)?;
        assert_passes(&mut host)?;
        let fault = Fault::plan(&mut host, "Process")?;
        assert_passes(&mut host)?;
        fault.wait(&mut host)?;
        let outcome = studio.try_export(&mut host, "Start")?;
        assert!(
            matches!(&outcome, ExportState::Confirm(why) if why[0].contains("stop short")),
            "{outcome:?}"
        );
        host.activate(Track::new(Layout::Stereo))?;
        assert_passes(&mut host)?;
        assert_take(&studio);

        let mut host = Host::start(api, Plugin::Monitor, Track::new(Layout::Stereo))?;
        let fault = Fault::plan(&mut host, "Process")?;
        assert_passes(&mut host)?;
        fault.wait(&mut host)?;
    }
    Ok(())
}

#[test]
fn a_panic_in_the_editor_or_the_session_worker_does_not_stop_the_capture() -> Result<()> {
    let _turn = turn();
    let screen = Screen::start()?;
    for api in Api::ALL {
        let (_scratch, studio, mut host) = author(api)?;
        let fault = Fault::plan(&mut host, "Editor")?;
        host.set_editor(Some(screen.window))?;
        fault.wait(&mut host)?;
        Fault::plan(&mut host, "SessionWorker")?.wait(&mut host)?;
        assert_passes(&mut host)?;
        studio.export(&mut host)?;
        assert_take(&studio);
        host.set_editor(None)?;
    }
    Ok(())
}

#[test]
fn a_panic_in_the_recorder_is_a_named_gap_and_one_in_an_export_spares_the_master() -> Result<()> {
    let _turn = turn();
    for api in Api::ALL {
        let (_scratch, studio, mut host) = author(api)?;
        assert_passes(&mut host)?;
        studio.export(&mut host)?;
        fs::write(studio.master(), "earlier")?;
        let fault = Fault::plan(&mut host, "Export")?;
        let outcome = studio.try_export(&mut host, "Start")?;
        fault.wait(&mut host)?;
        assert!(
            matches!(&outcome, ExportState::Failed(why) if why.contains("fault")),
            "{outcome:?}"
        );
        assert_eq!(fs::read(studio.master())?, b"earlier");

        let fault = Fault::plan(&mut host, "Recorder")?;
        host.play_from(LEN as i64);
        assert_passes(&mut host)?;
        fault.wait(&mut host)?;
        let outcome = studio.try_export(&mut host, "Start")?;
        assert!(
            matches!(&outcome, ExportState::Confirm(why) if why[0].contains("lost audio")),
            "{outcome:?}"
        );
        host.play_from(LEN as i64);
        assert_passes(&mut host)?;
        assert_eq!(lamina::Master::open(studio.export(&mut host)?)?.info().seconds, 0.125);
        assert_take(&studio);
    }
    Ok(())
}

#[test]
fn after_a_panic_in_the_monitors_worker_the_track_is_heard_in_time() -> Result<()> {
    let _turn = turn();
    for api in Api::ALL {
        let mut host = monitor::rendering(api, Track::new(Layout::Stereo))?;
        // With a worker, a master that is missing would be silence.
        monitor::open(&mut host, "missing.iamf".as_ref())?;
        Fault::plan(&mut host, "MonitorWorker")?.wait(&mut host)?;
        // The input fades in.
        monitor::hear(&mut host, &ramps())?;
        assert!(monitor::hear(&mut host, &ramps())? == ramps(), "{api:?}");
    }
    Ok(())
}
