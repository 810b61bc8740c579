//! The `chna` chunk (BS.2088 clause 8), which says what each track of the file is.

use std::collections::{HashMap, HashSet};

use crate::error::{Result, malformed};

const ENTRY_LEN: usize = 40;
/// Two counts, and as many entries as a count can name.
pub(super) const MAX_LEN: u64 = 4 + ENTRY_LEN as u64 * u16::MAX as u64;

pub(super) struct Entry {
    /// From 0.
    pub(super) track: usize,
    pub(super) uid: String,
    /// The id of an audioTrackFormat or an audioChannelFormat.
    pub(super) format: String,
    pub(super) pack: String,
}

/// `channels` is the count in the file's header.
pub(super) fn parse(chunk: &[u8], channels: usize) -> Result<Vec<Entry>> {
    let fail =
        |why: String| Err(malformed(format!("its chna chunk {why}; export the master again")));
    let Some((&[a, b, c, d], entries)) = chunk.split_first_chunk() else {
        return fail("is cut short".to_owned());
    };
    let [tracks, uids] = [[a, b], [c, d]].map(|word| usize::from(u16::from_le_bytes(word)));
    let entries = entries.as_chunks::<ENTRY_LEN>().0;
    let header = format!("but the header says that the file has {channels} channel(s)");
    if tracks > channels {
        return fail(format!("counts {tracks} tracks, {header}"));
    }
    if uids > entries.len() {
        return fail(format!("counts {uids} entries, but has room for {}", entries.len()));
    }
    let (mut found, mut track_of) = (Vec::new(), HashMap::new());
    // A writer may reserve more entries than it uses, and those have no track.
    for entry in entries.iter().filter(|entry| entry[..2] != [0, 0]).take(uids) {
        let number = usize::from(u16::from_le_bytes([entry[0], entry[1]]));
        let [uid, format, pack] = [2..14, 14..28, 28..39].map(|field| {
            String::from_utf8_lossy(&entry[field]).trim_matches(['\0', ' ']).to_uppercase()
        });
        if number > channels {
            return fail(format!("puts {uid:?} on track {number}, {header}"));
        }
        match track_of.insert(uid.clone(), number) {
            None => found.push(Entry { track: number - 1, uid, format, pack }),
            Some(other) if other == number => {}
            Some(other) => return fail(format!("puts {uid:?} on tracks {other} and {number}")),
        }
    }
    let used = track_of.values().collect::<HashSet<_>>().len();
    if used > tracks {
        return fail(format!("counts {tracks} track(s), but lists {used}"));
    }
    Ok(found)
}
