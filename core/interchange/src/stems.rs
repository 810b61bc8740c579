//! The WAV files that an import writes. None appears until all are complete.

use std::path::{Path, PathBuf};

use lamina_base::{Error, ErrorExt};
use lamina_container::{
    Output,
    wav::{SampleFormat, WavSpec, WavWriter},
};
use lamina_layout::{Block, Format, Order, WaveMask};

use crate::{Element, error::Result};

/// Two of these parts fit any file system's limit on a name.
const MAX_NAME_CHARS: usize = 28;

pub struct Stems<'a> {
    folder: &'a Path,
    input: &'a Path,
    observer: &'a mut dyn FnMut(u64, u64) -> Result,
    names: Vec<String>,
    drafts: Vec<Output>,
}

impl<'a> Stems<'a> {
    /// `observer` hears how much is done of how much, and stops the import by failing.
    pub fn new(
        folder: &'a Path,
        input: &'a Path,
        observer: &'a mut dyn FnMut(u64, u64) -> Result,
    ) -> Self {
        Self { folder, input, observer, names: Vec::new(), drafts: Vec::new() }
    }

    /// To be called for each block or frame.
    pub(crate) fn tell(&mut self, done: u64, total: u64) -> Result {
        (self.observer)(done, total)
    }

    /// Stems are float, so that a sum above full scale loses nothing.
    pub(crate) fn create(&mut self, name: &str, format: Format, sample_rate: u32) -> Result<Stem> {
        let element = Element { is_awaited: false, ..self.awaited(name, format) };
        let (channels, mask) = (format.channels(), format.wave_mask().unwrap_or(0));
        let spec = WavSpec { channels, sample_rate, format: SampleFormat::F32, mask };
        let writer = WavWriter::new(Output::create(&element.stem, &[self.input])?, spec)
            .map_err(Error::writing(&element.stem))?;
        Ok(Stem { element, writer, order: Order::Wave.to_itu(format) })
    }

    /// Ends a stem.
    pub(crate) fn keep(&mut self, stem: Stem) -> Result<Element> {
        self.drafts.push(stem.writer.finish().map_err(Error::writing(&stem.element.stem))?);
        Ok(stem.element)
    }

    /// An element whose stem the user must supply.
    pub(crate) fn awaited(&mut self, name: &str, format: Format) -> Element {
        let stem = self.path_for(name);
        let name = name.to_owned();
        Element { name, format, stem, is_awaited: true, head_locked: None, path: None }
    }

    /// Makes every stem that was kept appear.
    pub fn commit(self) -> Result {
        self.drafts.into_iter().try_for_each(Output::commit_unsynced)
    }

    /// It begins with the input's name, so that it is unlikely to be one of the user's own files.
    fn path_for(&mut self, element: &str) -> PathBuf {
        let input = self.input.file_stem().unwrap_or_default().to_string_lossy();
        let base = format!("{}-{}", file_name(&input), file_name(element));
        let mut name = base.clone();
        for number in 2.. {
            if !self.names.contains(&name) {
                break;
            }
            name = format!("{base}-{number}");
        }
        let path = self.folder.join(format!("{name}.wav"));
        self.names.push(name);
        path
    }
}

/// Only letters, digits and hyphens, in lower case since some file systems ignore it.
fn file_name(text: &str) -> String {
    let text = text.to_lowercase();
    let words: Vec<_> =
        text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() {
        return "stem".to_owned();
    }
    words.join("-").chars().take(MAX_NAME_CHARS).collect()
}

/// A file in `wave` order with a true channel mask, where its format has one.
pub(crate) struct Stem {
    element: Element,
    writer: WavWriter<Output>,
    order: Vec<usize>,
}

impl Stem {
    /// From now on it is given blocks of `wider`, and takes its own loudspeakers out of them.
    ///
    /// # Panics
    /// If `wider` lacks one.
    pub(crate) fn part_of(mut self, wider: Format) -> Self {
        for (index, own) in Order::Wave.to_itu(self.element.format).into_iter().enumerate() {
            if let Some(own) = self.element.format.speakers().get(own) {
                let found = wider.speakers().iter().position(|other| other.label == own.label);
                self.order[index] = found.expect("the wider format has every loudspeaker");
            }
        }
        self
    }

    /// `block` is in `itu` order.
    pub(crate) fn write(&mut self, block: &Block) -> Result {
        self.writer.write_reordered(block, &self.order).map_err(Error::writing(&self.element.stem))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_gives_a_file_of_its_own_inside_the_folder() {
        let mut observer = |_, _| Ok(());
        let mut stems = Stems::new(Path::new("out"), Path::new("in/Reel 1.wav"), &mut observer);
        let paths = ["../../M&E", "m e", "", "Français"].map(|name| stems.path_for(name));
        let names = ["reel-1-m-e", "reel-1-m-e-2", "reel-1-stem", "reel-1-français"];
        assert_eq!(paths, names.map(|name| Path::new("out").join(format!("{name}.wav"))));
    }
}
