//! Results go to standard output; progress and notes to standard error.

use std::{
    fmt::Display,
    io::{self, Write},
    ops::ControlFlow,
    sync::atomic::{AtomicBool, Ordering},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lamina_base::{Note, Progress};

const BAR_STEPS: f32 = 1000.0;
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// A reader that has closed its pipe has simply seen enough.
pub(crate) fn print(result: impl Display) -> Outcome {
    match io::stdout().write_all(result.to_string().as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the result: {error}").into())
        }
        _ => Ok(()),
    }
}

pub(crate) fn print_json(value: &impl serde::Serialize) -> Outcome {
    print(serde_json::to_string_pretty(value)? + "\n")
}

pub(crate) fn remark(text: impl Display) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(io::stderr(), "{text}");
}

pub(crate) fn notes(notes: &[Note]) {
    notes.iter().for_each(remark);
}

/// Draws a bar on a terminal, and turns Ctrl-C into a cancel, so that no draft is left behind.
pub(crate) fn progress() -> impl FnMut(Progress) -> ControlFlow<()> + Send {
    // Without the handler Ctrl-C still stops the job, and the earlier output is still whole.
    let _ = ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed));
    let style = ProgressStyle::with_template("{msg:>10} {wide_bar} {percent:>3}%  {eta:>4}");
    let bar = ProgressBar::new(BAR_STEPS as u64)
        .with_style(style.expect("the template is well formed"))
        .with_finish(ProgressFinish::AndClear);
    move |progress| {
        if bar.message() != progress.stage {
            bar.reset();
            bar.set_message(progress.stage);
        }
        bar.set_position((progress.fraction * BAR_STEPS) as u64);
        if INTERRUPTED.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

pub(crate) type Outcome = Result<(), Box<dyn std::error::Error>>;
