//! Reading a movie fragment into the tracks that it extends.

use super::{
    Atom, Result, Track,
    fragment::{Defaults, Rows, Run, optional},
    malformed,
};

/// Gives each track its runs of one `moof` box.
pub(super) fn read(moof: Atom, tracks: &mut [Track]) -> Result<()> {
    let mut data_end = moof.offset;
    for traf in moof.children().filter(|child| &child.kind == b"traf") {
        let (_, flags, mut fields) = traf.require(&[b"tfhd"])?.full()?;
        let id = fields.u32()?;
        let mut track = tracks.iter_mut().find(|track| track.id == id);
        let base = match flags {
            _ if flags & 0x1 != 0 => fields.number(8)?,
            _ if flags & 0x2_0000 != 0 => moof.offset,
            _ => data_end,
        };
        let inherited = track.as_ref().and_then(|track| track.defaults);
        let inherited = inherited.unwrap_or(Defaults { entry: 1, ..Defaults::default() });
        let mut field = |flag| optional(&mut fields, flags, flag);
        let defaults = Defaults {
            entry: field(0x2)?.unwrap_or(inherited.entry),
            duration: field(0x8)?.unwrap_or(inherited.duration),
            size: field(0x10)?.unwrap_or(inherited.size),
            flags: field(0x20)?.unwrap_or(inherited.flags),
        };
        let tfdt = traf.find(&[b"tfdt"]).map(Atom::full).transpose()?;
        let mut time = tfdt.map(|(version, _, mut fields)| fields.time(version)).transpose()?;
        let first_run = track.as_ref().map_or(0, |track| track.runs.len());
        data_end = base;
        for trun in traf.children().filter(|child| &child.kind == b"trun") {
            let rows = Rows::new(trun, defaults)?;
            let stated = rows.data_offset.map(|by| base.checked_add_signed((by as i32).into()));
            let outside = || malformed(trun.offset, "a fragment's samples lie outside the file");
            let offset = stated.unwrap_or(Some(data_end)).ok_or_else(outside)?;
            data_end = offset.checked_add(rows.bytes()?).ok_or_else(outside)?;
            if let Some(track) = &mut track {
                let (count, time) = (rows.left, time.take());
                let is_first = track.runs.len() == first_run;
                track.runs.push(Run { trun: trun.into(), defaults, count, offset, is_first, time });
            }
        }
        let groups = traf.children().filter(|child| matches!(&child.kind, b"sbgp" | b"sgpd"));
        let groups: Vec<_> = groups.map(Into::into).collect();
        if let Some(track) = track.filter(|_| !groups.is_empty()) {
            track.fragment_groups.push((first_run..track.runs.len(), groups));
        }
    }
    Ok(())
}
