//! Lets a test under Wine call a Linux tool: copied to `NAME.exe`, it runs the script `NAME.sh`.
//!
//! Wine can start a Linux program, but can neither wait for it nor give it a pipe. So what the tool
//! prints, and then its exit status, come back through files.

use std::{
    env, fs,
    io::{self, Write},
    path::Path,
    process::{Command, ExitCode},
    thread,
    time::Duration,
};

use anyhow::Result;

/// One word for the shell. A path on drive Z, which is Linux's root, becomes a Linux path.
fn word(text: &str) -> String {
    let path = text.trim_start_matches(r"\\?\").strip_prefix("Z:");
    let path = path.or(text.starts_with('/').then_some(text));
    let text = path.map_or(text.to_owned(), |path| path.replace('\\', "/"));
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn path_word(path: &Path) -> String {
    word(&path.to_string_lossy())
}

fn main() -> Result<ExitCode> {
    let scratch = tempfile::tempdir()?;
    let [out, errors, status] = ["out", "errors", "status"].map(|name| scratch.path().join(name));
    let script = format!(
        "(cd {} && {} {}) </dev/null >{} 2>{}; echo $? >{}",
        path_word(&env::current_dir()?),
        path_word(&env::current_exe()?.with_extension("sh")),
        env::args().skip(1).map(|argument| word(&argument)).collect::<Vec<_>>().join(" "),
        path_word(&out),
        path_word(&errors),
        path_word(&status),
    );
    drop(Command::new(r"Z:\bin\sh").args(["-c", &script]).spawn()?);
    let code = loop {
        match fs::read_to_string(&status) {
            Ok(line) if line.ends_with('\n') => break line.trim().parse::<u8>()?,
            _ => thread::sleep(Duration::from_millis(20)),
        }
    };
    io::stdout().write_all(&fs::read(out)?)?;
    io::stderr().write_all(&fs::read(errors)?)?;
    Ok(code.into())
}
