//! Time stamps, time code, dither, and what people type.

use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};
use serde_json::Value;

use super::files::{bext, ixml, tones, wav};
use crate::studio::Studio;

#[test]
fn stems_are_placed_by_their_time_stamps_only_on_request() {
    let studio = Studio::new();
    let click = Audio::from_fn(1, 100, |_, n| if n == 0 { 0.25 } else { 0.0 });
    // One hour of drop-frame time code is 107,892 frames of 1601.6 samples.
    studio.write("a.wav", wav(&click, 0, &bext("", 172_799_827)));
    studio.write("b.wav", wav(&click, 0, &bext("", 172_799_827 + 3000)));
    let clicks = |keys: &str, options: &str| {
        let text = format!("version = 1\n{keys}\n[[element]]\nfile = ['a.wav', 'b.wav']");
        studio.write("project.toml", text);
        let said = studio.encode_exactly(&format!("project.toml {options}"));
        let heard = studio.decode("m.iamf").channels.remove(0);
        let places: Vec<_> = (0..heard.len()).filter(|&n| heard[n] != 0.0).collect();
        (places, said.contains("time stamps differ"))
    };
    assert_eq!(clicks("", ""), (vec![0], true));
    assert_eq!(clicks("", "--timestamps"), (vec![0, 3000], false));
    let keys = "timestamps = true\nframe_rate = '29.97 DF'\nstart = '00:59:59;25'";
    assert_eq!(clicks(keys, ""), (vec![8008, 11_008], false));
    assert_eq!(clicks("", "--timestamps --start 00:59:59;25@29.97").0, [8008, 11_008]);

    studio.write("bad.toml", "version = 1\nstart = '01:00:00:00'\n[[element]]\nfile = 'a.wav'");
    studio.refuses("encode bad.toml -o n.iamf", &["line 2", "frame_rate"]);
    studio.write("c.wav", wav(&click, 0, &[]));
    studio.refuses("encode c.wav -o n.iamf --timestamps", &["c.wav", "no time stamp"]);
}

#[test]
fn reducing_to_16_bits_is_dithered_and_repeats() {
    // A third of a step would round to nothing. Triangular dither keeps it, in noise of half a step.
    let studio = Studio::new();
    let level = |channel: usize| if channel == 2 { 0.0 } else { 1.0 / 3.0 / 32_768.0 };
    Audio::from_fn(6, 48_000, |channel, _| level(channel)).write_wav(studio.path("in.wav"), 32);
    studio.run("encode in.wav -o fine.iamf --codec pcm");
    studio.run("decode fine.iamf -o decoded16.wav --format s16");
    studio.encode_exactly("in.wav --bits 16 --threads 1");
    let first = studio.read("m.iamf");
    studio.encode_exactly("in.wav --bits 16 --threads 3");
    assert!(first == studio.read("m.iamf"));
    for audio in [studio.decode("m.iamf"), Audio::read_wav(studio.path("decoded16.wav"))] {
        let steps = || audio.channels[0].iter().map(|&sample| f64::from(sample) * 32_768.0);
        let mean = steps().sum::<f64>() / 48_000.0;
        let deviation = (steps().map(|x| (x - mean).powi(2)).sum::<f64>() / 48_000.0).sqrt();
        assert!(
            (mean - 1.0 / 3.0).abs() < 0.01 && (deviation - 0.5).abs() < 0.01,
            "{mean} {deviation}"
        );
        assert!(audio.channels[0] != audio.channels[1], "each channel has its own noise");
        assert!(audio.channels[2].iter().all(|&sample| sample == 0.0), "silence stays silent");
    }
}

#[test]
fn inspect_says_how_a_bounce_would_be_read() {
    let studio = Studio::new();
    studio.write("in.wav", wav(&tones(0..4), 0, &ixml("Left,Centre,Right,Surround")));
    let tree = studio.run("inspect in.wav").stdout;
    assert!(tree.contains("as 5.1") && tree.contains("\"Surround\": Ls at -3.0 dB, Rs"), "{tree}");
    let json: Value = serde_json::from_str(&studio.run("inspect in.wav --json").stdout).unwrap();
    assert!(
        json["layout"] == "5.1" && json["files"][0]["channels"][1]["goes_to"][0]["channel"] == "C"
    );
    studio.write("ten.wav", wav(&tones(0..10), 0, &[]));
    assert!(studio.run("inspect ten.wav").stderr.contains("--layout 5.1.4"));
}

#[test]
fn pipes_and_the_endings_of_other_formats_are_refused() {
    let studio = Studio::with_bed(&tones(0..2)).0;
    studio.run("encode bed.wav -o m.iamf");
    for words in [
        "encode bed.wav -o -",
        "encode - -o n.iamf",
        "encode bed.wav -o n.iamf --report -",
        "decode m.iamf -o -",
        "mux m.iamf -o -",
        "hdmi pack m.iamf -o -",
        "export-iab bed.wav -o -",
        "inspect -",
        "validate -",
    ] {
        studio.refuses(words, &["pipe"]);
    }
    if cfg!(unix) {
        studio.tool(std::process::Command::new("mkfifo"), "fifo.wav").succeeds();
        studio.refuses("encode fifo.wav -o n.iamf", &["fifo.wav", "pipe"]);
    }
    studio.refuses("decode m.iamf -o x.flac", &["x.flac", "name it .wav"]);
    studio.refuses("encode bed.wav -o x.flac", &["--codec flac"]);
    studio.refuses("encode bed.wav -o x.MKV", &[".iamf or .mp4"]);
    studio.refuses("mux m.iamf -o x.webm", &[".iamf or .mp4"]);
    studio.refuses("export-iab bed.wav -o x.wav", &["name it .mxf"]);
}

#[test]
fn a_bit_rate_may_have_its_unit_and_a_pulled_up_rate_goes_to_48_khz() {
    let studio = Studio::with_bed(&Audio { sample_rate: 48_048, ..tones(0..2) }).0;
    studio.run("encode bed.wav -o plain.iamf --bitrate 128");
    studio.run("encode bed.wav -o unit.iamf --bitrate 128k");
    assert!(studio.read("plain.iamf") == studio.read("unit.iamf"));
    studio.tool(tools::lamina(), "encode bed.wav -o n.iamf --bitrate fast").exits(2);
    studio.encode_exactly("bed.wav");
    let info = studio.inspect("m.iamf");
    assert!(info["sample_rate"] == 48_000 && info["samples"] == 4795, "{info}");
}
