//! Decoding to a file.

use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use lamina_base::{Error, ErrorExt, Note, NoteExt, Progress, Result, invalid, tell};
use lamina_container::{
    Output,
    wav::{SampleFormat, WavSpec, WavWriter},
};
use lamina_layout::{Block, Format, Layout, Order, WaveMask, decibels, dither_to_16_bits, peak};
use lamina_master::drc::sidecar;

use crate::{
    Player, PlayerExt, PlayerModel, Profile, ProfileExt, parallel, places::Places,
    profile::processor::AlignedProfile,
};

/// Few enough to stay in the cache from the renderer to the file.
const BLOCK_SAMPLES: usize = 4096;

/// The form of the file that [`Player::write_wav`] makes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WavOptions {
    /// By default that of a WAV channel mask.
    pub order: Order,
    /// By default 24 bits. Integer formats clip, with a warning, and 16 bits are dithered.
    pub format: SampleFormat,
    /// What a device does after decoding. The file keeps its length and alignment with any.
    pub profile: Profile,
    /// Inputs besides the master that the file must never replace.
    pub spared: Vec<PathBuf>,
}

impl Default for WavOptions {
    fn default() -> Self {
        Self {
            order: Order::Wave,
            format: SampleFormat::S24,
            profile: Profile::default(),
            spared: Vec::new(),
        }
    }
}

impl Player {
    /// Decodes from the current position to the end, on every core. The file appears whole or not
    /// at all, and has a channel mask whenever a mask can describe it.
    pub fn write_wav(
        &mut self,
        path: impl AsRef<Path>,
        options: &WavOptions,
        mut observer: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Vec<Note>> {
        let (path, format) = (path.as_ref(), self.format());
        let is_field = matches!(format, Format::Ambisonic(_));
        if is_field && !options.profile.is_off() {
            let problem = "a playback profile needs loudspeakers or headphones";
            return Err(invalid(format!("{problem}; leave it out, or choose another layout")));
        }
        let order = options.order.to_itu(format);
        let mask = format.wave_mask().filter(|_| order == Order::Wave.to_itu(format));
        let (channels, sample_rate) = (format.channels(), self.sample_rate());
        let spec =
            WavSpec { channels, sample_rate, format: options.format, mask: mask.unwrap_or(0) };
        let output = Output::create(
            path,
            &[
                &options.spared[..],
                &[self.master().path().to_owned(), sidecar::beside(self.master().path())],
            ]
            .concat(),
        )?;
        let mut writer = WavWriter::new(output, spec).map_err(Error::writing(path))?.buffered();

        let mut profile = AlignedProfile::new(&options.profile, self, &mut observer)?;
        let (mut overs, mut highest) = (Places::new(sample_rate), 0f32);
        parallel::with_workers(0, || {
            let mut decoded = Block::new(channels, BLOCK_SAMPLES);
            let mut goes_on = true;
            while goes_on {
                tell(&mut observer, "Decoding", self.position(), self.samples())?;
                self.read(&mut decoded)?;
                goes_on = match &mut profile {
                    Some(profile) => profile.process(&mut decoded),
                    None => !decoded.is_empty(),
                };
                let loudest = decoded.iter().map(peak).fold(0.0, f32::max);
                if loudest > 1.0 {
                    highest = highest.max(loudest);
                    overs.add_overs(&decoded, writer.samples() as i64);
                }
                if options.format == SampleFormat::S16 {
                    dither_to_16_bits(&mut decoded, writer.samples() as i64, 0);
                }
                writer.write_reordered(&decoded, &order).map_err(Error::writing(path))?;
            }
            Ok(())
        })?;

        let names = format.channel_names();
        let names: Vec<_> = order.iter().map(|&channel| names[channel].as_str()).collect();
        // Track names say what no mask can, so that the file is read back as what it is.
        let tracks = if mask.is_none() { &names[..] } else { &[] };
        writer.finish_with_names(tracks).map_err(Error::writing(path))?.commit_unsynced()?;
        let mut notes = vec![Note::info(format!(
            "{}: mix {} as {format} ({}){}, {sample_rate} Hz, {}",
            path.display(),
            self.mix(),
            names.join(" "),
            if mask.is_none() { " with no channel mask" } else { "" },
            options.format,
        ))];
        if self.model() == PlayerModel::IamfTools {
            let head =
                if self.layout() == Layout::Binaural { ", but not with its head" } else { "" };
            notes.push(Note::info(format!("it is played as iamf-tools plays it{head}")));
        }
        let elements = self.master().info().sequences.iter().flat_map(|it| &it.elements);
        let mut formats = elements.map(|element| element.format);
        if is_field && formats.any(|format| !matches!(format, Some(Format::Ambisonic(_)))) {
            let text = "in a sound field, each loudspeaker of a bed or of head-locked stereo \
                        becomes a plane wave, and an LFE is left out";
            notes.push(Note::info(text));
        }
        notes.extend(
            self.drc().map(|set| Note::info(format!("the DRC set {} is applied", set.name))),
        );
        notes.extend(profile.into_iter().flat_map(AlignedProfile::notes));
        if !overs.is_empty() && !options.format.is_float() {
            notes.push(Note::warning(format!(
                "the output reaches {:+.1} dBFS and is clipped at {overs}; the format f32 keeps it whole",
                decibels(highest)
            )));
        }
        Ok(notes)
    }
}
