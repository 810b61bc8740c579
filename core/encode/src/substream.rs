//! One substream through its codec, and back.

use lamina_base::{Error, ErrorExt, ErrorKind, Result};
use lamina_codec::{Decoder, Encoder, PacketRate};
use lamina_layout::{Block, Format};
use lamina_master::setup::Coding;

use crate::design::Design;

pub(crate) struct CodedFrame {
    pub(crate) packet: Vec<u8>,
    /// What a player will decode from it.
    pub(crate) decoded: Block,
}

pub(crate) struct SubstreamName {
    pub(crate) text: String,
    pub(crate) is_lfe: bool,
}

/// For each element, what its substreams hold.
pub(crate) fn names(design: &Design) -> Vec<Vec<SubstreamName>> {
    let of_element = |(index, element): (usize, &lamina_master::setup::ElementSetup)| {
        let (layers, mut first) = (element.layers(), 0);
        let name = |(number, &width): (usize, &usize)| {
            let substream = element.substreams(0).start + number;
            let layer = (0..layers.len()).position(|n| element.substreams(n).contains(&substream));
            let (layer, channels) = (layer.unwrap_or(0), first..first + width);
            first += width;
            let (format, known) = (layers[layer], layers[layer].channel_names());
            let places: Vec<_> = match &element.coding {
                Coding::Channels(stack) => channels.map(|n| stack.place_of(layer, n)).collect(),
                _ => channels.collect(),
            };
            let is_beam =
                matches!(format, Format::Ambisonic(_)) && design.projections[index].is_some();
            let part =
                |&n: &usize| if is_beam { format!("Beam {}", n + 1) } else { known[n].clone() };
            let text = places.iter().map(part).collect::<Vec<_>>().join(", ");
            SubstreamName {
                text: if layers.len() > 1 { format!("{text} of {format}") } else { text },
                is_lfe: format.speakers().get(places[0]).is_some_and(|speaker| speaker.is_lfe()),
            }
        };
        element.widths.iter().enumerate().map(name).collect()
    };
    design.setup.elements.iter().enumerate().map(of_element).collect()
}

pub(crate) struct SubstreamCoder {
    pub(crate) element: usize,
    /// Among the substreams of all elements.
    pub(crate) index: usize,
    first_channel: usize,
    encoder: Box<dyn Encoder>,
    /// None for a lossless codec, whose encoder says what will be decoded.
    decoder: Option<Box<dyn Decoder>>,
    frame: Block,
    filled: usize,
    /// Blocks that have been through the pipeline, and can be filled again.
    spare: Vec<Block>,
    /// The silence that leads the first frames. The codec's own delay puts it back, which is what
    /// lines each frame's down-mix weights up with its decoded samples.
    to_skip: usize,
}

fn failed(error: lamina_codec::Error) -> Error {
    Error::new(ErrorKind::Unsupported, error.to_string())
}

impl SubstreamCoder {
    /// One for each substream, in order.
    pub(crate) fn all(design: &Design) -> Result<Vec<Self>> {
        let (settings, mut coders) = (&design.settings, Vec::new());
        for (element, decodable) in design.setup.elements.iter().enumerate() {
            let mut first_channel = 0;
            for &channels in &decodable.widths {
                let is_lossy = !settings.codec.is_lossless();
                let decoder =
                    is_lossy.then(|| lamina_codec::decoder(&design.setup.codec, channels));
                coders.push(Self {
                    element,
                    index: coders.len(),
                    first_channel,
                    encoder: settings.encoder(channels).map_err(failed)?,
                    decoder: decoder.transpose().map_err(failed)?,
                    frame: Block::new(channels, settings.frame_len()),
                    filled: 0,
                    spare: Vec::new(),
                    to_skip: settings.delay(),
                });
                first_channel += channels;
            }
        }
        Ok(coders)
    }

    pub(crate) fn recycle(&mut self, frames: Vec<CodedFrame>) {
        self.spare.extend(frames.into_iter().map(|frame| frame.decoded));
    }

    /// Takes its channels from the element's next frame. Once past the codec's delay, each call
    /// gives the oldest frame that has not been given yet, coded at `rate` if there is one.
    pub(crate) fn push(
        &mut self,
        coded: &Block,
        rate: Option<PacketRate>,
    ) -> Result<Option<CodedFrame>> {
        rate.map(|rate| self.encoder.set_rate(rate)).transpose().map_err(failed)?;
        let mut at = self.to_skip.min(coded.len());
        self.to_skip -= at;
        let mut finished = None;
        while at < coded.len() {
            let count = (self.frame.len() - self.filled).min(coded.len() - at);
            for (to, from) in self.frame.iter_mut().zip(coded.iter().skip(self.first_channel)) {
                to[self.filled..][..count].copy_from_slice(&from[at..][..count]);
            }
            (at, self.filled) = (at + count, (self.filled + count) % self.frame.len());
            if self.filled == 0 {
                let empty = self.spare.pop().unwrap_or_else(|| self.frame.clone());
                let mut decoded = std::mem::replace(&mut self.frame, empty);
                let packet = self.encoder.encode(&mut decoded).map_err(failed)?;
                if let Some(decoder) = &mut self.decoder {
                    decoder.decode(&packet, &mut decoded).map_err(failed)?;
                }
                finished = Some(CodedFrame { packet, decoded });
            }
        }
        Ok(finished)
    }
}
