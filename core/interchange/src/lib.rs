//! Other formats' masters, as stems, elements and mixes.
//!
//! [`open`] tells a file's format by its content. The [`Source`] gives a [`Description`], or writes
//! [`Stems`] and says in an [`Imported`] how they make up a project. Every format's beds and objects
//! become `Sound`s, which one `Renderer` plays into a bed block by block.

#![forbid(unsafe_code)]

mod adm;
mod bits;
mod description;
mod error;
mod faults;
mod field;
pub mod iab;
mod imported;
mod limits;
mod mpegh;
pub mod objects;
mod renderer;
mod sound;
mod source;
mod stems;
mod utf16;
mod xml;

use std::{fs::File, io::Read, path::Path};

use lamina_base::{Error, ErrorExt};
use lamina_container::wav::WavReader;

use crate::error::Result;

pub use description::{Description, Outline, outline};
pub use faults::Fault;
pub use imported::{Element, Imported, Mix};
pub use source::Source;
pub use stems::Stems;

/// `None` for a file that is of none of these formats, such as a plain WAV or an IAMF master.
pub fn open(path: &Path) -> Result<Option<Box<dyn Source>>> {
    let Some(start) = start_of(path)? else { return Ok(None) };
    if WavReader::is_wav(&start) {
        return Ok(adm::Adm::open(path)?.map(|adm| Box::new(adm) as _));
    }
    iab::open(path, &start)?.map_or_else(|| mpegh::open(path, &start), |iab| Ok(Some(iab)))
}

/// The rules that an IAB file, an IMF playlist or an MPEG-H file breaks. `None` for any other
/// file. `observer` hears how much is done of how much, and stops the check by failing.
pub fn check(
    path: &Path,
    observer: &mut dyn FnMut(u64, u64) -> Result,
) -> Result<Option<Vec<Fault>>> {
    let Some(start) = start_of(path)? else { return Ok(None) };
    let mut faults = faults::Faults::default();
    for check in [iab::check, mpegh::check] {
        if check(path, &start, &mut faults, observer).map_err(|x| faults::damaged(x, path))? {
            return Ok(Some(faults.finish()));
        }
    }
    Ok(None)
}

/// Enough of a file to tell its format.
fn start_of(path: &Path) -> Result<Option<Vec<u8>>> {
    // Opening a pipe would wait for its writer, and take bytes from whoever reads it next.
    if !path.metadata().map_err(Error::reading(path))?.is_file() {
        return Ok(None);
    }
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
    read.map_err(Error::reading(path))?;
    Ok(Some(start))
}
