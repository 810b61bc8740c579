//! The Audio Definition Model (BS.2076) in a RIFF, RF64 or BW64 file, as in a Dolby Atmos master.

mod budget;
mod changes;
mod channel;
mod chna;
mod common;
mod describe;
mod document;
mod import;
mod objects;
mod plan;
mod select;
mod value;

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    rc::Rc,
};

use lamina_base::{Error, ErrorExt, ErrorKind, quoted};
use lamina_container::wav::{WavReader, WavSpec};
use lamina_layout::Layout;

use self::{channel::Kind, document::Document, select::Selection};
use crate::{
    Description, Imported, Source, Stems,
    error::{Result, malformed},
};

/// Of the objects that a warning is about.
const MAX_NAMED: usize = 4;

pub(crate) struct Adm {
    path: PathBuf,
    /// The file that holds the XML.
    file: Rc<File>,
    container: String,
    spec: WavSpec,
    samples: u64,
    selection: Selection,
}

impl Adm {
    /// `None` for a WAV file without ADM. Many have an `axml` chunk that holds only an ISRC.
    pub(crate) fn open(path: &Path) -> Result<Option<Self>> {
        let wav = WavReader::open(path)?;
        let file = Rc::new(File::open(path).map_err(Error::reading(path))?);
        let read = |offset, len| {
            let (mut file, mut bytes) = (&*file, Vec::new());
            let read = file
                .seek(SeekFrom::Start(offset))
                .and_then(|_| file.take(len).read_to_end(&mut bytes));
            read.map(|_| bytes).map_err(Error::reading(path))
        };
        let chna = wav.chunk(b"chna").filter(|chunk| chunk.len > 0);
        let chna =
            chna.map(|chunk| read(chunk.offset, chunk.len.min(chna::MAX_LEN))).transpose()?;
        let container = String::from_utf8_lossy(&read(0, 4)?).into_owned();
        let axml = wav.chunk(b"axml").map(|chunk| chunk.offset..chunk.offset + chunk.len);
        let copy = axml.clone().map(|range| crate::utf16::as_utf8(&file, range)).transpose();
        let (file, axml) = match copy.map_err(Error::reading(path))?.flatten() {
            Some((copy, len)) => (Rc::new(copy), Some(0..len)),
            None => (file, axml),
        };
        let selection =
            select(&wav, &file, axml, chna.as_deref()).map_err(|error| error.in_file(path))?;
        let Some(mut selection) = selection else { return Ok(None) };
        selection.warnings.extend(wav.damage().map(str::to_owned));
        selection.warnings.extend(wav.chunk(b"dbmd").map(|_| {
            "not carried over: Dolby's own metadata (trims, down-mix and binaural modes)".to_owned()
        }));
        let (spec, samples) = (wav.spec(), wav.samples());
        Ok(Some(Self { path: path.to_owned(), file, container, spec, samples, selection }))
    }

    fn seconds(&self) -> f64 {
        self.samples as f64 / f64::from(self.spec.sample_rate)
    }

    /// Those that do not depend on the layout.
    fn warnings(&self) -> Vec<String> {
        let Selection { items, parts, presentations, warnings } = &self.selection;
        let mut is_heard = vec![false; self.spec.channels];
        for &part in presentations.iter().flat_map(|presentation| &presentation.parts) {
            items[parts[part].items.clone()].iter().for_each(|item| is_heard[item.track] = true);
        }
        let unheard = (1..).zip(is_heard).filter(|(_, is_heard)| !is_heard);
        let named = |is_lost: &dyn Fn(&select::Item) -> bool| {
            let lost = parts.iter().filter(|part| items[part.items.clone()].iter().any(is_lost));
            lost.map(|part| quoted(&part.name)).collect()
        };
        let start = |item: &select::Item| {
            parts[item.part].seconds.start + item.channel.first.as_ref().map_or(0.0, |b| b.start)
        };
        let losses: [(&str, Vec<String>); 4] = [
            ("tracks that are in no programme", unheard.map(|(n, _)| format!("{n}")).collect()),
            ("channels of the Matrix type", named(&|item| item.kind() == Kind::Matrix)),
            (
                "channels that do not say where they go",
                named(&|item| item.kind() != Kind::Matrix && item.role().is_none()),
            ),
            (
                "objects that start after the audio ends",
                named(&|item| start(item) > self.seconds()),
            ),
        ];
        let losses =
            losses.into_iter().filter(|(_, names)| !names.is_empty()).map(|(what, names)| {
                let (shown, rest) = names.split_at(names.len().min(MAX_NAMED));
                let more = if rest.is_empty() {
                    String::new()
                } else {
                    format!(" and {} more", rest.len())
                };
                format!("not carried over: {what} ({}{more})", shown.join(", "))
            });
        losses.chain(warnings.iter().cloned()).collect()
    }
}

fn select(
    wav: &WavReader,
    file: &Rc<File>,
    axml: Option<std::ops::Range<u64>>,
    chna: Option<&[u8]>,
) -> Result<Option<Selection>> {
    let entries = chna.map(|chunk| chna::parse(chunk, wav.spec().channels)).transpose()?;
    let entries = entries.unwrap_or_default();
    let document = match axml.map(|axml| Document::read(file.clone(), axml)) {
        Some(Ok(document)) => document,
        Some(Err(error)) if !entries.is_empty() => return Err(error),
        None if !entries.is_empty() && wav.chunk(b"bxml").or(wav.chunk(b"sxml")).is_some() => {
            let why = "its ADM is compressed or serial; export the master with an axml chunk";
            return Err(Error::new(ErrorKind::Unsupported, why));
        }
        // Without a `chna`, broken XML is no reason to refuse a plain bed.
        _ => Document::default(),
    };
    if entries.is_empty() {
        let why =
            "it has ADM objects but no chna chunk to give them tracks; export the master again";
        return document.all("audioObject").next().map_or(Ok(None), |_| Err(malformed(why)));
    }
    let mut selection = select::select(&document, &entries)?;
    selection.warnings.extend(document.warnings());
    Ok(Some(selection))
}

impl Source for Adm {
    fn describe(&self) -> Result<Description> {
        Ok(self.description())
    }

    fn import(&self, layout: Option<Layout>, stems: &mut Stems) -> Result<Imported> {
        self.render(layout.map(Into::into), false, stems)
    }

    fn import_objects(&self, layout: Option<Layout>, stems: &mut Stems) -> Result<Imported> {
        self.render(layout.map(Into::into), true, stems)
    }

    fn import_as_field(&self, order: u8, stems: &mut Stems) -> Result<Imported> {
        self.render(Some(lamina_layout::Format::Ambisonic(order)), false, stems)
    }
}
