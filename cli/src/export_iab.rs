use std::path::PathBuf;

use lamina_deliver::IabExporter;
use lamina_interchange::iab::FrameRate;
use lamina_layout::Layout;

use crate::{
    bounce, paths,
    terminal::{self, Outcome},
};

/// Write a WAV bed, or one mix of a project, as an IMF IAB Level 0 track file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamina export-iab bed.wav -o feature.mxf --frame-rate 23.976 --language en
  lamina export-iab project.toml -o french.mxf --mix French")]
pub(crate) struct Arguments {
    /// A bounce, the split mono files of one, or a project.toml
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The track file to write
    #[arg(short, long, value_name = "FILE.mxf")]
    output: PathBuf,
    /// That of the picture: 23.976, 24, 25, 29.97, 30, 48, 50, 59.94, 60, 96, 100 or 120
    #[arg(long, visible_alias = "fps", value_name = "FPS", default_value_t)]
    frame_rate: FrameRate,
    #[command(flatten)]
    bounce: bounce::Arguments,
    /// The layout to write [default: that of the input, or 7.1.4 for ambisonics]
    #[arg(long, value_name = "NAME")]
    bed: Option<Layout>,
    /// Which of the project's mixes to write [default: the first]
    #[arg(long, value_name = "NAME")]
    mix: Option<String>,
    /// The language that is spoken, such as en or pt-BR [default: that of the mix]
    #[arg(long, value_name = "TAG")]
    language: Option<String>,
    /// For the soundfield label [default: the name of the mix]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Change the level, such as to bring a float bed below full scale
    #[arg(long, value_name = "DB", default_value_t, allow_negative_numbers = true)]
    gain: f64,
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    paths::check(&arguments.inputs, &arguments.output, paths::MXF)?;
    let project = arguments.bounce.open(&arguments.inputs)?;
    let report = IabExporter::new(&project)
        .frame_rate(arguments.frame_rate)
        .bed(arguments.bed)
        .mix(arguments.mix.as_deref())
        .language(arguments.language.as_deref())
        .title(arguments.title.as_deref())
        .gain_db(arguments.gain)
        .sparing(&arguments.inputs[0])
        .observe(terminal::progress())
        .export(&arguments.output)?;
    terminal::notes(&report.notes);
    terminal::print(&report)
}
