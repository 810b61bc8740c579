//! `demo FOLDER [BED.wav]`: runs a bed through the built Lamina Author in an embedded host, exports
//! the master, and plays that through the built Lamina Monitor into a WAV file. Then it
//! flies a source through the room with the built Lamina Panner.

mod flight;
mod programme;

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use lamina_capture::{ExportState, Routing};
use lamina_container::wav::{SampleFormat, WavReader, WavSpec, WavWriter};
use lamina_layout::{Block, Format, Layout, Order, WaveMask};
use lamina_master::Master;
use lamina_project::{Demix, Project};
use lamina_tests::host::{Api, Audio, Host, Plugin, Track, author::Studio, monitor};

/// A bed gets those of these layers that lie below it. Both keep the height channels.
const LADDER: [Layout; 2] = [Layout::S312, Layout::S512];

fn main() -> std::process::ExitCode {
    // Returning the error would print a backtrace wherever RUST_BACKTRACE is set.
    let outcome = demo().inspect_err(|error| eprintln!("error: {error:#}"));
    u8::from(outcome.is_err()).into()
}

fn demo() -> Result<()> {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let (folder, own_bed) = match &arguments[..] {
        [folder] => (folder, None),
        [folder, bed] => (folder, Some(bed.clone())),
        _ => bail!("usage: demo FOLDER [BED.wav]"),
    };
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let folder = std::path::absolute(folder)?;
    let bed = own_bed.map_or_else(|| programme::write(&folder.join("programme.wav")), Ok)?;
    let format = Project::from_wav(&bed, None, None)?.elements[0].format;

    let mut studio = Studio::with_bed(&folder, &LADDER)?;
    // With one scene throughout, iamf-tools rebuilds the layers as the standard does.
    studio.settings.delivery.demix = Demix::Fixed;
    studio.settings.delivery.output = Some(folder.join("master.iamf"));
    let heard = folder.join("monitor.wav");
    let is_output = |input: PathBuf| {
        input.starts_with(&studio.folder) || heard.canonicalize().is_ok_and(|heard| heard == input)
    };
    if is_output(bed.canonicalize()?) {
        bail!("the demo would overwrite {}; copy it somewhere else first", bed.display());
    }
    if studio.folder.join("settings.json").exists() {
        fs::remove_dir_all(&studio.folder).context("cannot clear the last run's takes")?;
    }

    author(&mut studio, &bed, format)?;
    eprintln!("Playing the master through Lamina Monitor (VST3)");
    listen(
        &studio.master(),
        &heard,
        if let Format::Layout(own) = format { own } else { Layout::Stereo },
    )?;

    let flight = flight::fly(&folder.join("flight"))?;

    println!("\nInput:           {}", bed.display());
    println!("Master:          {}", studio.master().display());
    println!("Monitor output:  {}", heard.display());
    println!("Flying source:   {}", flight.display());
    println!("Takes:           {}", studio.project_file().display());
    println!("Plugins:         {}", Api::Vst3.bundle().display());
    println!("                 {}", Api::Clap.bundle().display());
    Ok(())
}

/// Bounces the bed through an Author, exports, and prints the layers.
fn author(studio: &mut Studio, bed: &Path, format: Format) -> Result<()> {
    let mut wav = WavReader::open(bed)?;
    let WavSpec { channels, sample_rate, mask, .. } = wav.spec();
    let order = if Format::from_wave_mask(mask) == Some(format) { Order::Wave } else { Order::Itu };
    studio
        .settings
        .route(0, &Routing { element: "Bed".into(), format, order, ..Routing::default() });
    eprintln!("Running {format} in {order} order through Lamina Author (CLAP)");

    // Like a DAW's, our tracks have even widths.
    let track =
        Track { sample_rate, offline: true, ..Track::unlabelled(channels.next_multiple_of(2)) };
    let mut host = studio.open(Api::Clap, 0, track)?;
    let mut block = Block::new(channels, track.max_block);
    for position in (0..wav.samples()).step_by(track.max_block) {
        block.set_len((wav.samples() - position).min(track.max_block as u64) as usize);
        wav.read_at(position as i64, &mut block)?;
        let mut audio: Audio = block.iter().map(<[f32]>::to_vec).collect();
        audio.resize(track.channels, vec![0.0; block.len()]);
        host.process(&mut audio)?;
    }

    eprintln!("Exporting");
    let (layers, iamf_tools, warnings) = match studio
        .try_export(&mut host, "Start despite warnings")?
    {
        ExportState::Done { layers, iamf_tools, warnings, .. } => (layers, iamf_tools, warnings),
        ExportState::Failed(reason) => bail!("{reason}"),
        other => bail!("the export stopped: {other:?}"),
    };
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    println!("\n{}", Master::open(studio.master())?.info().sequences[0]);
    println!("  Layer       Loudness   True peak    Bit rate           In iamf-tools");
    for layer in layers {
        let level = |readings: [Option<f32>; 2]| {
            let [lufs, dbtp] = readings.map(|reading| reading.unwrap_or(f32::NEG_INFINITY));
            format!("{lufs:>7.1} LUFS{dbtp:>7.1} dBTP")
        };
        let other = iamf_tools.iter().find(|other| other.format == layer.format);
        println!(
            "  {:<8}{}{:>7.0} kb/s{}",
            layer.format,
            level([layer.integrated_lufs, layer.true_peak_dbtp]),
            layer.kbps.unwrap_or_default(),
            other.map_or(String::new(), |it| level([it.integrated_lufs, it.true_peak_dbtp])),
        );
    }
    println!();
    Ok(())
}

/// Renders a track that has a Monitor on it.
fn listen(master: &Path, heard: &Path, layout: Layout) -> Result<()> {
    let sequence = Master::open(master)?.info().sequences[0].clone();
    let (channels, sample_rate) = (layout.channels(), sequence.sample_rate);
    let track = Track { sample_rate, offline: true, ..Track::new(layout) };
    let mut host = Host::start(Api::Vst3, Plugin::Monitor, track)?;
    monitor::open(&mut host, master)?;
    let latency = host.latency();

    // A VST3 track is in the order of a WAV file.
    let mask = Format::from(layout).wave_mask().unwrap_or(0);
    let spec = WavSpec { channels, sample_rate, format: SampleFormat::F32, mask };
    let mut wav = WavWriter::new(File::create(heard)?, spec)?;
    let mut render = |len: usize| -> Result<Block> {
        let mut block = Block::new(channels, len);
        let audio = host.play(&vec![vec![0.0; len]; channels])?;
        block.iter_mut().zip(audio).for_each(|(to, from)| to.copy_from_slice(&from));
        Ok(block)
    };
    render(latency)?;
    let samples = (sequence.seconds() * f64::from(sample_rate)).round() as u64;
    while wav.samples() < samples {
        wav.write(&render((samples - wav.samples()).min(48_000) as usize)?)?;
    }
    Ok(wav.finish().map(drop)?)
}
