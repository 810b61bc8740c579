//! Sources in the master.

use std::{
    io::{BufRead, BufReader, Write},
    ops::Range,
    process::{Child, Command, Stdio},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use lamina_capture::ExportState;
use lamina_tests::{
    audio,
    host::{
        Api, Audio, Host, Plugin,
        author::{STATE_KEY, Studio, wait_for},
        panner::{self, BLOCK},
    },
    tools::{self, Run},
};

use crate::{
    SECOND, assert_close, decode, law, noise, objects, open, project, stereo, take_turn, warnings,
};

/// Plays the flight through a Panner in a process of its own, which lives until its input closes.
fn fly_elsewhere(studio: &Studio, api: &str, index: u64, flight: &Audio) -> Result<Child> {
    let wav = studio.folder.with_file_name(format!("{index}.wav"));
    audio::Audio { sample_rate: SECOND as u32, channels: flight.clone() }.write_wav(&wav, 32);
    let mut daw = Command::new(env!("CARGO_BIN_EXE_daw"));
    daw.args([api, "panner", &studio.state(index).to_string()]);
    let mut daw = daw.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    writeln!(daw.stdin.as_mut().context("no pipe")?, "fly {}", wav.display())?;
    let mut answers = BufReader::new(daw.stdout.as_mut().context("no pipe")?).lines();
    ensure!(answers.any(|line| line.is_ok_and(|line| line == "played")), "the other DAW has ended");
    Ok(daw)
}

fn fly(host: &mut Host, from: usize, flight: &[Vec<f32>]) -> Result<()> {
    host.play_from(from as i64);
    panner::fly(host, &flight.iter().map(|lane| lane[from..].to_vec()).collect::<Audio>())?;
    host.stop()
}

#[test]
fn eight_automated_tracks_in_three_processes_and_both_formats_match_an_independent_render()
-> Result<()> {
    let _turn = take_turn();
    let (scratch, mut studio) = project(0)?;
    for number in 1..=8 {
        panner::add_source(&mut studio, &format!("Track {number}"), true);
    }
    let flights: Vec<_> = (0..8).map(|seed| law::flight(seed, 2 * SECOND)).collect();
    let mut hosts = open(&studio, 6)?;
    for (host, flight) in hosts.iter_mut().zip(&flights) {
        fly(host, 0, flight)?;
    }
    let others = [
        fly_elsewhere(&studio, "clap", 6, &flights[6])?,
        fly_elsewhere(&studio, "vst3", 7, &flights[7])?,
    ];
    let master = decode(&studio.export(&mut hosts[1])?);
    assert_close(&master, &law::render(&flights), 60.0);

    let again = scratch.path().join("again.iamf");
    tools::lamina().arg("encode").arg(studio.project_file()).arg("-o").arg(&again).succeeds();
    assert!(decode(&again) == master, "the command line makes another master");

    let mut state = hosts[0].field(STATE_KEY)?;
    state["settings"]["delivery"]["iamf"] = "2.0".into();
    state["settings"]["revision"] = 1000.into();
    hosts[0].set_field(STATE_KEY, &state)?;
    objects::assert_positions(&studio.export(&mut hosts[0])?, &flights)?;
    others.into_iter().try_for_each(|mut daw| Ok(daw.wait().map(drop)?))
}

#[test]
fn a_movement_alone_is_a_change_that_is_spliced_in_and_a_bad_seam_is_named() -> Result<()> {
    let _turn = take_turn();
    let (_scratch, studio) = project(1)?;
    let host = &mut open(&studio, 1)?[0];
    let mut flight = law::flight(5, 7 * SECOND);
    fly(host, 0, &flight)?;
    flight[3][4 * SECOND..5 * SECOND].fill(0.0);
    fly(host, SECOND, &flight)?;
    assert_close(&decode(&studio.export(host)?), &law::render(&[flight.clone()]), 60.0);

    flight[2].fill(-90.0);
    fly(host, 3 * SECOND, &flight)?;
    assert!(warnings(&studio, host)?.contains("disagree in \"Track 1\""));
    Ok(())
}

#[test]
fn the_same_fast_move_read_in_other_blocks_leaves_no_bad_seam() -> Result<()> {
    let _turn = take_turn();
    let (_scratch, studio) = project(1)?;
    let (host, mut flight) = (&mut open(&studio, 1)?[0], law::flight(11, 5 * SECOND));
    fly(host, 0, &flight)?;
    flight.iter_mut().for_each(|lane| lane.truncate(4 * SECOND));
    fly(host, SECOND / 2 + BLOCK / 2, &flight)?;
    studio.export(host).map(drop)
}

/// Plays the tracks in a new order in every round, each in blocks of any length.
fn fly_together(hosts: &mut [Host], flights: &[Audio], range: Range<usize>) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(range.start as u64);
    let mut tracks = Vec::from_iter(hosts.iter_mut().zip(flights));
    tracks.iter_mut().for_each(|(host, _)| host.play_from(range.start as i64));
    for start in range.step_by(BLOCK) {
        random.shuffle(&mut tracks);
        for (host, flight) in &mut tracks {
            host.set("Azimuth", &format!("{:.2}", flight[2][start]))?;
            host.set("Elevation", &format!("{:.2}", flight[3][start]))?;
            let audio =
                Audio::from_iter(flight[..2].iter().map(|all| all[start..][..BLOCK].into()));
            host.play_in_blocks(&audio, || random.usize(1..BLOCK))?;
        }
    }
    Ok(())
}

#[test]
fn any_order_and_block_size_a_loop_and_a_reopened_project_give_the_same_master() -> Result<()> {
    let _turn = take_turn();
    let (_scratch, studio) = project(3)?;
    let mut flights = [2, 3, 4].map(|seed| law::flight(seed, 5 * SECOND));
    let mut hosts = open(&studio, 3)?;
    fly_together(&mut hosts, &flights, 0..5 * SECOND)?;
    for _lap in 0..2 {
        fly_together(&mut hosts, &flights, SECOND..2 * SECOND)?;
    }
    hosts.iter_mut().try_for_each(Host::stop)?;
    assert_close(&decode(&studio.export(&mut hosts[0])?), &law::render(&flights), 60.0);

    let states: Vec<_> = hosts.iter_mut().map(Host::save).collect::<Result<_>>()?;
    hosts.clear();
    for state in states {
        // Some hosts start a plugin before they load its state.
        let mut host = Host::start(Api::Clap, Plugin::Panner, stereo())?;
        host.restore(&state)?;
        hosts.push(host);
    }
    flights[2][3][3 * SECOND..4 * SECOND].fill(0.0);
    fly_together(&mut hosts, &flights, SECOND / 2..5 * SECOND)?;
    hosts.iter_mut().try_for_each(Host::stop)?;
    assert_close(&decode(&studio.export(&mut hosts[2])?), &law::render(&flights), 60.0);
    Ok(())
}

#[test]
fn a_source_that_the_host_skips_for_a_while_is_named_until_that_part_is_played_again() -> Result<()>
{
    let _turn = take_turn();
    let (_scratch, studio) = project(2)?;
    let (mut hosts, sound) = (open(&studio, 2)?, noise(2, SECOND, 1));
    let mut play = |skips_second: Option<i64>| {
        for second in 0..3 {
            std::thread::sleep(Duration::from_millis(50));
            for host in hosts.iter_mut().take(if skips_second == Some(second) { 1 } else { 2 }) {
                host.play_from(second * SECOND as i64);
                host.play(&sound)?;
            }
        }
        hosts.iter_mut().try_for_each(Host::stop)?;
        studio.try_export(&mut hosts[0], "Start")
    };
    assert!(matches!(play(None)?, ExportState::Done { .. }));
    let said = format!("{:?}", play(Some(1))?);
    assert!(said.contains("Track 2\\\" did not play from 0:01.000 to 0:02.000"), "{said}");
    assert!(matches!(play(None)?, ExportState::Done { .. }));
    Ok(())
}

#[test]
fn deleted_suspended_bypassed_muted_and_silent_sources_are_named() -> Result<()> {
    let _turn = take_turn();
    let (_scratch, studio) = project(6)?;
    let mut hosts = open(&studio, 6)?;
    let (sound, silence) = (noise(2, SECOND, 1), vec![vec![0.0; SECOND]; 2]);
    for skipped in [None, Some(3)] {
        hosts.iter_mut().for_each(|host| host.play_from(0));
        for _half in 0..2 {
            std::thread::sleep(Duration::from_millis(200));
            for (index, host) in hosts.iter_mut().enumerate().filter(|(n, _)| Some(*n) != skipped) {
                host.play(if index == 4 { &silence } else { &sound })?;
            }
        }
        hosts.iter_mut().try_for_each(Host::stop)?;
    }
    hosts[2].set("Bypass", "On")?;
    hosts[2].stop()?;
    // This also waits until the project knows.
    hosts[2].activate(stereo())?;
    hosts[1].deactivate()?;
    hosts.pop();
    let said = warnings(&studio, &mut hosts[0])?;
    let problems = ["is suspended", "is bypassed", "did not play", "is silent", "is missing"];
    for (problem, number) in problems.iter().zip(2..) {
        assert!(said.contains(&format!("\"Track {number}\" {problem}")), "{problem} in:\n{said}");
    }
    assert!(!said.contains("Track 1"), "{said}");
    Ok(())
}

#[test]
fn silence_takes_no_room_and_more_sources_take_no_more_threads() -> Result<()> {
    if lamina_skip::off_linux("Linux's /proc") {
        return Ok(());
    }
    let _turn = take_turn();
    let threads = || -> Result<usize> {
        let tasks = std::fs::read_dir("/proc/self/task")?.flatten();
        let names = tasks.filter_map(|task| std::fs::read_to_string(task.path().join("comm")).ok());
        Ok(names.filter(|name| name.starts_with("lamina-")).count())
    };
    let (_scratch, studio) = project(1)?;
    let mut host = open(&studio, 1)?.remove(0);
    let mut flight = law::flight(1, 3 * SECOND);
    for (lane, values) in flight.iter_mut().enumerate() {
        values[if lane < 2 { SECOND / 10 } else { 0 }..].fill(0.0);
    }
    host.play(&flight[..2])?;
    assert_close(&decode(&studio.export(&mut host)?), &law::render(&[flight]), 90.0);
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let pass = studio.folder.join("takes/000000000000/pass-00001.wav").metadata()?;
        assert!(pass.blocks() * 512 < pass.len() / 10, "{} blocks", pass.blocks());
    }

    let (_scratch, many) = project(12)?;
    let before = threads()?;
    let more = (0..12).map(|n| panner::open(&many, Api::Clap, n, stereo()));
    let more: Vec<_> = more.collect::<Result<_>>()?;
    assert!((1..=before).contains(&threads()?));
    drop((more, host));
    wait_for("the threads to end", || threads().ok().filter(|&n| n == 0))?;
    Ok(())
}
