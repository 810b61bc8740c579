//! Track names and the time stamp, from the `iXML` and `bext` chunks.

use crate::labels::Labels;

/// Where `TimeReference` lies in `bext` (EBU Tech 3285).
const TIME_REFERENCE: usize = 338;
/// Where its description ends, and where its coding history starts.
const DESCRIPTION_END: usize = 256;
const HISTORY_START: usize = 602;
const MAX_NAME_CHARS: usize = 64;

pub(super) fn labels(ixml: &[u8], bext: &[u8], channels: usize) -> Labels {
    // Without its zero bytes, UTF-16 markup reads as UTF-8.
    let ixml: Vec<u8> = ixml.iter().copied().filter(|&byte| byte != 0).collect();
    let ixml = String::from_utf8_lossy(&ixml);
    let lists = [ixml_names(&ixml, "NAME"), ixml_names(&ixml, "FUNCTION"), bext_names(bext)];
    let in_order = |mut list: Vec<(usize, String)>| {
        list.sort_by_key(|(number, _)| *number);
        list.dedup();
        let short = |(_, name): (_, String)| name.trim().chars().take(MAX_NAME_CHARS).collect();
        list.into_iter().map(short).collect::<Vec<String>>()
    };
    let is_whole =
        |names: &Vec<String>| names.len() == channels && names.iter().any(|name| !name.is_empty());
    let stamp = bext.get(TIME_REFERENCE..).and_then(<[u8]>::first_chunk);
    Labels {
        names: lists.into_iter().map(in_order).filter(is_whole).collect(),
        time_stamp: stamp.copied().map(u64::from_le_bytes),
        ..Labels::default()
    }
}

/// The content of each element with this tag.
fn elements<'a>(xml: &'a str, tag: &'a str) -> impl Iterator<Item = &'a str> {
    let (open, close, mut rest) = (format!("<{tag}"), format!("</{tag}"), xml);
    std::iter::from_fn(move || {
        loop {
            rest = rest.split_once(&open)?.1;
            if rest.starts_with(|c: char| c == '>' || c.is_whitespace()) {
                let content;
                (content, rest) = rest.split_once('>')?.1.split_once(&close)?;
                return Some(content);
            }
        }
    })
}

fn ixml_names(xml: &str, tag: &str) -> Vec<(usize, String)> {
    // A track's own tags are hidden while its end is found, as `</TRACK_COUNT>` starts alike.
    let list = elements(xml, "TRACK_LIST").next().unwrap_or_default().replace("TRACK_", "_");
    let name = |(track, place): (&str, usize)| {
        let number = |tag| elements(track, tag).next()?.trim().parse().ok();
        let text = elements(track, tag).next().unwrap_or_default().trim();
        let text = text.trim_start_matches("<![CDATA[").trim_end_matches("]]>");
        // A function is the channel, a hyphen and the set that it belongs to: `Ls-5.1`.
        let text = if tag == "FUNCTION" { text.split('-').next().unwrap_or(text) } else { text };
        (number("INTERLEAVE_INDEX").or(number("CHANNEL_INDEX")).unwrap_or(place), text.to_owned())
    };
    elements(&list, "TRACK").zip(1..).map(name).collect()
}

/// Recorders and DAWs write lines such as `sTRK1=Left`, each maker with a letter of its own.
fn bext_names(bext: &[u8]) -> Vec<(usize, String)> {
    let parts = [bext.get(..DESCRIPTION_END), bext.get(HISTORY_START..)];
    let text = parts.map(|part| String::from_utf8_lossy(part.unwrap_or_default())).join("\n");
    let name = |line: &str| {
        let (key, name) = line.split_once('=')?;
        let number = key.to_ascii_uppercase().split_once("TRK")?.1.trim().parse().ok()?;
        Some((number, name.to_owned()))
    };
    text.split(['\r', '\n', '\0', ';']).filter_map(name).collect()
}

/// An `iXML` chunk's body that names each channel. The names need no escaping.
pub(super) fn ixml(names: &[&str]) -> String {
    let track = |(name, number): (&&str, usize)| {
        format!(
            "<TRACK><CHANNEL_INDEX>{number}</CHANNEL_INDEX>\
             <INTERLEAVE_INDEX>{number}</INTERLEAVE_INDEX><NAME>{name}</NAME></TRACK>"
        )
    };
    let (count, tracks) = (names.len(), names.iter().zip(1..).map(track).collect::<String>());
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?><BWFXML><TRACK_LIST>\
         <TRACK_COUNT>{count}</TRACK_COUNT>{tracks}</TRACK_LIST></BWFXML>"
    )
}
