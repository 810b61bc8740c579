//! Every parser on seeded mutations of good input, and whatever it accepts on through to audio.

use lamina::{Block, Layout};
use lamina_drc::mpeg::{Boxes, Config, Effect, LoudnessSet, Processor, Request, Sequences};

use super::{Stream, made, references};

pub(super) fn mutate(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..bytes.len().max(1));
        match (random.u8(..12), bytes.get_mut(at)) {
            (0, _) => bytes.truncate(at),
            (1, _) | (_, None) => bytes.insert(at, random.u8(..)),
            (2, Some(byte)) => *byte = 0xff,
            (3, Some(byte)) => *byte = 0,
            (_, Some(byte)) => *byte ^= 1 << random.u8(..8),
        }
    }
}

/// Whether it came as far as audio with a set applied.
fn play(
    config: &Config,
    loudness: &LoudnessSet,
    payloads: &[Vec<u8>],
    random: &mut fastrand::Rng,
) -> Option<()> {
    let effects = config.sets.iter().map(|set| Effect(set.effect.0 & 0xff)).collect();
    let target_lufs = random.bool().then_some(-16.0);
    let choice = Request { effects, target_lufs, ..Request::default() }.select(config, loudness);
    let sequences = Sequences::new(config, 48_000, made::FRAME_LEN).ok()?;
    let layout = if config.channels == 6 { Layout::S51 } else { Layout::Stereo };
    let mut processor = Processor::new(config, &sequences, &choice, layout, 48_000).ok()?;
    let mut frame = Block::new(layout.channels(), sequences.frame_len());
    for payload in payloads.iter().take(3) {
        let mut payload = payload.clone();
        if random.bool() {
            mutate(&mut payload, random);
        }
        frame.fill(0.1);
        processor.process(&mut frame, &sequences.read(&payload).unwrap_or_default());
        assert!(frame.iter().flatten().all(|sample| sample.is_finite()), "{config:?}");
    }
    choice.sets.first().map(drop)
}

fn seeds() -> Vec<Stream> {
    let (rivals, loudness, frames) = made::rivals();
    let tools = made::single_band_tools().into_iter().map(|(_, config)| config);
    let mut all: Vec<_> =
        tools.map(|config| made::stream(&config, &loudness, &made::wandering(&config))).collect();
    all.push(made::stream(&rivals, &loudness, &frames));
    all.push(made::stream(&made::multi_band(&[3, 8, 12]), &loudness, &made::steady(&[1, 2, 3, 4])));
    all.push(made::spelled_out());
    all.extend(references::steps().map(|(stream, _)| stream));
    all.extend([1, 5].into_iter().filter_map(references::parametric));
    all
}

#[test]
fn mutated_payloads_are_refused_or_played() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut refused, mut played) = (0, 0);
    for seed in seeds() {
        for round in 0..1500 {
            let (mut config, mut loudness) = (seed.config.clone(), seed.loudness.clone());
            mutate(if round % 4 == 0 { &mut loudness } else { &mut config }, &mut random);
            let (Ok(config), Ok(loudness)) = (Config::read(&config), LoudnessSet::read(&loudness))
            else {
                refused += 1;
                continue;
            };
            // What was read can be written, and then reads the same.
            if let Ok(again) = config.write() {
                assert_eq!(Config::read(&again).as_ref(), Ok(&config));
            }
            let _ = Boxes::write(&config, &loudness);
            played += play(&config, &loudness, &seed.gains, &mut random).iter().count();
        }
    }
    assert!(refused > 2000 && played > 2000, "{refused} refused, {played} played");
}

#[test]
fn mutated_boxes_are_refused_or_played() {
    let mut random = fastrand::Rng::with_seed(2);
    let (mut refused, mut played) = (0, 0);
    for seed in seeds() {
        let config = Config::read(&seed.config).unwrap();
        let Ok(good) = Boxes::write(&config, &LoudnessSet::read(&seed.loudness).unwrap()) else {
            continue;
        };
        for round in 0..600 {
            let mut boxes = good.clone();
            let list = if round % 4 == 0 { &mut boxes.loudness } else { &mut boxes.sample_entry };
            let index = random.usize(..list.len());
            mutate(&mut list[index].1, &mut random);
            match boxes.read(config.channels) {
                Err(_) => refused += 1,
                Ok((config, loudness)) => {
                    let _ = (config.write(), loudness.write());
                    played += play(&config, &loudness, &seed.gains, &mut random).iter().count();
                }
            }
        }
    }
    assert!(refused > 1000 && played > 1000, "{refused} refused, {played} played");
}
