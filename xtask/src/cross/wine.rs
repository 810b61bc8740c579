//! A Wine prefix of our own, with a screen and with the outside tools that the tests call.

use std::{
    ffi::OsString,
    fs,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};

use anyhow::{Context, Result};

use crate::process::{in_venv, printed, run, target_dir, write_script};

const GCC: &str = "x86_64-w64-mingw32-gcc";

pub(super) struct Wine {
    screen: Child,
    environment: Vec<(&'static str, OsString)>,
}

impl Wine {
    /// `built` is the folder of the programs that were built for Windows.
    pub(super) fn start(folder: &Path, built: &Path) -> Result<Self> {
        let (prefix, tools) = (folder.join("prefix"), folder.join("tools"));
        fs::create_dir_all(&prefix)?;
        offer_linux_tools(&tools, built)?;
        // MinGW's own libraries, which an MSVC build has no need of.
        let runtime = printed(Command::new(GCC).arg("-print-file-name=libssp-0.dll"))?;
        let runtime = Path::new(runtime.trim()).parent().context("MinGW has no libssp")?;
        let (screen, display) = start_screen()?;
        let environment = vec![
            ("DISPLAY", display.into()),
            ("WINEPREFIX", prefix.clone().into()),
            ("WINEDEBUG", std::env::var_os("WINEDEBUG").unwrap_or("-all".into())),
            // No offers to download anything, no entries in the user's menus, no crash dialogs.
            ("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=".into()),
            ("WINEPATH", format!("{};{}", on_drive_z(runtime), on_drive_z(&tools)).into()),
            // Wine reads file names in the locale's encoding.
            ("LC_ALL", "C.UTF-8".into()),
            ("LAMINA_TOOLS", on_drive_z(&tools).into()),
        ];
        let wine = Self { screen, environment };
        // Otherwise Wine would start up again for each test.
        run(wine.with_environment("wineserver").arg("--persistent=60"))?;
        wine.prepare(&prefix, &folder.join("temp"))?;
        Ok(wine)
    }

    fn prepare(&self, prefix: &Path, temp: &Path) -> Result<()> {
        if temp.exists() {
            fs::remove_dir_all(temp)?;
        }
        fs::create_dir_all(temp)?;
        // The tests know the repository by a path without a drive, so they must stay on its drive.
        for name in ["TEMP", "TMP"] {
            let mut set = self.command("reg".as_ref());
            set.args(["add", r"HKCU\Environment", "/f", "/v", name, "/d", &on_drive_z(temp)]);
            run(set.stdout(Stdio::null()).stderr(Stdio::null()))?;
        }
        let random = prefix.join("drive_c/windows/system32/bcryptprimitives.dll");
        if !random.exists() {
            let source = "xtask/src/cross/bcryptprimitives.c";
            run(Command::new(GCC).args(["-shared", source, "-ladvapi32", "-o"]).arg(random))?;
        }
        Ok(())
    }

    pub(super) fn command(&self, program: &Path) -> Command {
        let mut command = self.with_environment("wine");
        command.arg(program);
        command
    }

    fn with_environment(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.envs(self.environment.iter().cloned());
        command
    }
}

impl Drop for Wine {
    fn drop(&mut self) {
        // This ends the programs of our prefix, and no others.
        let _ = self.with_environment("wineserver").arg("--kill").status();
        let _ = self.screen.kill().and_then(|()| self.screen.wait());
    }
}

fn on_drive_z(path: &Path) -> String {
    format!("Z:{}", path.display()).replace('/', r"\")
}

/// Even a VST3 instance with no editor makes a window.
fn start_screen() -> Result<(Child, String)> {
    let options =
        ["-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1280x800x24"];
    let mut screen = Command::new("Xvfb").args(options).stdout(Stdio::piped()).spawn()?;
    let mut number = String::new();
    BufReader::new(screen.stdout.take().context("no pipe")?).read_line(&mut number)?;
    Ok((screen, format!(":{}", number.trim())))
}

/// Each `NAME.exe` is a copy of the tests' `linux_tool`, which runs the script `NAME.sh`.
fn offer_linux_tools(folder: &Path, built: &Path) -> Result<()> {
    let python = in_venv("tools", "python")?;
    let ask = "import imageio_ffmpeg; print(imageio_ffmpeg.get_ffmpeg_exe())";
    let ffmpeg = printed(Command::new(&python).args(["-c", ask]))?;
    let packager = target_dir()?.join("npm/node_modules/shaka-packager/bin/packager-linux-x64");
    let tools = [
        ("python-tools", python),
        ("python-ear", in_venv("ear", "python")?),
        ("ffmpeg", ffmpeg.trim().into()),
        ("mediainfo", "mediainfo".into()),
        ("cargo", std::env::var_os("CARGO").map_or("cargo".into(), PathBuf::from)),
    ];
    fs::create_dir_all(folder)?;
    for (name, program) in
        tools.into_iter().chain(packager.exists().then_some(("packager", packager)))
    {
        fs::copy(built.join("linux_tool.exe"), folder.join(format!("{name}.exe")))?;
        let quoted = program.to_string_lossy().replace('\'', r"'\''");
        write_script(&folder.join(format!("{name}.sh")), &format!("exec '{quoted}' \"$@\""))?;
    }
    Ok(())
}
