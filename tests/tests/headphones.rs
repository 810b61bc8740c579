//! The binaural render of real programme is as loud as its stereo render, and as bright as that of
//! the Open Binaural Renderer (OBR), which the reference decoders use.

use lamina_layout::{Block, Format, Layout};
use lamina_render::{Binaural, Hrtf, Matrix};
use lamina_tests::{audio::Audio, tools};

const BLOCK_LEN: usize = 960;

/// OBR's octaves from 63 Hz to 16 kHz, against the stereo render of a 7.1.4 programme.
const OBR_OCTAVES_DB: [f64; 9] = [2.0, 0.6, 0.0, 0.8, 0.5, -0.2, 0.9, 1.5, 3.4];

/// The binaural and the stereo render of a 7.1.4 bed that `encoder` turns into `format`.
fn renders(bed: &Audio, format: Format, encoder: &Matrix) -> [Audio; 2] {
    let to_stereo = Matrix::between(format, Layout::Stereo);
    let mut binaural = Binaural::new(format, bed.sample_rate, &Hrtf::embedded(), BLOCK_LEN);
    let mut renders = [(); 2].map(|()| Audio { channels: vec![Vec::new(); 2], ..*bed });
    let mut keep = |render: usize, pair: &Block| {
        renders[render].channels.iter_mut().zip(pair.iter()).for_each(|(all, new)| all.extend(new));
    };
    let [mut source, mut encoded, mut pair] =
        [bed.channels.len(), format.channels(), 2].map(|channels| Block::new(channels, BLOCK_LEN));
    for start in (0..bed.samples()).step_by(BLOCK_LEN) {
        for (block, channel) in source.iter_mut().zip(&bed.channels) {
            block.copy_from_slice(&channel[start..][..BLOCK_LEN]);
        }
        encoder.apply(&source, &mut encoded);
        binaural.process(&encoded, &mut pair);
        keep(0, &pair);
        to_stereo.apply(&encoded, &mut pair);
        keep(1, &pair);
    }
    renders
}

fn loudness_lufs(pair: Audio) -> f64 {
    let mut meter = ebur128::EbuR128::new(2, pair.sample_rate, ebur128::Mode::I).unwrap();
    meter.add_frames_planar_f32(&[&pair.channels[0], &pair.channels[1]]).unwrap();
    meter.loudness_global().unwrap()
}

/// Both channels together, from 63 Hz up.
fn octaves_db(mut pair: Audio) -> [f64; 9] {
    let fft = realfft::RealFftPlanner::new().plan_fft_forward(pair.samples());
    let bin_hz = f64::from(pair.sample_rate) / pair.samples() as f64;
    let (mut bins, mut powers) = (fft.make_output_vec(), [0.0; 9]);
    for channel in &mut pair.channels {
        fft.process(channel, &mut bins).unwrap();
        for (power, octave) in powers.iter_mut().zip(0..) {
            let edge = |side: f64| (62.5 * (f64::from(octave) + side).exp2() / bin_hz) as usize;
            let band = &bins[edge(-0.5)..edge(0.5)];
            *power += band.iter().map(|bin| f64::from(bin.norm_sqr())).sum::<f64>();
        }
    }
    powers.map(|power: f64| 10.0 * power.log10())
}

#[test]
fn every_octave_of_real_programme_is_within_1_5_db_of_obr() {
    // Five scenes are mostly dialogue. The curve was not fitted to the last two programmes.
    for (scenes, seed) in [(5, 1), (9, 1), (10, 1), (5, 21), (10, 23)] {
        let Some(folder) = tools::scene_programme(scenes, seed) else { return };
        let (bed, format) = (Audio::read_wav(folder.join("programme.wav")), Layout::S714.into());
        let [ours, stereo] =
            renders(&bed, format, &Matrix::between(format, Layout::S714)).map(octaves_db);
        let errors: [f64; 9] = std::array::from_fn(|n| ours[n] - stereo[n] - OBR_OCTAVES_DB[n]);
        println!("{scenes} scenes, seed {seed}: {errors:+.2?}");
        assert!(errors.iter().all(|error| error.abs() < 1.5));
    }
}

#[test]
fn real_programme_is_within_2_lu_of_stereo_as_any_bed_or_order() {
    let Some(folder) = tools::scene_programme(10, 1) else { return };
    let bed = Audio::read_wav(folder.join("programme.wav"));
    let beds = [Layout::Stereo, Layout::S312, Layout::S51, Layout::S714]
        .map(|layout| (layout.into(), Matrix::between(Layout::S714.into(), layout)));
    let fields = (0..=Format::MAX_AMBISONIC_ORDER)
        .map(|order| (Format::Ambisonic(order), Matrix::to_ambisonics(Layout::S714, order)));
    for (format, encoder) in beds.into_iter().chain(fields) {
        let [on_headphones, on_loudspeakers] = renders(&bed, format, &encoder).map(loudness_lufs);
        let excess_lu = on_headphones - on_loudspeakers;
        println!("{format}: {excess_lu:+.2} LU");
        assert!(excess_lu.abs() < 2.0, "{format}: {excess_lu} LU");
    }
}
