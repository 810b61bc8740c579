//! Pipes, and names whose ending promises another kind of file.

use std::path::Path;

use crate::terminal::Outcome;

/// The endings that a kind of output may have, the usual one first.
pub(crate) type Endings = &'static [&'static str];

pub(crate) const MASTER: Endings = &["iamf", "mp4", "mov", "m4a", "m4v"];
pub(crate) const WAV: Endings = &["wav", "wave", "bwf", "rf64", "bw64"];
pub(crate) const MXF: Endings = &["mxf"];

/// Endings that name a format. Any other, such as `.tmp`, promises nothing.
const FORMATS: &str = "3gp aac ac3 ac4 adm aif aifc aiff alac amb ambix ape asf au avi bw64 bwf caf \
    csv dts eac3 ec3 f4v flac flv htm html iab iamf json m2ts m3u8 m4a m4b m4s m4v mhas mka mkv \
    mlp mov mp2 mp3 mp4 mpd mpeg mpg mts mxf oga ogg ogv opus pcm pdf raw rf64 snd thd toml ts \
    txt w64 wav wave webm wma wmv wv xml zip";

/// Fails for a pipe among the inputs or as the output, and for an ending that is not of `endings`.
pub(crate) fn check(inputs: &[impl AsRef<Path>], output: &Path, endings: Endings) -> Outcome {
    inputs.iter().try_for_each(|input| lamina_container::refuse_pipe(input.as_ref()))?;
    check_output(output)?;
    let ending = output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    // That an input would be replaced is the more urgent thing to say, and the writer says it.
    let real = output.canonicalize().ok();
    let is_input =
        real.is_some() && inputs.iter().any(|it| it.as_ref().canonicalize().ok() == real);
    if is_input || endings.contains(&&*ending) || !FORMATS.split(' ').any(|it| it == ending) {
        return Ok(());
    }
    let remedy = match (endings == MASTER, &*ending) {
        (true, "flac" | "opus" | "aac" | "pcm") => {
            format!("name it .iamf or .mp4, and give --codec {ending} to encode")
        }
        (true, _) => "name it .iamf or .mp4".to_owned(),
        (false, _) => format!("name it .{}", endings[0]),
    };
    let (name, kind) = (output.display(), ending.to_uppercase());
    Err(format!("cannot write {name}: this output is no {kind} file; {remedy}").into())
}

pub(crate) fn check_output(output: &Path) -> Outcome {
    if output == Path::new("-") || lamina_container::refuse_pipe(output).is_err() {
        let problem = "it is a pipe or a device, and Lamina goes back to finish what it writes";
        let name = output.display();
        return Err(format!("cannot write {name}: {problem}; give the name of a file").into());
    }
    Ok(())
}
