//! A track's header boxes.

use super::{
    Atom, Kind, MAX_EDITS, Result,
    atom::OwnedAtom,
    fragment::{Defaults, Run},
    malformed, over_limit,
};

/// The first of QuickTime's own language numbers, from 0, as codes of ISO 639-2.
const QUICKTIME_LANGUAGES: &[u8] = b"engfradeuitanldswespadanpornorhebjpnarafinellislmltturhrvzho\
    urdhinthakorlitpolhunestlavsmifaofasruszhonldglesqironcesslkslvyidsrpmkdbulukr";

/// One entry of an edit list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edit {
    /// In the movie's timescale. In a fragmented file 0 means up to the end.
    pub duration: u64,
    /// In the track's timescale, or `None` for an empty edit.
    pub media_time: Option<u64>,
    /// The speed, in 16.16 fixed point.
    pub rate: u32,
}

impl Edit {
    pub const NORMAL_RATE: u32 = 1 << 16;
}

#[derive(Clone, Debug)]
pub struct Track {
    pub id: u32,
    pub is_enabled: bool,
    /// Such as `soun`, `vide` or `meta`.
    pub handler: Kind,
    /// Ticks a second. Never 0.
    pub timescale: u32,
    /// An ISO 639-2 code.
    pub language: [u8; 3],
    pub edits: Vec<Edit>,
    trak: OwnedAtom,
    pub(super) file_len: u64,
    pub(super) defaults: Option<Defaults>,
    pub(super) runs: Vec<Run>,
    /// The `sbgp` and `sgpd` boxes of each fragment that has any, with its runs.
    pub(super) fragment_groups: Vec<(std::ops::Range<usize>, Vec<OwnedAtom>)>,
}

impl Track {
    pub(super) fn parse(trak: Atom, file_len: u64) -> Result<Self> {
        let (version, flags, mut fields) = trak.require(&[b"tkhd"])?.full()?;
        fields.bytes(if version == 0 { 8 } else { 16 })?;
        let id = fields.u32()?;
        let mdhd = trak.require(&[b"mdia", b"mdhd"])?;
        let (version, _, mut fields) = mdhd.full()?;
        fields.bytes(if version == 0 { 16 } else { 28 })?;
        let code = fields.u16()?;
        let mut fields = trak.require(&[b"mdia", b"hdlr"])?.fields();
        let is_quicktime = fields.bytes(8)?.ends_with(b"mhlr");
        let own_code = QUICKTIME_LANGUAGES.as_chunks().0.get(usize::from(code));
        let language = match code {
            ..0x400 | 0x7fff => *own_code.filter(|_| is_quicktime).unwrap_or(b"und"),
            _ => [10, 5, 0].map(|shift| 0x60 + (code >> shift & 31) as u8),
        };
        trak.require(&[b"mdia", b"minf", b"stbl", b"stsd"])?;
        Ok(Self {
            id,
            is_enabled: flags & 1 == 1,
            handler: fields.u32()?.to_be_bytes(),
            timescale: timescale(mdhd)?,
            language,
            edits: trak.find(&[b"edts", b"elst"]).map_or(Ok(Vec::new()), edits)?,
            trak: trak.into(),
            file_len,
            defaults: None,
            runs: Vec::new(),
            fragment_groups: Vec::new(),
        })
    }

    /// The whole `trak` box.
    pub fn atom(&self) -> Atom<'_> {
        self.trak.get()
    }

    /// A box of the sample table.
    pub fn table(&self, kind: &Kind) -> Option<Atom<'_>> {
        self.atom().find(&[b"mdia", b"minf", b"stbl", kind])
    }

    /// The sample entries, which [`super::Sample::entry`] counts from 0.
    pub fn entries(&self) -> impl Iterator<Item = Atom<'_>> {
        self.table(b"stsd").into_iter().flat_map(|stsd| stsd.children_after(8))
    }

    /// The ids of the tracks that this one refers to as `kind`.
    pub fn references(&self, kind: &Kind) -> Vec<u32> {
        let ids = self.atom().find(&[b"tref", kind]).map_or(&[][..], |atom| atom.body);
        ids.as_chunks().0.iter().copied().map(u32::from_be_bytes).collect()
    }

    /// The boxes in the track's `udta`.
    pub fn user_data(&self) -> impl Iterator<Item = Atom<'_>> {
        self.atom().find(&[b"udta"]).into_iter().flat_map(Atom::children)
    }

    pub(crate) fn has_fragments(&self) -> bool {
        !self.runs.is_empty()
    }

    /// Fails for a reference movie, whose samples are in other files.
    pub(crate) fn require_own_media(&self) -> Result<()> {
        let dref = self.atom().find(&[b"mdia", b"minf", b"dinf", b"dref"]);
        let is_elsewhere = |entry: &Atom| entry.body.len() > 5 && entry.body[3] & 1 == 0;
        match dref.into_iter().flat_map(|dref| dref.children_after(8)).find(is_elsewhere) {
            Some(entry) => Err(malformed(entry.offset, "a track's media is in another file")),
            None => Ok(()),
        }
    }
}

fn edits(elst: Atom) -> Result<Vec<Edit>> {
    let (version, _, mut fields) = elst.full()?;
    let count = fields.u32()? as usize;
    if count > MAX_EDITS {
        return Err(over_limit(elst.offset, format!("{MAX_EDITS} edits")));
    }
    let negative = if version == 0 { 1 << 31 } else { 1 << 63 };
    let edit = |_| {
        let (duration, time) = (fields.time(version)?, fields.time(version)?);
        Ok(Edit { duration, media_time: (time < negative).then_some(time), rate: fields.u32()? })
    };
    (0..count).map(edit).collect()
}

/// Of an `mvhd` or `mdhd` box.
pub(super) fn timescale(header: Atom) -> Result<u32> {
    let (version, _, mut fields) = header.full()?;
    fields.bytes(if version == 0 { 8 } else { 16 })?;
    match fields.u32()? {
        0 => Err(malformed(header.offset, "a timescale is 0")),
        timescale => Ok(timescale),
    }
}
