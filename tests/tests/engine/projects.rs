//! Whole projects, and `project.toml` as people type it.

use lamina::{Format, Layout, Project};
use lamina_layout::SubsetExt;
use lamina_tests::audio::Audio;

use crate::studio::Studio;

const FIXTURE: &str = include_str!("../../fixtures/project-v1.toml");

/// With the fixture and its stems: the bed, the English and the French.
fn fixture_studio() -> (Studio, [Audio; 3]) {
    let studio = Studio::new();
    std::fs::create_dir(studio.path("stems")).unwrap();
    let tones = Audio::tones(8, 96_000, 0.1);
    let stems = [("bed", 0..6, 96_000), ("english", 6..7, 30_000), ("french", 7..8, 70_000)];
    let stems = stems.map(|(name, channels, len)| {
        let path = studio.path(&format!("stems/{name}.wav"));
        Audio::from_fn(channels.len(), len, |c, n| tones.channels[channels.start + c][n])
            .write_wav(&path, 24);
        Audio::read_wav(path)
    });
    studio.write("project.toml", FIXTURE);
    (studio, stems)
}

fn factor(db: f64) -> f32 {
    10f64.powf(db / 20.0) as f32
}

#[test]
fn a_version_1_project_gives_the_mixes_that_it_describes() {
    let (studio, [bed, english, french]) = fixture_studio();
    studio.run("encode project.toml -o m.iamf");
    studio.is_accepted_everywhere("m.iamf");
    let at = |stem: &Audio, n: usize, start: usize| {
        n.checked_sub(start).and_then(|n| stem.channels[0].get(n).copied())
    };

    let first = Audio::from_fn(6, 96_000, |channel, n| {
        let voice =
            at(&english, n, 11_900).filter(|_| channel == 2 && (12_000..36_000).contains(&n));
        factor(-2.0) * (bed.channels[channel][n] + voice.unwrap_or(0.0))
    });
    assert!(studio.decode("m.iamf --mix 1").snr_db(&first) > 100.0);

    let second = Audio::from_fn(6, 96_000, |channel, n| {
        let seconds = n as f64 / 48_000.0;
        let bed_db = -3.0 - 12.0 * ((seconds - 0.2) / 0.5).clamp(0.0, 1.0);
        let voice = [at(&english, n, 48_000), at(&french, n, 0)].get(channel).copied().flatten();
        factor(if seconds < 1.5 { 0.0 } else { -6.0 })
            * (factor(bed_db) * bed.channels[channel][n] + voice.unwrap_or(0.0))
    });
    // Gains are stored in steps of 1/256 dB.
    assert!(studio.decode("m.iamf --mix 2").snr_db(&second) > 70.0);

    let info = studio.inspect("m.iamf");
    for (index, mix) in info["mixes"].as_array().unwrap().iter().enumerate() {
        for declared in mix["loudness"].as_array().unwrap() {
            let layout: Layout = declared["layout"].as_str().unwrap().parse().unwrap();
            let heard = studio
                .decode(&format!("m.iamf --mix {} --layout {layout}", mix["id"]))
                .loudness(layout);
            assert!(
                (declared["integrated_lufs"].as_f64().unwrap() - heard.integrated_lufs).abs() < 0.1,
                "{mix}"
            );
            assert!(
                (index, layout) != (2, Layout::S51) || (heard.integrated_lufs + 18.0).abs() < 0.05
            );
        }
    }
    let mix = &info["mixes"][0];
    assert!(
        info["profile"] == "base-enhanced"
            && mix["language"] == "eng"
            && mix["labels"][1]["text"] == "Anglais"
    );
    let scene = &info["elements"][0]["scenes"][1];
    assert!(
        scene["scene"] == "dialogue"
            && scene["start_seconds"] == 0.5
            && scene["end_seconds"] == 1.0,
        "{scene}"
    );
}

#[test]
fn a_saved_project_reads_back_the_same() {
    let (studio, _) = fixture_studio();
    let mut project = Project::load(studio.path("project.toml")).unwrap();
    project.mixes[0].name = "\"Quoted\" \\ <b> & file = \"x\\y\"\nand 'more'".to_owned();
    project.save(studio.path("saved.toml")).unwrap();
    assert_eq!(Project::load(studio.path("saved.toml")).unwrap(), project);
    assert!(String::from_utf8(studio.read("saved.toml")).unwrap().contains("\"stems/bed.wav\""));
}

#[test]
fn the_file_works_as_windows_saves_it_and_in_any_letter_case() {
    let (studio, _) = fixture_studio();
    let clean = Project::load(studio.path("project.toml")).unwrap();
    let typed = FIXTURE
        .replace("stems/bed.wav", r"Stems\BED.wav")
        .replace("stems/", r"stems\\")
        .replace("layers = [\"stereo\", \"5.1\"]", "Layers = [\"Stereo\", 5.1]")
        .replace("\"archive\"", "'Archive'")
        .replace("head_locked", "HEAD-LOCKED")
        .replace("[[mix", "[[Mix")
        .replace("gain_db = -2", "gain_dB = \"\u{2212}2 dB\"")
        .replace('\n', "\r\n");
    let utf16: Vec<_> =
        format!("\u{feff}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [format!("\u{feff}{typed}").into_bytes(), utf16] {
        studio.write("project.toml", bytes);
        assert_eq!(Project::load(studio.path("project.toml")).unwrap(), clean);
    }
}

#[test]
fn a_mistake_is_reported_with_its_line_and_the_likely_fix() {
    let (studio, _) = fixture_studio();
    let mistakes = [
        ("version = 1", "version = 2", "update Lamina"),
        ("bits = 24", "bits = 20", "16 or 24"),
        ("order = \"itu\"", "ordre = \"itu\"", "did you mean `order`"),
        ("order = \"itu\"", "codec = \"flac\"", "above the first table"),
        ("layout = \"mono\"", "layout = 7.1.4", "in quotes"),
        ("layout = \"mono\"", "layout = \u{201c}mono\u{201d}", "straight quotes"),
        ("layout = \"mono\"", "layout = \"6.2\"", "use one of: mono, stereo"),
        (
            "layers = [\"stereo\", \"5.1\"]",
            "layers = [\"3.1.2\", \"5.1\"]",
            "5.1 cannot follow 3.1.2",
        ),
        ("file = \"stems/french.wav\"", "file = \"stems/frnch.wav\"", "check its name"),
        ("channels = [\"R\"]", "channels = [\"C\"]", "use L, R"),
        ("start = 0.25", "start = 0,25", "with a point"),
        ("start = 0.25", "start = \"01:00:00:00\"", "frame_rate = "),
        ("language = \"fra\"", "language = \"French\"", "such as \"fr\""),
        ("elements = [\"Bed\"]", "elements = [\"Bd\"]", "use one of: \"Bed\""),
        ("automation = [[1.5, 0], [1.5, -6]]", "automation = [[1.5, 0], [1, -6]]", "in order"),
        ("loudness_target = -18", "loudness_target = 18", "-60 to 0"),
    ];
    for (right, wrong, fix) in mistakes {
        let line = FIXTURE.lines().position(|line| line == right).unwrap() + 1;
        studio.write(
            "project.toml",
            FIXTURE.replacen(&format!("\n{right}\n"), &format!("\n{wrong}\n"), 1),
        );
        studio.refuses(
            "encode project.toml -o m.iamf",
            &[&format!("project.toml: line {line}: "), fix],
        );
    }
}

/// A project of tones, with one element for each layout.
fn encode_layouts(studio: &Studio, layouts: &[&str], settings: &str) -> String {
    let mut text = format!("version = 1\n{settings}\n");
    for (index, layout) in layouts.iter().enumerate() {
        let channels = layout.parse::<Format>().unwrap().channels();
        Audio::tones(channels, 14_400, 0.02).write_wav(studio.path(&format!("{index}.wav")), 24);
        text += &format!("[[element]]\nfile = '{index}.wav'\nlayout = '{layout}'\n");
    }
    studio.write("project.toml", text);
    "encode project.toml -o m.iamf".to_owned()
}

#[test]
fn the_lowest_profile_that_fits_is_chosen() {
    let studio = Studio::new();
    let projects: [(&[&str], &str); 6] = [
        (&["ambi3"], "simple"),
        (&["ambi3", "stereo"], "base"),
        (&["7.1.4", "7.1"], "base-enhanced"),
        (&["ambi1", "ambi1"], "base-enhanced"),
        (&["lfe"], "base-enhanced"),
        (&["ambi4", "3.0"], "base-enhanced"),
    ];
    for (layouts, profile) in projects {
        studio.run(&encode_layouts(&studio, layouts, ""));
        assert_eq!(studio.inspect("m.iamf")["profile"], profile, "{layouts:?}");
        studio.is_accepted_everywhere("m.iamf");
    }
    // Base limits the channels of each mix, not those of the sequence.
    let apart = "mix = [{ elements = 'Bed' }, { elements = 'Element 2' }]";
    studio.run(&encode_layouts(&studio, &["7.1.4", "7.1"], apart));
    assert_eq!(studio.inspect("m.iamf")["profile"], "base");
    studio.is_accepted_everywhere("m.iamf");

    studio.refuses(&encode_layouts(&studio, &["ambi4", "5.1"], ""), &["at most 28 channels", "31"]);
    studio.refuses(&encode_layouts(&studio, &["mono"; 29], ""), &["at most 28 element", "29"]);
}

#[test]
fn every_channel_of_every_layout_reaches_its_own_loudspeaker() {
    let studio = Studio::new();
    for format in Format::all().filter(|&format| !lamina_layout::FormatExt::came_with_v2(format)) {
        let parent = match format {
            Format::Layout(Layout::E | Layout::F | Layout::G | Layout::H)
            | Format::Ambisonic(_) => continue,
            Format::Subset(subset) => subset.parent(),
            _ => format.to_string().parse().unwrap(),
        };
        studio.run(&encode_layouts(&studio, &[&format.to_string()], "codec = 'flac'"));
        studio.run("validate m.iamf");
        let (source, decoded) = (Audio::read_wav(studio.path("0.wav")), studio.decode("m.iamf"));
        let expected = Audio::from_fn(parent.channels(), 14_400, |channel, n| {
            let own =
                format.speakers().iter().position(|speaker| *speaker == parent.speakers()[channel]);
            own.map_or(0.0, |own| source.channels[own][n])
        });
        assert!(decoded.snr_db(&expected) > 100.0, "{format}");
    }
}

#[test]
fn projection_mode_plays_as_mono_mode_does() {
    let studio = Studio::new();
    for order in 1..=4 {
        let encode = encode_layouts(&studio, &[&format!("ambi{order}")], "codec = 'flac'");
        let text = String::from_utf8(studio.read("project.toml")).unwrap();
        let [mono, projection] = ["mono", "projection"].map(|mode| {
            studio.write("project.toml", format!("{text}ambisonics = '{mode}'"));
            studio.run(&encode);
            assert_eq!(studio.inspect("m.iamf")["elements"][0]["ambisonics"], mode);
            studio.decode("m.iamf --layout H")
        });
        assert!(projection.snr_db(&mono) > 90.0, "order {order}");
        studio.is_accepted_everywhere("m.iamf");
    }
}

#[test]
fn head_locked_stereo_stays_stereo_on_headphones() {
    let studio = Studio::new();
    let encode = encode_layouts(&studio, &["stereo"], "codec = 'pcm'");
    studio.run(&encode);
    let source = Audio::read_wav(studio.path("0.wav"));
    assert!(studio.decode("m.iamf --layout binaural") == source);
    studio
        .write("project.toml", [&studio.read("project.toml")[..], b"head_locked = false"].concat());
    studio.run(&encode);
    assert!(studio.decode("m.iamf --layout binaural").snr_db(&source) < 10.0);
}

#[test]
fn dialogue_spans_give_the_anchored_loudness() {
    let tones = Audio::tones(2, 8 * 48_000, 1.0);
    let level = |n: usize| if (96_000..240_000).contains(&n) { 0.05 } else { 0.3 };
    let (studio, bed) = Studio::with_bed(&Audio::from_fn(2, tones.samples(), |c, n| {
        level(n) * tones.channels[c][n]
    }));
    let scenes = "scene = [{ start = 0, end = 8, scene = 'default' }, { start = 2, end = 5, scene = 'dialogue' }]";
    studio.write(
        "project.toml",
        format!("version = 1\ncodec = 'pcm'\n[element]\nfile = 'bed.wav'\n{scenes}"),
    );
    studio.run("encode project.toml -o m.iamf");
    let declared =
        studio.inspect("m.iamf")["mixes"][0]["loudness"][0]["dialogue_lufs"].as_f64().unwrap();
    let expected = bed.part(96_000..240_000).loudness(Layout::Stereo).integrated_lufs;
    assert!((declared - expected).abs() < 0.1, "{declared} against {expected}");
}
