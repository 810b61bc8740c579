//! Delivery presets, built in and the user's own.

use lamina::Preset;
use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};

use crate::studio::Studio;

#[test]
fn every_presets_output_passes_everywhere_for_beds_and_ambisonics() {
    let Some((studio, _)) = Studio::with_programme(1) else { return };
    Audio::tones(16, 24_000, 0.05).write_wav(studio.path("field.wav"), 24);
    for preset in Preset::names() {
        for (index, input) in ["bed.wav", "field.wav --layout ambi3"].iter().enumerate() {
            let master = format!("{preset}-{index}.iamf");
            studio.run(&format!("encode {input} -o {master} --preset {preset}"));
            studio.is_accepted_everywhere(&master);
        }
    }
    let codecs = ["youtube-0.iamf", "archive-0.iamf", "layered-0.iamf"]
        .map(|m| studio.inspect(m)["codec"].clone());
    assert_eq!(codecs, ["pcm", "flac", "opus"]);
}

#[test]
fn a_presets_ladder_fits_itself_to_the_bed_and_flags_win() {
    let (studio, _) = Studio::with_bed(&Audio::tones(10, 4800, 0.1));
    studio.run("encode bed.wav -o m.iamf --layout 5.1.4 --preset LAYERED --codec flac");
    let info = studio.inspect("m.iamf");
    let layers: Vec<_> =
        info["elements"][0]["layers"].as_array().unwrap().iter().map(|l| &l["layout"]).collect();
    assert_eq!(
        (layers, &info["codec"]),
        (vec![&"3.1.2".into(), &"5.1.2".into(), &"5.1.4".into()], &"flac".into())
    );
}

#[test]
fn a_version_1_preset_of_the_users_own_sets_everything_that_it_names() {
    let (studio, _) = Studio::with_bed(&Audio::tones(6, 48_000, 0.1));
    studio.write("house.toml", include_str!("../../fixtures/preset-v1.toml"));
    studio.run("encode bed.wav -o m.iamf --preset house.toml");
    let info = studio.inspect("m.iamf");
    assert!(
        info["codec"] == "flac" && info["bits"] == 16 && info["sample_rate"] == 44_100,
        "{info}"
    );
    assert!(info["elements"][0]["layers"][0]["layout"] == "stereo", "{info}");
    assert!(info["elements"][0]["scenes"][0]["scene"] == "effect", "{info}");
    let lufs = studio.decode("m.iamf").loudness(lamina::Layout::S51).integrated_lufs;
    assert!((lufs + 23.0).abs() < 0.05, "{lufs}");
    studio.refuses("encode bed.wav -o m.iamf --preset yutube", &["youtube"]);
}

#[test]
fn youtubes_limits_are_checked_before_encoding_and_by_validate() {
    let (studio, _) =
        Studio::with_bed(&Audio { sample_rate: 44_100, ..Audio::tones(25, 4410, 0.1) });
    studio.refuses("encode bed.wav -o m.iamf --preset youtube", &["at most 18 channels"]);
    studio.run("encode bed.wav -o m.iamf --codec flac");
    let printed = studio.tool(tools::lamina(), "validate m.iamf --target YouTube").exits(1).stdout;
    for rule in ["youtube-channels", "youtube-rate", "youtube-container"] {
        assert!(printed.contains(rule), "{printed}");
    }
}
