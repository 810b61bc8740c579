//! Playing as iamf-tools does, and what an encode says of that player and of others.

use lamina::Layout;
use lamina_tests::{audio::Audio, tools};
use serde_json::Value;

use crate::{
    conformance::reference,
    studio::{Studio, obus},
};

const LADDER: &str = "--layers 3.1.2,5.1.2,7.1.4";

/// The same tone in these channels, and silence in the others.
fn tone_in(channels: usize, sounding: &[usize], level: f32) -> Audio {
    let tone = Audio::tones(1, 24_000, level).channels.remove(0);
    Audio::from_fn(channels, tone.len(), |c, n| if sounding.contains(&c) { tone[n] } else { 0.0 })
}

fn warnings(studio: &Studio, words: &str) -> String {
    let said = studio.run(&format!("encode -o m.iamf {words}")).stderr;
    said.lines().filter(|line| line.starts_with("warning")).collect::<Vec<_>>().join("\n")
}

#[test]
fn all_15_renders_of_iamf_tools_match_at_40_db() {
    let Some(folder) = tools::shared("vectors/players") else { return };
    let manifest = std::fs::read(folder.join("manifest.json")).unwrap();
    let (studio, mut scores) = (Studio::new(), Vec::new());
    for master in serde_json::from_slice::<Vec<Value>>(&manifest).unwrap() {
        let file = |entry: &Value| folder.join(entry["file"].as_str().unwrap());
        studio.write("m.iamf", std::fs::read(file(&master)).unwrap());
        for render in master["renders"].as_array().unwrap() {
            let layout = render["layout"].as_str().unwrap();
            let ours = studio.decode(&format!("m.iamf --layout {layout} --player iamf-tools"));
            scores.push((file(render), ours.snr_db(&reference(&file(render)))));
        }
    }
    println!("{scores:#?}");
    assert!(scores.len() == 15 && scores.iter().all(|(_, db)| *db >= 40.0));
}

#[test]
fn iamf_tools_weighs_two_folds_by_the_default_scene_and_has_its_own_gain_for_sides() {
    // The bed, its channel, the output, its channel, and the gain between the two.
    for (bed, channels, from, layout, to, gain) in [
        ("7.1.4", 12, 10, "7.1.2", 8, 0.866),
        ("7.1.4", 12, 6, "3.1.2", 0, 0.866 * 0.866),
        ("7.1.4", 12, 4, "5.1.4", 0, 0.5f32.sqrt()),
        ("5.1.4", 10, 8, "5.1.2", 4, 1.0),
        ("7.1.2", 10, 4, "3.1.2", 0, 1.2071),
        ("7.1", 8, 5, "3.1.2", 1, 1.2071),
    ] {
        let (studio, source) = Studio::with_bed(&tone_in(channels, &[from], 0.25));
        studio.run(&format!("encode bed.wav -o m.iamf --layout {bed} --codec pcm --demix effect"));
        let heard = studio.decode(&format!("m.iamf --layout {layout} --player IAMF-Tools"));
        let found = heard.channels[to][50] / source.channels[from][50];
        assert!((found - gain).abs() < 1e-3, "{bed} to {layout}: {found}");
    }
}

#[test]
fn the_table_and_the_report_have_what_iamf_tools_plays_and_warn_of_it() {
    // In dialogue the standard lowers a side by 3 dB, while iamf-tools keeps its power.
    let (studio, _) = Studio::with_bed(&tone_in(12, &[4], 0.2));
    for options in ["", "--loudness -30", LADDER] {
        let words = "encode bed.wav -o m.iamf --report m.html --demix dialogue";
        let printed = studio.run(&format!("{words} {options}"));
        let table = printed.stdout.split("In iamf-tools").nth(1).unwrap();
        let page = String::from_utf8(studio.read("m.html")).unwrap();
        for layout in [Layout::Stereo, Layout::S312, Layout::S51, Layout::S512, Layout::S714] {
            let [standard, other] = ["standard", "iamf-tools"].map(|player| {
                studio.decode(&format!("m.iamf --layout {layout} --player {player}"))
            });
            let (wanted, usual) = (other.loudness(layout), standard.loudness(layout));
            let excess_lu = wanted.integrated_lufs - usual.integrated_lufs;
            let is_warned = printed.stderr.contains(&format!(" {layout} is "));
            assert_eq!(is_warned, excess_lu.abs() > 1.0, "{layout} {options}: {}", printed.stderr);
            let Some(row) = table.lines().find(|row| row.starts_with(&format!("  {layout} ")))
            else {
                assert!(other.snr_db(&standard) > 60.0, "{layout} {options} is not in {table}");
                continue;
            };
            let cells: Vec<_> = row.split_whitespace().collect();
            let is_near = |cell: &str, to: f64| (cell.parse::<f64>().unwrap() - to).abs() < 0.1;
            assert!(is_near(cells[1], wanted.integrated_lufs), "{row}: {wanted:?}");
            assert!(is_near(cells[5], wanted.true_peak_dbtp), "{row}: {wanted:?}");
            assert!(page.contains(&format!("<td>{layout}</td><td>{}</td>", cells[1])), "{row}");
        }
        assert!(printed.stderr.contains("iamf-tools change mix"), "{}", printed.stderr);
    }
}

#[test]
fn a_fold_that_only_iamf_tools_clips_is_warned_of() {
    let (studio, _) = Studio::with_bed(&tone_in(12, &[0, 4], 0.65));
    let said = warnings(&studio, "bed.wav --codec pcm --demix default");
    assert!(said.contains("5.1.2 is") && said.contains("would clip at +0.9 dBTP"), "{said}");
}

#[test]
fn demix_none_is_one_layer_with_no_parameters_that_both_players_fold_alike() {
    let (studio, _) = Studio::with_bed(&Audio::tones(12, 24_000, 0.05));
    assert_eq!(warnings(&studio, "bed.wav --preset layered --demix none"), "");
    studio.is_accepted_everywhere("m.iamf");
    assert_eq!(studio.inspect("m.iamf")["elements"][0]["layers"].as_array().unwrap().len(), 1);
    const PARAMETER_BLOCK: u8 = 3;
    assert!(obus(&studio.read("m.iamf")).iter().all(|(kind, _)| *kind != PARAMETER_BLOCK));
    for layout in Layout::ALL {
        let [standard, other] = ["standard", "iamf-tools"]
            .map(|player| studio.decode(&format!("m.iamf --layout {layout} --player {player}")));
        assert_eq!(standard, other, "{layout}");
    }
    studio.refuses(&format!("encode bed.wav -o n.iamf --demix none {LADDER}"), &["one layer"]);

    let element = "[[element]]\nname = 'Bed'\nfile = 'bed.wav'\ndemix = 'none'";
    studio.write("p.toml", format!("version = 1\npreset = 'layered'\n{element}"));
    let by_flag = studio.read("m.iamf");
    studio.run("encode p.toml -o m.iamf");
    assert!(studio.read("m.iamf") == by_flag);
}

#[test]
fn what_ffmpeg_cannot_open_is_warned_of() {
    let (studio, _) = Studio::with_bed(&Audio::tones(6, 4800, 0.05));
    Audio::tones(2, 4800, 0.05).write_wav(studio.path("two.wav"), 24);
    for (words, opens) in [
        ("bed.wav --layers mono,5.1", false),
        ("bed.wav --layers mono,stereo,5.1", true),
        ("two.wav --layout binaural", false),
        ("two.wav", true),
    ] {
        let said = warnings(&studio, &format!("{words} --codec flac"));
        let mut ffmpeg = studio.tool(tools::ffmpeg(), "-i m.iamf -map 0:a -f null -");
        assert_eq!(ffmpeg.output().unwrap().status.success(), opens, "{words}");
        assert_eq!(said.contains("FFmpeg 9 cannot open"), !opens, "{words}: {said}");
    }
}

#[test]
fn what_iamf_tools_cannot_open_is_in_no_preset_and_is_warned_of() {
    let (studio, _) = Studio::with_bed(&Audio::tones(16, 4800, 0.02));
    for preset in lamina::Preset::names() {
        let said = warnings(&studio, &format!("bed.wav --layout ambi3 --preset {preset}"));
        assert!(!said.contains("iamf-tools"), "{preset}: {said}");
        assert_eq!(studio.inspect("m.iamf")["elements"][0]["ambisonics"], "mono");
    }
    for (keys, warning) in [
        ("ambisonics = 'projection'", "iamf-tools aborts"),
        ("codec = 'flac'\nsample_rate = 64000", "refuse FLAC at 64000 Hz"),
    ] {
        studio.write("own.toml", format!("version = 1\n{keys}"));
        let said = warnings(&studio, "bed.wav --layout ambi3 --preset own.toml");
        assert!(said.contains(warning), "{said}");
    }
}

#[test]
fn each_player_chooses_its_own_mix_and_a_stereo_mix_that_is_passed_over_is_warned_of() {
    let (studio, _) = Studio::with_bed(&Audio::tones(12, 4800, 0.05));
    Audio::tones(2, 4800, 0.05).write_wav(studio.path("two.wav"), 24);
    let element = |(name, file)| format!("[[element]]\nname = '{name}'\nfile = '{file}.wav'\n");
    let elements = [("Bed", "bed"), ("Music", "two"), ("Voice", "two")].map(element).concat();
    let encode = |mixes: [&str; 2]| {
        let mix = |names: &str| {
            let elements: Vec<_> = names.split(", ").collect();
            format!("[[mix]]\nname = '{names}'\nelements = {elements:?}\n")
        };
        studio.write("p.toml", format!("version = 1\n{elements}{}", mixes.map(mix).concat()));
        warnings(&studio, "p.toml --codec pcm --demix none")
    };
    let chosen = |layout: &str| {
        ["standard", "iamf-tools"].map(|player| {
            let words = format!("decode m.iamf -o o.wav --layout {layout} --player {player}");
            if studio.run(&words).stderr.contains("mix 1 as") { 1 } else { 2 }
        })
    };
    assert!(encode(["Bed", "Music, Voice"]).contains("never choose the stereo mix"));
    assert_eq!(chosen("stereo"), [1, 1]);
    assert!(encode(["Bed", "Music"]).contains("iamf-tools chooses mix \"Music\""));
    assert_eq!(chosen("stereo"), [1, 2]);
    assert!(!encode(["Music", "Bed"]).contains("choose"));
    assert_eq!([chosen("stereo"), chosen("7.1.4"), chosen("5.1")], [[1, 1], [2, 2], [2, 1]]);
}
