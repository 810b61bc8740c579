//! From the bytes of a text file, however it was saved, to TOML that means what its author meant.

use std::{fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use lamina_base::{Error, ErrorExt, ErrorKind, Result};

/// Room for about a million automation points.
const MAX_BYTES: u64 = 32 << 20;
/// Keys whose values are paths.
const PATH_KEYS: [&str; 2] = ["file", "preset"];

pub fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(Error::reading(path))?;
    if bytes.len() as u64 > MAX_BYTES {
        let message =
            format!("it is over the limit of {} MiB for a settings file", MAX_BYTES >> 20);
        return Err(Error::new(ErrorKind::OverLimit, message).in_file(path));
    }
    decode(&bytes).map_err(|error| error.in_file(path))
}

fn decode(bytes: &[u8]) -> Result<String> {
    // With no byte-order mark, UTF-16 shows by the zero half of its first, ASCII character.
    let (encoding, mark_len) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=0x7f, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0x7f, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let text = encoding.decode_without_bom_handling(&bytes[mark_len..]).0;
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    // An old code page cannot be guessed, but it does no harm in a comment.
    let is_garbled =
        |line: &str| !line.trim_start().starts_with('#') && line.contains(['\u{fffd}', '\0']);
    match text.lines().position(is_garbled) {
        None => Ok(text),
        Some(index) => {
            let message =
                format!("line {}: this is not UTF-8 or UTF-16 text; save it as UTF-8", index + 1);
            Err(Error::new(ErrorKind::Malformed, message))
        }
    }
}

/// Doubles the backslashes of Windows paths typed in double quotes, where TOML would turn
/// `stems\new.wav` into a line break, and replaces no-break spaces outside quotes.
pub(crate) fn tidy(text: &str) -> String {
    let (mut tidied, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(start) = rest.find(['"', '\'', '#']) {
        tidied.push_str(&rest[..start].replace('\u{a0}', " "));
        rest = &rest[start..];
        let key = tidied.trim_end_matches([' ', '\t']).strip_suffix('=').map(str::trim_end);
        let key = key.and_then(|key| key.rsplit(|c: char| !c.is_ascii_alphanumeric()).next());
        let is_path =
            key.is_some_and(|key| PATH_KEYS.iter().any(|known| known.eq_ignore_ascii_case(key)));
        let (token, after) = rest.split_at(token_len(rest, is_path));
        let has_lone_backslash = token.split("\\\\").any(|part| part.contains('\\'));
        if is_path && token.starts_with('"') && !token.starts_with("\"\"\"") && has_lone_backslash {
            tidied.push_str(&token.replace('\\', "\\\\"));
        } else {
            tidied.push_str(token);
        }
        rest = after;
    }
    tidied + &rest.replace('\u{a0}', " ")
}

/// The length of the comment or string that opens `text`.
fn token_len(text: &str, is_path: bool) -> usize {
    if let Some(quotes) = text.get(..3).filter(|start| ["\"\"\"", "'''"].contains(start)) {
        return text[3..].find(quotes).map_or(text.len(), |end| end + 6);
    }
    let opener = text.as_bytes()[0];
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'\n' => return index,
            b'\\' if opener == b'"' && !is_path => drop(bytes.next()),
            _ if byte == opener && opener != b'#' => return index + 1,
            _ => {}
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_form_reads_alike() {
        let text = "name = \"Français\"\r\n";
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
            format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        let forms = [
            format!("\u{feff}{text}").into_bytes(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
        ];
        for bytes in forms {
            assert_eq!(decode(&bytes).as_deref(), Ok("name = \"Français\"\n"));
        }
        let message = decode(b"# caf\xe9\nname = \"Fran\xe7ais\"").unwrap_err().to_string();
        assert!(message.starts_with("line 2:"), "{message}");
    }

    #[test]
    fn only_the_backslashes_of_typed_paths_are_doubled() {
        assert_eq!(
            tidy(r#"File = "C:\new\bed.wav" # it's "x""#),
            r#"File = "C:\\new\\bed.wav" # it's "x""#
        );
        for kept in [r#"file = "a\\b.wav""#, r"file = 'a\b.wav'", r#"name = "a\"file = \"\t""#] {
            assert_eq!(tidy(kept), kept);
        }
    }
}
