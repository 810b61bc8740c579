//! Beds as DAWs save them.

use lamina::Layout;
use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};

use crate::studio::Studio;

#[test]
fn one_lossless_layer_is_bit_exact_in_every_order() {
    let (studio, bed) = Studio::with_bed(&Audio::tones(12, 5000, 0.5));
    let orders = [
        ("itu", [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]),
        ("wave", [0, 1, 2, 3, 6, 7, 4, 5, 8, 9, 10, 11]),
        ("film", [0, 2, 1, 4, 5, 6, 7, 3, 8, 9, 10, 11]),
    ];
    for (order, from_itu) in orders {
        let file = Audio::from_fn(12, 5000, |channel, n| bed.channels[from_itu[channel]][n]);
        file.write_wav(studio.path("in.wav"), 24);
        let said =
            studio.run(&format!("encode in.wav -o m.iamf --codec flac --order {order}")).stderr;
        assert!(said.contains(&format!("7.1.4 in {order} order")), "{said}");
        assert!(studio.decode("m.iamf") == bed, "{order}");
        studio.run(&format!("decode m.iamf -o out.wav --order {order}"));
        assert!(Audio::read_wav(studio.path("out.wav")) == file, "{order}");
    }
}

#[test]
fn what_ffmpeg_writes_is_read_by_its_mask_in_every_sample_format() {
    let cases = [
        ("7.1.4", "pcm_s24le -rf64 always", 24),
        ("5.1", "pcm_s16le", 16),
        ("5.1(side)", "pcm_s32le -write_bext 1", 24),
        ("5.1.4", "pcm_f32le", 24),
        ("3.1.2", "pcm_f64le -metadata title=odd", 24),
    ];
    for (layout, codec, bits) in cases {
        let ours: Layout = layout.trim_end_matches("(side)").parse().unwrap();
        let studio = Studio::new();
        Audio::tones(ours.channels(), 3001, 0.1).write_wav(studio.path("raw.wav"), 16);
        let map: Vec<_> = (0..ours.channels()).map(|channel| channel.to_string()).collect();
        let words =
            format!("-i raw.wav -af channelmap={}:{layout} -c:a {codec} in.wav", map.join("|"));
        studio.tool(tools::ffmpeg(), &words).succeeds();
        let said = studio.run("encode in.wav -o m.iamf --codec pcm --demix none").stderr;
        assert!(said.contains("as its channel mask says") && !said.contains("warning"), "{said}");
        let info = studio.inspect("m.iamf");
        assert!(info["bits"] == bits && info["elements"][0]["layout"] == ours.name(), "{info}");
        studio.run("decode m.iamf -o out.wav");
        assert!(
            Audio::read_wav(studio.path("out.wav")) == Audio::read_wav(studio.path("raw.wav")),
            "{layout}"
        );
    }
}

#[test]
fn every_rate_keeps_its_duration_and_its_timing() {
    let tone = |sample_rate: u32, len: usize| {
        let sample = |_, n: usize| {
            let seconds = n as f64 / f64::from(sample_rate);
            (0.4 * (seconds * 3000.0 * std::f64::consts::TAU).sin() * (seconds * 6.0).sin().powi(2))
                as f32
        };
        Audio { sample_rate, ..Audio::from_fn(2, len, sample) }
    };
    for rate in [44_100, 88_200, 96_000, 176_400, 192_000] {
        let len = rate as usize * 523 / 1000 + 7;
        let (studio, bed) = Studio::with_bed(&tone(rate, len));
        studio.run("encode bed.wav -o opus.iamf --bitrate 200");
        let at_48k = (len as f64 * 48_000.0 / f64::from(rate)).round() as usize;
        let snr = studio.decode("opus.iamf").snr_db(&tone(48_000, at_48k));
        // Half a sample of shift would give 14 dB.
        assert!(snr > 35.0, "{rate}: {snr}");

        studio.run("encode bed.wav -o flac.iamf --codec flac");
        assert!(studio.decode("flac.iamf") == bed, "{rate}");
        let said = studio.run("encode bed.wav -o pcm.iamf --codec pcm").stderr;
        assert_eq!(
            said.contains("warning: the audio is resampled"),
            ![44_100, 96_000].contains(&rate),
            "{said}"
        );
        studio.is_accepted_everywhere("flac.iamf");
        studio.is_accepted_everywhere("pcm.iamf");
    }
}

#[test]
fn nan_and_overs_are_reported_with_their_times_and_nothing_wraps() {
    let (studio, mut bed) = (Studio::new(), Audio::tones(2, 96_000, 0.25));
    bed.channels[0][24_000] = f32::NAN;
    bed.channels[1][48_000] = f32::NEG_INFINITY;
    bed.channels[0][72_000] = 2.5;
    bed.write_wav(studio.path("bed.wav"), 32);
    for codec in ["opus", "flac"] {
        let said = studio.run(&format!("encode bed.wav -o m.iamf --codec {codec}")).stderr;
        assert!(said.contains("infinite samples at 0:00.500, 0:01.000;"), "{said}");
        assert!(said.contains("above full scale at 0:01.500, by up to 8.0 dB"), "{said}");
        assert!(studio.decode("m.iamf").interleaved().iter().all(|sample| sample.is_finite()));
    }
    (bed.channels[0][24_000], bed.channels[1][48_000]) = (0.0, 0.0);
    assert!(studio.decode("m.iamf").snr_db(&bed) > 110.0);

    let said = studio.run("decode m.iamf -o out.wav --format s16").stderr;
    assert!(said.contains("clipped at 0:01.500"), "{said}");
    assert_eq!(Audio::read_wav(studio.path("out.wav")).channels[0][72_000], 32_767.0 / 32_768.0);
}

#[test]
fn a_source_that_is_already_clipped_is_reported() {
    let mut bed = Audio::tones(1, 48_000, 1.0);
    let studio = Studio::with_bed(&bed).0;
    assert!(
        !studio
            .run("encode bed.wav -o m.iamf --codec pcm")
            .stderr
            .contains("clipped in its source")
    );
    bed.channels[0][12_000..12_200].iter_mut().for_each(|sample| *sample *= 1.5);
    bed.write_wav(studio.path("bed.wav"), 16);
    let said = studio.run("encode bed.wav -o m.iamf --codec pcm").stderr;
    assert!(said.contains("clipped in its source at 0:00.25"), "{said}");
}
