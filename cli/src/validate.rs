use std::path::PathBuf;

use lamina_deliver::{Validator, ValidatorExt};
use lamina_project::Delivery;

use crate::terminal::{self, Outcome};

/// Check a master against the standard, and its declared loudness against its audio
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lamina validate master.mp4 --target youtube")]
pub(crate) struct Arguments {
    /// The master, or an IAB file, an IMF playlist or an MPEG-H file
    file: PathBuf,
    /// Also check the limits that this service publishes
    #[arg(long, value_name = "youtube")]
    target: Option<Delivery>,
    /// Decode nothing, and so leave the loudness unchecked
    #[arg(long)]
    structure_only: bool,
    /// Print JSON in place of lines
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    lamina_container::refuse_pipe(&arguments.file)?;
    let (findings, master) = Validator::default()
        .delivery(arguments.target)
        .structure_only(arguments.structure_only)
        .observe(terminal::progress())
        .validate_and_open(&arguments.file)?;
    let (name, errors) = (arguments.file.display(), findings.iter().filter(|f| f.is_error).count());
    let hdmi = master.as_ref().map(|master| &master.info().hdmi);
    if arguments.json {
        terminal::print_json(
            &serde_json::json!({ "valid": errors == 0, "findings": findings, "hdmi": hdmi }),
        )?;
    } else {
        findings.iter().try_for_each(|finding| terminal::print(format_args!("{finding}\n")))?;
        hdmi.iter().try_for_each(|hdmi| terminal::print(format_args!("{hdmi}\n")))?;
        if errors == 0 {
            terminal::print(format_args!("{name} passes, with {} warning(s)\n", findings.len()))?;
        }
    }
    if errors == 0 { Ok(()) } else { Err(format!("{name} fails, with {errors} error(s)").into()) }
}
