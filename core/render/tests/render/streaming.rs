//! The binaural renderer from block to block. `play` also checks that it never allocates.

use std::f32::consts::TAU;

use lamina_layout::{Block, BlockExt, Format, Layout};
use lamina_render::{Binaural, Hrtf};

use crate::ears::{RATE, largest_difference, noise, play};

const FORMATS: [Format; 2] = [Format::Layout(Layout::S51), Format::Ambisonic(1)];

fn renderer(format: Format, block_len: usize) -> Binaural {
    Binaural::new(format, RATE, &Hrtf::embedded(), block_len)
}

#[test]
fn the_block_length_does_not_change_the_sound() {
    let input = noise(6, 65_536);
    let whole = play(&mut renderer(FORMATS[0], 65_536), &input, 65_536, |_, _| {});
    for block_len in [1, 3, 8, 64, 120, 960, 1024, 2880] {
        let mut start = input.clone();
        start.set_len(3000usize.next_multiple_of(block_len));
        let output = play(&mut renderer(FORMATS[0], block_len), &start, block_len, |_, _| {});
        let mut expected = whole.clone();
        expected.set_len(start.len());
        assert!(largest_difference(&output, &expected) < 1e-5, "blocks of {block_len}");
    }
}

#[test]
fn a_pre_roll_of_memory_len_gives_the_same_bits() {
    for (format, block_len) in
        FORMATS.into_iter().flat_map(|f| [1, 8, 100, 960, 4096].map(|len| (f, len)))
    {
        let mut binaural = renderer(format, block_len);
        binaural.set_rotation(20.0, 10.0, 5.0);
        let pre_roll = binaural.memory_len().next_multiple_of(block_len);
        let mut input = noise(format.channels(), 3 * block_len + 2 * pre_roll);
        let mut straight = play(&mut binaural, &input, block_len, |_, _| {});
        input.keep(3 * block_len..input.len());
        binaural.reset();
        let mut sought = play(&mut binaural, &input, block_len, |_, _| {});
        straight.keep(3 * block_len + pre_roll..straight.len());
        sought.keep(pre_roll..sought.len());
        assert_eq!(largest_difference(&straight, &sought), 0.0, "{format}, blocks of {block_len}");
    }
}

#[test]
fn a_sample_that_is_no_number_is_forgotten() {
    let mut binaural = renderer(FORMATS[0], 64);
    let mut input = noise(6, 1024);
    input.channel_mut(2)[63] = f32::NAN;
    let output = play(&mut binaural, &input, 64, |_, _| {});
    assert!(
        output.channel(0)[64 + binaural.memory_len()..].iter().all(|sample| sample.is_finite())
    );
}

#[test]
fn a_jerking_head_makes_no_clicks_and_settles_where_it_was_sent() {
    const LEN: usize = 9600;
    let step = TAU * 400.0 / RATE as f32;
    for (format, block_len) in FORMATS.into_iter().flat_map(|f| [8, 64, 960].map(|len| (f, len))) {
        let mut tone = Block::new(format.channels(), LEN);
        for (n, sample) in tone.channel_mut(1).iter_mut().enumerate() {
            *sample = (step * n as f32).sin();
        }
        let mut rng = fastrand::Rng::with_seed(3);
        let mut jerked =
            play(&mut renderer(format, block_len), &tone, block_len, |binaural, at| {
                let yaw_deg = if at < LEN / 2 { 360.0 * rng.f32() } else { 70.0 };
                binaural.set_rotation(yaw_deg, 0.0, 0.0);
            });
        // A sine bends by the square of its step, and a click by the size of its jump.
        for ear in jerked.iter() {
            let bends =
                ear[300..].windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
            let sharpest = bends.fold(0.0, f32::max);
            assert!(sharpest < 1.5 * step * step, "{format}, blocks of {block_len}: {sharpest}");
        }
        let turn = |binaural: &mut Binaural, _| binaural.set_rotation(70.0, 0.0, 0.0);
        let mut steady = play(&mut renderer(format, block_len), &tone, block_len, turn);
        jerked.keep(LEN - 2000..LEN);
        steady.keep(LEN - 2000..LEN);
        assert_eq!(largest_difference(&jerked, &steady), 0.0);
    }
}

#[test]
fn binaural_input_passes_untouched() {
    let input = noise(2, 128);
    let turn = |binaural: &mut Binaural, _| binaural.set_rotation(90.0, 0.0, 0.0);
    let output = play(&mut renderer(Layout::Binaural.into(), 64), &input, 64, turn);
    assert_eq!(largest_difference(&input, &output), 0.0);
}

#[test]
fn any_sample_rate_that_a_stream_can_claim_gives_sound() {
    for (format, rate) in
        FORMATS.into_iter().flat_map(|f| [0, 1, 7_350, u32::MAX].map(|rate| (f, rate)))
    {
        let mut binaural = Binaural::new(format, rate, &Hrtf::embedded(), 1000);
        let output = play(&mut binaural, &noise(format.channels(), 1000), 1000, |_, _| {});
        let peak = largest_difference(&output, &Block::new(2, 1000));
        assert!((0.1..10.0).contains(&peak), "{format} at {rate} Hz peaks at {peak}");
    }
}

#[test]
fn renderers_can_move_between_threads() {
    let hrtf = Hrtf::embedded();
    let built =
        std::thread::scope(|s| s.spawn(|| Binaural::new(FORMATS[0], RATE, &hrtf, 8)).join());
    assert_eq!(built.unwrap().memory_len(), renderer(FORMATS[0], 8).memory_len());
}
