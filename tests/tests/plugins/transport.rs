//! The master is the mix, whatever a mixer does with a real transport.

use std::{fs, ops::Range, time::Duration};

use anyhow::Result;
use lamina_capture::{ExportState, Punch};
use lamina_layout::Layout;
use lamina_tests::host::{
    Api, Audio, Track,
    author::{STATE_KEY, Studio, wait_for},
    transport::{Habits, Transport},
};
use tempfile::TempDir;

use crate::{daw::*, signal::noise};

const S: i64 = SECOND as i64;

/// Noise with two pauses, in which a host's silence agrees with the mix.
fn mix(channels: usize, seed: u64) -> Audio {
    let mut audio = noise(channels, 8 * SECOND, seed);
    for channel in &mut audio {
        channel[SECOND..SECOND + 9000].fill(0.0);
        channel[6 * SECOND..6 * SECOND + 30_000].fill(0.0);
    }
    audio
}

/// Tones, in which a step between two samples stands out. None moves by more than 0.005 a sample.
fn tones(hz: f32) -> Audio {
    let sample = |at: usize, phase: f32| {
        let x = 0.125
            * (std::f64::consts::TAU * f64::from(hz) * at as f64 / 48e3 + f64::from(phase)).sin();
        ((x * 8_388_608.0).round() / 8_388_608.0) as f32
    };
    [0.0, 1.0].map(|phase| (0..8 * SECOND).map(|at| sample(at, phase)).collect()).into()
}

fn with_change(mix: &Audio, other: &Audio, range: Range<i64>) -> Audio {
    let range = range.start as usize..range.end as usize;
    let mut changed = mix.clone();
    for (channel, other) in changed.iter_mut().zip(other) {
        channel[range.clone()].copy_from_slice(&other[range.clone()]);
    }
    changed
}

fn stereo(api: Api, mix: Audio) -> Result<(TempDir, Studio, Transport)> {
    let (scratch, studio) = lossless_bed()?;
    let track = studio.open(api, 0, Track::new(Layout::Stereo))?;
    Ok((scratch, studio, Transport::new(vec![track], mix, 1)))
}

fn bounced(api: Api, mix: Audio) -> Result<(TempDir, Studio, Transport)> {
    let (scratch, studio, mut transport) = stereo(api, mix)?;
    transport.bounce()?;
    Ok((scratch, studio, transport))
}

/// The export must ask nothing, and the takes' project must give the same bytes.
fn master(studio: &Studio, transport: &mut Transport) -> Result<Audio> {
    transport.stop()?;
    let master = studio.export(&mut transport.tracks[0])?;
    assert!(fs::read(encode_takes(studio)?)? == fs::read(&master)?);
    decode(&master, &[])
}

fn master_despite(studio: &Studio, transport: &mut Transport) -> Result<Audio> {
    let state = studio.try_export(&mut transport.tracks[0], "Start despite warnings")?;
    assert!(matches!(state, ExportState::Done { .. }), "{state:?}");
    assert!(fs::read(encode_takes(studio)?)? == fs::read(studio.master())?);
    decode(&studio.master(), &[])
}

fn after_random_moves(studio: &Studio, mut transport: Transport, moves: usize) -> Result<()> {
    transport.bounce()?;
    for _ in 0..moves {
        println!("{}", transport.random_move()?);
    }
    assert_same(&master(studio, &mut transport)?, &transport.mix);
    Ok(())
}

#[test]
fn random_moves_over_an_unchanged_mix_change_nothing() -> Result<()> {
    let seeds = std::env::var("LAMINA_SEEDS").map_or(Ok(8), |seeds| seeds.parse())?;
    for (seed, api) in (0..seeds).zip(Api::ALL.into_iter().cycle()) {
        println!("seed {seed}");
        let (_scratch, studio, mut transport) = stereo(api, mix(2, seed))?;
        transport.random.seed(seed);
        after_random_moves(&studio, transport, 25)?;
    }
    Ok(())
}

#[test]
fn random_moves_change_nothing_with_six_linked_authors() -> Result<()> {
    let (_scratch, mut studio) = lossless_project()?;
    (0..6).for_each(|pair| {
        studio.add_track(&format!("Pair {pair}"), 2, "Bed", Layout::S714, 2 * pair)
    });
    let open = |index| studio.open(Api::ALL[index as usize % 2], index, Track::new(Layout::Stereo));
    let tracks = (0..6).map(open).collect::<Result<_>>()?;
    after_random_moves(&studio, Transport::new(tracks, mix(12, 1), 100), 20)
}

#[test]
fn winding_and_an_unchanged_replay_leave_no_files() -> Result<()> {
    for api in Api::ALL {
        let (_scratch, studio, mut transport) = bounced(api, mix(2, 1))?;
        transport.wind(0, 1.5, 1900)?;
        transport.wind(20 * S, -1.0, 200)?;
        transport.scrub(0..20 * S, 30)?;
        transport.stop()?;
        transport.play(2 * S..6 * S, Habits::REAL)?;
        assert_same(&master(&studio, &mut transport)?, &transport.mix);
        wait_for("the replay to go", || (pass_files(&studio) == 1).then_some(()))?;
    }
    Ok(())
}

#[test]
fn a_change_gets_in_exactly_and_audio_that_is_not_armed_stays_out() -> Result<()> {
    for api in Api::ALL {
        let (_scratch, studio, mut transport) = bounced(api, mix(2, 1))?;
        let expected = with_change(&transport.mix, &mix(2, 2), 3 * S..5 * S);
        transport.mix = expected.clone();
        transport.play(2 * S..5 * S + 12_000, Habits { rounds: true, ..Habits::REAL })?;
        transport.tracks[0].set("Arm", "Off")?;
        transport.mix = mix(2, 3);
        transport.bounce()?;
        assert_same(&master(&studio, &mut transport)?, &expected);
    }
    Ok(())
}

#[test]
fn a_change_that_goes_on_past_its_pass_is_crossfaded_and_both_seams_are_named() -> Result<()> {
    let (old, new) = (tones(200.0), tones(290.0));
    let (_scratch, studio, mut transport) = bounced(Api::Vst3, old.clone())?;
    transport.mix = new.clone();
    transport.play(S..7 * S, Habits::REAL)?;
    let named = warnings(&studio, &mut transport.tracks[0])?;
    assert!(
        matches!(&named[..], [a, b] if a.contains("seam at 0:02.9") && b.contains("seam at 0:06.5")),
        "{named:?}"
    );

    let master = master_despite(&studio, &mut transport)?;
    for (expected, range) in
        [(&old, 0..140_000), (&new, 144_000..312_000), (&old, 316_000..8 * SECOND)]
    {
        assert_same(&slice(&master, range.clone()), &slice(expected, range));
    }
    assert!(
        master
            .iter()
            .flat_map(|channel| channel.array_windows())
            .all(|[a, b]| (a - b).abs() < 0.0052)
    );

    // Playing across a seam mends it.
    transport.play(0..4 * S, Habits::default())?;
    transport.play(4 * S..8 * S, Habits::default())?;
    assert_same(&self::master(&studio, &mut transport)?, &new);
    Ok(())
}

#[test]
fn a_reverb_that_is_still_cold_at_the_seam_is_named() -> Result<()> {
    let (_scratch, studio, mut transport) = bounced(Api::Clap, noise(2, 8 * SECOND, 1))?;
    transport.play(S..7 * S, Habits { cold: 4 * SECOND, ..Habits::REAL })?;
    let named = warnings(&studio, &mut transport.tracks[0])?;
    assert!(matches!(&named[..], [only] if only.contains("seam at 0:02.9")), "{named:?}");
    Ok(())
}

#[test]
fn a_change_too_near_the_start_of_its_pass_is_named_until_it_is_played_again() -> Result<()> {
    let (_scratch, studio, mut transport) = bounced(Api::Clap, noise(2, 8 * SECOND, 1))?;
    transport.mix = with_change(&transport.mix, &noise(2, 8 * SECOND, 2), 4 * S..4 * S + 9600);
    transport.play(3 * S..7 * S, Habits::REAL)?;
    let named = warnings(&studio, &mut transport.tracks[0])?;
    assert!(
        matches!(&named[..], [only] if only.contains("from 0:04.000 to 0:04.200")),
        "{named:?}"
    );
    transport.play(2 * S..7 * S, Habits::REAL)?;
    assert_same(&master(&studio, &mut transport)?, &transport.mix);
    Ok(())
}

#[test]
fn a_replay_of_everything_that_differs_only_at_first_is_asked_about() -> Result<()> {
    let (_scratch, studio, mut transport) = bounced(Api::Clap, noise(2, 8 * SECOND, 1))?;
    transport.play(0..8 * S, Habits { cold: SECOND, ..Habits::REAL })?;
    let named = warnings(&studio, &mut transport.tracks[0])?;
    assert!(matches!(&named[..], [only] if only.starts_with("A change from 0:00.3")), "{named:?}");
    assert_same(&master_despite(&studio, &mut transport)?, &transport.mix);
    Ok(())
}

#[test]
fn a_full_render_replaces_everything_exactly() -> Result<()> {
    let first = mix(2, 1);
    let silence = vec![vec![0.0; 8 * SECOND]; 2];
    let changes = [
        mix(2, 2),
        with_change(&first, &silence, 0..S),
        with_change(&first, &mix(2, 2), 7 * S..8 * S),
    ];
    for (api, offline) in Api::ALL.into_iter().flat_map(|api| [(api, true), (api, false)]) {
        for changed in changes.clone() {
            let (_scratch, studio, mut transport) = stereo(api, first.clone())?;
            transport.tracks[0].activate(Track { offline, ..Track::new(Layout::Stereo) })?;
            transport.bounce()?;
            transport.mix = changed;
            transport.play(-768..8 * S, Habits::default())?;
            assert_same(&master(&studio, &mut transport)?, &transport.mix);
        }
    }
    Ok(())
}

#[test]
fn passes_that_overlap_cover_each_others_fades_and_a_dip_between_two_is_named() -> Result<()> {
    let (_scratch, studio, mut transport) = stereo(Api::Vst3, noise(2, 8 * SECOND, 1))?;
    transport.play(0..3 * S, Habits { fade_out: 768, ..Habits::default() })?;
    transport.play(3 * S..8 * S, Habits { fade_out: 0, ..Habits::REAL })?;
    let named = warnings(&studio, &mut transport.tracks[0])?;
    assert!(matches!(&named[..], [only] if only.contains("seam at 0:03.000")), "{named:?}");
    transport.play(2 * S + 24_000..3 * S + 18_000, Habits::REAL)?;
    assert_same(&master(&studio, &mut transport)?, &transport.mix);
    Ok(())
}

#[test]
fn a_loop_that_wraps_inside_a_block_adds_nothing_past_its_end() -> Result<()> {
    for (api, from) in Api::ALL.into_iter().zip([S, 0]) {
        let (_scratch, studio, mut transport) = stereo(api, noise(2, 8 * SECOND, 1))?;
        transport.play_loop(from, from..from + 150_000, 400_000)?;
        let expected = slice(&transport.mix, from as usize..from as usize + 150_000);
        assert_same(&master(&studio, &mut transport)?, &expected);
    }
    Ok(())
}

#[test]
fn only_what_lies_between_the_punch_points_is_taken() -> Result<()> {
    let (old, new) = (noise(2, 8 * SECOND, 1), noise(2, 8 * SECOND, 2));
    let (_scratch, mut studio, mut transport) = bounced(Api::Clap, old.clone())?;
    studio.settings.set_punch(Punch { start: Some(3 * S), end: Some(4 * S) }, 48_000);
    transport.tracks[0].set_field(STATE_KEY, &studio.state(0))?;
    // The second change lies outside them.
    transport.mix = with_change(&with_change(&old, &new, 3 * S..4 * S), &new, 5 * S..6 * S);
    transport.play(2 * S + 24_000..9 * S, Habits::REAL)?;
    let master = master(&studio, &mut transport)?;
    for (expected, range) in
        [(&old, 0..3 * SECOND), (&new, 145_000..191_000), (&old, 4 * SECOND..8 * SECOND)]
    {
        assert_same(&slice(&master, range.clone()), &slice(expected, range));
    }
    assert_eq!(master[0].len(), 8 * SECOND);
    Ok(())
}

#[test]
fn a_render_that_stalls_is_still_one_piece() -> Result<()> {
    let (_scratch, studio, mut transport) = bounced(Api::Clap, noise(2, 8 * SECOND, 1))?;
    transport.mix = noise(2, 8 * SECOND, 2);
    transport.roll(0..4 * S, Habits::default())?;
    let index = studio.folder.join("takes/000000000000/take.json");
    let has_ended = |text: String| text.contains("\"count\":2") && text.contains("\"open\":false");
    wait_for("the pass to end", || fs::read_to_string(&index).is_ok_and(has_ended).then_some(()))?;
    transport.play(4 * S..8 * S, Habits::default())?;
    assert_same(&master(&studio, &mut transport)?, &transport.mix);
    Ok(())
}

#[test]
fn winding_starts_no_export() -> Result<()> {
    for api in Api::ALL {
        let (_scratch, mut studio) = lossless_bed()?;
        studio.settings.delivery.export_when_render_ends = true;
        let track = studio.open(api, 0, Track::new(Layout::Stereo))?;
        let mut transport = Transport::new(vec![track], mix(2, 1), 1);
        transport.roll(0..S, Habits::REAL)?;
        transport.wind(S, 8.0, 200)?;
        transport.stop()?;
        // As in Ardour: unbroken, at twice the speed of the clock.
        for start in (0..2 * S).step_by(4096) {
            transport.roll(start..start + 4096, Habits::default())?;
            std::thread::sleep(Duration::from_millis(43));
        }
        // Closing sees through any export that is due.
        drop(transport);
        assert!(pass_files(&studio) > 0 && !studio.master().exists());
    }
    Ok(())
}

#[test]
fn a_take_of_version_2_opens_with_its_crossfade_its_seam_and_its_undone_pass() -> Result<()> {
    let (_scratch, studio) = lossless_bed()?;
    let take = studio.folder.join("takes/000000000000");
    fs::create_dir_all(&take)?;
    for file in fs::read_dir(lamina_tests::tools::repository().join("tests/fixtures/take-v2"))? {
        let file = file?;
        fs::copy(file.path(), take.join(file.file_name()))?;
    }
    let track = studio.open(Api::Clap, 0, Track::new(Layout::Stereo))?;
    let mut transport = Transport::new(vec![track], Vec::new(), 0);
    let named = warnings(&studio, &mut transport.tracks[0])?;
    assert!(
        matches!(&named[..], [a, b] if a.contains("seam") && b.contains("A change")),
        "{named:?}"
    );
    let left = [&[0.25; 10][..], &[0.375; 4], &[0.5; 16], &[0.25; 10]].concat();
    let right = left.iter().map(|x| -x).collect();
    assert_same(&master_despite(&studio, &mut transport)?, &[left, right]);
    Ok(())
}
