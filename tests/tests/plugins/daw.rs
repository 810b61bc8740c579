//! What the Author's tests share: lossless projects, the command line, and a DAW in another process.

use std::{
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Child, ChildStdout, Command, Stdio},
};

use anyhow::{Context, Result, bail, ensure};
use lamina::Codec;
use lamina_capture::ExportState;
use lamina_tests::host::{Audio, Host, author::Studio};
use lamina_tests::{audio, tools};
use tempfile::TempDir;

pub(crate) const SECOND: usize = 48_000;

/// A project of one track that follows the host, whose master decodes to its input exactly.
pub(crate) fn lossless_bed() -> Result<(TempDir, Studio)> {
    let scratch = tempfile::tempdir()?;
    let mut studio = Studio::with_bed(scratch.path(), &[])?;
    studio.settings.delivery.codec = Codec::Pcm;
    Ok((scratch, studio))
}

/// Likewise, without tracks.
pub(crate) fn lossless_project() -> Result<(TempDir, Studio)> {
    let (scratch, mut studio) = lossless_bed()?;
    studio.settings.retain_tracks(|_| false);
    Ok((scratch, studio))
}

/// Runs `lamina COMMAND INPUT -o OUTPUT OPTIONS`.
pub(crate) fn lamina(command: &str, input: &Path, output: &Path, options: &[&str]) -> Result<()> {
    let run =
        tools::lamina().arg(command).arg(input).arg("-o").arg(output).args(options).output()?;
    ensure!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    Ok(())
}

/// In `itu` order.
pub(crate) fn decode(master: &Path, options: &[&str]) -> Result<Audio> {
    let wav = master.with_extension("decoded.wav");
    lamina("decode", master, &wav, &[&["--format", "f32", "--order", "itu"], options].concat())?;
    Ok(read_wav(&wav))
}

pub(crate) fn read_wav(path: &Path) -> Audio {
    audio::Audio::read_wav(path).channels
}

/// As float, at 48 kHz.
pub(crate) fn write_wav(path: &Path, channels: &[Vec<f32>]) {
    audio::Audio { sample_rate: SECOND as u32, channels: channels.to_vec() }.write_wav(path, 32);
}

/// The master that the command line makes of the project's takes.
pub(crate) fn encode_takes(studio: &Studio) -> Result<std::path::PathBuf> {
    let master = studio.folder.with_file_name("from-takes.iamf");
    lamina("encode", &studio.project_file(), &master, &[]).map(|()| master)
}

/// The files in a folder and below it.
pub(crate) fn listing(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let (name, path) =
            entry.map(|e| (e.file_name().to_string_lossy().into_owned(), e.path()))?;
        if path.is_dir() {
            names.extend(listing(&path)?.iter().map(|inner| format!("{name}/{inner}")));
        } else {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}

/// How many WAV files the project's takes have.
pub(crate) fn pass_files(studio: &Studio) -> usize {
    let entries = |folder: &Path| std::fs::read_dir(folder).into_iter().flatten().flatten();
    let files = entries(&studio.folder.join("takes")).flat_map(|take| entries(&take.path()));
    files.filter(|file| file.path().extension().is_some_and(|kind| kind == "wav")).count()
}

/// Asks for an export, which must stop to ask, and returns what it says.
pub(crate) fn warnings(studio: &Studio, host: &mut Host) -> Result<Vec<String>> {
    match studio.try_export(host, "Start")? {
        ExportState::Confirm(warnings) => Ok(warnings),
        other => bail!("the export did not ask: {other:?}"),
    }
}

pub(crate) fn slice(audio: &[Vec<f32>], range: std::ops::Range<usize>) -> Audio {
    audio.iter().map(|channel| channel[range.clone()].to_vec()).collect()
}

/// Like `assert_eq!`, without printing all the samples.
#[track_caller]
pub(crate) fn assert_same(got: &[Vec<f32>], expected: &[Vec<f32>]) {
    assert_eq!((got.len(), got[0].len()), (expected.len(), expected[0].len()), "channels, length");
    for (channel, (got, expected)) in got.iter().zip(expected).enumerate() {
        let wrong = got.iter().zip(expected).position(|(got, expected)| got != expected);
        assert_eq!(wrong, None, "the first wrong sample of channel {channel}");
    }
}

/// The `daw` program, with an armed Author of `studio`.
pub(crate) struct OtherProcess {
    child: Child,
    answers: BufReader<ChildStdout>,
    scratch: TempDir,
}

impl OtherProcess {
    pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_daw");

    pub(crate) fn open(studio: &Studio, api: &str, index: u64, channels: usize) -> Result<Self> {
        Self::open_with(Command::new(Self::PROGRAM), studio, api, index, channels)
    }

    pub(crate) fn open_with(
        mut daw: Command,
        studio: &Studio,
        api: &str,
        index: u64,
        channels: usize,
    ) -> Result<Self> {
        daw.args([api, &channels.to_string(), &studio.state(index).to_string()]);
        let mut child = daw.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let answers = BufReader::new(child.stdout.take().context("no pipe")?);
        let mut daw = Self { child, answers, scratch: tempfile::tempdir()? };
        ensure!(daw.answer()? == "ready");
        Ok(daw)
    }

    pub(crate) fn answer(&mut self) -> Result<String> {
        let mut line = String::new();
        ensure!(self.answers.read_line(&mut line)? > 0, "the other DAW has ended");
        Ok(line.trim_end().to_owned())
    }

    /// Starts `play` or `roll`.
    pub(crate) fn start(&mut self, command: &str, audio: &[Vec<f32>]) -> Result<()> {
        let path = self.scratch.path().join("audio.wav");
        write_wav(&path, audio);
        self.tell(&format!("{command} {}", path.display()))
    }

    pub(crate) fn tell(&mut self, line: &str) -> Result<()> {
        Ok(writeln!(self.child.stdin.as_mut().context("no pipe")?, "{line}")?)
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    pub(crate) fn play(&mut self, audio: &[Vec<f32>]) -> Result<()> {
        self.start("play", audio)?;
        ensure!(self.answer()? == "played");
        Ok(())
    }

    pub(crate) fn export(&mut self) -> Result<ExportState> {
        self.tell("export")?;
        Ok(serde_json::from_str(&self.answer()?)?)
    }

    /// As a crash would.
    pub(crate) fn kill(&mut self) -> Result<()> {
        self.child.kill()?;
        Ok(self.child.wait().map(drop)?)
    }
}

impl Drop for OtherProcess {
    fn drop(&mut self) {
        // `wait` closes its input, which ends it.
        let _ = self.child.wait();
    }
}
