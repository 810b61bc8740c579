//! The manual's examples run as they are printed.

use std::{
    fs,
    path::{Path, PathBuf},
};

use lamina_tests::{audio::Audio, tools};

use crate::{adm_file::AdmFile, studio::Studio};

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(tools::repository().join("docs")).unwrap();
    let docs = docs.map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
    docs.chain([tools::repository().join("README.md")]).collect()
}

/// The bodies of a page's code blocks in one language.
fn examples(page: impl AsRef<Path>, language: &str) -> Vec<String> {
    let text = fs::read_to_string(tools::repository().join(page)).unwrap();
    let blocks = text.split("```").skip(1).step_by(2);
    blocks.filter_map(|block| block.strip_prefix(language)).map(str::to_owned).collect()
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
    if let Some(mpegh) = tools::shared("samples/mpegh/sample_mhm1_bl_cicp1.mp4") {
        fs::copy(mpegh, studio.path("programme.mp4")).unwrap();
    }
    studio
}

#[test]
fn the_commands_of_every_page_succeed() {
    let (files, mut count) = (readers_files(), 0);
    for page in pages() {
        let studio = Studio::new();
        files.files().iter().for_each(|name| studio.write(name, files.read(name)));
        for line in examples(&page, "").concat().lines().filter_map(|x| x.strip_prefix("lamina ")) {
            let words = line
                .split(" #")
                .next()
                .unwrap()
                .replace("\"PROJECT FOLDER/project.toml\"", "project.toml");
            if !page.ends_with("mpeg-h.md") || files.path("programme.mp4").exists() {
                studio.run(&words);
                count += 1;
            }
        }
    }
    assert!(count > 35, "only {count} examples were found");
}

#[test]
fn the_settings_files_work() {
    let studio = Studio::new();
    fs::create_dir(studio.path("stems")).unwrap();
    for (name, channels) in [("bed", 12), ("english", 1), ("french", 1)] {
        Audio::tones(channels, 96_000, 0.05)
            .write_wav(studio.path(&format!("stems/{name}.wav")), 24);
    }
    studio.write("project.toml", &examples("docs/project.md", "toml")[0]);
    studio.write("ours.toml", &examples("docs/presets.md", "toml")[0]);
    studio.write("night.toml", &examples("docs/profiles.md", "toml")[0]);
    for words in ["project.toml", "stems/bed.wav --preset ours.toml"] {
        studio.run(&format!("encode {words} -o m.iamf"));
        studio.is_accepted_everywhere("m.iamf");
    }
    studio.run("decode m.iamf -o night.wav --profile night.toml");
}

#[test]
fn every_link_leads_somewhere() {
    let readme = fs::read_to_string(tools::repository().join("README.md")).unwrap();
    for page in pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(
            name == "README.md" || readme.contains(&format!("(docs/{name})")),
            "{name} is not in the README"
        );
        for link in fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            assert!(
                target.contains("://") || page.with_file_name(target).exists() || target.is_empty(),
                "{name}: {target}"
            );
        }
    }
}
