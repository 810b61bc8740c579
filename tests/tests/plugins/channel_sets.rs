//! Tracks whose channels are none of IAMF's formats.

use anyhow::Result;
use lamina_capture::Routing;
use lamina_layout::{Format, Layout};
use lamina_tests::host::{Api, Audio, Track, author::Studio, monitor};
use serde_json::json;

use crate::{daw::*, signal::noise};

const LEN: usize = 4000;

/// `feeds` has, for each channel of the master in `itu` order, the track's channel and its gain.
fn assert_placed(master: &Audio, track: &Audio, feeds: &[Option<(usize, f32)>], what: &str) {
    assert_eq!(master.len(), feeds.len(), "{what}");
    for (channel, (samples, feed)) in master.iter().zip(feeds).enumerate() {
        let wanted = |n: usize| feed.map_or(0.0, |(from, gain)| gain * track[from][n]);
        let error = (0..LEN).map(|n| (samples[n] - wanted(n)).abs()).fold(0.0, f32::max);
        assert!(error < 1e-6, "{what}: channel {channel} is off by {error}");
    }
}

/// From text with a track's channel, or `-`, for each channel of the master.
fn feeds(text: &str) -> Vec<Option<(usize, f32)>> {
    text.split(' ').map(|from| Some((from.parse().ok()?, 1.0))).collect()
}

fn arranged(mask: u64) -> Track {
    Track { arrangement: Some(mask), ..Track::unlabelled(mask.count_ones() as usize) }
}

/// The masks are those of `vstspeaker.h`, whose Ls and Rs are the rears beside Sl and Sr.
#[test]
fn a_vst3_arrangement_goes_into_the_smallest_layout_that_holds_it() -> Result<()> {
    let cases = [
        ("quad", 0x33, "0 1 - - 2 3"),
        ("2.1", 0xb, "0 1 - 2 - -"),
        ("5.0", 0x37, "0 1 2 - 3 4"),
        ("7.0", 0x637, "0 1 2 - 5 6 3 4"),
        ("5.0.4", 0x2_d037, "0 1 2 - 3 4 5 6 7 8"),
        ("7.0.4", 0x2_d637, "0 1 2 - 5 6 3 4 7 8 9 10"),
        ("9.1.4", 0x1800_0000_0002_d63f, "12 13 2 3 4 5 0 1 6 7 8 9 10 11 - -"),
    ];
    for (name, mask, places) in cases {
        let (_scratch, studio) = lossless_bed()?;
        let mut host = studio.open(Api::Vst3, 0, arranged(mask))?;
        let input = host.play(&noise(mask.count_ones() as usize, LEN, 1))?;
        assert_placed(&decode(&studio.export(&mut host)?, &[])?, &input, &feeds(places), name);
    }
    Ok(())
}

/// Straight behind is midway between the rears, so each gets half of the power.
#[test]
fn a_centre_surround_is_panned_alike_in_the_master_and_live() -> Result<()> {
    let (_scratch, studio) = lossless_bed()?;
    let mut author = studio.open(Api::Vst3, 0, arranged(0x13f))?;
    let input = author.play(&noise(7, 4 * LEN, 1))?;
    let behind = Some((6, 0.5_f32.sqrt()));
    let feeds = [feeds("0 1 2 3 4 5"), vec![behind; 2]].concat();

    let mut host = monitor::rendering(Api::Clap, Track::new(Layout::S71))?;
    host.set("Source", "Live")?;
    monitor::store(&mut host, "link", json!({ "project": studio.folder }))?;
    assert_placed(&monitor::hear(&mut host, &vec![vec![0.0; LEN]; 8])?, &input, &feeds, "live");
    assert_placed(&decode(&studio.export(&mut author)?, &[])?, &input, &feeds, "6.1");
    Ok(())
}

fn choose(studio: &mut Studio, track: u64, names: &str) {
    let set: lamina_project::ChannelSet = names.parse().unwrap();
    let (element, format) = ("Bed".into(), set.format());
    let routing = Routing { element, format, channel_set: Some(set), ..Routing::default() };
    studio.settings.route(track, &routing);
}

#[test]
fn the_users_set_wins_over_a_host_that_calls_four_channels_ambisonics() -> Result<()> {
    // Furse-Malham's W is 3 dB down, and AmbiX has W Y Z X.
    let fuma = [vec![Some((0, 2.0_f32.sqrt()))], feeds("2 3 1")].concat();
    for (names, layout, feeds) in
        [("L R Ls Rs", "5.1", feeds("0 1 - - 2 3")), ("W X Y Z", "ambi1", fuma)]
    {
        let (_scratch, mut studio) = lossless_bed()?;
        choose(&mut studio, 0, names);
        let mut host = studio.open(Api::Clap, 0, Track::new(Format::Ambisonic(1)))?;
        let input = host.play(&noise(4, LEN, 1))?;
        let master = decode(&studio.export(&mut host)?, &["--layout", layout])?;
        assert_placed(&master, &input, &feeds, names);
    }
    Ok(())
}

#[test]
fn a_5_0_stem_in_film_order_joins_a_7_1_bed_without_narrowing_it() -> Result<()> {
    let (_scratch, mut studio) = lossless_project()?;
    studio.add_track("Music", 8, "Bed", Layout::S71, 0);
    studio.add_track("Dialogue", 6, "Bed", Layout::S71, 0);
    choose(&mut studio, 1, "L C R Ls Rs");
    let mut music = studio.open(Api::Clap, 0, Track::new(Layout::S71))?;
    let mut dialogue = studio.open(Api::Vst3, 1, Track::unlabelled(6))?;
    music.play(&vec![vec![0.0; LEN]; 8])?;
    music.stop()?;
    let input = dialogue.play(&noise(6, LEN, 1))?;
    let warnings = warnings(&studio, &mut dialogue)?.join("\n");
    assert!(warnings.contains("\"Dialogue\" has audio on channel 6, which 5.0"), "{warnings}");

    studio.try_export(&mut dialogue, "Start despite warnings")?;
    assert_placed(&decode(&studio.master(), &[])?, &input, &feeds("0 2 1 - 3 4 - -"), "5.0");
    Ok(())
}
