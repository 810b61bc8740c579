//! The command under test, the outside tools, and the shared material.

use std::{
    path::{Path, PathBuf},
    process::Command,
    sync::{Mutex, OnceLock},
};

pub use lamina_skip::shared;

/// `target/debug` or `target/release`, whichever holds the running program.
pub fn profile_dir() -> PathBuf {
    let mut folder = std::env::current_exe().unwrap();
    folder.pop();
    if folder.ends_with("deps") {
        folder.pop();
    }
    folder
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn program(path: PathBuf) -> PathBuf {
    let path = path.with_extension(std::env::consts::EXE_EXTENSION);
    assert!(path.exists(), "{} is missing; run the tests with `cargo xtask test`", path.display());
    path
}

pub fn lamina() -> Command {
    Command::new(program(profile_dir().join("lamina")))
}

fn venv_python(name: &str) -> PathBuf {
    let scripts = if cfg!(windows) { "Scripts" } else { "bin" };
    program(profile_dir().join("../venv").join(name).join(scripts).join("python"))
}

/// With the packages of `xtask/needs/pip-tools.txt`.
pub fn python() -> PathBuf {
    venv_python("tools")
}

/// With the EBU ADM Renderer.
pub fn ear_python() -> PathBuf {
    venv_python("ear")
}

/// With Zimtohrli, for the benchmark.
pub fn zimtohrli_python() -> PathBuf {
    venv_python("zimtohrli")
}

pub fn sentinel() -> Command {
    let mut command = Command::new(python());
    command.args(["-m", "sentinel"]);
    command
}

/// FFmpeg 9, which prints only errors.
pub fn ffmpeg() -> Command {
    static PATH: OnceLock<String> = OnceLock::new();
    let ask = "import imageio_ffmpeg; print(imageio_ffmpeg.get_ffmpeg_exe())";
    let path = PATH.get_or_init(|| Command::new(python()).args(["-c", ask]).succeeds().stdout);
    let mut command = Command::new(path.trim());
    command.args(["-nostdin", "-y", "-v", "error"]);
    command
}

/// Shaka Packager, from `xtask/needs/npm-tools.txt`. Without it the test is skipped.
pub fn shaka_packager() -> Option<Command> {
    let system = match std::env::consts::OS {
        "macos" => "osx",
        "windows" => "win",
        other => other,
    };
    let machine = if cfg!(target_arch = "aarch64") { "arm64" } else { "x64" };
    // The package's own launcher exits with 0 even when the program fails.
    let name = format!("packager-{system}-{machine}{}", std::env::consts::EXE_SUFFIX);
    let path = profile_dir().join("../npm/node_modules/shaka-packager/bin").join(name);
    if !path.exists() {
        lamina_skip::missing("Shaka Packager, from npm");
        return None;
    }
    Some(Command::new(path))
}

/// The folder of `programme.wav` and `labels.json`: 6 s of real recordings for each scene, in
/// 7.1.4. It is mixed once and kept under `target`.
pub fn scene_programme(scenes: u32, seed: u32) -> Option<PathBuf> {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let script = shared("tools/make_scenes.py")?;
    let folder = profile_dir().join(format!("../test-data/scenes-{scenes}-{seed}"));
    let _turn = ONE_AT_A_TIME.lock();
    if !folder.join("labels.json").exists() {
        let options = format!("--scenes {scenes} --seed {seed}");
        Command::new(python()).arg(script).arg(&folder).words(&options).succeeds();
    }
    Some(folder)
}

pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

pub trait Run {
    /// Adds arguments that have no spaces of their own.
    fn words(&mut self, words: &str) -> &mut Self;

    /// Runs it, and panics unless it exits with `code`.
    fn exits(&mut self, code: i32) -> Printed;

    #[track_caller]
    fn succeeds(&mut self) -> Printed {
        self.exits(0)
    }
}

impl Run for Command {
    fn words(&mut self, words: &str) -> &mut Self {
        self.args(words.split_whitespace())
    }

    #[track_caller]
    fn exits(&mut self, code: i32) -> Printed {
        let output = self.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|x| String::from_utf8_lossy(&x).into_owned());
        assert_eq!(output.status.code(), Some(code), "{self:?}\n{stdout}\n{stderr}");
        Printed { stdout, stderr }
    }
}
