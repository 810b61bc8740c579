//! `lamina export-iab`, read by MediaInfo and imported again.

use std::process::Command;

use lamina::Layout;
use lamina_tests::{
    audio::Audio,
    tools::{Run, lacks_mediainfo},
};
use serde_json::{Value, json};

use crate::{iab::imported, studio::Studio};

fn mediainfo(studio: &Studio) -> Value {
    let said = studio.tool(Command::new("mediainfo"), "--Output=JSON out.mxf").succeeds().stdout;
    serde_json::from_str::<Value>(&said).unwrap()["media"]["track"].clone()
}

/// Every 24-bit code may come, full scale too.
fn noise(channels: usize, len: usize) -> Audio {
    let mut random = fastrand::Rng::with_seed(8);
    Audio::from_fn(
        channels,
        len,
        |_, n| if n < 2 { [1.0, -1.0][n] } else { 2.0 * random.f32() - 1.0 },
    )
}

fn is_clean(studio: &Studio) {
    assert!(studio.run("validate out.mxf").stdout.contains("passes, with 0 warning"));
}

#[test]
fn mediainfo_reads_each_layout_and_it_imports_back_bit_for_bit() {
    if lacks_mediainfo() {
        return;
    }
    // The channel ids of ST 2098-2, Table 20, that Dolby's profile allows. The rest are objects.
    let layouts: [(Layout, &[u8]); 10] = [
        (Layout::Mono, &[2]),
        (Layout::Stereo, &[0, 4]),
        (Layout::S312, &[0, 4, 2, 13]),
        (Layout::S51, &[0, 4, 2, 13, 6, 10]),
        (Layout::S512, &[0, 4, 2, 13, 6, 10]),
        (Layout::S514, &[0, 4, 2, 13, 6, 10]),
        (Layout::S71, &[0, 4, 2, 13, 5, 9, 7, 8]),
        (Layout::S712, &[0, 4, 2, 13, 5, 9, 7, 8, 11, 12]),
        (Layout::S714, &[0, 4, 2, 13, 5, 9, 7, 8]),
        (Layout::S916, &[0, 4, 2, 13, 5, 9, 7, 8]),
    ];
    for (layout, ids) in layouts {
        let (studio, bed) = Studio::with_bed(&noise(layout.channels(), 12_000));
        studio.run(&format!("export-iab bed.wav -o out.mxf --layout {layout} --order itu"));
        is_clean(&studio);
        let tracks = mediainfo(&studio);
        let (general, audio) = (&tracks[0], &tracks[1]);
        assert_eq!(
            (&general["Format_Profile"], &general["Format_Settings"]),
            (&json!("OP-1a"), &json!("Closed / Complete"))
        );
        let facts = [
            "Format",
            "Format_Settings_Wrapping",
            "SamplingRate",
            "BitDepth",
            "Duration",
            "FrameCount",
        ];
        assert_eq!(
            json!(facts.map(|key| &audio[key])),
            json!(["IAB", "Clip", "48000", "24", "0.250", "6"])
        );
        assert_eq!(audio["extra"]["NumberOfChannelFormats"], layout.channels().to_string());
        let trace = studio.tool(Command::new("mediainfo"), "--Details=1 out.mxf").succeeds().stdout;
        let traced = trace.split(" ChannelID:").skip(1).take(ids.len());
        let traced = traced.map(|rest| rest.split_whitespace().next().unwrap().parse().unwrap());
        assert_eq!(traced.collect::<Vec<u8>>(), ids);
        // Dolby's profile: the bed's audio, the bed, and then each object after its own audio.
        let kinds = trace.lines().filter_map(|line| match line.split_whitespace().nth(1)? {
            "ElementID:" => line.split_whitespace().nth(2)?.parse::<u32>().ok(),
            _ => None,
        });
        // MediaInfo 23.04 loses its place after an object's spread, in Dolby's own files too.
        let kinds = kinds.filter(|kind| [8, 0x10, 0x40, 0x400].contains(kind));
        let objects = [0x400, 0x40].repeat(layout.channels() - ids.len());
        let order = [vec![8], vec![0x400; ids.len()], vec![0x10], objects].concat();
        assert_eq!(kinds.take(order.len()).collect::<Vec<_>>(), order, "{layout}");
        let names = &audio["extra"]["PackFormat"][0]["ChannelLayout"];
        match layout {
            Layout::S51 => assert_eq!(names, "L R C LFE Ls Rs"),
            Layout::S712 => assert_eq!(names, "L R C LFE Lss Rss Lb Rb Tsl Tsr"),
            _ => {}
        }
        assert!(imported(&studio, "out.mxf") == (layout, bed), "{layout}");
    }
}

#[test]
fn loudspeakers_that_go_as_objects_stand_in_their_corners() {
    if lacks_mediainfo() {
        return;
    }
    let (studio, _) = Studio::with_bed(&noise(12, 2000));
    assert!(studio.run("export-iab bed.wav -o out.mxf").stderr.contains("still objects"));
    let trace = studio.tool(Command::new("mediainfo"), "--Details=1 out.mxf").succeeds().stdout;
    let codes = |field: &str| -> Vec<u32> {
        let values = trace.split(field).skip(1).take(4);
        values.map(|rest| rest.split_whitespace().next().unwrap().parse().unwrap()).collect()
    };
    // Ltf, Rtf, Ltb and Rtb. In x and y the cube runs from 32767 to 65535 (ST 2098-2, 5.4).
    let (near, far) = (32_767, 65_535);
    assert_eq!(codes("ObjectPosX:"), [near, far, near, far]);
    assert_eq!(codes("ObjectPosY:"), [near, near, far, far]);
    assert_eq!(codes("ObjectPosZ:"), [far; 4]);
}

#[test]
fn at_every_frame_rate_silence_fills_the_last_frame() {
    if lacks_mediainfo() {
        return;
    }
    // The frames that 10,000 samples need at 48 kHz, and their samples by ST 2098-2, Table 19.
    let rates = [
        ("23.976", 5, 10_010),
        ("24", 5, 10_000),
        ("25", 6, 11_520),
        ("29.97", 7, 11_211),
        ("30", 7, 11_200),
        ("48", 10, 10_000),
        ("50", 11, 10_560),
        ("59.94", 13, 10_410),
        ("60", 13, 10_400),
        ("96", 20, 10_000),
        ("100", 21, 10_080),
        ("120", 25, 10_000),
    ];
    let (studio, bed) = Studio::with_bed(&noise(2, 10_000));
    for (rate, frames, samples) in rates {
        let said = studio.run(&format!("export-iab bed.wav -o out.mxf --frame-rate {rate}")).stderr;
        assert_eq!(
            said.contains(&format!("{} samples of silence", samples - 10_000)),
            samples > 10_000,
            "{said}"
        );
        assert_eq!(said.contains("committee draft"), ["29.97", "59.94"].contains(&rate), "{said}");
        is_clean(&studio);
        let audio = &mediainfo(&studio)[1];
        let number = |key: &str| audio[key].as_str().unwrap().parse::<f64>().unwrap();
        assert_eq!(
            (number("FrameRate"), number("FrameCount")),
            (rate.parse().unwrap(), frames.into())
        );
        assert!((number("Duration") - samples as f64 / 48_000.0).abs() < 0.001, "{rate}");
        let padded =
            Audio::from_fn(2, samples, |c, n| bed.channels[c].get(n).copied().unwrap_or(0.0));
        assert!(imported(&studio, "out.mxf").1 == padded, "{rate}");
    }
}

#[test]
fn an_index_of_several_segments_is_whole() {
    if lacks_mediainfo() {
        return;
    }
    let (studio, _) = Studio::with_bed(&Audio::from_fn(1, 400 * 5001, |_, _| 0.25));
    studio.run("export-iab bed.wav -o out.mxf --frame-rate 120");
    is_clean(&studio);
    assert_eq!(mediainfo(&studio)[1]["FrameCount"], "5001");
}

#[test]
fn film_order_is_undone_96_khz_is_kept_and_44_1_is_resampled() {
    if lacks_mediainfo() {
        return;
    }
    let (studio, bed) = Studio::with_bed(&Audio { sample_rate: 96_000, ..noise(6, 8000) });
    studio.run("export-iab bed.wav -o out.mxf --order film");
    assert_eq!(mediainfo(&studio)[1]["SamplingRate"], "96000");
    let channels = [0, 2, 1, 5, 3, 4].map(|film| bed.channels[film].clone()).to_vec();
    assert!(imported(&studio, "out.mxf").1 == Audio { channels, ..bed });

    let (studio, _) =
        Studio::with_bed(&Audio { sample_rate: 44_100, ..Audio::tones(2, 11_025, 0.5) });
    assert!(studio.run("export-iab bed.wav -o out.mxf").stderr.contains("44100 to 48000"));
    assert_eq!(imported(&studio, "out.mxf").1.samples(), 12_000);
}

#[test]
fn a_mix_is_summed_with_its_gains_language_and_loudness_target() {
    let (studio, bed) = Studio::with_bed(&Audio::tones(6, 48_000, 0.1));
    let voice = Audio::from_fn(1, 48_000, |_, n| 0.2 * (n as f32 / 7.0).sin());
    voice.write_wav(studio.path("voice.wav"), 32);
    studio.write(
        "project.toml",
        r#"version = 1
        element = [
            { name = "Voice", layout = "mono", file = "voice.wav" },
            { name = "Bed", layout = "5.1", file = "bed.wav" },
        ]
        [[mix]]
        name = "French"
        language = "fre"
        element = [{ name = "Bed", automation = [[0.0, 0.0], [1.0, -12.0]] }, { name = "Voice", gain_db = -6.0 }]
        [[mix]]
        name = "Quiet"
        loudness_target = -31.0
        element = [{ name = "Bed" }]
        "#,
    );
    assert!(studio.run("export-iab project.toml -o out.mxf").stderr.contains("--mix"));
    assert!(studio.run("inspect out.mxf").stdout.contains("Spoken language \"fr\""));
    let factor = |db: f32| 10f32.powf(db / 20.0);
    let sum = Audio::from_fn(6, 48_000, |channel, n| {
        let voice = if channel == 2 { factor(-6.0) * voice.channels[0][n] } else { 0.0 };
        voice + factor(-12.0 * n as f32 / 48_000.0) * bed.channels[channel][n]
    });
    assert!(imported(&studio, "out.mxf").1.snr_db(&sum) > 70.0);

    studio.run("export-iab project.toml -o out.mxf --mix quiet --bed 7.1");
    let (layout, audio) = imported(&studio, "out.mxf");
    assert!(layout == Layout::S71 && (audio.loudness(layout).integrated_lufs + 31.0).abs() < 0.05);
    studio.refuses("export-iab project.toml -o other.mxf --mix Loud", &["\"French\", \"Quiet\""]);
}

#[test]
fn what_iab_cannot_hold_is_refused_with_a_remedy() {
    let studio = Studio::new();
    Audio::tones(2, 4800, 2.0).write_wav(studio.path("hot.wav"), 32);
    Audio::tones(2, 0, 0.0).write_wav(studio.path("empty.wav"), 24);
    studio.refuses("export-iab hot.wav -o out.mxf", &["clip by 6.03 dB", "--gain"]);
    studio.refuses("export-iab empty.wav -o out.mxf", &["no samples"]);
    studio.refuses("export-iab hot.wav -o out.mxf --bed H", &["no channel for BC"]);
    studio.refuses("export-iab hot.wav -o hot.wav", &["also an input"]);
    studio.refuses("export-iab hot.wav -o out.mxf --language english", &["language"]);
    studio.run("export-iab hot.wav -o out.mxf --gain -6.03");
}
