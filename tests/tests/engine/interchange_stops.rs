//! A full disk or Ctrl-C in `import` or `export-iab` leaves the earlier output, and nothing else.

use std::{
    process::{Command, Stdio},
    time::Duration,
};

use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};

use crate::{interchange_limits::iab_frame, studio::Studio};

const JOBS: [&str; 4] = [
    "import long.iab -o .",
    "import long.iab -o new/folder",
    "encode long.iab -o out.iamf",
    "export-iab long.toml -o out.mxf",
];

fn contents(studio: &Studio) -> Vec<(Vec<u8>, String)> {
    studio.files().into_iter().map(|name| (studio.read(&name), name)).collect()
}

/// With an hour of IAB and of a project, a moment of IAB, and what earlier runs left.
fn studio() -> Studio {
    let (studio, _) = Studio::with_bed(&Audio::tones(6, 4800, 0.1));
    studio.write("long.toml", "version = 1\nlength = 3600\n[[element]]\nfile = 'bed.wav'");
    studio.write("long.iab", iab_frame(0).repeat(24 * 3600));
    studio.write("short.iab", iab_frame(0));
    for name in ["long-bed.wav", "short-bed.wav", "out.mxf", "project.toml"] {
        studio.write(name, "yesterday's\n".repeat(20_000));
    }
    studio
}

#[test]
fn a_full_disk_is_named() {
    if lamina_skip::off_unix("a limit on file size, for a full disk") {
        return;
    }
    let studio = studio();
    let before = contents(&studio);
    // In the last the stem fits, and the copy of the earlier project does not.
    for words in JOBS.into_iter().chain(["import short.iab -o . --layout mono"]) {
        // A limit on file size fails a write just as a full disk does.
        let mut shell = Command::new("sh");
        shell.args(["-c", "trap '' XFSZ; ulimit -f 100; exec \"$0\" \"$@\""]);
        shell.arg(tools::lamina().get_program());
        let said = studio.tool(shell, words).exits(1).stderr;
        assert!(said.contains("free some space"), "{words}: {said}");
        assert!(contents(&studio) == before, "{words}: {:?}", studio.files());
    }
}

#[test]
fn ctrl_c_cancels() {
    if lamina_skip::off_unix("Unix's signals") {
        return;
    }
    let studio = studio();
    let before = contents(&studio);
    for words in JOBS {
        let mut child = studio.tool(tools::lamina(), words).stderr(Stdio::null()).spawn().unwrap();
        while studio.files().len() == before.len() {
            assert!(child.try_wait().unwrap().is_none(), "{words} ended by itself");
            std::thread::sleep(Duration::from_millis(1));
        }
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).succeeds();
        assert_eq!(child.wait().unwrap().code(), Some(1), "{words}");
        assert!(contents(&studio) == before, "{words}: {:?}", studio.files());
    }
}
