//! Ambisonics, in and out.

use lamina_tests::audio::Audio;

use super::files::{gains, ixml, tones, wav};
use crate::{
    adm_file::{AdmFile, cartesian, polar, write_wav},
    studio::Studio,
};

/// AmbiX's first order, by its definition.
fn first_order(azimuth_deg: f64, elevation_deg: f64) -> [f64; 4] {
    let (azimuth, elevation) = (azimuth_deg.to_radians(), elevation_deg.to_radians());
    [1.0, azimuth.sin() * elevation.cos(), elevation.sin(), azimuth.cos() * elevation.cos()]
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 2e-3);
    assert!(is_near && found.len() >= expected.len(), "{found:.3?}, not {expected:.3?}");
}

#[test]
fn a_third_order_furse_malham_source_becomes_the_same_source_in_ambix() {
    // Malham's encoding equations, for a source at 45 degrees left and 30 up.
    let (a, e) = (45f64.to_radians(), 30f64.to_radians());
    let (s, c) = e.sin_cos();
    let (tilt, fold) =
        ((135f64 / 256.0).sqrt() * c * (5.0 * s * s - 1.0), 6.75f64.sqrt() * s * c * c);
    let pair = |m: f64, size: f64| [(m * a).cos() * size, (m * a).sin() * size];
    let fuma = [
        &[0.5f64.sqrt()][..],
        &pair(1.0, c),
        &[s, 1.5 * s * s - 0.5],
        &pair(1.0, 2.0 * s * c),
        &pair(2.0, c * c),
        &[0.5 * s * (5.0 * s * s - 3.0)],
        &pair(1.0, tilt),
        &pair(2.0, fold),
        &pair(3.0, c * c * c),
    ]
    .concat();
    let (studio, tone) = (Studio::new(), tones(0..1));
    let field = Audio::from_fn(16, 4800, |channel, n| fuma[channel] as f32 * tone.channels[0][n]);
    studio.write("in.amb", wav(&field, 0, &[]));
    assert!(studio.encode_exactly("in.amb").contains("Furse-Malham"));
    let converted = gains(&studio.decode("m.iamf --layout ambi3"), 0);
    assert_near(&converted, &first_order(45.0, 30.0));

    // The top front left loudspeaker of 7.1.4 stands there too.
    studio.write("bed.wav", wav(&tones(0..12), 0, &[]));
    studio.encode_exactly("bed.wav");
    let bed = studio.decode("m.iamf --layout ambi3");
    assert_near(&gains(&bed, 8), &converted);
    assert_near(&gains(&bed, 3), &[0.0; 16]);
}

#[test]
fn a_field_is_cut_or_filled_to_the_order_that_is_asked_for() {
    let studio = Studio::new();
    studio.write("seventh.wav", wav(&tones(0..64), 0, &[]));
    studio.encode_exactly("seventh.wav --layout ambi2");
    let source = Audio::read_wav(studio.path("seventh.wav"));
    assert!(studio.decode("m.iamf --layout ambi1").channels == source.channels[..4]);
    let wider = studio.decode("m.iamf --layout ambi4");
    assert!(wider.channels[..9] == source.channels[..9]);
    assert!(wider.channels[9..].concat().iter().all(|&sample| sample == 0.0));
    studio.refuses("decode m.iamf -o d.wav --layout ambi1 --profile tv", &["profile"]);

    studio.write("recorder.wav", wav(&tones(0..4), 0, &ixml("W,Y,Z,X")));
    studio.encode_exactly("recorder.wav");
    assert!(studio.decode("m.iamf --layout ambi1").channels == source.channels[..4]);
    studio.write("Forest_A-Format.wav", wav(&tones(0..4), 0, &[]));
    studio.refuses("encode Forest_A-Format.wav -o n.iamf --layout ambi1", &["A-format"]);
}

#[test]
fn head_locked_stereo_becomes_an_element_of_its_own() {
    let studio = Studio::new();
    for (count, layout) in [(6, "ambi1"), (11, "ambi2"), (18, "ambi3")] {
        let mut audio = tones(0..count);
        audio.channels[..count - 2].iter_mut().for_each(|field| field.fill(0.0));
        studio.write("in.wav", wav(&audio, 0, &[]));
        studio.encode_exactly("in.wav --head-locked");
        let info = studio.inspect("m.iamf");
        assert_eq!([0, 1].map(|n| info["elements"][n]["layout"].clone()), [layout, "stereo"]);
        let phones = studio.decode("m.iamf --layout binaural");
        assert_near(&gains(&phones, count - 2), &[1.0, 0.0]);
        assert_near(&gains(&phones, count - 1), &[0.0, 1.0]);
    }
}

#[test]
fn adm_in_utf_16_is_rendered_into_a_field() {
    let (studio, mut adm) = (Studio::new(), AdmFile::default());
    let bird = adm.custom("Möwe", 3, &[(0.0, 0.1, polar(-70.0, 20.0, 1.0))], "");
    let voice = adm.custom("Voice", 3, &[(0.0, 0.1, cartesian(0.0, 1.0, 0.0))], "");
    let bed = adm.common("Bed", "00010002", &[1, 2], "");
    adm.programme("Été", "fr", &[&bird, &voice, &bed]);
    let xml = format!("\u{feff}{}", String::from_utf8(adm.axml()).unwrap());
    for bytes_of in [u16::to_le_bytes, u16::to_be_bytes] {
        let axml: Vec<_> = xml.encode_utf16().flat_map(bytes_of).collect();
        let chunks = [(b"chna", &adm.chna()[..]), (b"axml", &axml)];
        write_wav(&studio.path("adm.wav"), b"RIFF", &tones(0..4), &chunks);
        studio.encode_exactly("adm.wav --layout ambi2");
        let info = studio.inspect("m.iamf");
        assert!(info["elements"][0]["layout"] == "ambi2" && info.to_string().contains("Été"));
        let field = studio.decode("m.iamf --layout ambi1");
        for (tone, (azimuth, elevation)) in
            [(-70.0, 20.0), (0.0, 0.0), (30.0, 0.0)].iter().enumerate()
        {
            assert_near(&gains(&field, tone), &first_order(*azimuth, *elevation));
        }
    }
}
