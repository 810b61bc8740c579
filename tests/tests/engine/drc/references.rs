//! Payloads that libxaac wrote or read, with the gains that it and FDK gave.

use std::f64::consts::TAU;

use lamina::{Block, Layout};
use lamina_drc::mpeg::{Config, Effect, LoudnessSet, PeakLimiter, Request, Sequences};
use lamina_tests::{audio::Audio, tools::shared};
use serde_json::Value;

use super::{
    LEVEL, Stream, decibels,
    made::{spelled_out, with_set},
};

fn text(name: &str) -> Option<String> {
    Some(std::fs::read_to_string(shared("samples/drc")?.join(name)).unwrap())
}

fn bytes(hex: &Value) -> Vec<u8> {
    let pairs = hex.as_str().unwrap().as_bytes().chunks(2);
    pairs.map(|pair| u8::from_str_radix(str::from_utf8(pair).unwrap(), 16).unwrap()).collect()
}

pub(super) fn steps() -> Option<(Stream, Value)> {
    let json: Value = serde_json::from_str(&text("steps_payloads.json")?).unwrap();
    let stream = Stream {
        config: bytes(&json["uniDrcConfig"]),
        loudness: bytes(&json["loudnessInfoSet"]),
        gains: json["uniDrcGain"].as_array().unwrap().iter().map(bytes).collect(),
        frame_len: 1024,
    };
    Some((stream, json))
}

fn parametric_config(preset: usize) -> Option<Vec<u8>> {
    let json: Value = serde_json::from_str(&text("parametric/uniDrcConfig_hex.json")?).unwrap();
    Some(bytes(&json[format!("preset{preset}")]))
}

/// The payload describes only a gain set, so this adds a set that uses it.
pub(super) fn parametric(preset: usize) -> Option<Stream> {
    Some(with_set(&parametric_config(preset)?))
}

fn sine_steps() -> Audio {
    let levels = [-60.0, -40.0, -24.0, 0.0, -12.0, -50.0].map(|db| 10f64.powf(db / 20.0));
    Audio::from_fn(2, 6 * 49_152, |_, n| {
        (levels[n / 49_152] * (TAU * n as f64 / 48.0).sin()) as f32
    })
}

fn numbers(name: &str) -> Vec<f32> {
    text(name).unwrap().lines().map(|line| line.trim().parse().unwrap()).collect()
}

#[test]
fn the_gains_of_real_payloads_are_those_that_fdk_applied() {
    let Some((stream, json)) = steps() else { return };
    for (name, effect) in [("night", Effect::NIGHT), ("noisy", Effect::NOISY)] {
        let request = Request {
            effects: vec![effect],
            target_lufs: Some(-24.0),
            max_peak_db: 6.0,
            ..Request::default()
        };
        let output = stream.apply(&request, [1.0; 2], Layout::Stereo, &stream.level(2));
        let mut worst = 0f32;
        for sample in [511, 1023] {
            let recorded =
                json[format!("fdk_{name}_gain_db_at_sample_{sample}")].as_array().unwrap();
            assert_eq!(recorded.len(), 186);
            // FDK fades its normalisation gain in over two frames.
            for (frame, wanted) in recorded.iter().enumerate().skip(2) {
                let got = decibels(output.channels[1][frame * 1024 + sample] / LEVEL);
                let error = (got - wanted.as_f64().unwrap() as f32).abs();
                assert!(error <= 0.3, "{name}, frame {frame}, sample {sample}: {got} for {wanted}");
                worst = worst.max(error);
            }
        }
        println!("{name}: within {worst:.3} dB");
    }
}

#[test]
fn real_payloads_can_be_written_back() {
    let Some((stream, _)) = steps() else { return };
    let config = Config::read(&stream.config).unwrap();
    assert_eq!((config.sample_rate, config.channels, config.sets.len()), (Some(48_000), 2, 2));
    // The recorded bytes run on into whatever followed the payload.
    let is_start = |ours: Vec<u8>, theirs: &[u8]| {
        let (last, whole) = ours.split_last().unwrap();
        let padding = last.trailing_zeros().min(7);
        theirs.len() - ours.len() <= 1
            && theirs.starts_with(whole)
            && (theirs[whole.len()] ^ last) >> padding == 0
    };
    assert!(is_start(config.write().unwrap(), &stream.config));
    assert!(is_start(
        LoudnessSet::read(&stream.loudness).unwrap().write().unwrap(),
        &stream.loudness
    ));
    let sequences = Sequences::new(&config, 48_000, 1024).unwrap();
    for payload in &stream.gains {
        // We code a lone node in the simple mode, and libxaac does not.
        let gains = sequences.read(payload).unwrap();
        let again = sequences.write(&gains).unwrap();
        assert!(again.len() <= payload.len(), "{payload:02x?}");
        assert_eq!(sequences.read(&again), Ok(gains));
    }
    for preset in 0..=5 {
        // The width of an extension's size is free, so these bytes differ.
        let config = Config::read(&parametric_config(preset).unwrap()).unwrap();
        assert!(
            config.parametric.is_some() && Config::read(&config.write().unwrap()) == Ok(config)
        );
    }
}

#[test]
fn parametric_payloads_give_the_gains_of_libxaac() {
    let input = sine_steps();
    let Some(presets) = (0..5).map(parametric).collect::<Option<Vec<_>>>() else { return };
    for (preset, stream) in presets.into_iter().enumerate().chain([(4, spelled_out())]) {
        let effects = vec![Effect::NIGHT];
        let output = stream.apply(
            &Request { effects, ..Request::default() },
            [1.0; 2],
            Layout::Stereo,
            &input,
        );
        for (frame, wanted) in
            numbers(&format!("parametric/preset{preset}_gain_db.txt")).iter().enumerate().skip(1)
        {
            let n = frame * 256 + 255;
            let got = 6.0 * (output.channels[0][n] / input.channels[0][n - 480]).log2();
            assert!(
                (got - wanted).abs() <= 0.3,
                "preset {preset}, frame {frame}: {got} for {wanted}"
            );
        }
    }
}

#[test]
fn the_peak_limiter_gives_the_gains_of_libxaac() {
    let Some(stream) = parametric(5) else { return };
    let (input, wanted) = (sine_steps(), numbers("parametric/limiter_gain_linear_every16.txt"));
    let mut block = Block::new(2, input.samples());
    block.deinterleave(&input.interleaved());
    let mut gains = vec![0.0; block.len()];
    PeakLimiter::new(2, 48_000).process(&mut block, &mut gains);
    let errors =
        gains.iter().step_by(16).zip(&wanted).map(|(got, wanted)| decibels(got / wanted).abs());
    let worst = errors.fold(0.0, f32::max);
    assert!(worst < 0.01 && wanted.iter().any(|&gain| gain < 0.9), "{worst} dB");

    let effects = vec![Effect::NIGHT];
    let signalled =
        stream.apply(&Request { effects, ..Request::default() }, [1.0; 2], Layout::Stereo, &input);
    assert!(signalled.channels[0] == block.channel(0));
}
