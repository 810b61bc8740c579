//! Writing IAMF v2.0: objects from a project, an ADM master or IAB.

use lamina::{Block, Layout, Master, Player, Position, Selection};
use lamina_play::PlayerExt;
use lamina_render::{direction, to_polar};
use lamina_tests::{audio::Audio, tools::Run};

use crate::{
    adm_file::{AdmFile, cartesian, polar},
    objects::{LEN, PROJECT, expected, studio},
    studio::{Studio, obus},
};

/// The time at the end of each frame, and every object's name and position then.
pub(crate) fn read_back(studio: &Studio, master: &str) -> Vec<(f64, Vec<(String, Position)>)> {
    let master = Master::open(studio.path(master)).unwrap();
    let mut selection = Selection::default();
    selection.layout = Some(Layout::Stereo);
    let mut player = Player::new(&master, &selection).unwrap();
    let sequence = &master.info().sequences[0];
    let name = |id| sequence.elements.iter().find(|each| each.id == id).unwrap().name.clone();
    // Opus begins with a frame that its delay shortens.
    let delay = if sequence.codec == Some(lamina::Codec::Opus) { 312 } else { 0 };
    let (frame, mut heard, mut all) = (sequence.samples_per_frame as usize, 0, Vec::new());
    loop {
        let len = player.read(&mut Block::new(2, frame - (heard + delay) % frame)).unwrap();
        if len == 0 {
            return all;
        }
        heard += len;
        let positions = player.object_positions().into_iter().map(|(id, at)| (name(id), at));
        all.push(((heard - 1) as f64 / 48_000.0, positions.collect()));
    }
}

pub(crate) fn degrees_between(a: Position, b: Position) -> f64 {
    let [a, b] = [a, b].map(to_polar).map(|[azimuth, elevation, _]| direction(azimuth, elevation));
    (0..3).map(|axis| a[axis] * b[axis]).sum::<f64>().min(1.0).acos().to_degrees()
}

fn passes(studio: &Studio, master: &str) {
    let said = studio.run(&format!("validate {master}")).stdout;
    assert!(said.contains("passes"), "{said}");
}

fn names(studio: &Studio, master: &str) -> Vec<String> {
    let elements = studio.inspect(master)["elements"].as_array().unwrap().clone();
    elements.iter().map(|element| element["name"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn an_adm_master_keeps_each_object_within_two_degrees() {
    type Path = fn(f64) -> Position;
    let paths: [(&str, Path); 5] = [
        ("Orbit", |t| Position::Polar([(200.0 * t + 180.0) % 360.0 - 180.0, 30.0, 1.0])),
        ("Spiral", |t| Position::Polar([170.0 - 110.0 * t, 28.0 * t - 10.0, 1.0 - 0.2 * t])),
        ("Flyover", |t| Position::Cartesian([0.1, 1.0 - t / 1.5, 1.0])),
        ("Swing", |t| Position::Cartesian([(5.0 * t).sin(), (3.0 * t).cos(), 0.3])),
        ("Still", |_| Position::Polar([-72.4, 12.6, 1.0])),
    ];
    let (studio, mut adm) = (Studio::new(), AdmFile::default());
    let mut ids = vec![adm.common("Bed", "00010003", &[1, 2, 3, 4, 5, 6], "")];
    for (name, path) in paths {
        // A block's position is reached at its end.
        let block = |n: u32| {
            let children = match path(f64::from(n + 1) / 100.0) {
                Position::Polar([a, b, c]) => polar(a, b, c),
                Position::Cartesian([x, y, z]) => cartesian(x, y, z),
            };
            (f64::from(n) / 100.0, 0.01, children)
        };
        ids.push(adm.custom(name, 3, &Vec::from_iter((0..300).map(block)), ""));
    }
    adm.programme("Film", "en", &Vec::from_iter(ids.iter().map(String::as_str)));
    adm.write(&studio.path("atmos.wav"), &Audio::tones(11, 3 * LEN, 0.05));

    for master in ["film.iamf", "film.mp4"] {
        studio.run(&format!("encode atmos.wav -o {master} --iamf 2.0"));
        passes(&studio, master);
        let frames = read_back(&studio, master);
        assert_eq!(frames.len(), 151);
        let mut worst = 0f64;
        for (time, objects) in &frames[..150] {
            assert_eq!(objects.len(), paths.len());
            for ((name, heard), (own, path)) in objects.iter().zip(paths) {
                let off = degrees_between(*heard, path(*time));
                assert!(name == own && off <= 2.0, "{master}: {name} is {off} off at {time}");
                worst = worst.max(off);
            }
        }
        println!("{master}: at most {worst:.2} degrees");
    }
}

#[test]
fn a_film_keeps_its_most_audible_objects_and_loses_no_sound() {
    let (studio, mut adm) = (Studio::new(), AdmFile::default());
    let mut ids = Vec::new();
    // 30 play throughout, each louder than the last. Then two loud ones take turns.
    for n in 0..32 {
        let azimuth = f64::from(n) * 10.0 - 160.0;
        let at = |azimuth| polar(azimuth, 0.0, 1.0);
        let mut blocks = vec![(0.0, 0.1, at(azimuth)), (0.1, 0.15, at(azimuth + 5.0))];
        blocks.extend((n < 30).then(|| (0.25, 0.25, at(azimuth + 9.0))));
        blocks.iter_mut().for_each(|block| block.0 += if n == 31 { 0.25 } else { 0.0 });
        ids.push(adm.custom(&format!("O{n}"), 3, &blocks, ""));
    }
    adm.programme("Film", "en", &Vec::from_iter(ids.iter().map(String::as_str)));
    let tone = |track: usize, n: usize| {
        0.001 * (track + 1) as f32 * (n as f32 * (0.2 + 0.013 * track as f32)).sin()
    };
    adm.write(&studio.path("atmos.wav"), &Audio::from_fn(32, LEN / 2, tone));
    let said = studio.run("encode atmos.wav -o film.iamf --iamf 2.0 --codec flac").stderr;
    assert!(said.contains(r#"go into the bed: "O0", "O1", "O2", "O3" and 11 more"#), "{said}");
    let kept = (15..30).map(|n| format!("O{n}")).chain(["O30 + O31".to_owned()]);
    assert_eq!(names(&studio, "film.iamf"), Vec::from_iter(["Bed".into()].into_iter().chain(kept)));
    passes(&studio, "film.iamf");

    for (time, objects) in read_back(&studio, "film.iamf") {
        let azimuth = to_polar(objects[15].1)[0];
        assert!((time - 0.25).abs() < 0.01 || (azimuth > 147.0) == (time > 0.25), "{time}");
    }
    // Both panning laws keep a source's power.
    let power = |audio: &Audio| audio.interleaved().iter().map(|x| f64::from(x * x)).sum::<f64>();
    let source = Audio::from_fn(32, LEN / 2, |track, n| match (track, n < LEN / 4) {
        (30, false) | (31, true) => 0.0,
        _ => tone(track, n),
    });
    let ratio = power(&studio.decode("film.iamf --layout 7.1.4")) / power(&source);
    assert!((ratio - 1.0).abs() < 0.01, "{ratio}");
}

#[test]
fn one_project_sounds_the_same_in_both_versions() {
    let studio = studio();
    studio.write("project.toml", PROJECT);
    let said = studio.run("encode project.toml -o out.iamf --iamf 2.0").stderr;
    assert!(said.contains("will not play in FFmpeg 9") && said.contains("--bed-mix"), "{said}");
    assert_eq!(studio.inspect("out.iamf")["profile"], "advanced-1");
    assert_eq!(names(&studio, "out.iamf"), ["Bed", "Bee", "Choir"]);
    passes(&studio, "out.iamf");
    let heard = studio.decode("out.iamf --layout 7.1.4");
    // One degree is up to 0.04 in gain.
    let snr_db = heard.snr_db(&expected(&studio));
    assert!(snr_db > 30.0, "{snr_db}");
    let declared = &studio.inspect("out.iamf")["mixes"][0]["loudness"][1];
    let lufs = declared["integrated_lufs"].as_f64().unwrap();
    assert!((lufs - heard.loudness(Layout::S714).integrated_lufs).abs() < 0.1, "{declared}");
}

#[test]
fn a_bed_mix_comes_first_where_there_is_room() {
    let studio = studio();
    studio.write("project.toml", PROJECT);
    studio.run("encode project.toml -o old.iamf");
    let table = studio.run("encode project.toml -o both.iamf --iamf 2.0 --bed-mix").stdout;
    assert_eq!(table.matches("In iamf-tools").count(), 1, "it plays no objects: {table}");
    passes(&studio, "both.iamf");
    let both = studio.inspect("both.iamf");
    assert_eq!([&both["profile"], &both["additional_profile"]], ["base", "advanced-2"]);
    let old = studio.decode("old.iamf --layout 7.1.4");
    assert_eq!(studio.decode("both.iamf --layout 7.1.4 --mix 1").channels, old.channels);
    assert!(studio.decode("both.iamf --layout 7.1.4 --mix 2").snr_db(&old) > 30.0);
    // Players of v1.1 would misread a delimiter's mark.
    assert!(obus(&studio.read("both.iamf")).iter().all(|(kind, _)| *kind != 4));

    let more = "[[element]]\nfile = 'stereo.wav'\nposition = [0]\n";
    studio.write("project.toml", PROJECT.split("[[mix]]").next().unwrap().to_owned() + more);
    studio.refuses("encode project.toml -o no.iamf --iamf 2 --bed-mix", &["29 channels"]);
}

#[test]
fn paths_take_few_blocks_and_stay_within_one_degree() {
    let studio = Studio::new();
    Audio::tones(1, 4 * LEN, 0.1).write_wav(studio.path("mono.wav"), 24);
    type Path = fn(f64) -> [f64; 3];
    // With the most blocks and bytes that each should take.
    let paths: [(Path, usize, usize); 5] = [
        (|_| [12.3, 45.6, 0.7], 0, 0),
        (|t| [40.0 * t - 100.0, 0.0, 1.0], 4, 100),
        (|t| [if t < 1.5 { 0.0 } else { 180.0 }, 0.0, 1.0], 2, 50),
        (|t| [300.0 * t, 60.0 * (2.0 * t).sin(), 0.8], 4, 600),
        (|t| [0.0, 90.0 - (45.0 * t - 90.0).abs(), 0.25 * t], 4, 120),
    ];
    for (index, (path, most_blocks, most_bytes)) in paths.into_iter().enumerate() {
        let point = |n: u32| {
            let time = f64::from(n) / 200.0;
            let [before, at] = [time - 1e-9, time].map(|t| path(t.max(0.0)));
            [before, at].map(|[a, b, c]| format!("[{time}, {a}, {b}, {c}],")).concat()
        };
        let points = String::from_iter((0..=800).map(point));
        let text = format!("[[element]]\nfile = 'mono.wav'\npath = [{points}]");
        studio.write("p.toml", format!("version = 1\niamf = 2.0\ncodec = 'pcm'\n{text}"));
        for master in ["out.iamf", "out.mp4"] {
            studio.run(&format!("encode p.toml -o {master}"));
            passes(&studio, master);
            for (time, objects) in read_back(&studio, master) {
                let off = degrees_between(objects[0].1, Position::Polar(path(time)));
                assert!(off <= 1.0, "path {index} is {off} off at {time} in {master}");
            }
        }
        let stream = studio.read("out.iamf");
        let blocks = Vec::from_iter(obus(&stream).into_iter().filter(|(kind, _)| *kind == 3));
        let bytes: usize = blocks.iter().map(|(_, block)| block.len()).sum();
        assert!(blocks.len() <= most_blocks && bytes <= most_bytes, "path {index}: {bytes}");
    }
}

#[test]
fn long_blocks_survive_a_trip_through_mp4() {
    let studio = studio();
    studio.write("project.toml", PROJECT);
    studio.run("encode project.toml -o out.iamf --iamf 2.0");
    studio.run("mux out.iamf -o out.mp4");
    studio.run("mux out.mp4 -o back.iamf");
    ["out.mp4", "back.iamf"].into_iter().for_each(|master| passes(&studio, master));
    assert!(studio.read("out.mp4").windows(4).any(|kind| kind == b"stss"));
    assert!(studio.read("back.iamf") == studio.read("out.iamf"));
}

#[test]
fn a_range_for_the_listener_and_the_loudness_range_are_declared() {
    let studio = studio();
    // EBU Tech 3342's first case, in short: two levels 10 dB apart have a range of 10 LU.
    let tone = |_, n: usize| (n as f32 * 0.125).sin() * if n < 10 * LEN { 0.1 } else { 0.031_62 };
    Audio::from_fn(1, 20 * LEN, tone).write_wav(studio.path("voice.wav"), 24);
    studio.write("v2.toml", "version = 1\niamf = '2.0'\ncodec = 'pcm'");
    let mix = "[[mix]]\nelements = [{ name = 'Voice', listener_range_db = [-6, 9] }]";
    studio.write(
        "p.toml",
        format!("version = 1\n[[element]]\nname = 'Voice'\nfile = 'voice.wav'\n{mix}"),
    );
    studio.run("encode p.toml -o out.iamf --preset v2.toml");
    passes(&studio, "out.iamf");
    // Type 1, and then 0, -6 and 9 in Q7.8.
    assert!(studio.read("out.iamf").windows(7).any(|bytes| bytes == [1, 0, 0, 0xfa, 0, 9, 0]));
    assert_eq!(studio.inspect("out.iamf")["mixes"][0]["loudness"][0]["range_lu"], 10.0);
    let said = studio.run("encode p.toml -o old.iamf --codec pcm").stderr;
    assert!(said.contains("range in mix \"Mix 1\" is left out"), "{said}");
    assert_eq!(studio.inspect("old.iamf")["additional_profile"], "simple");
}

#[test]
fn a_project_with_too_many_objects_shares_channels_and_then_uses_the_bed() {
    let studio = studio();
    let object = |n: i32| {
        let (start, gain) = (if n == 0 { 0.5 } else { 0.0 }, -20 - n);
        let length = if n < 2 { 0.5 } else { 1.0 };
        let stem = format!("file = 'mono.wav'\nstart = {start}\nlength = {length}");
        let path = format!("[[0, {}], [1, {}]]", 9 * n, 9 * n + 20);
        let gain = if n < 2 { -10 } else { gain };
        let used = format!("{{ name = 'O{n}', gain_db = {gain} }},");
        (format!("[[element]]\nname = 'O{n}'\n{stem}\npath = {path}\n"), used)
    };
    let (objects, used): (String, String) = (0..19).map(object).unzip();
    let head = "version = 1\ncodec = 'pcm'\n[[element]]\nfile = 'bed.wav'\n";
    studio.write("p.toml", format!("{head}{objects}[[mix]]\nelements = ['Bed', {used}]"));
    studio.run("encode p.toml -o old.iamf");
    let said = studio.run("encode p.toml -o new.iamf --iamf 2.0").stderr;
    assert!(said.contains(r#""O17", "O18" are rendered into "Bed""#), "{said}");
    assert_eq!(names(&studio, "new.iamf")[..3], ["Bed", "O0 + O1", "O2"]);
    let [old, new] = ["old", "new"].map(|v| studio.decode(&format!("{v}.iamf --layout 7.1.4")));
    assert!(new.snr_db(&old) > 35.0, "{}", new.snr_db(&old));
}

#[test]
fn objects_go_out_as_iab_objects_and_come_back() {
    if lamina_tests::tools::lacks_mediainfo() {
        return;
    }
    let studio = studio();
    studio.write("project.toml", PROJECT);
    studio.run("export-iab project.toml -o out.mxf --frame-rate 25");
    passes(&studio, "out.mxf");
    let said = studio.tool(std::process::Command::new("mediainfo"), "out.mxf").succeeds().stdout;
    // The bed, its four tops, and the three channels of the objects.
    let count = said.lines().find(|line| line.starts_with("Number of objects"));
    assert!(count.is_some_and(|line| line.ends_with(": 8")), "{said}");

    studio.run("import out.mxf -o back --iamf 2.0");
    studio.run("encode back/project.toml -o back.iamf --codec pcm");
    assert_eq!(names(&studio, "back.iamf"), ["Bed", "Bee", "Choir L", "Choir R"]);
    for (t, objects) in read_back(&studio, "back.iamf") {
        let choir = |x| Position::Cartesian([x, 1.0 - 2.0 * t, t]);
        let paths = [Position::Polar([30.0 + 200.0 * t, 30.0 * t, 1.0]), choir(-0.5), choir(0.5)];
        for ((name, heard), wanted) in objects.into_iter().zip(paths) {
            assert!(degrees_between(heard, wanted) <= 2.0, "{name} at {t}");
        }
    }
    let snr_db = studio.decode("back.iamf --layout 7.1.4").snr_db(&expected(&studio));
    assert!(snr_db > 25.0, "{snr_db}");
}

#[test]
fn what_v2_0_or_the_target_cannot_take_is_refused() {
    let studio = studio();
    studio.write("p.toml", format!("iamf = 2.0\nsample_rate = 37800\n{PROJECT}"));
    studio.refuses("encode p.toml -o out.iamf --codec flac", &["no flac at 37800 Hz"]);
    studio.refuses("encode p.toml -o out.mp4 --preset youtube", &["no objects", "--iamf 1.1"]);
}

/// Clause 7.4.1. Neither of 7.1 and 5.1.4 is above the other, so both are highest.
#[test]
fn the_mix_for_a_layout_is_chosen_by_the_rules_of_its_version() {
    let studio = Studio::new();
    let project = |layouts: &[Layout]| {
        let mut text = "version = 1\ncodec = 'pcm'\n".to_owned();
        for (index, layout) in layouts.iter().enumerate() {
            let file = format!("{index}.wav");
            Audio::tones(layout.channels(), 2000, 0.05).write_wav(studio.path(&file), 24);
            text +=
                &format!("[[element]]\nname = '{file}'\nfile = '{file}'\nlayout = '{layout}'\n");
            text += &format!(
                "[[mix]]\nelements = [{{ name = '{file}', listener_range_db = [0, 3] }}]\n"
            );
        }
        studio.write("project.toml", text);
    };
    let chosen = |version: &str, outputs: &[Layout]| -> Vec<u32> {
        studio.run(&format!("encode project.toml -o mixes.iamf --iamf {version}"));
        let master = Master::open(studio.path("mixes.iamf")).unwrap();
        let mix = |&layout: &Layout| {
            let mut selection = Selection::default();
            selection.layout = Some(layout);
            Player::new(&master, &selection).unwrap().mix()
        };
        outputs.iter().map(mix).collect()
    };
    use Layout::*;
    project(&[S51, S71, S514, Stereo]);
    // A lone stereo element; a match; a highest layout above it; none above; the first highest.
    assert_eq!(chosen("2.0", &[Stereo, S71, S512, S714, Binaural]), [4, 2, 3, 1, 2]);
    assert_eq!(chosen("1.1", &[Stereo, S714]), [1, 3]);
    project(&[S51, S71, S514]);
    assert_eq!(chosen("2.0", &[Stereo]), [2]);
}
