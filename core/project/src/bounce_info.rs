//! How a bounce would be read.

use std::path::{Path, PathBuf};

use lamina_base::{Note, NoteExt, Result};
use lamina_container::wav::WavSpec;
use lamina_layout::Format;

use crate::{
    BounceOptions, Stem,
    bed::{Bed, Options},
    bounce::Bounce,
};

/// One bounce, or the split mono files of one bed.
pub struct BounceInfo {
    /// `None` if the user would have to say more. A warning then tells what.
    pub format: Option<Format>,
    pub files: Vec<FileInfo>,
    pub notes: Vec<Note>,
}

pub struct FileInfo {
    pub path: PathBuf,
    pub container: &'static str,
    pub spec: WavSpec,
    pub samples: u64,
    /// In samples from midnight.
    pub time_stamp: Option<u64>,
    /// As the file has them.
    pub track_names: Vec<String>,
    /// For each channel of the file, the element's channels that it goes to, with their gains.
    pub routes: Vec<Vec<(String, f32)>>,
}

impl BounceInfo {
    /// Reads only headers.
    pub fn of(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let stems: Vec<_> = paths.iter().map(|path| Stem::new(path.as_ref())).collect();
        let bounces: Vec<_> =
            stems.iter().map(|stem| Bounce::probe(&stem.path)).collect::<Result<_>>()?;
        let mut notes: Vec<_> = bounces.iter().flat_map(|bounce| bounce.notes.clone()).collect();
        let format = BounceOptions::default().project(paths).map(|it| it.elements[0].format);
        let format = format.map_err(|error| notes.push(Note::warning(error.to_string()))).ok();
        let bed = format.map(|_| Bed::new(stems.iter().zip(&bounces), format, Options::Command));
        let (bed, mut files) = (bed.transpose()?, Vec::new());
        for (index, (stem, bounce)) in stems.iter().zip(&bounces).enumerate() {
            let mut routes = Vec::new();
            if let Some((bed, format)) = bed.as_ref().zip(format) {
                let names = format.channel_names();
                for route in bed.routes(index, format, &mut notes)? {
                    routes.push(route.iter().map(|&(n, gain)| (names[n].clone(), gain)).collect());
                }
            }
            files.push(FileInfo {
                path: stem.path.clone(),
                container: bounce.container,
                spec: bounce.spec,
                samples: bounce.samples,
                time_stamp: bounce.labels.time_stamp,
                track_names: bounce.labels.names.first().cloned().unwrap_or_default(),
                routes,
            });
        }
        Ok(Self { format, files, notes })
    }
}
