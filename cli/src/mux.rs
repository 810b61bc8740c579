use std::path::PathBuf;

use lamina_deliver::Muxer;
use lamina_master::Master;

use crate::{
    paths,
    terminal::{self, Outcome},
};

/// Put a master into MP4, with a picture, or take it out again. Nothing is coded again
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamina mux master.iamf --video picture.mov -o upload.mp4
  lamina mux master.iamf --fragment 2 -o stream.mp4
  lamina mux upload.mp4 -o master.iamf")]
pub(crate) struct Arguments {
    /// The master
    master: PathBuf,
    /// An MP4 or MOV whose picture is copied [default: the master's own, if any]
    #[arg(long, value_name = "FILE")]
    video: Option<PathBuf>,
    /// Write fragmented MP4 with a segment index, cut every so many seconds, for streaming
    #[arg(long, value_name = "SECONDS")]
    fragment: Option<f64>,
    /// The .mp4, .mov or .iamf file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    paths::check(&[&arguments.master], &arguments.output, paths::MASTER)?;
    let master = Master::open(&arguments.master)?;
    terminal::notes(&master.info().notes);
    let mut muxer = Muxer::new(&master).observe(terminal::progress());
    if let Some(video) = &arguments.video {
        muxer = muxer.video(video);
    }
    if let Some(seconds) = arguments.fragment {
        muxer = muxer.fragment(seconds);
    }
    terminal::notes(&muxer.write(&arguments.output)?);
    Ok(())
}
