use std::path::{Path, PathBuf};

use lamina_codec::Codec;
use lamina_encode::Encoder;
use lamina_layout::Layout;
use lamina_project::{Demix, IamfVersion, Preset, Project, ProjectExt, Shares};

use crate::{
    bounce, import, paths,
    terminal::{self, Outcome},
};

/// Make a master from a bounce or a project.toml
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamina encode bed.wav -o master.iamf
  lamina encode bed.wav -o master.iamf --layers 3.1.2,5.1.2,7.1.4 --codec flac
  lamina encode project.toml -o master.iamf --preset streaming
  lamina encode bed.wav -o upload.mp4 --preset youtube --video picture.mov")]
pub(crate) struct Arguments {
    /// A bounce (WAV, AIFF, CAF, FLAC, MOV), the split mono files of one, a project.toml, or an
    /// IAMF, ADM or IAB master
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The master to write: a bare .iamf, or .mp4
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// streaming, layered, youtube, archive, ambisonic, music, or your own preset file
    #[arg(long, value_name = "NAME")]
    preset: Option<String>,
    #[command(flatten)]
    bounce: bounce::Arguments,
    /// Layers from lowest to highest, ending in the bed's layout [default: one layer]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',')]
    layers: Option<Vec<Layout>>,
    /// 2.0 keeps objects, which few players know; 1.1 renders them into the bed [default: 1.1]
    #[arg(long, value_name = "1.1|2.0")]
    iamf: Option<IamfVersion>,
    /// With 2.0, put a v1.1 mix ahead of the objects, for players that know none
    #[arg(long)]
    bed_mix: bool,
    /// [default: opus]
    #[arg(long, value_name = "opus|flac|pcm|aac")]
    codec: Option<Codec>,
    /// For Opus and AAC: the mean for each channel [default: 64]
    #[arg(long, value_name = "KBPS_PER_CHANNEL", value_parser = lamina_project::kbps)]
    bitrate: Option<u32>,
    /// For Opus: hold this quality and let the size follow; 4 is about the default bit rate
    #[arg(long, value_name = "1..10", conflicts_with = "bitrate")]
    quality: Option<f64>,
    /// How Opus's bits are shared among the channels [default: masking]
    #[arg(long, value_name = "masking|equal")]
    shares: Option<Shares>,
    /// For FLAC and PCM [default: 24, or 16 for a 16-bit source]
    #[arg(long, value_name = "16|24")]
    bits: Option<u8>,
    /// How the down-mix weights are chosen; none writes one layer without them [default: auto]
    #[arg(long, value_name = "auto|fixed|default|dialogue|effect|none")]
    demix: Option<Demix>,
    /// Set the output gain of every mix so that it has this loudness
    #[arg(long, value_name = "LUFS", allow_negative_numbers = true)]
    loudness: Option<f64>,
    /// An MP4 or MOV whose picture is copied into an .mp4 or .mov master
    #[arg(long, value_name = "FILE")]
    video: Option<PathBuf>,
    /// Write fragmented MP4 with a segment index, cut every so many seconds, for streaming
    #[arg(long, value_name = "SECONDS")]
    fragment: Option<f64>,
    /// Also write a quality-control page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Send these playback profiles along as MPEG-D DRC sets: night, noisy, limited, film-light,
    /// film-standard, music-light, music-standard, speech, or your own .toml files
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    drc: Option<Vec<String>>,
    /// The master is the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    let (inputs, bounce) = (&arguments.inputs, &arguments.bounce);
    paths::check(inputs, &arguments.output, paths::MASTER)?;
    arguments.report.iter().try_for_each(|page| paths::check_output(page))?;
    let preset = arguments.preset.as_deref().map(Preset::load).transpose()?;
    let iamf = arguments.iamf.or(preset.as_ref().and_then(Preset::iamf)).unwrap_or_default();
    let import = match &inputs[..] {
        [input] if !bounce.asks_for_a_bed() => {
            let layout = bounce.layout.and_then(|layout| layout.format());
            import::for_encoding(input, layout, iamf, &arguments.output)?
        }
        _ => None,
    };
    let input = match &import {
        Some(import) => bounce.timed(import.project.clone()),
        None => bounce.open(inputs)?,
    };
    let project = project(input, preset, arguments);
    let mut encoder = Encoder::new(&project).sparing(&inputs[0]);
    if let Some(preset) = &arguments.preset {
        encoder = encoder.sparing(Path::new(preset));
    }
    if let Some(video) = &arguments.video {
        encoder = encoder.video(video);
    }
    if let Some(seconds) = arguments.fragment {
        encoder = encoder.fragment(seconds);
    }
    if let Some(page) = &arguments.report {
        encoder = encoder.report(page);
    }
    let threads = arguments.threads.map_or(0, usize::from);
    let report =
        encoder.threads(threads).observe(terminal::progress()).encode(&arguments.output)?;
    terminal::notes(&report.notes);
    terminal::print(&report)
}

/// The input, then the preset, then the flags.
fn project(mut project: Project, preset: Option<Preset>, arguments: &Arguments) -> Project {
    if let Some(preset) = preset {
        preset.apply(&mut project);
    }
    project.iamf = arguments.iamf.unwrap_or(project.iamf);
    project.bed_mix |= arguments.bed_mix;
    if arguments.bed_mix && project.iamf == IamfVersion::V1_1 {
        terminal::remark("note: --bed-mix does nothing without --iamf 2.0");
    }
    project.codec = arguments.codec.unwrap_or(project.codec);
    project.kbps_per_channel = arguments.bitrate.unwrap_or(project.kbps_per_channel);
    project.quality = arguments.quality.or(project.quality.filter(|_| arguments.bitrate.is_none()));
    project.shares = arguments.shares.unwrap_or(project.shares);
    project.bits = arguments.bits.or(project.bits);
    if let Some(demix) = arguments.demix {
        project.set_demix(demix);
    }
    if let Some(layers) = &arguments.layers {
        match project.main_bed() {
            Some(bed) => bed.layers.clone_from(layers),
            // The encoder will say why this element can have none.
            None => project.elements[0].layers.clone_from(layers),
        }
    }
    if let Some(names) = &arguments.drc {
        let names = names.iter().map(|name| name.trim().to_owned());
        project.drc = names.filter(|name| !name.is_empty() && name != "none").collect();
    }
    if let Some(lufs) = arguments.loudness {
        project.set_loudness_target(lufs);
    }
    match project.codec.is_lossless() {
        true if arguments.bitrate.is_some() => {
            terminal::remark("note: a lossless codec ignores --bitrate")
        }
        true if arguments.quality.is_some() => {
            terminal::remark("note: a lossless codec ignores --quality")
        }
        false if arguments.bits.is_some() => terminal::remark("note: a lossy codec ignores --bits"),
        _ => {}
    }
    project
}
