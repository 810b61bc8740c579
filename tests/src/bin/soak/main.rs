//! `cargo xtask soak`: a long 7.1.4 programme through the built Author, into an MP4 master, and
//! back to WAV. Every sample must return, in about the memory that a tenth of the length takes.

mod memory;

use std::{
    fs,
    io::{BufRead, BufReader, Read},
    path::Path,
    process::{self, Stdio},
    time::Instant,
};

use anyhow::{Context, Result, ensure};
use lamina_codec::Codec;
use lamina_layout::Layout;
use lamina_tests::{
    host::{Api, Track, author::Studio},
    tools::{self, Run},
};

const STAGES: [&str; 3] = ["Capture", "Export to MP4", "Decode to WAV"];
const CHANNELS: usize = 12;
/// So that the last frame is trimmed.
const ODD_SAMPLES: u64 = 123;
/// What ten times the length may add: scenes, loudness history and the MP4's index.
const GROWTH_MIB: f64 = 32.0;

/// Noise in whole 24-bit steps, unlike any other channel's or any other moment's.
fn sample(position: u64, channel: usize) -> f32 {
    let mut random = fastrand::Rng::with_seed(position * CHANNELS as u64 + channel as u64);
    (random.i32(..) >> 12) as f32 / 8_388_608.0
}

fn bytes(path: &Path) -> u64 {
    match fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| bytes(&entry.path())).sum(),
        Err(_) => fs::metadata(path).map_or(0, |file| file.len()),
    }
}

/// Gives each stage's peak memory.
fn soak(samples: u64) -> Result<Vec<f64>> {
    let folder = tempfile::tempdir_in(tools::profile_dir())?;
    let (master, wav) = (folder.path().join("master.mp4"), folder.path().join("decoded.wav"));
    let mut studio = Studio::with_bed(folder.path(), &[])?;
    studio.settings.delivery.codec = Codec::Pcm;
    studio.settings.delivery.output = Some(master.clone());
    let mut peaks = Vec::new();
    let mut stage = |process, output: &Path, work: &mut dyn FnMut() -> Result<()>| {
        let (start, name) = (Instant::now(), STAGES[peaks.len()]);
        let peak = memory::peak_during(process, work).context(name)?;
        let (minutes, gib) =
            (samples as f64 / 48e3 / 60.0, bytes(output) as f64 / f64::from(1 << 30));
        let seconds = start.elapsed().as_secs_f64();
        println!("| {name} | {minutes:.1} min | {gib:.1} GiB | {seconds:.0} s | {peak:.1} MiB |");
        peaks.push(peak);
        anyhow::Ok(())
    };

    let track = Track { offline: true, ..Track::new(Layout::S714) };
    let mut host = studio.open(Api::Clap, 0, track)?;
    stage(process::id(), &studio.folder, &mut || {
        for start in (0..samples).step_by(track.max_block) {
            let span = start..samples.min(start + track.max_block as u64);
            let channel = |channel| span.clone().map(|at| sample(at, channel)).collect();
            host.process(&mut (0..CHANNELS).map(channel).collect())?;
        }
        Ok(())
    })?;
    stage(process::id(), &master, &mut || studio.export(&mut host).map(drop))?;
    drop(host);
    fs::remove_dir_all(&studio.folder)?;

    let mut decode = tools::lamina();
    decode.words("decode --order itu").arg(&master).arg("-o").arg(&wav);
    let mut decode = decode.stderr(Stdio::piped()).spawn()?;
    stage(decode.id(), &wav, &mut || {
        let said = std::io::read_to_string(decode.stderr.take().context("no pipe")?)?;
        ensure!(decode.wait()?.success() && !said.contains("warning"), "{said}");
        Ok(())
    })?;
    compare(&wav, samples).map(|()| peaks)
}

/// FFmpeg reads the file, so that a header that is wrong past 4 GiB shows.
fn compare(wav: &Path, samples: u64) -> Result<()> {
    let mut ffmpeg = tools::ffmpeg();
    let mut ffmpeg =
        ffmpeg.arg("-i").arg(wav).words("-f f32le -").stdout(Stdio::piped()).spawn()?;
    let mut heard = BufReader::with_capacity(1 << 20, ffmpeg.stdout.take().context("no pipe")?);
    let mut frame = [[0; 4]; CHANNELS];
    for position in 0..samples {
        let read = heard.read_exact(frame.as_flattened_mut());
        read.with_context(|| format!("the WAV ends at sample {position} of {samples}"))?;
        let wanted = std::array::from_fn(|channel| sample(position, channel));
        ensure!(frame.map(f32::from_le_bytes) == wanted, "sample {position} differs");
    }
    ensure!(heard.fill_buf()?.is_empty(), "the WAV has more than {samples} samples");
    ensure!(ffmpeg.wait()?.success(), "FFmpeg failed");
    Ok(())
}

fn main() -> Result<()> {
    let minutes: u64 = std::env::args().nth(1).context("usage: soak MINUTES")?.parse()?;
    let samples = minutes * 60 * 48_000 + ODD_SAMPLES;
    println!("| Stage | Length | Written | Time | Peak memory |\n|---|---|---|---|---|");
    let (short, long) = (soak(samples / 10)?, soak(samples)?);
    for (stage, (short, long)) in STAGES.iter().zip(short.iter().zip(long)) {
        ensure!(long <= short + GROWTH_MIB, "{stage}: memory grew by more than {GROWTH_MIB} MiB");
    }
    println!("\nAll {samples} samples of every channel came back unchanged.");
    Ok(())
}
