//! The lamina command: arguments and printing. The work is in the `lamina` library.

mod bounce;
mod decode;
mod encode;
mod export_iab;
mod hdmi;
mod import;
mod inspect;
mod mux;
mod paths;
mod terminal;
mod tree;
mod validate;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Author and check IAMF immersive audio.
#[derive(Parser)]
#[command(
    name = "lamina",
    version,
    after_help = "Example:
  lamina encode bed.wav -o master.iamf
  lamina decode master.iamf -o phones.wav --layout binaural"
)]
enum Command {
    Encode(encode::Arguments),
    Decode(decode::Arguments),
    Inspect(inspect::Arguments),
    Validate(validate::Arguments),
    Mux(mux::Arguments),
    Hdmi(hdmi::Arguments),
    Import(import::Arguments),
    ExportIab(export_iab::Arguments),
    /// Print a script that completes lamina's commands in your shell
    #[command(
        after_help = "Example:\n  lamina completions bash > ~/.local/share/bash-completion/completions/lamina"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Encode(arguments) => encode::run(&arguments),
        Command::Decode(arguments) => decode::run(&arguments),
        Command::Inspect(arguments) => inspect::run(&arguments),
        Command::Validate(arguments) => validate::run(&arguments),
        Command::Mux(arguments) => mux::run(&arguments),
        Command::Hdmi(arguments) => hdmi::run(&arguments),
        Command::Import(arguments) => import::run(&arguments),
        Command::ExportIab(arguments) => export_iab::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "lamina", &mut script);
            terminal::print(String::from_utf8_lossy(&script))
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::remark(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}
