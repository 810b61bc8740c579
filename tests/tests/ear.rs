//! Our loudspeaker matrices and panner against the EBU ADM Renderer, BS.2127's reference.

use std::{collections::BTreeMap, process::Command};

use lamina_layout::{Format, Layout, V1_LAYOUTS};
use lamina_render::{Matrix, Panner};
use lamina_tests::tools::{Run, ear_python};
use serde_json::{Value, from_value};

/// A row for each loudspeaker.
type Gains = Vec<Vec<f64>>;
type ByName<T> = BTreeMap<String, T>;

fn ask_ear(topic: &str) -> Value {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/ear_gains.py");
    let printed = Command::new(ear_python()).args([script, topic]).succeeds();
    serde_json::from_str(&printed.stdout).unwrap()
}

fn loudspeaker_layouts() -> impl Iterator<Item = Layout> {
    V1_LAYOUTS.iter().copied().filter(|&layout| layout != Layout::Binaural)
}

/// Each gain of our matrix beside EAR's, with its output and input channel.
fn paired(ours: &Matrix, ears: &Gains) -> Vec<(usize, usize, f64, f64)> {
    assert_eq!((ours.outputs(), ours.inputs()), (ears.len(), ears[0].len()));
    let cells = (0..ours.outputs()).flat_map(|row| (0..ours.inputs()).map(move |at| (row, at)));
    cells.map(|(row, at)| (row, at, ours.gain(row, at).into(), ears[row][at])).collect()
}

#[test]
fn layouts_have_the_loudspeakers_of_bs_2051_in_its_order() {
    let labels: ByName<Vec<String>> = from_value(ask_ear("labels")).unwrap();
    for layout in loudspeaker_layouts() {
        let ours: Vec<_> = layout.speakers().iter().map(|speaker| speaker.label).collect();
        assert_eq!(ours, labels[layout.name()], "{layout}");
    }
}

#[test]
fn every_bed_matches_the_direct_speakers_renderer() {
    let ear: ByName<ByName<Gains>> = from_value(ask_ear("beds")).unwrap();
    for (input, output) in
        loudspeaker_layouts().flat_map(|i| loudspeaker_layouts().map(move |o| (i, o)))
    {
        // Mono needs no rendering to play on mono.
        if (input, output) == (Layout::Mono, Layout::Mono) {
            continue;
        }
        let matrix = Matrix::between(input.into(), output);
        for (row, column, ours, ears) in paired(&matrix, &ear[output.name()][input.name()]) {
            let (from, to) = (&input.speakers()[column], &output.speakers()[row]);
            // 9.1.6 has one LFE, where the 22.2 that stands for it in EAR has two.
            let by_way_of_22_2 = [input, output].contains(&Layout::S916);
            if by_way_of_22_2 && from.is_lfe() && to.label == "LFE1" {
                let lfes = input.speakers().iter().filter(|speaker| speaker.is_lfe()).count();
                assert!((ours * ours * lfes as f64 - 1.0).abs() < 1e-6, "{input} to {output}");
            } else {
                let case = format!("{input} {} to {output} {}", from.name, to.name);
                assert!((ours - ears).abs() < 1e-6, "{case}: {ours}, but EAR has {ears}");
            }
        }
    }
}

#[test]
fn every_order_matches_the_hoa_decoder_to_60_db() {
    let ear: ByName<ByName<Gains>> = from_value(ask_ear("ambisonics")).unwrap();
    for output in loudspeaker_layouts() {
        // Order 0 needs no rendering to play on mono.
        let lowest = u8::from(output == Layout::Mono);
        for input in (lowest..=Format::MAX_AMBISONIC_ORDER).map(Format::Ambisonic) {
            let gains =
                paired(&Matrix::between(input, output), &ear[output.name()][&input.to_string()]);
            let signal: f64 = gains.iter().map(|(.., ears)| ears * ears).sum();
            let error: f64 = gains.iter().map(|(.., ours, ears)| (ours - ears).powi(2)).sum();
            let snr_db = 10.0 * (signal / error).log10();
            assert!(snr_db > 60.0, "{input} to {output}: {snr_db} dB");
        }
    }
}

#[test]
fn the_panner_matches_the_point_source_panner() {
    let mut ear = ask_ear("point_sources");
    let directions: Vec<[f64; 2]> = from_value(ear["directions"].take()).unwrap();
    let gains: ByName<Gains> = from_value(ear["gains"].take()).unwrap();
    assert!(directions.len() > 400);
    for layout in loudspeaker_layouts() {
        let panner = Panner::new(layout);
        for (index, &[azimuth, elevation]) in directions.iter().enumerate() {
            let ears: Vec<_> = gains[layout.name()].iter().map(|row| row[index]).collect();
            let ours = panner.gains(azimuth, elevation);
            assert!(
                ours.len() == ears.len()
                    && ours.iter().zip(&ears).all(|(a, b)| (a - b).abs() < 1e-6),
                "{layout} at {azimuth}, {elevation}: {ours:.4?}, but EAR has {ears:.4?}"
            );
        }
    }
}
