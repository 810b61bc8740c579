//! Whatever stops a job in mid-write, the earlier output is whole.

use std::{
    ops::ControlFlow,
    process::{Command, Stdio},
    time::Duration,
};

use lamina::{Codec, Encoder, ErrorKind, Progress, Project};
use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};

use crate::studio::Studio;

const EARLIER: &[u8] = b"yesterday's";

/// With a bed, its master, and an earlier `out` and `out.mp4`.
fn studio() -> Studio {
    let (studio, _) = Studio::with_bed(&Audio::tones(12, 96_000, 0.1));
    studio.run("encode bed.wav -o m.iamf --codec pcm");
    studio.write("out", EARLIER);
    studio.write("out.mp4", EARLIER);
    studio
}

#[test]
fn a_cancelled_encode_leaves_no_draft() {
    let studio = studio();
    let mut project = Project::from_wav(studio.path("bed.wav"), None, None).unwrap();
    project.codec = Codec::Pcm;
    let before = studio.files();
    for stage in ["Analysing", "Encoding", "Writing"] {
        let cancel = |now: Progress| match now.stage == stage {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        let stopped = Encoder::new(&project).observe(cancel).encode(studio.path("out.mp4"));
        assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
        assert_eq!((&studio.read("out.mp4")[..], &studio.files()), (EARLIER, &before));
    }
}

#[test]
fn a_closed_pipe_stops_nothing() {
    let studio = studio();
    let before = studio.files();
    for words in [
        "encode bed.wav -o out --codec pcm",
        "inspect out --json",
        "validate out",
        "completions bash",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = studio.tool(tools::lamina(), words);
        command.stdout(writer.try_clone().unwrap()).stderr(writer).stdin(Stdio::null());
        assert!(command.status().unwrap().success(), "{words}");
    }
    assert!(studio.read("out") == studio.read("m.iamf") && studio.files() == before);
}

#[test]
fn a_full_disk_is_named_and_leaves_no_draft() {
    if lamina_skip::off_unix("a limit on file size, for a full disk") {
        return;
    }
    let studio = studio();
    studio.run("encode bed.wav -o opus.iamf");
    let before = studio.files();
    for words in [
        "encode bed.wav -o out --codec pcm",
        "encode bed.wav -o out.mp4 --codec flac --report out",
        "decode m.iamf -o out",
        "mux m.iamf -o out",
        "mux m.iamf -o out.mp4",
        "hdmi pack opus.iamf -o out",
        "export-iab bed.wav -o out.mxf",
    ] {
        // A limit on file size fails a write just as a full disk does.
        let mut shell = Command::new("sh");
        shell.args(["-c", "trap '' XFSZ; ulimit -f 100; exec \"$0\" \"$@\""]);
        shell.arg(tools::lamina().get_program());
        let said = studio.tool(shell, words).exits(1).stderr;
        assert!(said.contains("free some space"), "{words}: {said}");
        assert_eq!(studio.files(), before, "{words}");
        assert_eq!([studio.read("out"), studio.read("out.mp4")], [EARLIER; 2], "{words}");
    }
}

#[test]
fn only_a_kill_leaves_a_draft_and_no_signal_harms_the_earlier_output() {
    if lamina_skip::off_unix("Unix's signals") {
        return;
    }
    let studio = studio();
    // Far more work than is done before the signal comes.
    studio.write("long.toml", "version = 1\nlength = 600\n[[element]]\nfile = 'bed.wav'");
    let before = studio.files();
    for (signal, code) in [("INT", Some(1)), ("TERM", Some(1)), ("HUP", Some(1)), ("KILL", None)] {
        let mut encode = studio.tool(tools::lamina(), "encode long.toml -o out");
        let mut child = encode.stderr(Stdio::null()).spawn().unwrap();
        while studio.files() == before {
            assert!(child.try_wait().unwrap().is_none(), "it ended by itself");
            std::thread::sleep(Duration::from_millis(1));
        }
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).succeeds();
        assert_eq!(child.wait().unwrap().code(), code, "{signal}");
        assert_eq!(studio.read("out"), EARLIER, "{signal}");
        assert_eq!(studio.files() == before, code.is_some(), "{signal}");
    }
}
