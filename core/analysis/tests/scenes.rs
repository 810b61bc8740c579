//! What the scene analyser promises of sounds that need no recording.
//! `tests/tests/scenes.rs`, at the top of the repository, has speech and music.

use std::f32::consts::TAU;

use lamina_analysis::{SceneAnalyzer, SceneTrack};
use lamina_layout::{Block, BlockExt, Format, Layout};
use lamina_obu::{DemixMode, Scene};

const RATE: u32 = 16_000;
const SECOND: usize = RATE as usize;

/// Independent noise in each channel of 7.1.4, with a gain for each channel and time.
fn noise(seconds: usize, gain: impl Fn(usize, f32) -> f32) -> Block {
    let (mut block, mut random) = (Block::new(12, seconds * SECOND), fastrand::Rng::with_seed(1));
    for (channel, samples) in block.iter_mut().enumerate() {
        for (n, sample) in samples.iter_mut().enumerate() {
            *sample = gain(channel, n as f32 / RATE as f32) * (random.f32() - 0.5);
        }
    }
    block
}

fn analyze(format: impl Into<Format>, audio: &Block, block_len: usize) -> SceneTrack {
    let mut analyzer = SceneAnalyzer::new(format.into(), RATE);
    let mut block = Block::new(audio.channels(), block_len);
    for start in (0..audio.len()).step_by(block_len) {
        block.set_len(block_len.min(audio.len() - start));
        block.copy_from(0, audio, start..start + block.len());
        analyzer.push(&block);
    }
    analyzer.finish()
}

fn scenes(track: &SceneTrack) -> Vec<Scene> {
    let mut scenes: Vec<_> = track.runs().map(|(_, mode)| mode.scene).collect();
    scenes.dedup();
    scenes
}

/// Four seconds each of an even wash, a source that circles the listener, and silence.
fn wash_circle_silence() -> Block {
    noise(12, |channel, t| match t {
        ..4.0 => 0.1,
        ..8.0 => {
            let azimuth = Layout::S714.speakers()[channel].azimuth_deg.to_radians();
            f32::from(channel < 8) * (8.0 * ((azimuth - 2.5 * t).cos() - 1.0)).exp()
        }
        _ => 0.0,
    })
}

#[test]
fn silence_of_any_length_and_format_is_default() {
    for format in Format::all() {
        for len in [0, 1, 5000, 100_000] {
            let mut analyzer = SceneAnalyzer::new(format, RATE);
            analyzer.push(&Block::new(format.channels(), len));
            assert_eq!(analyzer.current(), DemixMode::default(), "{format}");
            let track = analyzer.finish();
            let whole = (len > 0).then_some((0..len as u64, DemixMode::default()));
            assert_eq!(track.runs().collect::<Vec<_>>(), whole.as_slice(), "{format}");
            assert_eq!(track.at(u64::MAX), DemixMode::default());
        }
    }
}

#[test]
fn a_moving_source_is_an_effect_from_its_start_to_its_end() {
    let track = analyze(Layout::S714, &wash_circle_silence(), 320);
    assert_eq!(scenes(&track), [Scene::Default, Scene::Effect, Scene::Default]);
    let runs = || track.runs().filter(|(_, mode)| mode.scene == Scene::Effect);
    let effect = runs().next().unwrap().0.start..runs().last().unwrap().0.end;
    let near = |at: u64, seconds: u64| at.abs_diff(seconds * SECOND as u64) < SECOND as u64 / 4;
    assert!(near(effect.start, 4) && near(effect.end, 8), "{effect:?}");
}

#[test]
fn block_size_changes_nothing() {
    let audio = wash_circle_silence();
    let whole = analyze(Layout::S714, &audio, audio.len());
    for block_len in [7, 64, 1021] {
        assert_eq!(analyze(Layout::S714, &audio, block_len), whole);
    }
}

#[test]
fn a_sound_in_any_one_surround_or_top_is_an_effect() {
    for only in 4..12 {
        let track = analyze(Layout::S714, &noise(4, |channel, _| f32::from(channel == only)), 320);
        let mode = DemixMode { scene: Scene::Effect, height_up: only >= 8 };
        assert_eq!(track.runs().collect::<Vec<_>>(), [(0..4 * SECOND as u64, mode)], "{only}");
    }
}

#[test]
fn tones_noise_and_offsets_in_the_centre_or_lfe_are_default() {
    let waves: [fn(f32) -> f32; 4] = [
        |t| 0.1 * (TAU * 1000.0 * t).sin(),
        |t| (150.0 * t).fract() * (TAU * 4.0 * t).sin().max(0.0),
        |t| (fastrand::Rng::with_seed(t.to_bits().into()).f32() - 0.5) * (TAU * 2.0 * t).sin(),
        |_| 0.25,
    ];
    for (index, wave) in waves.into_iter().enumerate() {
        for channel in [2, 3] {
            let mut audio = Block::new(12, 6 * SECOND);
            let samples = audio.channel_mut(channel).iter_mut().enumerate();
            samples.for_each(|(n, sample)| *sample = wave(n as f32 / RATE as f32));
            assert_eq!(scenes(&analyze(Layout::S714, &audio, 320)), [Scene::Default], "{index}");
        }
    }
}

#[test]
fn height_compares_the_tops_with_the_surrounds_alone() {
    // The tops are 1 dB down, then 1 dB up, then down again; the fronts are far louder throughout.
    let audio = noise(9, |channel, t| match channel {
        0..4 => 1.0,
        4..8 => 0.1,
        _ if (3.0..6.0).contains(&t) => 0.112,
        _ => 0.089,
    });
    let track = analyze(Layout::S714, &audio, 320);
    for tenth in
        (0..90).filter(|tenth| ![30, 60].iter().any(|&edge| u64::abs_diff(*tenth, edge) < 2))
    {
        assert_eq!(track.at(tenth * 1600).height_up, (30..60).contains(&tenth), "{tenth}");
    }
}

#[test]
fn broken_samples_do_not_spoil_what_follows() {
    let mut audio = wash_circle_silence();
    for channel in audio.iter_mut() {
        channel[100..104].copy_from_slice(&[f32::NAN, f32::INFINITY, f32::MIN, 1e-42]);
    }
    assert_eq!(analyze(Layout::S714, &audio, 320).at(6 * SECOND as u64).scene, Scene::Effect);
}

#[test]
fn the_live_form_follows_the_scene_and_keeps_no_track() {
    let mut analyzer = SceneAnalyzer::live(Layout::S714.into(), RATE);
    analyzer.push(&noise(2, |channel, _| f32::from(channel == 10)));
    assert_eq!(analyzer.current(), DemixMode { scene: Scene::Effect, height_up: true });
    analyzer.push(&Block::new(12, 5 * SECOND));
    assert_eq!(analyzer.current(), DemixMode::default());
    assert_eq!(analyzer.finish().runs().count(), 0);
}
