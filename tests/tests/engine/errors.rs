//! Bad input gets a clear error, and nothing is lost.

use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};

use crate::studio::Studio;

fn studio() -> Studio {
    Studio::with_bed(&Audio::tones(12, 4800, 0.1)).0
}

#[test]
fn a_missing_or_unreadable_input_is_named() {
    let studio = studio();
    studio.write("notes.wav", "not audio at all");
    studio.write("empty.iamf", "");
    std::fs::create_dir(studio.path("folder.wav")).unwrap();
    studio.refuses("encode gone.wav -o m.iamf", &["gone.wav", "check its name"]);
    studio.refuses("encode notes.wav -o m.iamf", &["notes.wav", "not a WAV"]);
    Audio { sample_rate: 768_000, ..Audio::tones(2, 10, 0.1) }
        .write_wav(studio.path("fast.wav"), 16);
    studio.refuses("encode fast.wav -o m.iamf", &["fast.wav", "384 kHz"]);
    studio.refuses("encode folder.wav -o m.iamf", &["cannot read folder.wav"]);
    studio.refuses("decode gone.iamf -o d.wav", &["gone.iamf", "check its name"]);
    studio.refuses("decode empty.iamf -o d.wav", &["empty.iamf", "is empty"]);
    studio.refuses("decode bed.wav -o d.wav", &["bed.wav", "not a master"]);
    studio.refuses("validate notes.wav", &["notes.wav", "not an IAMF master"]);
}

#[test]
fn an_illegal_ladder_is_refused_with_a_legal_one() {
    let studio = studio();
    let encode = |layers| format!("encode bed.wav -o m.iamf --layers {layers}");
    studio.refuses(&encode("5.1.2,7.1,7.1.4"), &["7.1 cannot follow 5.1.2", "such as"]);
    studio.refuses(&encode("7.1.4,stereo"), &["lowest to highest"]);
    studio.refuses(&encode("stereo,5.1"), &["add 7.1.4"]);
    studio.refuses(&encode("binaural,7.1.4"), &["binaural cannot be a layer"]);
    studio.refuses(&encode("mono,stereo,5.1,5.1.2,5.1.4,7.1.2,7.1.4"), &["1 to 6 layers"]);
}

#[test]
fn an_unwritable_output_is_refused_and_no_input_is_replaced() {
    let studio = studio();
    studio.write("project.toml", "version = 1\n[[element]]\nfile = 'bed.wav'");
    studio.run("encode bed.wav -o m.iamf");
    let before = ["bed.wav", "m.iamf", "project.toml"].map(|name| (name, studio.read(name)));
    studio.refuses("encode bed.wav -o nowhere/m.iamf", &["nowhere", "create its folder"]);
    studio.refuses("encode bed.wav -o .", &["folder"]);
    studio.refuses("encode bed.wav -o ./bed.wav", &["also an input"]);
    studio.refuses("encode project.toml -o project.toml", &["also an input"]);
    studio.refuses("encode project.toml -o n.iamf --report bed.wav", &["also an input"]);
    studio.refuses("encode bed.wav -o m.iamf --report m.iamf", &["another name"]);
    studio.refuses("encode bed.wav -o n.iamf --report nowhere/r.html", &["create its folder"]);
    studio.refuses("decode m.iamf -o m.iamf", &["also an input"]);
    studio.refuses("decode m.iamf -o d.wav --mix 9", &["no mix 9", "choose from 1"]);
    assert!(before.iter().all(|(name, bytes)| studio.read(name) == *bytes));
}

#[test]
fn wrong_usage_exits_with_2() {
    let studio = studio();
    for words in
        ["", "encode bed.wav", "encode bed.wav -o m.iamf --codec mp3", "decode m -o d --layout 6.1"]
    {
        studio.tool(tools::lamina(), words).exits(2);
    }
}
