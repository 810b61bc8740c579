//! The manual's examples run as printed, and its links, file names and crate graph are true.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};
use serde_json::Value;

use crate::{adm_file::AdmFile, studio::Studio};

/// Its examples need a sample from `../shared`, so they are a test of their own.
const MPEGH_PAGE: &str = "docs/reference/mpeg-h.md";

/// Every page, by its path from the repository's root.
fn pages() -> Vec<String> {
    let (mut pages, mut folders) = (vec!["README.md".to_owned()], vec!["docs".to_owned()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(tools::repository().join(&folder)).unwrap() {
            let entry = entry.unwrap();
            let path = format!("{folder}/{}", entry.file_name().to_str().unwrap());
            if entry.path().is_dir() {
                folders.push(path);
            } else if path.ends_with(".md") {
                pages.push(path);
            }
        }
    }
    pages
}

fn read(page: impl AsRef<Path>) -> String {
    fs::read_to_string(tools::repository().join(page)).unwrap()
}

/// The bodies of a page's code blocks in one language.
fn examples(page: &str, language: &str) -> Vec<String> {
    let text = read(page);
    let blocks = text.split("```").skip(1).step_by(2);
    blocks.filter_map(|block| block.strip_prefix(language)).map(str::to_owned).collect()
}

/// A page without its code blocks.
fn prose(page: impl AsRef<Path>) -> String {
    read(page).split("```").step_by(2).collect()
}

fn code_spans(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    title.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
}

/// The files that a reader of the manual is taken to have.
fn readers_files() -> Studio {
    let (studio, _) = Studio::with_bed(&Audio::tones(12, 48_000, 0.05));
    studio.ffmpeg("-f lavfi -i testsrc=s=96x64:r=24:d=1 -pix_fmt yuv420p -c:v libx264 picture.mov");
    studio.write("project.toml", "version = 1\n[[element]]\nfile = 'bed.wav'");
    let mut adm = AdmFile::default();
    let bed = adm.common("Bed", "00010003", &[1, 2, 3, 4, 5, 6], "");
    adm.programme("Film", "en", &[&bed]);
    adm.write(&studio.path("atmos.wav"), &Audio::tones(6, 24_000, 0.05));
    for words in [
        "encode bed.wav -o master.iamf",
        "mux master.iamf -o master.mp4",
        "mux master.iamf -o theirs.mp4",
        "hdmi pack master.iamf -o capture.wav",
        "export-iab bed.wav -o feature.mxf",
    ] {
        studio.run(words);
    }
    studio
}

/// Runs a page's `lamina` commands in turn, and counts them.
fn run_commands(page: &str, studio: &Studio) -> usize {
    let mut count = 0;
    for line in examples(page, "").concat().lines().filter_map(|x| x.strip_prefix("lamina ")) {
        let words = line.split(" #").next().unwrap();
        studio.run(&words.replace("\"PROJECT FOLDER/project.toml\"", "project.toml"));
        count += 1;
    }
    count
}

#[test]
fn the_commands_of_every_page_succeed() {
    let (files, mut count) = (readers_files(), 0);
    for page in pages().into_iter().filter(|page| page != MPEGH_PAGE) {
        let studio = Studio::new();
        files.files().iter().for_each(|name| studio.write(name, files.read(name)));
        count += run_commands(&page, &studio);
    }
    assert!(count > 35, "only {count} examples were found");
}

#[test]
fn the_commands_of_the_mpegh_page_succeed() {
    let Some(sample) = tools::shared("samples/mpegh/sample_mhm1_bl_cicp1.mp4") else { return };
    let studio = Studio::new();
    fs::copy(sample, studio.path("programme.mp4")).unwrap();
    assert!(run_commands(MPEGH_PAGE, &studio) > 0);
}

#[test]
fn the_settings_files_work() {
    let studio = Studio::new();
    fs::create_dir(studio.path("stems")).unwrap();
    for (name, channels) in [("bed", 12), ("english", 1), ("french", 1), ("helicopter", 1)] {
        Audio::tones(channels, 96_000, 0.05)
            .write_wav(studio.path(&format!("stems/{name}.wav")), 24);
    }
    studio.write("project.toml", &examples("docs/reference/project.md", "toml")[0]);
    studio.write("ours.toml", &examples("docs/reference/presets.md", "toml")[0]);
    studio.write("night.toml", &examples("docs/reference/profiles.md", "toml")[0]);
    for words in ["project.toml", "stems/bed.wav --preset ours.toml"] {
        studio.run(&format!("encode {words} -o m.iamf"));
        studio.is_accepted_everywhere("m.iamf");
    }
    studio.write("objects.toml", &examples("docs/reference/objects.md", "toml")[0]);
    studio.run("encode objects.toml -o objects.iamf");
    studio.run("validate objects.iamf");
    studio.run("decode m.iamf -o night.wav --profile night.toml");
}

#[test]
fn the_readme_lists_every_page() {
    let readme = read("README.md");
    for page in pages().into_iter().filter(|page| page != "README.md") {
        assert!(readme.contains(&format!("({page})")), "{page} is not in the README");
    }
}

#[test]
fn every_link_and_anchor_leads_somewhere() {
    for page in pages() {
        let own_path = tools::repository().join(&page);
        for rest in prose(&page).split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            if link.contains("://") {
                continue;
            }
            let (file, fragment) = link.split_once('#').unwrap_or((link, ""));
            let target: PathBuf =
                if file.is_empty() { own_path.clone() } else { own_path.with_file_name(file) };
            assert!(target.exists(), "{page}: {link} leads to no file");
            if !fragment.is_empty() {
                let text = prose(&target);
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|x| anchor(x) == fragment), "{page}: {link} has no heading");
            }
        }
    }
}

/// Pages name source files by their paths from the repository's root.
#[test]
fn every_source_file_that_a_page_names_exists() {
    let roots = ["cli/", "core/", "gui/", "plugins/", "tests/", "xtask/"];
    let is_source = |x: &&str| x.ends_with(".rs") || roots.iter().any(|root| x.starts_with(*root));
    let mut missing = Vec::new();
    for page in pages() {
        for path in code_spans(&prose(&page)).filter(is_source) {
            if !tools::repository().join(path).exists() {
                missing.push(format!("{page}: {path}"));
            }
        }
    }
    assert!(missing.is_empty(), "{missing:#?}");
    assert!(code_spans(&prose("docs/internals/audio-path.md")).filter(is_source).count() > 20);
}

fn folder_name(path: &Path) -> String {
    path.file_name().unwrap().to_str().unwrap().to_owned()
}

/// The product's crates and their direct dependencies on each other, by the names of their folders.
fn crate_graph() -> BTreeMap<String, BTreeSet<String>> {
    let mut cargo = tools::cargo();
    cargo.current_dir(tools::repository()).words("metadata --no-deps --offline --format-version 1");
    let metadata: Value = serde_json::from_str(&cargo.succeeds().stdout).unwrap();
    let root = Path::new(metadata["workspace_root"].as_str().unwrap());
    let mut graph = BTreeMap::new();
    for package in metadata["packages"].as_array().unwrap() {
        let folder = Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap();
        if folder.starts_with(root.join("tests")) || folder.starts_with(root.join("xtask")) {
            continue;
        }
        // Dependencies of tests and build scripts have a kind, and only our own crates have a path.
        let dependencies = package["dependencies"].as_array().unwrap().iter();
        let ours = dependencies.filter(|x| x["kind"].is_null()).filter_map(|x| x["path"].as_str());
        let names: BTreeSet<_> = ours.map(|path| folder_name(Path::new(path))).collect();
        graph.insert(folder_name(folder), names);
    }
    graph
}

#[test]
fn the_architecture_page_shows_the_real_crate_graph() {
    let page = prose("docs/internals/architecture.md");
    let section = page.split("\n## ").find(|section| section.starts_with("Crates")).unwrap();
    let mut shown = BTreeMap::<String, BTreeSet<String>>::new();
    for row in section.lines().filter(|line| line.starts_with("| `")) {
        let cells: Vec<_> = row.split('|').collect();
        let name = folder_name(Path::new(code_spans(cells[1]).next().unwrap()));
        let needs: BTreeSet<_> = code_spans(cells[3]).map(str::to_owned).collect();
        assert!(needs.iter().all(|x| !shown.contains_key(x)), "{name} needs a crate above it");
        shown.insert(name, needs);
    }
    let real = crate_graph();
    for name in real.keys().chain(shown.keys()) {
        assert_eq!(shown.get(name), real.get(name), "{name}: the page against its Cargo.toml");
    }
}
