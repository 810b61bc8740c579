//! The file that holds the sets of a bare `.iamf`. Its layout is in docs/internals/formats.md.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use crc::{CRC_32_ISO_HDLC, Crc, Table};
use lamina_base::{Error, ErrorExt, ErrorKind, Note, NoteExt, Result, invalid};
use lamina_container::Output;
use lamina_drc::mpeg::{Config, LoudnessSet};

use super::metadata::{DrcMetadata, MAX_BYTES, Payloads, damaged};
use crate::{scan::Sequence, source::Source};

const MAGIC: &[u8; 8] = b"LaminaDR";
const VERSION: u16 = 1;
static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);

pub fn beside(master: &Path) -> PathBuf {
    master.with_added_extension("drc")
}

/// The length and the CRC-32 of an IA sequence, which tie a sidecar to it.
fn fingerprint(source: &Source) -> Result<Vec<u8>> {
    let (mut hasher, mut len, mut bytes) = (CRC.digest(), 0u64, Vec::new());
    loop {
        bytes.clear();
        source.append(len, 1 << 20, &mut bytes)?;
        if bytes.is_empty() {
            return Ok([&len.to_be_bytes()[..], &hasher.finalize().to_be_bytes()].concat());
        }
        hasher.update(&bytes);
        len += bytes.len() as u64;
    }
}

pub(crate) fn read(source: &Source, sequence: &Sequence) -> Result<Option<DrcMetadata>> {
    let path = beside(source.path());
    if !path.is_file() {
        return Ok(None);
    }
    if !is_ours(&path).map_err(Error::reading(&path))? {
        return Err(invalid("this is not a file of Lamina's DRC sets; move it away").in_file(&path));
    }
    let mut bytes = Vec::new();
    File::open(&path)
        .and_then(|file| file.take(2 * MAX_BYTES).read_to_end(&mut bytes))
        .map_err(Error::reading(&path))?;
    parse(&bytes, &fingerprint(source)?, sequence).map(Some).map_err(|error| error.in_file(&path))
}

fn take<'a>(rest: &mut &'a [u8], len: usize) -> Result<&'a [u8]> {
    rest.split_off(..len).ok_or_else(|| damaged("it is cut short"))
}

fn number(rest: &mut &[u8], len: usize) -> Result<u32> {
    Ok(take(rest, len)?.iter().fold(0, |value, &byte| value << 8 | u32::from(byte)))
}

fn record<'a>(rest: &mut &'a [u8]) -> Result<&'a [u8]> {
    number(rest, 2).and_then(|len| take(rest, len as usize))
}

fn parse(bytes: &[u8], master: &[u8], sequence: &Sequence) -> Result<DrcMetadata> {
    let rest = &mut &*bytes;
    take(rest, MAGIC.len())?;
    let version = number(rest, 2)?;
    if version != u32::from(VERSION) {
        let message =
            format!("this is version {version}, and this Lamina reads {VERSION}; update Lamina");
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    if number(rest, 4)? != CRC.checksum(rest) {
        return Err(damaged("its checksum is wrong"));
    }
    if take(rest, master.len())? != master {
        let problem = "it was made for another master, or for an earlier export of this one";
        return Err(invalid(format!("{problem}; encode the master again, or delete this file")));
    }
    let low_delay = number(rest, 1)? == 1;
    let mut config = Config::read(record(rest)?).map_err(damaged)?;
    config.coefficients.iter_mut().for_each(|coding| coding.low_delay = low_delay);
    let loudness = LoudnessSet::read(record(rest)?).map_err(damaged)?;
    let mut payloads = Payloads::default();
    while !rest.is_empty() {
        payloads.push(record(rest)?)?;
    }
    DrcMetadata::new((config, loudness), payloads, sequence)
}

fn write(sets: &DrcMetadata, master: &Path, output: &mut Output) -> Result {
    let mut body = fingerprint(&Source::open(master)?)?;
    body.push(sets.config.coding().is_some_and(|coding| coding.low_delay).into());
    let (config, loudness) = (sets.config.write(), sets.loudness.write());
    let (config, loudness) = (config.map_err(damaged)?, loudness.map_err(damaged)?);
    for record in [&config[..], &loudness].into_iter().chain(sets.payloads.iter()) {
        let len = u16::try_from(record.len()).map_err(|_| damaged("a payload is over 64 KiB"))?;
        body.extend(len.to_be_bytes().iter().chain(record));
    }
    let parts = [&MAGIC[..], &VERSION.to_be_bytes(), &CRC.checksum(&body).to_be_bytes(), &body];
    parts.iter().try_for_each(|part| output.write_all(part)).map_err(Error::writing(output.path()))
}

fn is_ours(path: &Path) -> io::Result<bool> {
    let mut start = Vec::new();
    File::open(path)?.take(MAGIC.len() as u64).read_to_end(&mut start).map(|_| start == MAGIC)
}

/// The place beside a master that is being written. A sidecar of the master that is replaced goes
/// with it, but no other file of that name is touched.
pub struct Sidecar {
    path: PathBuf,
    output: Option<Output>,
}

impl Sidecar {
    /// Fails at once if it `is_needed` and cannot be written.
    pub fn create(master: &Path, is_needed: bool, spared: &[&Path]) -> Result<Self> {
        let path = beside(master);
        if is_needed && path.is_file() && !is_ours(&path).map_err(Error::reading(&path))? {
            let problem = "this other file is where the DRC sets would go";
            return Err(invalid(format!("{problem}; move it, or rename the master")).in_file(&path));
        }
        Ok(Self { output: is_needed.then(|| Output::create(&path, spared)).transpose()?, path })
    }

    /// `master` is complete, but has yet to take its name.
    pub fn fill(&mut self, sets: Option<&DrcMetadata>, master: &Output) -> Result {
        let both = sets.zip(self.output.as_mut());
        both.map_or(Ok(()), |(sets, output)| write(sets, master.draft_path(), output))
    }

    /// Commits the master, and then its sets.
    pub fn commit_with(mut self, master: Output) -> Result<Option<Note>> {
        master.commit_before(self.output.as_mut())?;
        let (path, name) = (&self.path, self.path.display());
        if let Some(output) = self.output {
            output.commit()?;
            return Ok(Some(Note::info(format!(
                "the DRC sets are in {name}; keep it beside the master"
            ))));
        }
        Ok((path.is_file() && is_ours(path).unwrap_or(false)).then(|| {
            match fs::remove_file(path) {
                Ok(()) => Note::info(format!(
                    "{name} held the DRC sets of the earlier master, and is removed"
                )),
                Err(error) => {
                    Note::warning(format!("cannot remove {name}, which is out of date: {error}"))
                }
            }
        }))
    }
}
