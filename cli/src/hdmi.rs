use std::path::PathBuf;

use lamina_container::iec61937::HdmiRate;
use lamina_deliver::{HdmiPacker, Muxer};
use lamina_master::Master;

use crate::{
    paths,
    terminal::{self, Outcome},
};

/// Carry a master over HDMI, as IEC 61937 data-bursts
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamina hdmi pack master.iamf -o carrier.wav
  lamina hdmi pack master.iamf -o carrier.wav --rate 192 --pause 0:0.5
  lamina hdmi unpack capture.wav -o master.iamf")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write a master as a 16-bit carrier WAV
    #[command(after_help = "Example:\n  lamina hdmi pack master.iamf -o carrier.wav")]
    Pack {
        /// The master
        input: PathBuf,
        /// The WAV file to write
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        /// The link's rate in kHz, or 1x to 16x [default: the lowest that fits]
        #[arg(long, value_name = "48|96|192|384|768")]
        rate: Option<HdmiRate>,
        /// Send pause bursts at this time of the programme, both in seconds; may be repeated
        #[arg(long, value_name = "AT:LENGTH", value_parser = pause)]
        pause: Vec<(f64, f64)>,
    },
    /// Recover the master from a carrier or a recording of one
    #[command(after_help = "Example:\n  lamina hdmi unpack capture.wav -o master.iamf")]
    Unpack {
        /// The carrier, as WAV or raw samples
        input: PathBuf,
        /// The .iamf or .mp4 file to write
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
    },
}

fn pause(text: &str) -> Result<(f64, f64), &'static str> {
    let seconds = |text: &str| text.trim().parse().ok();
    let parsed = text.split_once(':').and_then(|(at, len)| seconds(at).zip(seconds(len)));
    parsed.ok_or("give two numbers of seconds, such as 12:0.5")
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    let (Command::Pack { input, output, .. } | Command::Unpack { input, output }) =
        &arguments.command;
    let is_packing = matches!(arguments.command, Command::Pack { .. });
    paths::check(&[input], output, if is_packing { paths::WAV } else { paths::MASTER })?;
    let master = Master::open(input)?;
    terminal::notes(&master.info().notes);
    let notes = match &arguments.command {
        Command::Pack { rate, pause, .. } => {
            let packer = HdmiPacker::new(&master).rate(*rate).observe(terminal::progress());
            pause.iter().fold(packer, |packer, &(at, len)| packer.pause(at, len)).write(output)?
        }
        Command::Unpack { .. } if master.info().container == "iec61937" => {
            Muxer::new(&master).observe(terminal::progress()).write(output)?
        }
        Command::Unpack { .. } => {
            let problem = "this is already a master, not a carrier; `lamina mux` converts it";
            return Err(format!("{}: {problem}", input.display()).into());
        }
    };
    terminal::notes(&notes);
    Ok(())
}
