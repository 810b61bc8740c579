//! The command that turns a Matroska or WebM file into a video that can be copied.

use std::path::Path;

/// Enough of a file to hold its list of tracks.
pub(super) const START_BYTES: u64 = 1 << 16;
const EBML: [u8; 4] = [0x1a, 0x45, 0xdf, 0xa3];

/// `None` unless `start`, the first bytes of the file at `path`, are Matroska's.
pub(super) fn advice(path: &Path, start: &[u8]) -> Option<String> {
    if !start.starts_with(&EBML) {
        return None;
    }
    let names = |codecs: &[&str]| {
        codecs.iter().any(|id| start.windows(id.len()).any(|bytes| bytes == id.as_bytes()))
    };
    // Without `-strict unofficial` FFmpeg leaves out the boxes for 360, 3D and Dolby Vision.
    let (verb, options, ending) = if names(&["V_VP8", "V_THEORA"]) {
        ("convert", "-c:v libx264 -crf 16", "mp4")
    } else if names(&["V_PRORES", "V_QUICKTIME", "V_MS/VFW"]) {
        ("rewrap", "-c copy", "mov")
    } else {
        ("rewrap", "-c copy", "mp4")
    };
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let rewrapped = path.with_file_name(format!("{stem}-picture.{ending}"));
    let [from, to] = [path, &rewrapped].map(argument);
    Some(format!(
        "{verb} this MKV or WebM, and use the result: \
         ffmpeg -i {from} -map 0:v:0 {options} -strict unofficial {to}"
    ))
}

/// A path as one word of a shell, which FFmpeg takes for neither an option nor a protocol.
fn argument(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_mistakable = path.is_relative() && (text.starts_with('-') || text.contains(':'));
    let text = format!("{}{text}", if is_mistakable { "./" } else { "" });
    if text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        text
    } else if cfg!(windows) {
        format!("\"{text}\"")
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
