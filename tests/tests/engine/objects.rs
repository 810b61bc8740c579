//! Objects in a project, and what a v1.1 master makes of them.

use lamina::{Layout, Position, Project};
use lamina_render::OarPanner;
use lamina_tests::audio::Audio;

use crate::studio::Studio;

pub(crate) const LEN: usize = 48_000;

/// With a 7.1.4 `bed.wav`, `mono.wav` and `stereo.wav`, each a second long.
pub(crate) fn studio() -> Studio {
    let (studio, _) = Studio::with_bed(&Audio::tones(12, LEN, 0.05));
    let tone = |channel: usize, n: usize| 0.2 * (n as f32 * (0.11 + 0.04 * channel as f32)).sin();
    Audio::from_fn(1, LEN, tone).write_wav(studio.path("mono.wav"), 24);
    Audio::from_fn(2, LEN, tone).write_wav(studio.path("stereo.wav"), 24);
    studio
}

/// Adds `samples` to a 7.1.4 `sum`, panned anew for every sample. `path` takes seconds.
pub(crate) fn pan_into(
    sum: &mut Audio,
    samples: &[f32],
    gain: f32,
    path: impl Fn(f64) -> Position,
) {
    let (panner, mut gains) = (OarPanner::new(Layout::S714), [0.0; 12]);
    for (n, sample) in samples.iter().enumerate() {
        panner.pan(path(n as f64 / 48_000.0), &mut gains);
        sum.channels.iter_mut().zip(gains).for_each(|(sum, own)| sum[n] += gain * own * sample);
    }
}

pub(crate) const PROJECT: &str = r#"version = 1
codec = "pcm"
[[element]]
name = "Bed"
file = "bed.wav"
[[element]]
name = "Bee"
file = "mono.wav"
path = [[0, 30, 0], [1, 230, 30]]
[[element]]
name = "Choir"
file = "stereo.wav"
coordinates = "cartesian"
width = 1
path = [[0, 0, 1, 0], [1, 0, -1, 1]]
[[mix]]
elements = ["Bed", { name = "Bee", gain_db = -6 }, "Choir"]
"#;

/// What [`PROJECT`] sounds like in 7.1.4.
pub(crate) fn expected(studio: &Studio) -> Audio {
    let [mut sum, mono, stereo] =
        ["bed.wav", "mono.wav", "stereo.wav"].map(|name| Audio::read_wav(studio.path(name)));
    let bee = |t| Position::Polar([30.0 + 200.0 * t, 30.0 * t, 1.0]);
    pan_into(&mut sum, &mono.channels[0], 0.501_187, bee);
    for (samples, x) in stereo.channels.iter().zip([-0.5, 0.5]) {
        pan_into(&mut sum, samples, 1.0, |t| Position::Cartesian([x, 1.0 - 2.0 * t, t]));
    }
    sum
}

#[test]
fn v1_1_has_the_objects_in_its_bed() {
    let studio = studio();
    studio.write("project.toml", PROJECT);
    let said = studio.run("encode project.toml -o out.iamf").stderr;
    assert!(said.contains(r#""Bee", "Choir" are rendered into "Bed""#), "{said}");
    assert_eq!(studio.inspect("out.iamf")["elements"].as_array().unwrap().len(), 1);
    let snr_db = studio.decode("out.iamf").snr_db(&expected(&studio));
    assert!(snr_db > 45.0, "{snr_db}");
}

#[test]
fn objects_alone_get_a_bed_with_the_layers_that_are_asked_for() {
    let studio = studio();
    studio.write("project.toml", "version = 1\n[[element]]\nfile = 'mono.wav'\nposition = [90]");
    studio.run("encode project.toml -o out.iamf --codec pcm --layers stereo,5.1.2,7.1.4");
    assert_eq!(studio.inspect("out.iamf")["elements"][0]["layers"].as_array().unwrap().len(), 3);
    let mono = Audio::read_wav(studio.path("mono.wav"));
    let side = Audio::from_fn(12, LEN, |channel, n| f32::from(channel == 4) * mono.channels[0][n]);
    assert!(studio.decode("out.iamf").snr_db(&side) > 80.0);
}

#[test]
fn each_mix_hears_its_own_objects_at_their_gains() {
    let studio = studio();
    let object = |name, key| format!("[[element]]\nname = '{name}'\nfile = 'mono.wav'\n{key}\n");
    let text = [
        "version = 1\ncodec = 'pcm'\n[[element]]\nfile = 'bed.wav'\n",
        &object("Centre", "position = [0, 0]"),
        &object("Walker", "path = [[0, -30], [1, -135]]"),
        "[[mix]]\nelements = ['Bed', 'Centre', 'Walker']\n",
        "[[mix]]\nelements = ['Bed', { name = 'Walker', gain_db = -20 }]\n",
    ];
    studio.write("project.toml", text.concat());
    studio.run("encode project.toml -o out.iamf");
    let mono = Audio::read_wav(studio.path("mono.wav"));
    for (mix, centre, walker) in [(1, 1.0, 1.0), (2, 0.0, 0.1)] {
        let mut sum = Audio::read_wav(studio.path("bed.wav"));
        pan_into(&mut sum, &mono.channels[0], centre, |_| Position::Polar([0.0, 0.0, 1.0]));
        let walk = |t| Position::Polar([-30.0 - 105.0 * t, 0.0, 1.0]);
        pan_into(&mut sum, &mono.channels[0], walker, walk);
        let snr_db = studio.decode(&format!("out.iamf --mix {mix}")).snr_db(&sum);
        assert!(snr_db > 60.0, "mix {mix}: {snr_db}");
    }
}

#[test]
fn a_project_with_objects_is_saved_as_it_was_read() {
    let studio = studio();
    let text = PROJECT.replace("gain_db", "listener_range_db = [-6, 9], gain_db");
    studio.write("project.toml", format!("iamf = 2.0\nbed_mix = true\n{text}"));
    let project = Project::load(studio.path("project.toml")).unwrap();
    assert_eq!(project.elements[2].paths[1][1].1, Position::Cartesian([0.5, -1.0, 1.0]));
    assert_eq!(project.mixes[0].elements[1].listener_range_db, Some([-6.0, 9.0]));
    project.save(studio.path("again.toml")).unwrap();
    assert_eq!(Project::load(studio.path("again.toml")).unwrap(), project);
}

#[test]
fn a_mistake_in_a_path_is_named_with_its_line() {
    let studio = studio();
    for (file, keys, parts) in [
        ("bed", "position = [0, 0]", ["line 4", "mono or stereo"]),
        ("mono", "path = [0, 30, 0]", ["line 4", "list of points"]),
        ("mono", "path = []", ["line 4", "no points"]),
        ("mono", "path = [[1, 0],\n[0, 30]]", ["line 5", "in order"]),
        ("mono", "position = [0, 91]", ["line 4", "-90 to 90"]),
        ("mono", "position = [inf]", ["line 4", "azimuth"]),
        ("mono", "coordinates = 'cartesian'\nposition = [30, 0]", ["line 5", "-1 to 1"]),
        ("mono", "position = [0]\nwidth = 30", ["line 5", "stereo"]),
        ("stereo", "left_path = [[0, 30]]", ["line 4", "right_path"]),
    ] {
        studio.write("p.toml", format!("version = 1\n[[element]]\nfile = '{file}.wav'\n{keys}"));
        studio.refuses("encode p.toml -o out.iamf", &parts);
    }
}
