//! Project chores. Each sets up what it needs, so that it works on a fresh machine.

mod apple;
mod build;
mod cross;
mod debian_rust;
mod demo;
mod dist;
mod fuzz;
mod install;
mod other_systems;
mod process;
mod setup;
mod test;

use std::{num::NonZeroU32, path::PathBuf, process::Command};

use anyhow::Result;
use clap::Parser;

use crate::{build::Profile, process::run};

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run a 7.1.4 bed and a flying source through the built plugins, in an embedded host
    Demo {
        /// Your own bed, in place of the generated one
        wav: Option<PathBuf>,
        #[command(flatten)]
        profile: Profile,
    },
    /// Run every test
    Test {
        /// Passed on to `cargo test`
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Check formatting and lints, of the Rust and the Python
    Lint,
    /// Type-check everything for Windows and macOS. It needs Debian
    CheckSystems {
        /// By default both
        #[arg(value_parser = ["windows", "apple"])]
        only: Option<String>,
    },
    /// Test the command and the plugins for Windows under Wine, and the DSP for ARM under qemu. It
    /// needs Debian
    Cross(cross::Selection),
    /// Build Lamina.vst3 and Lamina.clap into target/bundled
    Bundle {
        /// There is only one
        #[arg(value_parser = [build::PLUGINS], hide = true)]
        package: Option<String>,
        #[command(flatten)]
        profile: Profile,
    },
    /// Build the plugins, and put them into your own VST3 and CLAP folders
    Install,
    /// Pack the plugins, the command, the presets, the manual and the licences into target/dist
    Dist(apple::Signing),
    /// Time Lamina against FFmpeg, libopus and ebur128. It needs an idle machine
    Bench {
        /// Any of panners, commands, objects, sound, meter, live and idle. By default all
        parts: Vec<String>,
        /// Each figure is the median of this many runs
        #[arg(long, default_value = "9")]
        rounds: NonZeroU32,
        /// How long to monitor live
        #[arg(long, default_value = "600")]
        live_seconds: NonZeroU32,
    },
    /// Run a long 7.1.4 programme through capture, export and decoding. 90 minutes need 32 GB of disk
    Soak {
        #[arg(long, default_value = "90")]
        minutes: NonZeroU32,
    },
    /// Fuzz the parsers, one after another
    Fuzz {
        /// By default all of them
        targets: Vec<String>,
        /// For each target
        #[arg(long, default_value = "300")]
        seconds: NonZeroU32,
    },
    /// Only install what the tests need
    Setup,
}

fn main() -> std::process::ExitCode {
    u8::from(task().inspect_err(|error| eprintln!("error: {error:#}")).is_err()).into()
}

fn task() -> Result<()> {
    let (task, start) = (Task::parse(), std::env::current_dir()?);
    std::env::set_current_dir(process::repository())?;
    match task {
        Task::Demo { wav, profile } => demo::run(wav.map(|wav| start.join(wav)), profile),
        Task::Test { arguments } => test::run(&arguments),
        Task::Lint => test::lint(),
        Task::CheckSystems { only } => other_systems::check(only.as_deref()),
        Task::Cross(selection) => cross::run(&selection),
        Task::Bundle { profile, .. } => profile.product().map(drop),
        Task::Install => install::run(&Profile::RELEASE.product()?),
        Task::Dist(signing) => dist::run(signing),
        Task::Bench { parts, rounds, live_seconds } => {
            setup::python_with("zimtohrli")?;
            measure("bench", &[rounds, live_seconds], &parts)
        }
        Task::Soak { minutes } => measure("soak", &[minutes], &[]),
        Task::Fuzz { targets, seconds } => fuzz::run(&targets, seconds.get()),
        Task::Setup => setup::for_testing(),
    }
}

/// Runs one of the programs that measure the release build.
fn measure(program: &str, numbers: &[NonZeroU32], parts: &[String]) -> Result<()> {
    setup::for_testing()?;
    Profile::RELEASE.product()?;
    run(Command::new(Profile::RELEASE.program(program)?)
        .args(numbers.iter().map(NonZeroU32::to_string))
        .args(parts))
}
