//! The Monitor plays the sources.

use anyhow::Result;
use lamina::Layout;
use lamina_tests::host::{
    Api, Audio, Host, Plugin, Track,
    author::Studio,
    monitor,
    panner::{self, BLOCK},
};
use serde_json::json;

use crate::{SECOND, assert_close, law, noise, open, project, take_turn};

/// A live Monitor of the only open project, in a render, so that a busy machine does not matter.
fn monitor(api: Api, track: Track, is_direct: bool) -> Result<Host> {
    let mut host = Host::load(api, Plugin::Monitor)?;
    let on = json!({ "bool": true });
    let mut params =
        json!({ "source": { "i32": 1 }, "print": on, "direct": { "bool": is_direct } });
    if api == Api::Vst3 {
        // 7.1.4. VST3 hosts may switch the extra outputs on unasked, so the user must say.
        params["track"] = json!({ "i32": 9 });
    }
    host.restore(json!({ "params": params, "fields": {} }).to_string().as_bytes())?;
    host.activate(Track { offline: true, ..track })?;
    Ok(host)
}

/// Runs the first Panner before the Monitors and the second after them, and returns what each
/// Monitor played, without its latency.
fn listen(
    studio: &Studio,
    tracks: &[(Api, Track)],
    is_direct: bool,
    is_playing: bool,
) -> Result<(Vec<Audio>, Audio)> {
    let mut sources = open(studio, 2)?;
    let monitors = tracks.iter().map(|&(api, track)| monitor(api, track, is_direct));
    let mut monitors: Vec<_> = monitors.collect::<Result<_>>()?;
    sources.iter_mut().chain(&mut monitors).for_each(|host| host.playing = is_playing);
    let flights = [law::flight(1, SECOND), law::flight(6, SECOND)];
    let mut heard = vec![vec![Vec::new(); 12]; monitors.len()];
    for start in (0..SECOND).step_by(BLOCK) {
        let block =
            |n: usize| flights[n].iter().map(|l| l[start..][..BLOCK].to_vec()).collect::<Audio>();
        panner::fly(&mut sources[0], &block(0))?;
        for (monitor, heard) in monitors.iter_mut().zip(&mut heard) {
            let played = monitor.play(&vec![vec![0.0; BLOCK]; 12])?;
            heard.iter_mut().zip(played).for_each(|(all, played)| all.extend(played));
        }
        panner::fly(&mut sources[1], &block(1))?;
    }
    let latency = monitors[0].latency();
    assert_eq!(latency, if is_direct { 1024 } else { 5760 });
    heard.iter_mut().flatten().for_each(|channel| drop(channel.drain(..latency)));
    let mut expected = law::render(&flights);
    expected.iter_mut().for_each(|channel| channel.truncate(SECOND - latency));
    Ok((heard, expected))
}

#[test]
fn sources_are_heard_in_step_coded_and_direct_playing_and_stopped() -> Result<()> {
    let _turn = take_turn();
    for (is_direct, is_playing) in [(false, true), (true, true), (true, false), (false, false)] {
        println!("direct: {is_direct}, playing: {is_playing}");
        let (_scratch, studio) = project(2)?;
        let tracks = [(Api::Clap, Track::new(Layout::S714))];
        let (heard, expected) = listen(&studio, &tracks, is_direct, is_playing)?;
        assert_close(&heard[0], &expected, 60.0);
    }
    Ok(())
}

#[test]
fn extra_vst3_outputs_are_silent_until_asked_for_and_need_not_all_be_on() -> Result<()> {
    let _turn = take_turn();
    let track = Track { is_split: true, offline: true, ..Track::unlabelled(10) };
    let (mut host, input) = (monitor::rendering(Api::Vst3, track)?, noise(10, SECOND / 2, 1));
    let heard = monitor::hear(&mut host, &input)?;
    assert!(heard[..2] == input[..2] && heard[2..].iter().flatten().all(|&sample| sample == 0.0));
    Ok(())
}

#[test]
fn six_stereo_outputs_equal_the_twelve_channel_output() -> Result<()> {
    let _turn = take_turn();
    let (wide, split) =
        (Track::new(Layout::S714), Track { is_split: true, ..Track::unlabelled(12) });
    for is_direct in [false, true] {
        let (_scratch, studio) = project(2)?;
        let tracks = [(Api::Clap, wide), (Api::Clap, split), (Api::Vst3, split)];
        let (heard, expected) = listen(&studio, &tracks, is_direct, true)?;
        assert_close(&heard[0], &expected, 60.0);
        assert!(heard[1] == heard[0] && heard[2] == heard[0], "direct: {is_direct}");
    }
    Ok(())
}
