//! The PCM tracks of a QuickTime or MP4 file (ISO/IEC 23003-5).

use std::{fs::File, path::Path};

use lamina_base::{Error, ErrorExt, ErrorKind, Result};

use super::{
    core_audio,
    found::{Encoding, Found, compressed, malformed},
};
use crate::{
    labels::Labels,
    mp4::{Atom, Edit, Kind, Movie, Track},
    pcm::{Pcm, big_endian},
};

/// An edit's times are cut to this many samples: over 300 hours at 384 kHz.
const MAX_SAMPLES: u64 = 1 << 39;

/// `None` for a file whose sound is IAMF.
pub(super) fn read(file: &mut File, path: &Path) -> Result<Option<Found>> {
    let movie = Movie::read(file, path)?;
    if movie.tracks.iter().flat_map(Track::entries).any(|entry| &entry.kind == b"iamf") {
        return Ok(None);
    }
    let file_len = file.metadata().map_err(Error::reading(path))?.len();
    tracks(&movie, file_len).map(Some).map_err(|error| error.in_file(path))
}

fn tracks(movie: &Movie, file_len: u64) -> Result<Found> {
    if let Some(error) = &movie.unreadable {
        return Err(error.clone());
    }
    let (mut tracks, mut labels, mut is_cut) = (Vec::new(), Vec::new(), movie.cut_at.is_some());
    for track in movie.tracks.iter().filter(|track| &track.handler == b"soun") {
        let [entry] = track.entries().take(2).collect::<Vec<_>>()[..] else {
            return Err(unsupported("a sound track does not keep to one format"));
        };
        let mut pcm = described(entry, track)?;
        is_cut |= locate(track, &mut pcm, file_len)?;
        apply_edits(track, movie.timescale, &mut pcm)?;
        labels.push((labels_of(entry, pcm.spec.channels), pcm.spec.channels));
        tracks.push(pcm);
    }
    let labels = match &labels[..] {
        [] => return Err(unsupported("it has no sound track")),
        [(only, _)] => only.clone(),
        // Without labels, several tracks may as well be languages or stems.
        all if all.iter().any(|(labels, _)| labels.names.is_empty()) => {
            Labels::unknown(format!("{} separate sound tracks", all.len()))
        }
        all => Labels::named(all.iter().flat_map(|(labels, _)| &labels.names[0])),
    };
    Ok(Found { tracks, labels, is_cut })
}

fn unsupported(problem: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("{problem}; export the mix as WAV"))
}

fn child<'a>(entry: Atom<'a>, kind: &Kind) -> Option<&'a [u8]> {
    entry.audio_children().find(|child| &child.kind == kind).map(|child| child.body)
}

fn described(entry: Atom, track: &Track) -> Result<Pcm> {
    let field = |range| big_endian(entry.body, range);
    let is_version_2 = field(8..10) == 2;
    let (channels, bits, sample_rate) = match field(24..26) {
        _ if is_version_2 => (field(40..44), field(48..52), f64::from_bits(field(32..40))),
        // The field cannot hold a rate above 65,535 Hz.
        rate if rate == 0 || track.timescale > 0xffff => {
            (field(16..18), field(18..20), track.timescale.into())
        }
        rate => (field(16..18), field(18..20), rate as f64),
    };
    let encoding = match (&entry.kind, child(entry, b"pcmC")) {
        (b"lpcm", _) if is_version_2 => {
            let (flags, bytes) = (field(52..56), field(56..60) / channels.max(1));
            // Planar samples, and short words at the low end of longer ones.
            if flags & 0x20 != 0 || (bits != 8 * bytes && flags & 0x10 == 0) {
                return Err(unsupported("its PCM is not interleaved and packed"));
            }
            Encoding { bytes, is_float: flags & 1 != 0, is_big_endian: flags & 2 != 0 }
        }
        (b"ipcm" | b"fpcm", Some(&[_, _, _, _, flags, bits, ..])) => Encoding {
            bytes: u64::from(bits / 8),
            is_float: &entry.kind == b"fpcm",
            is_big_endian: flags & 1 == 0,
        },
        (code, _) => {
            let mut encoding = Encoding::of_code(code, bits).ok_or_else(|| compressed(code))?;
            encoding.is_big_endian &= child(entry, b"enda").is_none_or(|it| it.last() != Some(&1));
            if field(8..10) == 1 && channels > 0 && field(36..40) > 0 {
                encoding.bytes = field(36..40) / channels;
            }
            encoding
        }
    };
    encoding.pcm(channels, sample_rate)
}

/// Adds the track's bytes to `pcm`, and says whether the file ends before they do.
fn locate(track: &Track, pcm: &mut Pcm, file_len: u64) -> Result<bool> {
    track.require_own_media()?;
    let stride = pcm.spec.stride() as u64;
    let sizes = track.table(b"stsz").map_or(&[][..], |table| table.body);
    let (size, mut left) = (big_endian(sizes, 4..8), big_endian(sizes, 8..12));
    // Where every frame is a sample of the track, going by chunks saves millions of steps.
    // QuickTime gives such samples the size 1.
    if (size != 1 && size != stride) || track.has_fragments() {
        let mut samples = track.samples()?;
        for sample in &mut samples {
            sample.map(|sample| pcm.push(sample.offset, sample.size.into()))?;
        }
        return Ok(samples.cut_at().is_some());
    }
    let rows = |kind, len| track.table(kind).map(|table| table.full()?.2.table(len)).transpose();
    let (kind, width) = if track.table(b"co64").is_some() { (b"co64", 8) } else { (b"stco", 4) };
    let (offsets, forms) = (rows(kind, width)?.unwrap_or_default(), rows(b"stsc", 12)?);
    let mut forms = forms.unwrap_or_default().rest().chunks_exact(12).peekable();
    let (mut in_chunk, mut total) = (0, 0);
    for (offset, chunk) in offsets.rest().chunks_exact(width).zip(1..) {
        while let Some(form) = forms.next_if(|form| big_endian(form, 0..4) <= chunk) {
            in_chunk = big_endian(form, 4..8);
        }
        let (offset, count) = (big_endian(offset, 0..width), in_chunk.min(left));
        let len = (count * stride).min(file_len.saturating_sub(offset));
        (left, total) = (left - count, total + len);
        if total > file_len {
            return Err(malformed("the chunks of a sound track overlap"));
        }
        pcm.push(offset, len);
        if len < count * stride {
            return Ok(true);
        }
    }
    Ok(left > 0)
}

fn apply_edits(track: &Track, movie_timescale: u32, pcm: &mut Pcm) -> Result {
    let rate = u128::from(pcm.spec.sample_rate);
    let samples = |ticks: u64, timescale: u32| {
        (u128::from(ticks) * rate / u128::from(timescale)).min(MAX_SAMPLES.into()) as u64
    };
    let (delay, edit) = match track.edits[..] {
        [] => return Ok(()),
        [edit] => (0, edit),
        [Edit { media_time: None, duration, .. }, edit] => (duration, edit),
        [edit, Edit { media_time: None, .. }] => (0, edit),
        _ => return Err(unsupported("a sound track is cut together by an edit list")),
    };
    let Edit { media_time: Some(start), duration, rate: Edit::NORMAL_RATE } = edit else {
        return Err(unsupported("a sound track's edit list mutes it or changes its speed"));
    };
    let start = samples(start, track.timescale);
    // The movie's ticks are coarse, so an edit that ends within one of the end means the end.
    if duration > 0 && start + samples(duration.saturating_add(1), movie_timescale) < pcm.samples()
    {
        pcm.played.end = start + samples(duration, movie_timescale);
    }
    (pcm.played.start, pcm.delay) = (start, samples(delay, movie_timescale));
    Ok(())
}

fn labels_of(entry: Atom, channels: usize) -> Labels {
    if let Some(spatial) = child(entry, b"SA3D") {
        // Google's spatial audio box: ACN and SN3D are both 0, and each channel gives its place.
        let is_in_order =
            (0..channels).all(|n| big_endian(spatial, 12 + 4 * n..16 + 4 * n) == n as u64);
        return match big_endian(spatial, 6..8) {
            0 if is_in_order => Labels::named((0..channels).map(|acn| format!("ACN{acn}"))),
            _ => Labels::unknown("ambisonics that is not plain AmbiX".to_owned()),
        };
    }
    match (child(entry, b"chan"), child(entry, b"chnl")) {
        (Some(layout), _) => core_audio::labels(layout.get(4..).unwrap_or_default(), channels),
        (_, Some(layout)) => iso_labels(layout, channels)
            .unwrap_or_else(|| Labels::unknown("an MP4 channel layout".to_owned())),
        _ => Labels::default(),
    }
}

/// A `chnl` box of version 0, with the loudspeakers and layouts of ISO/IEC 23091-3.
fn iso_labels(layout: &[u8], channels: usize) -> Option<Labels> {
    const POSITIONS: &str = "L R C LFE Ls Rs Lc Rc Lrs Rrs Cs Lss Rss Lss Rss Lw Rw Ltf Rtf Tfc \
                             Ltr Rtr Tbc Ltm Rtm Top LFE2 Bfl Bfr Bfc Ltr Rtr";
    let [0, _, _, _, 1, defined, rest @ ..] = layout else { return None };
    let names: Vec<_> = if *defined == 0 {
        let name = |&position: &u8| POSITIONS.split(' ').nth(position.into());
        rest.iter().take(channels).map(name).collect::<Option<_>>()?
    } else {
        let all = match defined {
            1 => "C",
            2 => "L R",
            3 => "C L R",
            4 => "C L R Cs",
            5 => "C L R Ls Rs",
            6 => "C L R Ls Rs LFE",
            9 => "L R Cs",
            10 => "L R Ls Rs",
            11 => "C L R Ls Rs Cs LFE",
            12 => "C L R Lss Rss Lrs Rrs LFE",
            14 => "C L R Ls Rs LFE Ltf Rtf",
            16 => "C L R Ls Rs LFE Ltf Rtf Ltr Rtr",
            19 => "C L R Lss Rss Lrs Rrs LFE Ltf Rtf Ltr Rtr",
            _ => return None,
        };
        let omitted = big_endian(rest, 0..8);
        let kept = all.split(' ').enumerate().filter(|(index, _)| omitted >> index & 1 == 0);
        kept.map(|(_, name)| name).collect()
    };
    (names.len() == channels).then(|| Labels::named(names))
}
