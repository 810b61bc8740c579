//! The command under test, the outside tools, and the shared material.

use std::{
    fs::File,
    path::{Path, PathBuf},
    process::Command,
    sync::OnceLock,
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

/// Under Wine, what stands for one of Linux's tools: a copy of the program `linux_tool`.
fn linux_tool(name: &str) -> Option<PathBuf> {
    std::env::var_os("LAMINA_TOOLS").map(|folder| Path::new(&folder).join(format!("{name}.exe")))
}

pub fn cargo() -> Command {
    Command::new(linux_tool("cargo").unwrap_or(env!("CARGO").into()))
}

fn venv_python(name: &str) -> PathBuf {
    let scripts = if cfg!(windows) { "Scripts" } else { "bin" };
    let own = profile_dir().join("../venv").join(name).join(scripts).join("python");
    program(linux_tool(&format!("python-{name}")).unwrap_or(own))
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
    static PATH: OnceLock<PathBuf> = OnceLock::new();
    let ask = "import imageio_ffmpeg; print(imageio_ffmpeg.get_ffmpeg_exe())";
    let own = || Command::new(python()).args(["-c", ask]).succeeds().stdout.trim().into();
    let mut command = Command::new(PATH.get_or_init(|| linux_tool("ffmpeg").unwrap_or_else(own)));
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
    let own = profile_dir().join("../npm/node_modules/shaka-packager/bin").join(name);
    let path = linux_tool("packager").unwrap_or(own);
    if !path.exists() {
        lamina_skip::missing("Shaka Packager, from npm");
        return None;
    }
    Some(Command::new(path))
}

fn is_installed(program: &str) -> bool {
    Command::new(program).arg("--version").output().is_ok()
}

/// Whether the calling test is skipped for want of it.
pub fn lacks_mediainfo() -> bool {
    let lacks = !is_installed("mediainfo");
    if lacks {
        lamina_skip::missing("MediaInfo");
    }
    lacks
}

/// The folder of `programme.wav` and `labels.json`: 6 s of real recordings for each scene, in
/// 7.1.4. It is mixed once and kept under `target`.
pub fn scene_programme(scenes: u32, seed: u32) -> Option<PathBuf> {
    let script = shared("tools/make_scenes.py")?;
    let folder = profile_dir().join(format!("../test-data/scenes-{scenes}-{seed}"));
    // Tests in other processes may want it too.
    let turn = File::create(profile_dir().join("test-data.lock")).unwrap();
    turn.lock().unwrap();
    if !folder.join("labels.json").exists() {
        if linux_tool("python-tools").is_none() && !is_installed("apt-get") {
            lamina_skip::missing("apt, which fetches Debian's recordings");
            return None;
        }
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

/// Opens a file as most Windows programs do, which lets nobody rename or delete it.
#[cfg(windows)]
pub fn hold(path: &Path) -> File {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_SHARE_READ: u32 = 1;
    File::options().read(true).share_mode(FILE_SHARE_READ).open(path).unwrap()
}
