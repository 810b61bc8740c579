//! A track that is to be written, and its `trak` box.

use super::{Edit, Kind, Result, SampleTable, boxed, full_box};

pub(super) const ONE: u32 = 1 << 16;
pub(super) const IDENTITY: [u32; 9] = [ONE, 0, 0, 0, ONE, 0, 0, 0, 1 << 30];

/// Appends the bytes of the track's next sample.
pub(super) type ReadSample<'a> = Box<dyn FnMut(&mut Vec<u8>) -> Result<()> + 'a>;

/// A track that is to be written.
pub struct NewTrack<'a> {
    /// Such as `vide`, `soun` or `meta`.
    pub handler: Kind,
    pub language: [u8; 3],
    /// Whole boxes, with a data reference index of 1.
    pub entries: Vec<Vec<u8>>,
    pub table: SampleTable,
    pub edits: Vec<Edit>,
    /// Ticks a second of the edits' durations.
    pub edit_timescale: u32,
    pub is_enabled: bool,
    /// A player takes one of the tracks that share a number other than 0.
    pub alternate_group: u16,
    /// To other tracks, by their place in the list from 0.
    pub references: Vec<(Kind, usize)>,
    /// Boxes for `udta`.
    pub user_data: Vec<u8>,
    pub(super) name: Vec<u8>,
    pub(super) layer: u16,
    /// The volume, the matrix, the width and the height.
    pub(super) display: [u32; 12],
    pub(super) entries_version: u8,
    /// More boxes for `trak`, `mdia`, `minf` and `stbl`.
    pub(super) track_boxes: Vec<u8>,
    pub(super) media_boxes: Vec<u8>,
    pub(super) media_header: Vec<u8>,
    pub(super) table_boxes: Vec<u8>,
    pub(super) read: ReadSample<'a>,
}

/// What a `trak` box depends on, beyond its track.
#[derive(Clone, Copy)]
pub(super) struct MovieForm {
    pub(super) timescale: u32,
    pub(super) is_quicktime: bool,
    /// Then the samples are not in `moov`, and its durations are 0.
    pub(super) is_fragmented: bool,
}

/// The least multiple of all these timescales, leaving out those that would make it too large.
pub fn common_timescale(timescales: impl IntoIterator<Item = u32>) -> u32 {
    timescales.into_iter().fold(1, |common, next| {
        let next = next.max(1);
        common
            .checked_mul(next / lamina_base::gcd(common, next))
            .filter(|&all| all < 1 << 31)
            .unwrap_or(common)
    })
}

/// To the nearest tick.
pub fn rescale(ticks: u64, from: u32, to: u32) -> u64 {
    let (ticks, from, to) = (u128::from(ticks), u128::from(from), u128::from(to));
    ((ticks * to + from / 2) / from).min(i64::MAX as u128) as u64
}

pub(super) fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// `mvhd`, `tkhd` and `mdhd` share a form. Their dates are 0, so that the bytes are repeatable.
pub(super) fn header(
    kind: &Kind,
    flags: u32,
    before: &[u32],
    duration: u64,
    after: &[u32],
) -> Vec<u8> {
    let version = u8::from(duration >= u32::MAX.into());
    let len = 4 << version;
    let duration = &duration.to_be_bytes()[8 - len..];
    full_box(kind, version, flags, &[&[0; 16][..2 * len], &words(before), duration, &words(after)])
}

fn unless_empty(kind: &Kind, body: &[u8]) -> Vec<u8> {
    if body.is_empty() { Vec::new() } else { boxed(kind, &[body]) }
}

/// QuickTime's `hdlr` has a component type, and its name starts with its length.
fn quicktime_handler(component: &Kind, handler: &Kind, name: &[u8]) -> Vec<u8> {
    let name = &name[..name.len().min(255)];
    full_box(b"hdlr", 0, 0, &[component, handler, &[0; 12], &[name.len() as u8], name])
}

impl<'a> NewTrack<'a> {
    /// `read` appends the bytes of the next sample, each time that it is called.
    pub fn new(
        handler: Kind,
        entries: Vec<Vec<u8>>,
        table: SampleTable,
        read: impl FnMut(&mut Vec<u8>) -> Result<()> + 'a,
    ) -> Self {
        let (media_header, name, volume) = match &handler {
            b"vide" => (full_box(b"vmhd", 0, 1, &[&[0; 8]]), "VideoHandler", 0),
            b"soun" => (full_box(b"smhd", 0, 0, &[&[0; 4]]), "SoundHandler", 1 << 24),
            _ => (full_box(b"nmhd", 0, 0, &[]), "MetaHandler", 0),
        };
        let mut display = [0; 12];
        display[0] = volume;
        display[1..10].copy_from_slice(&IDENTITY);
        Self {
            handler,
            language: *b"und",
            entries,
            edits: Vec::new(),
            edit_timescale: table.timescale,
            table,
            is_enabled: true,
            alternate_group: 0,
            references: Vec::new(),
            user_data: Vec::new(),
            name: name.into(),
            layer: 0,
            display,
            entries_version: 0,
            track_boxes: Vec::new(),
            media_boxes: Vec::new(),
            media_header,
            table_boxes: Vec::new(),
            read: Box::new(read),
        }
    }

    /// How long it plays, in ticks of `timescale`.
    pub fn duration(&self, timescale: u32) -> u64 {
        if self.edits.is_empty() {
            return rescale(self.table.duration, self.table.timescale, timescale);
        }
        let of_edit = |edit: &Edit| rescale(edit.duration, self.edit_timescale, timescale);
        self.edits.iter().map(of_edit).fold(0, u64::saturating_add)
    }

    /// The media time from which it plays, if its edit list does no more than skip to there.
    pub(super) fn start_offset(&self) -> Option<u64> {
        match self.edits[..] {
            [] => Some(0),
            [Edit { duration, media_time: Some(start), rate: Edit::NORMAL_RATE }] => {
                let ticks = |time| rescale(time, self.edit_timescale, self.table.timescale);
                // Writers round the length to the movie's timescale, some of them downwards.
                let slack = ticks(1).min(u64::from(self.table.timescale / 500));
                let end = start.saturating_add(ticks(duration)).saturating_add(slack);
                (end >= self.table.shown_end).then_some(start)
            }
            _ => None,
        }
    }

    fn edit_list(&self, form: MovieForm) -> Vec<u8> {
        if self.edits.is_empty() {
            return Vec::new();
        }
        let latest = self.edits.iter().filter_map(|edit| edit.media_time).max().unwrap_or(0);
        let version = u8::from(latest.max(self.duration(form.timescale)) > i32::MAX as u64);
        // CMAF's offset edit has no length: the last sample's duration ends the track.
        let is_open = form.is_fragmented && self.start_offset().is_some();
        let mut rows = words(&[self.edits.len() as u32]);
        for edit in &self.edits {
            let duration = rescale(edit.duration, self.edit_timescale, form.timescale);
            for time in [if is_open { 0 } else { duration }, edit.media_time.unwrap_or(u64::MAX)] {
                rows.extend(&time.to_be_bytes()[8 - (4 << version)..]);
            }
            rows.extend(edit.rate.to_be_bytes());
        }
        boxed(b"edts", &[&full_box(b"elst", version, 0, &[&rows])])
    }

    fn reference_boxes(&self) -> Vec<u8> {
        let of_kind = |same: &[(Kind, usize)]| {
            let ids: Vec<_> = same.iter().map(|(_, to)| *to as u32 + 1).collect();
            boxed(&same[0].0, &[&words(&ids)])
        };
        self.references.chunk_by(|a, b| a.0 == b.0).flat_map(of_kind).collect()
    }

    /// `tables` are the boxes of `stbl` that follow `stsd`.
    pub(super) fn trak(&self, id: u32, form: MovieForm, tables: &[u8]) -> Vec<u8> {
        let (handler, data_handler) = if form.is_quicktime {
            let data = quicktime_handler(b"dhlr", b"url ", b"DataHandler");
            (quicktime_handler(b"mhlr", &self.handler, &self.name), data)
        } else {
            let fields: [&[u8]; 5] = [&[0; 4], &self.handler, &[0; 12], &self.name, &[0]];
            (full_box(b"hdlr", 0, 0, &fields), Vec::new())
        };
        let in_this_file = full_box(b"url ", 0, 1, &[]);
        let dinf = boxed(b"dinf", &[&full_box(b"dref", 0, 0, &[&words(&[1]), &in_this_file])]);
        let entries = [words(&[self.entries.len() as u32]), self.entries.concat()].concat();
        let stsd = full_box(b"stsd", self.entries_version, 0, &[&entries]);
        let language = self.language.iter().fold(0, |code, c| code << 5 | u32::from(c & 31));
        let [media_duration, duration] = [self.table.duration, self.duration(form.timescale)]
            .map(|duration| if form.is_fragmented { 0 } else { duration });
        let stbl = boxed(b"stbl", &[&stsd, tables]);
        let mdia: [&[u8]; 4] = [
            &header(b"mdhd", 0, &[self.table.timescale], media_duration, &[language << 16]),
            &handler,
            &self.media_boxes,
            &boxed(b"minf", &[&self.media_header, &data_handler, &dinf, &stbl]),
        ];
        let order = u32::from(self.layer) << 16 | u32::from(self.alternate_group);
        let presentation = [&[0, 0, order], &self.display[..]].concat();
        // Part of the movie, and in CMAF of its preview too.
        let flags = if form.is_fragmented { 6 } else { 2 } | u32::from(self.is_enabled);
        let trak: [&[u8]; 6] = [
            &header(b"tkhd", flags, &[id, 0], duration, &presentation),
            &unless_empty(b"tref", &self.reference_boxes()),
            &self.edit_list(form),
            &boxed(b"mdia", &mdia),
            &self.track_boxes,
            &unless_empty(b"udta", &self.user_data),
        ];
        boxed(b"trak", &trak)
    }
}
