use std::f32::consts::FRAC_1_SQRT_2;

use lamina_layout::{Block, Format, Layout, Subset, SubsetExt};
use lamina_render::Matrix;

use crate::ears::source;

const P: f32 = 0.707;

#[track_caller]
fn assert_row(input: impl Into<Format>, output: Layout, name: &str, expected: &[(&str, f32)]) {
    let input = input.into();
    let matrix = Matrix::between(input, output);
    let row = output.speakers().iter().position(|speaker| speaker.name == name).unwrap();
    for (column, from) in input.channel_names().iter().enumerate() {
        let wanted = expected.iter().find(|(name, _)| name == from).map_or(0.0, |term| term.1);
        let gain = matrix.gain(row, column);
        assert!((gain - wanted).abs() < 1e-6, "{input} {from} to {output} {name} is {gain}");
    }
}

#[test]
fn a_layout_reaches_itself_untouched() {
    for &layout in Layout::ALL {
        assert!(Matrix::between(layout.into(), layout).is_identity(), "{layout}");
    }
    assert!(Matrix::between(Layout::Binaural.into(), Layout::Stereo).is_identity());
    assert!(Matrix::between(Format::Ambisonic(0), Layout::Mono).is_identity());
    assert!(!Matrix::between(Layout::S51.into(), Layout::S312).is_identity());
    assert!(!Matrix::between(Layout::Stereo.into(), Layout::S51).is_identity());
}

#[test]
fn stereo_is_the_down_mix_of_bs_775_and_mono_is_half_its_sum() {
    let half_power = FRAC_1_SQRT_2;
    assert_row(
        Layout::S51,
        Layout::Stereo,
        "L",
        &[("L", 1.0), ("C", half_power), ("Ls", half_power)],
    );
    assert_row(Layout::Stereo, Layout::Mono, "C", &[("L", 0.5), ("R", 0.5)]);
}

#[test]
fn the_matrices_to_3_1_2_are_those_of_clause_7_6_2() {
    for input in [Layout::S51, Layout::S512, Layout::S514] {
        assert_row(input, Layout::S312, "R", &[("R", 1.0), ("Rs", P)]);
    }
    for input in [Layout::S71, Layout::S712, Layout::S714] {
        assert_row(input, Layout::S312, "L", &[("L", 1.0), ("Lss", P), ("Lrs", P)]);
        assert_row(input, Layout::S312, "LFE", &[("LFE", 1.0)]);
    }
    assert_row(Layout::S514, Layout::S312, "Ltf", &[("Ltf", 1.0), ("Ltr", P)]);
    assert_row(Layout::S714, Layout::S312, "Rtf", &[("Rtf", 1.0), ("Rtb", P)]);
    assert_row(Layout::S714, Layout::S712, "Rtf", &[("Rtf", 1.0), ("Rtb", P)]);
    assert_row(Layout::Mono, Layout::S312, "C", &[("C", 1.0)]);
}

#[test]
fn the_matrix_to_9_1_6_is_that_of_clause_7_6_2() {
    let rows: [(&str, &[(&str, f32)]); 8] = [
        ("FRc", &[("FRc", 1.0), ("TpFC", P), ("BtFR", 1.0)]),
        ("FC", &[("FC", 1.0), ("BtFC", 1.0)]),
        ("FL", &[("FL", 1.0)]),
        ("BR", &[("BR", 1.0), ("BC", P)]),
        ("TpFL", &[("TpFL", 1.0), ("TpC", 0.5)]),
        ("TpSiL", &[("TpSiL", 1.0)]),
        ("TpBR", &[("TpBR", 1.0), ("TpC", 0.5), ("TpBC", P)]),
        ("LFE", &[("LFE1", FRAC_1_SQRT_2), ("LFE2", FRAC_1_SQRT_2)]),
    ];
    for (name, expected) in rows {
        assert_row(Layout::H, Layout::S916, name, expected);
    }
}

#[test]
fn a_subset_is_its_parent_with_the_other_channels_silent() {
    for &subset in Subset::ALL {
        for &output in Layout::ALL {
            let part = Matrix::between(Format::Subset(subset), output);
            let whole = Matrix::between(subset.parent().into(), output);
            for (column, speaker) in Format::Subset(subset).speakers().iter().enumerate() {
                let home = subset.parent().speakers().iter().position(|s| s == speaker).unwrap();
                for row in 0..output.channels() {
                    assert_eq!(
                        part.gain(row, column),
                        whole.gain(row, home),
                        "{subset:?} {output}"
                    );
                }
            }
        }
    }
}

#[test]
fn only_an_lfe_feeds_an_lfe_and_nothing_else_is_lost() {
    for input in Format::all().filter(|format| !format.speakers().is_empty()) {
        for &output in Layout::ALL {
            let matrix = Matrix::between(input, output);
            for (column, from) in input.speakers().iter().enumerate() {
                let fed: Vec<_> = (output.speakers().iter().enumerate())
                    .filter(|&(row, _)| matrix.gain(row, column) != 0.0)
                    .map(|(_, to)| to.is_lfe())
                    .collect();
                let has_a_place = output.speakers().iter().any(|to| to.is_lfe() == from.is_lfe());
                assert_eq!(!fed.is_empty(), has_a_place, "{input} {} to {output}", from.name);
                assert!(fed.iter().all(|&is_lfe| is_lfe == from.is_lfe()), "{input} to {output}");
            }
        }
    }
}

#[test]
fn apply_overwrites_resizes_and_moves_bits_exactly() {
    let mut input = Block::new(8, 2);
    input.channel_mut(0).copy_from_slice(&[-0.0, 1e-40]);
    input.channel_mut(1).fill(0.25);
    input.channel_mut(3).fill(f32::NAN);
    input.channel_mut(7).fill(0.5);
    let mut output = Block::new(12, 9);
    output.fill(7.0);
    Matrix::between(Layout::S512.into(), Layout::S714).apply(&input, &mut output);
    assert_eq!(output.channel(0)[0].to_bits(), (-0f32).to_bits());
    assert_eq!(output.channel(0)[1], 1e-40);
    assert_eq!(output.channel(4), [0.0; 2]);

    let mut stereo = Block::new(2, 9);
    Matrix::between(Layout::S512.into(), Layout::Stereo).apply(&input, &mut stereo);
    assert_eq!(stereo.channel(1), [0.75; 2], "the LFE's NaN has a gain of zero");
}

#[test]
fn a_bed_is_encoded_with_the_harmonics_of_ambix() {
    let matrix = Matrix::to_ambisonics(Layout::H, 4);
    for (channel, speaker) in Layout::H.speakers().iter().enumerate() {
        let at =
            source(Format::Ambisonic(4), speaker.azimuth_deg.into(), speaker.elevation_deg.into());
        for (acn, harmonic) in at.into_iter().enumerate() {
            let expected = if speaker.is_lfe() { 0.0 } else { harmonic as f32 };
            assert!((matrix.gain(acn, channel) - expected).abs() < 1e-6, "{} {acn}", speaker.name);
        }
    }
}
