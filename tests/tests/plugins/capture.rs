//! What ends up in a take, whatever the host's transport does.

use anyhow::Result;
use lamina_capture::ExportState;
use lamina_layout::Layout;
use lamina_tests::host::{Api, Audio, Track, author::wait_for};

use crate::{daw::*, signal::noise};

fn stereo() -> Track {
    Track::new(Layout::Stereo)
}

fn overwrite(audio: &mut Audio, at: usize, patch: &Audio) {
    for (channel, patch) in audio.iter_mut().zip(patch) {
        channel[at..at + patch.len()].copy_from_slice(patch);
    }
}

#[test]
fn jumps_pre_roll_and_any_block_size_work_at_any_rate() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(5);
    for api in Api::ALL {
        for sample_rate in [44_100, 48_000, 96_000] {
            let (_scratch, studio) = lossless_bed()?;
            let mut host =
                studio.open(api, 0, Track { sample_rate, max_block: 8192, ..stereo() })?;
            let (pre_roll, piece) = (3000, 60_000);
            let expected = noise(2, 4 * piece, 1);
            for index in [2, 0, 3, 1] {
                host.play_from((index * piece) as i64 - pre_roll as i64);
                let audio = slice(&expected, index * piece..(index + 1) * piece);
                host.play_in_blocks(&audio, || match random.u8(..4) {
                    0 => 1,
                    1 => 8192,
                    _ => random.usize(1..=700),
                })?;
            }
            assert_same(
                &decode(&studio.export(&mut host)?, &[])?,
                &slice(&expected, pre_roll..4 * piece),
            );
        }
    }
    Ok(())
}

#[test]
fn a_loop_keeps_its_last_lap_and_does_not_fill_the_disk() -> Result<()> {
    for api in Api::ALL {
        let (_scratch, studio) = lossless_bed()?;
        let mut host = studio.open(api, 0, stereo())?;
        for lap in 0..=20 {
            host.play_from(5000);
            host.play(&noise(2, 3000, lap))?;
        }
        assert_same(&decode(&studio.export(&mut host)?, &[])?, &noise(2, 3000, 20));
        wait_for("the old laps to go", || (pass_files(&studio) == 1).then_some(()))?;
    }
    Ok(())
}

#[test]
fn a_render_at_another_rate_replaces_what_was_played() -> Result<()> {
    let (_scratch, studio) = lossless_bed()?;
    let mut host = studio.open(Api::Vst3, 0, Track { sample_rate: 44_100, ..stereo() })?;
    host.play(&noise(2, 44_100, 1))?;
    host.activate(stereo())?;
    let render = noise(2, SECOND, 2);
    host.play_from(0);
    host.play(&slice(&render, 0..SECOND / 2))?;
    let expected = "\"Bed\" also has 2-channel audio at 44100 Hz, which is left out.";
    assert_eq!(warnings(&studio, &mut host)?, [expected]);

    host.play_from(SECOND as i64 / 2);
    host.play(&slice(&render, SECOND / 2..SECOND))?;
    assert_same(&decode(&studio.export(&mut host)?, &[])?, &render);
    Ok(())
}

#[test]
fn a_render_far_faster_than_real_time_loses_nothing() -> Result<()> {
    // Ten times what the host may be ahead of the disk.
    let input = noise(12, 20 * SECOND, 1);
    for (api, offline) in [(Api::Clap, false), (Api::Vst3, false), (Api::Vst3, true)] {
        let (_scratch, studio) = lossless_bed()?;
        let mut host =
            studio.open(api, 0, Track { offline, max_block: 8192, ..Track::unlabelled(12) })?;
        host.play(&input)?;
        drop(host);
        let take = studio.folder.join("takes/000000000000/pass-00001.wav");
        assert_same(&read_wav(&take), &input);
    }
    Ok(())
}

#[test]
fn a_gap_is_named_and_the_export_goes_on_only_if_the_user_says_so() -> Result<()> {
    for api in Api::ALL {
        let (_scratch, studio) = lossless_bed()?;
        let mut host = studio.open(api, 0, stereo())?;
        let mut expected = vec![vec![0.0; 36_000]; 2];
        for start in [0, 18_000, 30_000] {
            let audio = noise(2, 6000, start as u64);
            host.play_from(start as i64);
            host.play(&audio)?;
            overwrite(&mut expected, start, &audio);
        }
        let gaps = [
            "\"Bed\" was not captured from 0:00.125 to 0:00.375.",
            "\"Bed\" was not captured from 0:00.500 to 0:00.625.",
        ];
        assert_eq!(warnings(&studio, &mut host)?, gaps);
        assert!(!studio.master().exists());

        let state = studio.try_export(&mut host, "Start despite warnings")?;
        assert!(matches!(state, ExportState::Done { .. }), "{state:?}");
        assert_same(&decode(&studio.master(), &[])?, &expected);
    }
    Ok(())
}

#[test]
fn gain_automation_reaches_the_master_and_leaves_the_track_alone() -> Result<()> {
    let third = noise(2, 12_000, 1);
    for api in Api::ALL {
        let (_scratch, studio) = lossless_bed()?;
        let mut host = studio.open(api, 0, stereo())?;
        let gains_db = [0.0, -12.0, 6.0];
        for db in gains_db {
            host.set("Element gain", &db.to_string())?;
            assert_same(&host.play(&third)?, &third);
        }
        let decoded = decode(&studio.export(&mut host)?, &[])?;
        for (index, db) in gains_db.into_iter().enumerate() {
            // Past the ramp that keeps a step from clicking.
            for at in 1000..12_000 {
                let expected = third[1][at] * 10_f32.powf(db / 20.0);
                let got = decoded[1][index * 12_000 + at];
                assert!((got - expected).abs() < 1e-5, "{api:?} at {db} dB: {got}, not {expected}");
            }
        }
    }
    Ok(())
}

#[test]
fn scene_automation_sets_the_down_mix_of_the_master() -> Result<()> {
    let mut second = vec![vec![0.0; SECOND]; 8];
    second[6] = noise(1, SECOND, 1).remove(0);
    // Lrs reaches Ls of 5.1 times beta (IAMF clause 3.8.2).
    let betas = [("Dialogue", 0.707), ("Effect", 0.866), ("Default", 1.0)];
    for api in Api::ALL {
        let (_scratch, mut studio) = lossless_bed()?;
        studio.settings.elements[0].layers = vec![Layout::S51];
        let mut host = studio.open(api, 0, Track::unlabelled(8))?;
        for (scene, _) in betas {
            host.set("Scene", scene)?;
            host.play(&second)?;
        }
        let ls = decode(&studio.export(&mut host)?, &["--layout", "5.1"])?.remove(4);
        for (index, (scene, beta)) in betas.into_iter().enumerate() {
            let error = |at: usize| (ls[index * SECOND + at] - beta * second[6][at]).abs();
            assert!((2000..SECOND - 2000).all(|at| error(at) < 1e-4), "{api:?}, {scene}");
        }
    }
    Ok(())
}
