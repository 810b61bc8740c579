//! What users store: plugin state, takes, projects, presets and profiles.

use std::{
    fs::{self, File},
    path::Path,
    thread,
    time::Duration,
};

use lamina_capture::{ExportStatus, LiveProject, Request, Rolling, Session};
use lamina_layout::{Block, Layout, Order};
use lamina_play::{Profile, ProfileExt, ProfileProcessor};
use lamina_project::{Preset, Project};
use serde_json::Value;

use crate::{Scratch, Target};

pub(super) const TARGETS: &[Target] = &[
    Target { name: "state", seeds: states, run: state },
    Target { name: "toml", seeds: tomls, run: toml },
];

macro_rules! fixture {
    ($name:literal) => {
        include_bytes!(concat!("../../../fixtures/", $name)).as_slice()
    };
}

const TAKE: &str = "project/takes/00000000002a";

/// A name in the scratch folder for each text that the plugins read, and a sound content.
fn texts() -> [(String, String); 7] {
    let text = |bytes| String::from_utf8_lossy(bytes).replace("FOLDER", "@ject");
    let field = |state, key| {
        let state: Value = serde_json::from_str(&text(state)).unwrap();
        state["fields"][key].as_str().unwrap().to_owned()
    };
    [
        ("author".into(), field(fixture!("author-v1/state.json"), "session")),
        ("monitor".into(), field(fixture!("monitor-v1/state.json"), "monitor")),
        (format!("{TAKE}/take.json"), text(fixture!("author-v1/takes/00000000002a/take.json"))),
        ("project/settings.json".into(), text(fixture!("author-v1/settings.json"))),
        ("project/export.json".into(), text(fixture!("author-v1/export.json"))),
        ("home/running/other.json".into(), text(fixture!("author-v1/running.json"))),
        ("project-old/moved.json".into(), text(fixture!("author-v1/moved.json"))),
    ]
}

/// The first byte says which text the rest replaces, and the second what the user then does.
fn states() -> Vec<Vec<u8>> {
    let seeds = |(which, (_, text)): (u8, (_, String))| {
        (0..6).map(move |action| [&[which, action], text.as_bytes()].concat())
    };
    (0..).zip(texts()).flat_map(seeds).collect()
}

/// No path in the result can lead out of `scratch`: the only absolute ones come from `@`.
/// Other signs stand for numbers that a fuzzer would hardly reach digit by digit.
fn confine(text: &str, scratch: &Scratch) -> String {
    let inside = Value::from(scratch.path("pro").to_str()).to_string();
    text.replace(['/', '\\'], "_")
        .replace("..", "__")
        .replace('#', &u64::MAX.to_string())
        .replace('$', &i64::MAX.to_string())
        .replace('%', &u32::MAX.to_string())
        .replace('^', "3e38")
        .replace('@', inside.trim_matches('"'))
}

fn state(bytes: &[u8]) -> bool {
    let [which, action, fuzzed @ ..] = bytes else { return false };
    let (scratch, mut texts) = (Scratch::new(), texts());
    let which = usize::from(*which) % texts.len();
    texts[which].1 = String::from_utf8_lossy(fuzzed).into_owned();
    let texts = texts.map(|(name, text)| (name, confine(&text, &scratch)));
    let is_json = serde_json::from_str::<Value>(&texts[which].1).is_ok();
    if texts[which].0 == "monitor" {
        return is_json && monitor_state(&texts[which].1);
    }

    for (name, text) in &texts {
        fs::create_dir_all(scratch.path(name).parent().unwrap()).unwrap();
        scratch.write(name, text.as_bytes());
    }
    for pass in ["pass-00001.wav", "pass-00002.wav"] {
        let audio = fixture!("author-v1/takes/00000000002a/pass-00001.wav");
        scratch.write(&format!("{TAKE}/{pass}"), audio);
    }
    // The other Author runs for as long as this is held.
    let other = File::create(scratch.path("home/running/other.lock")).unwrap();
    other.lock().unwrap();

    let mut live = LiveProject::open_in(scratch.path("home"), &scratch.path("project-old"));
    live.read(0, &mut [Block::new(2, 64)]);
    ExportStatus::load(&scratch.path("project"));
    // Whatever is no JSON is refused alike, so it is not worth starting threads for.
    if is_json {
        author(&scratch, &texts[0].1, *action);
    }
    is_json
}

fn monitor_state(text: &str) -> bool {
    let stored: lamina_monitor::Stored = serde_json::from_str(text).unwrap();
    stored.offset(192_000);
    let saved = serde_json::to_string(&stored).unwrap();
    let again: lamina_monitor::Stored = serde_json::from_str(&saved).unwrap();
    assert_eq!(
        (again.foreign().is_some(), again.file),
        (stored.foreign().is_some(), stored.file.clone())
    );
    stored.foreign().is_none()
}

fn author(scratch: &Scratch, state: &str, action: u8) {
    let session = Session::new(scratch.path("home"));
    session.restore(state);
    // As an open editor does.
    session.overview();
    session.request(Request::NameTrack("Fuzzed".into()));
    match action % 32 {
        0 => session.request(Request::Export),
        1 => session.request(Request::Join("other".into())),
        2 => session.request(Request::MoveTo(scratch.path("elsewhere"))),
        3 => session.request(Request::ClearTake),
        4..16 => {
            let mut tap =
                session.activate(8000, 2, Some((Layout::Stereo.into(), Order::Itu)), None, 64);
            tap.push(&[[0.5; 64]; 2], Rolling { armed: true, ..Rolling::default() });
            session.deactivate(tap);
            session.edit(|settings| settings.set_range(None, 44_100));
        }
        16 => {
            thread::sleep(Duration::from_millis(5));
            session.analysis();
            thread::sleep(Duration::from_millis(5));
        }
        _ => session.edit(|settings| settings.apply_preset("layered")),
    }
    session.restore(&session.state());
}

fn tomls() -> Vec<Vec<u8>> {
    let built_in = [
        include_bytes!("../../../../presets/layered.toml").as_slice(),
        include_bytes!("../../../../presets/profiles/film-light.toml"),
        include_bytes!("../../../../presets/profiles/mobile.toml"),
    ];
    let ours = [fixture!("preset-v1.toml"), fixture!("drc/profile-v1.toml")];
    // Otherwise the layout would be read from the stem, which is not there.
    let project = String::from_utf8_lossy(fixture!("project-v1.toml"))
        .replace("order = \"itu\"", "layout = \"5.1\"\norder = \"itu\"");
    ours.into_iter().chain(built_in).map(<[u8]>::to_vec).chain([project.into()]).collect()
}

/// The same text is tried as each kind of file.
fn toml(bytes: &[u8]) -> bool {
    let scratch = Scratch::new();
    let (path, folder) = (scratch.write("own.toml", bytes), scratch.path("folder"));
    let project = Project::from_toml(&String::from_utf8_lossy(bytes), &folder);
    if let Ok(project) = &project {
        let written = project.to_toml(&folder);
        match Project::from_toml(&written, &folder) {
            Ok(again) => assert_eq!(again.to_toml(&folder), written),
            Err(error) => panic!("{error}, in what was written:\n{written}"),
        }
    }
    project.is_ok() | preset(&path) | profile(&path)
}

fn preset(path: &Path) -> bool {
    let Ok(preset) = Preset::load(&path.to_string_lossy()) else { return false };
    let mut project = Project::default();
    project.elements.push(lamina_project::Element::new("Bed", Layout::S714));
    preset.apply(&mut project);
    project.to_toml("");
    true
}

fn profile(path: &Path) -> bool {
    let Ok(profile) = Profile::load(path) else { return false };
    profile.curve();
    let mut block = Block::new(2, 256);
    block.fill(0.5);
    ProfileProcessor::new(&profile, Layout::Stereo, 48_000, None).process(&mut block);
    assert!(block.iter().flatten().all(|sample| sample.is_finite()));
    true
}
