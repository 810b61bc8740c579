//! What a listener hears. Expected values come from the acoustics of a head.

use ebur128::{EbuR128, Mode};
use lamina_layout::{Block, Format, Layout};
use lamina_render::{Binaural, Hrtf, HrtfExt, Matrix};

use crate::ears::{Listener, RATE, largest_difference, noise, periphonic, play, source};

fn listener(format: Format) -> Listener {
    Listener::new(format, RATE, &Hrtf::embedded())
}

/// Kuhn's low-frequency time difference for a rigid sphere, 3 (a / c) sin(azimuth), with the
/// radius of 9.3 cm that he found for a KEMAR-like head.
fn sphere_lead_us(azimuth_deg: f64) -> f64 {
    3.0 * 0.093 / 343.0 * azimuth_deg.to_radians().sin() * 1e6
}

#[test]
fn a_side_source_reaches_the_near_ear_sooner_and_louder_at_every_rate() {
    for rate in [8_000, 16_000, 32_000, 44_100, 48_000, 96_000, 192_000] {
        for format in [Layout::S714.into(), Format::Ambisonic(3)] {
            let mut listener = Listener::new(format, rate, &Hrtf::embedded());
            for azimuth_deg in [90.0, -90.0, 30.0, -135.0] {
                let heard = listener.hear(azimuth_deg, 0.0);
                let case = format!("{format} at {rate} Hz, azimuth {azimuth_deg}");
                let ratio = heard.left_lead_us() / sphere_lead_us(azimuth_deg);
                assert!((0.8..1.1).contains(&ratio), "{case}: {ratio} of a sphere's lead");
                let shadow_db = |hz| heard.left_lead_db(hz) * azimuth_deg.signum();
                assert!((0.0..4.0).contains(&shadow_db(150.0)), "{case}: bass bends round a head");
                assert!(shadow_db(3_000.0) > 5.0, "{case}: {} dB", shadow_db(3_000.0));
            }
        }
    }
}

#[test]
fn every_order_places_a_side_source_and_centres_a_front_one() {
    for format in periphonic() {
        let mut listener = listener(format);
        let side = listener.hear(90.0, 0.0);
        assert!(side.left_lead_us() > 450.0, "{format}: {} µs", side.left_lead_us());
        assert!(side.left_lead_db(8_000.0) > 12.0, "{format}: {} dB", side.left_lead_db(8_000.0));
        let front = listener.hear(0.0, 0.0);
        assert!(front.left_lead_us().abs() < 2.0, "{format}: {} µs", front.left_lead_us());
        assert!(front.left_lead_db(8_000.0).abs() < 0.1, "{format}");
    }
}

#[test]
fn front_rear_and_top_have_different_spectra() {
    for format in periphonic() {
        let mut listener = listener(format);
        let [front, rear, top] =
            [(0.0, 0.0), (180.0, 0.0), (0.0, 90.0)].map(|(azimuth, elevation)| {
                let heard = listener.hear(azimuth, elevation);
                [1e3, 2e3, 3e3, 4e3, 5e3, 6.3e3, 8e3, 10e3, 12.5e3].map(|hz| heard.level_db(0, hz))
            });
        for (a, b) in [(front, rear), (front, top), (rear, top)] {
            // The range of the difference, so that a mere change of level does not count.
            let mut difference: Vec<_> = a.iter().zip(b).map(|(a, b)| a - b).collect();
            difference.sort_by(f64::total_cmp);
            assert!(difference[8] - difference[0] > 5.0, "{format}: {a:.1?} and {b:.1?}");
        }
        // Blauert's directional bands: 4 kHz says in front, 1 kHz behind and 8 kHz above.
        assert!(front[3] > rear[3], "{format}: {front:.1?}, {rear:.1?}");
        assert!(top[6] > front[6], "{format}: {top:.1?}, {front:.1?}");
        // The last two are narrow lobes, which the first order is too coarse to draw in full.
        if format != Format::Ambisonic(1) {
            assert!(rear[0] > front[0], "{format}: {front:.1?}, {rear:.1?}");
            assert!(top[6] > front[6] + 3.0, "{format}: {top:.1?}, {front:.1?}");
        }
    }
}

#[test]
fn a_click_is_heard_within_a_millisecond() {
    for format in periphonic() {
        let heard = listener(format).hear(0.0, 0.0);
        let energy = |samples: &[f32]| samples.iter().map(|sample| sample * sample).sum::<f32>();
        let left = heard.ears.channel(0);
        assert!(energy(&left[..48]) > 0.85 * energy(left), "{format}");
    }
}

#[test]
fn turning_the_head_moves_the_source_the_other_way() {
    let cases = [
        ([90.0, 0.0, 0.0], (0.0, 0.0), (-90.0, 0.0)),
        ([-30.0, 0.0, 0.0], (30.0, 0.0), (60.0, 0.0)),
        ([0.0, 30.0, 0.0], (0.0, 0.0), (0.0, -30.0)),
        ([0.0, 0.0, 30.0], (90.0, 30.0), (90.0, 0.0)),
        ([90.0, 30.0, 0.0], (90.0, 30.0), (0.0, 0.0)),
        ([90.0, 90.0, 90.0], (90.0, 0.0), (-90.0, 0.0)),
        ([f32::NAN, 360.0, f32::INFINITY], (30.0, 0.0), (30.0, 0.0)),
    ];
    for format in periphonic() {
        let (mut turned, mut still) = (listener(format), listener(format));
        for ([yaw, pitch, roll], room, head) in cases {
            turned.binaural.set_rotation(yaw, pitch, roll);
            let (a, b) = (turned.hear(room.0, room.1), still.hear(head.0, head.1));
            let error = largest_difference(&a.ears, &b.ears);
            assert!(error < 1e-4, "{format} turned by {yaw}, {pitch}, {roll}: {error}");
        }
    }
}

fn loudness_lufs(ears: &Block) -> f64 {
    let mut meter = EbuR128::new(2, RATE, Mode::I).unwrap();
    meter.add_frames_planar_f32(&ears.iter().collect::<Vec<_>>()).unwrap();
    meter.loudness_global().unwrap()
}

/// Noise with the slope of music, the same in each run, and different in each channel.
fn dark_noise(channels: usize) -> Block {
    let mut block = noise(channels, RATE as usize);
    for channel in block.iter_mut() {
        let mut low = 0.0;
        for sample in channel {
            low += 0.1 * (*sample - low);
            *sample = low;
        }
    }
    block
}

#[track_caller]
fn assert_as_loud_as_stereo(format: Format, input: &Block) {
    let mut stereo = Block::new(2, input.len());
    Matrix::between(format, Layout::Stereo).apply(input, &mut stereo);
    let mut binaural = Binaural::new(format, RATE, &Hrtf::embedded(), 960);
    let excess_lu =
        loudness_lufs(&play(&mut binaural, input, 960, |_, _| {})) - loudness_lufs(&stereo);
    assert!(excess_lu.abs() < 2.0, "{format}: {excess_lu} LU");
}

#[test]
fn a_full_bed_is_as_loud_as_its_stereo_render() {
    for &layout in Layout::ALL {
        assert_as_loud_as_stereo(layout.into(), &dark_noise(layout.channels()));
    }
}

#[test]
fn ambisonics_is_as_loud_as_its_stereo_render() {
    let scenes: [&[(f64, f64)]; 3] = [
        &[(0.0, 0.0)],
        &[(30.0, 0.0), (-30.0, 0.0)],
        &[(10.0, 0.0), (80.0, 10.0), (-100.0, -20.0), (160.0, 30.0), (-40.0, 60.0)],
    ];
    for format in (0..=4).map(Format::Ambisonic) {
        for scene in scenes {
            let gains: Vec<_> = scene.iter().map(|&(az, el)| source(format, az, el)).collect();
            let encoder =
                Matrix::from_fn(format.channels(), scene.len(), |acn, n| gains[n][acn] as f32);
            let mut field = Block::new(format.channels(), RATE as usize);
            encoder.apply(&dark_noise(scene.len()), &mut field);
            assert_as_loud_as_stereo(format, &field);
        }
    }
}

#[test]
fn every_channel_of_every_format_is_heard() {
    for format in Format::all() {
        let mut binaural = Binaural::new(format, RATE, &Hrtf::embedded().unvoiced(), 256);
        for channel in 0..format.channels() {
            let mut click = Block::new(format.channels(), 256);
            click.channel_mut(channel)[0] = 1.0;
            let ears = play(&mut binaural, &click, 256, |binaural, _| binaural.reset());
            let energy: f32 = ears.iter().flatten().map(|sample| sample * sample).sum();
            assert!((0.01..2.0).contains(&energy), "{format}, channel {channel}: {energy}");
        }
    }
}

#[test]
fn the_voicing_keeps_the_differences_between_the_ears_and_between_front_and_rear() {
    let [mut voiced, mut flat] = [Hrtf::embedded(), Hrtf::embedded().unvoiced()]
        .map(|hrtf| Listener::new(Layout::H.into(), RATE, &hrtf));
    // Each pair is as far to the side in front as behind or above.
    for pair in
        [[(0.0, 0.0), (180.0, 0.0)], [(0.0, 0.0), (0.0, 90.0)], [(45.0, 30.0), (135.0, 30.0)]]
    {
        let heard = pair.map(|(az, el)| [voiced.hear(az, el), flat.hear(az, el)]);
        for [voiced, flat] in &heard {
            // About the smallest change that anyone hears.
            let change_us = voiced.left_lead_us() - flat.left_lead_us();
            assert!(change_us.abs() < 10.0, "{pair:?}: {change_us} µs");
        }
        for hz in [250.0, 1e3, 2e3, 3e3, 4e3, 6.3e3, 8e3, 12.5e3] {
            let added_db = |(place, ear): (usize, usize)| {
                heard[place][0].level_db(ear, hz) - heard[place][1].level_db(ear, hz)
            };
            let added = [(0, 0), (0, 1), (1, 0), (1, 1)].map(added_db);
            assert!(added.iter().all(|db| (db - added[0]).abs() < 1.0), "{hz} Hz: {added:.1?}");
            assert!((-3.0..8.0).contains(&added[0]), "{hz} Hz: {added:.1?}");
        }
    }
}
