//! Several Authors make one master.

use anyhow::Result;
use lamina_capture::{ExportState, LiveProject, Readiness, open_projects};
use lamina_layout::{Block, Layout};
use lamina_tests::host::{
    Api, Audio, Host, Plugin, Track,
    author::{STATE_KEY, Studio, folder_of},
};

use crate::{daw::*, signal::noise};

fn stereo() -> Track {
    Track::new(Layout::Stereo)
}

fn add_pairs(studio: &mut Studio, layout: Layout) {
    for pair in 0..layout.channels() / 2 {
        studio.add_track(&format!("Pair {}", pair + 1), 2, "Bed", layout, 2 * pair);
    }
}

/// Opens the first `count` stereo tracks, in CLAP and VST3 by turns.
fn open_pairs(studio: &Studio, count: usize) -> Result<Vec<Host>> {
    (0..count).map(|index| studio.open(Api::ALL[index % 2], index as u64, stereo())).collect()
}

/// Returns when the audio is on disk.
fn play_pairs(hosts: &mut [Host], audio: &[Vec<f32>]) -> Result<()> {
    for (host, pair) in hosts.iter_mut().zip(audio.chunks(2)) {
        host.play_from(0);
        host.play(pair)?;
        host.activate(stereo())?;
    }
    Ok(())
}

#[test]
fn six_stereo_tracks_in_two_apis_and_three_processes_make_a_7_1_4_bed() -> Result<()> {
    let (_scratch, mut studio) = lossless_project()?;
    add_pairs(&mut studio, Layout::S714);
    let bed = noise(12, 20_000, 1);
    let mut hosts = open_pairs(&studio, 4)?;
    let mut fronts = OtherProcess::open(&studio, "clap", 4, 2)?;
    let mut backs = OtherProcess::open(&studio, "vst3", 5, 2)?;
    play_pairs(&mut hosts, &bed)?;
    fronts.play(&bed[8..10])?;
    backs.play(&bed[10..])?;

    // Any of them can export.
    assert_same(&decode(&studio.export(&mut hosts[1])?, &[])?, &bed);
    std::fs::remove_file(studio.master())?;
    assert!(matches!(backs.export()?, ExportState::Done { .. }));
    assert_same(&decode(&studio.master(), &[])?, &bed);
    assert_eq!(std::fs::read(encode_takes(&studio)?)?, std::fs::read(studio.master())?);
    Ok(())
}

#[test]
fn a_bed_and_two_dialogue_tracks_make_a_master_in_two_languages() -> Result<()> {
    let (_scratch, mut studio) = lossless_project()?;
    let names = ["Music", "English", "French"];
    names.iter().for_each(|name| studio.add_track(name, 2, name, Layout::Stereo, 0));
    studio.set_mixes(&[("en", &["Music", "English"]), ("fr", &["Music", "French"])]);
    let audio = noise(6, 10_000, 1);
    let mut hosts = open_pairs(&studio, 3)?;
    play_pairs(&mut hosts, &audio)?;

    let master = studio.export(&mut hosts[2])?;
    for (mix, dialogue) in [("1", 2), ("2", 4)] {
        let sum = |side: usize| audio[side].iter().zip(&audio[dialogue + side]).map(|(a, b)| a + b);
        let expected: Audio = vec![sum(0).collect(), sum(1).collect()];
        assert_same(&decode(&master, &["--mix", mix])?, &expected);
    }
    Ok(())
}

#[test]
fn a_render_of_several_tracks_is_exported_once_it_has_ended_on_all() -> Result<()> {
    let (_scratch, mut studio) = lossless_project()?;
    add_pairs(&mut studio, Layout::S51);
    studio.settings.delivery.export_when_render_ends = true;
    let bed = noise(6, 20_000, 1);
    let mut hosts = open_pairs(&studio, 3)?;
    for (host, pair) in hosts.iter_mut().zip(bed.chunks(2)) {
        host.activate(Track { offline: true, ..stereo() })?;
        host.play(pair)?;
    }
    // One after the other, so the last to go finds that the rest have left.
    drop(hosts);
    assert_same(&decode(&studio.master(), &[])?, &bed);
    Ok(())
}

#[test]
fn tracks_that_are_missing_silent_or_empty_are_named() -> Result<()> {
    let (_scratch, mut studio) = lossless_project()?;
    add_pairs(&mut studio, Layout::S71);
    let mut hosts = open_pairs(&studio, 3)?;
    let mut crashing = OtherProcess::open(&studio, "clap", 3, 2)?;
    let mut audio = noise(4, 5000, 1);
    crashing.play(&audio[..2])?;
    crashing.kill()?;
    audio[2..].iter_mut().for_each(|channel| channel.fill(0.0));
    play_pairs(&mut hosts, &audio)?;

    let expected = [
        "\"Pair 2\" is silent.",
        "\"Pair 3\" has captured nothing here. Arm it and play the range.",
        "\"Pair 4\" is missing: its Author is not running.",
    ];
    assert_eq!(warnings(&studio, &mut hosts[0])?, expected);
    Ok(())
}

#[test]
fn new_authors_never_join_a_project_unasked() -> Result<()> {
    let mut hosts: Vec<_> = [Api::Clap, Api::Clap, Api::Vst3]
        .map(|api| Host::start(api, Plugin::Author, stereo()).unwrap())
        .into();
    let folders: Vec<_> = hosts.iter_mut().map(|host| folder_of(host).unwrap()).collect();
    assert!(folders[0] != folders[1] && folders[1] != folders[2] && folders[0] != folders[2]);
    let open: Vec<_> = open_projects().into_iter().map(|project| project.folder).collect();
    assert!(folders.iter().all(|folder| open.contains(folder)));

    drop(hosts);
    assert!(folders.iter().all(|folder| !folder.exists()), "unused projects leave nothing");
    Ok(())
}

#[test]
fn a_copy_of_an_open_daw_project_gets_takes_and_a_master_of_its_own() -> Result<()> {
    let (scratch, mut studio) = lossless_project()?;
    add_pairs(&mut studio, Layout::S51);
    studio.settings.delivery.output = Some(scratch.path().join("original.iamf"));
    let (mut originals, mut copies) = (open_pairs(&studio, 3)?, open_pairs(&studio, 3)?);
    let (original_bed, copied_bed) = (noise(6, 5000, 1), noise(6, 7000, 2));
    play_pairs(&mut originals, &original_bed)?;
    play_pairs(&mut copies, &copied_bed)?;

    let copy = Studio { folder: folder_of(&mut copies[0])?, settings: Default::default() };
    let original_master = studio.export(&mut originals[0])?;
    assert_same(&decode(&copy.export(&mut copies[2])?, &[])?, &copied_bed);
    assert_same(&decode(&original_master, &[])?, &original_bed);
    Ok(())
}

#[test]
fn a_duplicated_track_is_set_apart_and_never_writes_to_the_originals_take() -> Result<()> {
    for api in Api::ALL {
        let (_scratch, studio) = lossless_bed()?;
        let mut original = studio.open(api, 0, stereo())?;
        let mut duplicate = Host::start(api, Plugin::Author, stereo())?;
        duplicate.restore(&original.save()?)?;
        assert_ne!(folder_of(&mut duplicate)?, studio.folder);

        original.play(&noise(2, 5000, 1))?;
        duplicate.play(&noise(2, 9000, 2))?;
        duplicate.deactivate()?;
        assert_same(&decode(&studio.export(&mut original)?, &[])?, &noise(2, 5000, 1));
    }
    Ok(())
}

#[test]
fn settings_that_one_author_loads_reach_the_others() -> Result<()> {
    let (_scratch, mut studio) = lossless_project()?;
    add_pairs(&mut studio, Layout::S51);
    let mut hosts = open_pairs(&studio, 2)?;
    let mut state = studio.state(2);
    state["settings"]["revision"] = 100.into();
    state["settings"]["mixes"][0]["label"] = "Director's cut".into();
    let mut newest = Host::load(Api::Clap, Plugin::Author)?;
    newest.set_field(STATE_KEY, &state)?;
    for host in &mut hosts {
        let mut label = || host.field(STATE_KEY).unwrap()["settings"]["mixes"][0]["label"].clone();
        lamina_tests::host::author::wait_for("the label", || {
            (label() == "Director's cut").then_some(())
        })?;
    }
    Ok(())
}

#[test]
fn live_audio_crosses_processes_by_its_position() -> Result<()> {
    let (_scratch, mut studio) = lossless_project()?;
    add_pairs(&mut studio, Layout::S51);
    let bed = noise(6, 20_000, 1);
    let mut hosts = open_pairs(&studio, 2)?;
    let mut other = OtherProcess::open(&studio, "vst3", 2, 2)?;
    let mut live = LiveProject::open(&studio.folder);
    let mut blocks = [Block::new(6, 960)];
    hosts[1].set("Element gain", "-3")?;
    for (host, pair) in hosts.iter_mut().zip(bed.chunks(2)) {
        host.play(pair)?;
    }
    assert_eq!(live.read(1234, &mut blocks), Readiness::Pending);

    other.play(&bed[4..])?;
    assert_eq!(live.read(1234, &mut blocks), Readiness::Ready);
    let heard: Audio = blocks[0].iter().map(<[f32]>::to_vec).collect();
    assert_same(&heard, &slice(&bed, 1234..2194));
    assert_eq!(live.gain_db(0), -3.0);
    Ok(())
}
