//! One Author, from the host's buffers to the master.

use std::fs;

use anyhow::Result;
use lamina::Codec;
use lamina_capture::{ExportState, ExportStatus, Routing};
use lamina_layout::{Format, Layout, Order};
use lamina_tests::host::{
    Api, Audio, Host, Plugin, Track,
    author::{STATE_KEY, Studio, folder_of, press_export, wait_for},
};
use lamina_tests::tools::{self, Run};

use crate::{daw::*, signal::noise};

const LADDER: [Layout; 4] = [Layout::Stereo, Layout::S312, Layout::S512, Layout::S714];

/// The channels of `audio`, which is in `itu` order, at these indices.
fn pick(audio: &Audio, indices: &[usize]) -> Audio {
    indices.iter().map(|&index| audio[index].clone()).collect()
}

/// VST3's `k71_4` has the rears before the sides.
const K71_4: [usize; 12] = [0, 1, 2, 3, 6, 7, 4, 5, 8, 9, 10, 11];

#[test]
fn the_master_is_byte_for_byte_the_command_lines() -> Result<()> {
    let bed = noise(12, SECOND + 123, 1);
    for (codec, name) in [(Codec::Opus, "opus"), (Codec::Flac, "flac")] {
        let scratch = tempfile::tempdir()?;
        let (wav, expected) = (scratch.path().join("bed.wav"), scratch.path().join("cli.iamf"));
        write_wav(&wav, &bed);
        lamina(
            "encode",
            &wav,
            &expected,
            &["--layers", "stereo,3.1.2,5.1.2,7.1.4", "--codec", name],
        )?;
        let expected = fs::read(expected)?;

        for (api, input) in [(Api::Clap, bed.clone()), (Api::Vst3, pick(&bed, &K71_4))] {
            let scratch = tempfile::tempdir()?;
            let mut studio = Studio::with_bed(scratch.path(), &LADDER)?;
            studio.settings.delivery.codec = codec;
            let mut host = studio.open(api, 0, Track::new(Layout::S714))?;
            assert_same(&host.play(&input)?, &input);
            assert!(fs::read(studio.export(&mut host)?)? == expected, "{api:?}, {name}");
            assert!(
                fs::read(encode_takes(&studio)?)? == expected,
                "{api:?}, {name}, from the takes"
            );
        }
    }
    Ok(())
}

#[test]
fn a_new_author_needs_only_arm_and_export() -> Result<()> {
    for api in Api::ALL {
        let mut host = Host::start(api, Plugin::Author, Track::new(Layout::S51))?;
        let studio = Studio { folder: folder_of(&mut host)?, settings: Default::default() };
        host.play(&noise(6, 2 * SECOND, 1))?;
        let unarmed = studio.try_export(&mut host, "Start")?;
        assert!(matches!(&unarmed, ExportState::Failed(why) if why.contains("Arm")), "{unarmed:?}");

        host.set("Arm", "On")?;
        host.play_from(0);
        let (wav, expected) = (studio.folder.join("bed.wav"), studio.folder.join("cli.iamf"));
        write_wav(&wav, &host.play(&noise(6, 10_000, 1))?);
        lamina("encode", &wav, &expected, &[])?;
        assert!(fs::read(studio.export(&mut host)?)? == fs::read(expected)?);
        drop(host);
        fs::remove_dir_all(studio.folder)?;
    }
    Ok(())
}

#[test]
fn the_layout_starts_as_the_host_says() -> Result<()> {
    let layouts =
        [Layout::Mono, Layout::S312, Layout::S51, Layout::S512, Layout::S514, Layout::S916];
    for api in Api::ALL {
        for format in layouts.map(Format::from).into_iter().chain([2, 3].map(Format::Ambisonic)) {
            let (_scratch, studio) = lossless_bed()?;
            let mut host = studio.open(api, 0, Track::new(format))?;
            let element = host.field(STATE_KEY)?["settings"]["elements"][0].clone();
            assert_eq!(element["format"], format.to_string(), "{api:?}");
            if let Format::Layout(layout) = format {
                let input = noise(format.channels(), 2000, 1);
                host.play(&input)?;
                assert_same(
                    &decode(&studio.export(&mut host)?, &["--layout", layout.name()])?,
                    &input,
                );
            }
        }
    }
    Ok(())
}

#[test]
fn the_users_order_wins_over_the_hosts_even_after_the_capture() -> Result<()> {
    let bed = noise(12, 5000, 1);
    for api in Api::ALL {
        let (_scratch, mut studio) = lossless_bed()?;
        let mut host = studio.open(api, 0, Track::new(Layout::S714))?;
        // L C R Lss Rss Lrs Rrs LFE, then the tops.
        host.play(&pick(&bed, &[0, 2, 1, 4, 5, 6, 7, 3, 8, 9, 10, 11]))?;
        let (element, format) = ("Bed".into(), Layout::S714.into());
        studio
            .settings
            .route(0, &Routing { element, format, order: Order::Film, ..Routing::default() });
        host.set_field(STATE_KEY, &studio.state(0))?;
        assert_same(&decode(&studio.export(&mut host)?, &[])?, &bed);
    }
    Ok(())
}

#[test]
fn a_doubtful_layout_and_channels_that_are_left_out_are_named() -> Result<()> {
    let (_scratch, studio) = lossless_bed()?;
    let mut host = studio.open(Api::Vst3, 0, Track::unlabelled(14))?;
    host.play(&noise(14, 2000, 1))?;
    let warnings = warnings(&studio, &mut host)?;
    assert_eq!(warnings[0], "\"Bed\" has audio on channel 13, which 7.1.4 leaves out.");
    assert!(warnings[1].contains("does not say what the 14 channels"), "{warnings:?}");
    Ok(())
}

#[test]
fn a_saved_state_brings_back_the_settings_and_the_take_in_either_api() -> Result<()> {
    let bed = noise(12, 5000, 1);
    for (saving, loading) in [(Api::Clap, Api::Vst3), (Api::Vst3, Api::Clap)] {
        let (_scratch, studio) = lossless_bed()?;
        let mut host = studio.open(saving, 0, Track::new(Layout::S714))?;
        host.play(&if saving == Api::Vst3 { pick(&bed, &K71_4) } else { bed.clone() })?;
        fs::remove_file(studio.export(&mut host)?)?;
        host.set("Element gain", "-4.5")?;
        host.set("Scene", "Effect")?;
        host.stop()?;
        let state = host.save()?;
        drop(host);
        // The state alone must be enough.
        fs::remove_file(studio.folder.join("settings.json"))?;

        let mut host = Host::load(loading, Plugin::Author)?;
        host.restore(&state)?;
        host.activate(Track::new(Layout::S714))?;
        let shown = ["Arm", "Element gain", "Scene", "Export"].map(|name| host.get(name).unwrap());
        let shown = shown.each_ref().map(|text| text.trim_end_matches(" dB"));
        assert_eq!(shown, ["On", "-4.50", "Effect", "Start"]);
        assert_same(&decode(&studio.export(&mut host)?, &[])?, &bed);
    }
    Ok(())
}

#[test]
fn the_range_is_exact_to_the_sample_and_may_reach_into_the_pre_roll() -> Result<()> {
    let input = noise(2, 9000, 1);
    for api in Api::ALL {
        let (_scratch, mut studio) = lossless_bed()?;
        studio.settings.set_range(Some(-77..4321), 48_000);
        let mut host = studio.open(api, 0, Track::new(Layout::Stereo))?;
        host.play_from(-1000);
        host.play(&input)?;
        assert_same(&decode(&studio.export(&mut host)?, &[])?, &slice(&input, 923..5321));
    }
    Ok(())
}

#[test]
fn a_render_makes_the_master_even_if_the_plugin_is_destroyed_at_once() -> Result<()> {
    let input = noise(2, 20 * SECOND, 1);
    for (api, offline) in Api::ALL.into_iter().flat_map(|api| [(api, true), (api, false)]) {
        let (_scratch, mut studio) = lossless_bed()?;
        studio.settings.delivery.export_when_render_ends = true;
        let mut host = studio.open(api, 0, Track { offline, ..Track::new(Layout::Stereo) })?;
        // A render that the host announces counts however short it is.
        let input = slice(&input, 0..if offline { 2000 } else { input[0].len() });
        host.play(&input)?;
        drop(host);
        assert_same(&decode(&studio.master(), &[])?, &input);
    }
    Ok(())
}

#[test]
fn a_cancelled_export_leaves_the_earlier_master() -> Result<()> {
    for api in Api::ALL {
        let (_scratch, mut studio) = lossless_bed()?;
        // An hour of Opus, so that it cannot finish first.
        studio.settings.delivery.codec = Codec::Opus;
        studio.settings.set_range(Some(0..3600 * 48_000), 48_000);
        let mut host = studio.open(api, 0, Track::new(Layout::S714))?;
        fs::write(studio.master(), "earlier")?;
        host.play(&noise(12, 2000, 1))?;

        press_export(&mut host, "Start despite warnings")?;
        let state = || ExportStatus::load(&studio.folder).state;
        let under_way =
            || matches!(state(), ExportState::Running { progress, .. } if progress > 0.0);
        wait_for("progress", || under_way().then_some(()))?;
        press_export(&mut host, "Cancel")?;
        wait_for("the cancel", || (state() == ExportState::Idle).then_some(()))?;
        drop(host);

        assert_eq!(fs::read(studio.master())?, b"earlier");
        let mut names = fs::read_dir(&studio.folder)?.map(|entry| entry.unwrap().path());
        assert_eq!(names.find(|path| path.extension().is_some_and(|kind| kind == "part")), None);
    }
    Ok(())
}

#[test]
fn an_output_that_cannot_be_written_is_named() -> Result<()> {
    for api in Api::ALL {
        let (scratch, mut studio) = lossless_bed()?;
        studio.settings.delivery.output = Some(scratch.path().join("nowhere").join("film.iamf"));
        let mut host = studio.open(api, 0, Track::new(Layout::Stereo))?;
        host.play(&noise(2, 2000, 1))?;
        let state = studio.try_export(&mut host, "Start")?;
        assert!(
            matches!(&state, ExportState::Failed(why) if why.contains("film.iamf")),
            "{state:?}"
        );
    }
    Ok(())
}

#[test]
fn the_test_signal_walks_the_channels_and_stays_out_of_takes_and_renders() -> Result<()> {
    let input = noise(6, 7 * SECOND, 1);
    for api in Api::ALL {
        let mut host = Host::start(api, Plugin::Author, Track::new(Layout::S51))?;
        host.set("Test signal", "On")?;
        let output = host.play(&input)?;
        for second in 0..7 {
            let part = slice(&output, second * SECOND..(second + 1) * SECOND);
            let sounding = (0..6).filter(|&channel| part[channel].iter().any(|&x| x != 0.0));
            assert_eq!(sounding.collect::<Vec<_>>(), [second % 6]);
        }

        let short = slice(&input, 0..2000);
        host.activate(Track { offline: true, ..Track::new(Layout::S51) })?;
        assert_same(&host.play(&short)?, &short);

        let (_scratch, studio) = lossless_bed()?;
        let mut armed = studio.open(api, 0, Track::new(Layout::S51))?;
        armed.set("Test signal", "On")?;
        assert_same(&armed.play(&short)?, &short);
    }
    Ok(())
}

#[test]
fn the_video_the_drc_sets_and_the_report_are_as_on_the_command_line() -> Result<()> {
    let (scratch, mut studio) = lossless_bed()?;
    let [video, wav, expected] =
        ["picture.mp4", "bed.wav", "cli.mp4"].map(|name| scratch.path().join(name));
    tools::ffmpeg().words("-f lavfi -i testsrc=s=64x48:d=1 -c:v libx264").arg(&video).succeeds();
    studio.settings.delivery.output = Some(scratch.path().join("film.mp4"));
    studio.settings.delivery.video = Some(video.clone());
    studio.settings.delivery.report = true;
    studio.settings.delivery.drc = vec!["night".into()];
    let mut host = studio.open(Api::Clap, 0, Track::new(Layout::Stereo))?;
    write_wav(&wav, &host.play(&noise(2, SECOND, 1))?);
    lamina(
        "encode",
        &wav,
        &expected,
        &["--drc", "night", "--video", &video.to_string_lossy(), "--codec", "pcm"],
    )?;
    assert!(fs::read(studio.export(&mut host)?)? == fs::read(expected)?);
    assert!(fs::read_to_string(scratch.path().join("film.html"))?.contains("film.mp4"));
    Ok(())
}

#[test]
fn a_state_and_a_take_of_version_1_still_open() -> Result<()> {
    let fixture = tools::repository().join("tests/fixtures/author-v1");
    let take = "takes/00000000002a";
    for api in Api::ALL {
        let (_scratch, studio) = lossless_bed()?;
        fs::create_dir_all(studio.folder.join(take))?;
        for name in ["take.json", "pass-00001.wav", "pass-00002.wav"] {
            fs::copy(fixture.join(take).join(name), studio.folder.join(take).join(name))?;
        }
        let mut host = Host::load(api, Plugin::Author)?;
        // The folder is in a string inside a string.
        let folder = studio.folder.to_string_lossy().replace('\\', "/");
        host.restore(
            fs::read_to_string(fixture.join("state.json"))?.replace("FOLDER", &folder).as_bytes(),
        )?;
        host.activate(Track::new(Layout::Stereo))?;
        assert_eq!([host.get("Arm")?, host.get("Scene")?], ["On", "Dialogue"]);

        let master = studio.export(&mut host)?;
        let info = lamina::Master::open(&master)?.info().sequences[0].clone();
        assert_eq!(
            (info.codec, info.mixes[0].name().to_owned()),
            (Some(Codec::Flac), "Cinema".into())
        );
        // The range is 10 to 90, and the second pass covers 40 to 60. Its gain undoes the mix's.
        let left = (10..90).map(|at| if (40..60).contains(&at) { 0.5 } else { 0.25 });
        assert_same(&decode(&master, &[])?, &[left.clone().collect(), left.map(|x| -x).collect()]);
    }
    Ok(())
}
