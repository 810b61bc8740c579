//! Audio frames (clause 3.9), and the temporal unit that groups them with their parameters.

use crate::{
    Descriptors, Obu, ObuKind, ParameterBlock, SubstreamId, Trim,
    error::{Error, Result},
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct AudioFrame {
    pub substream: SubstreamId,
    pub packet: Vec<u8>,
}

impl AudioFrame {
    /// The substream and the codec's packet, without a copy.
    pub fn split<'a>(obu: &Obu<'a>) -> Result<(SubstreamId, &'a [u8])> {
        let ObuKind::AudioFrame(implied) = obu.header.kind else {
            return Err(Error::malformed(obu.offset, "an audio frame was expected"));
        };
        let (mut wire, mut id) = (obu.wire(), implied.unwrap_or_default());
        if implied.is_none() {
            wire.leb128(&mut id.0)?;
        }
        Ok((id, wire.rest()))
    }

    fn write(&self, mut trim: Trim, out: &mut Vec<u8>) -> Result {
        let (kind, is_trimmed) = (ObuKind::frame_of(self.substream), trim != Trim::default());
        Obu::write(out, kind, is_trimmed, &self.packet, |wire| {
            if is_trimmed {
                trim.code(wire)?;
            }
            match kind {
                ObuKind::AudioFrame(None) => wire.leb128(&mut { self.substream.0 }),
                _ => Ok(()),
            }
        })
    }
}

/// What a temporal delimiter says of its unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    KeyFrame,
    /// A parameter block of an earlier unit runs into this one, as v2.0 allows.
    NotKeyFrame,
}

/// One frame of every substream. All profiles give them the same trim.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TemporalUnit {
    pub delimiter: Option<Delimiter>,
    pub parameters: Vec<ParameterBlock>,
    pub frames: Vec<AudioFrame>,
    pub trim: Trim,
    /// Nothing follows it in its file.
    pub is_last: bool,
}

impl TemporalUnit {
    pub fn write(&self, descriptors: &Descriptors, out: &mut Vec<u8>) -> Result {
        if let Some(delimiter) = self.delimiter {
            let flagged = delimiter == Delimiter::NotKeyFrame;
            Obu::write(out, ObuKind::TemporalDelimiter, flagged, &[], |_| Ok(()))?;
        }
        self.parameters.iter().try_for_each(|block| block.write(descriptors, out))?;
        let mut last = out.len();
        for frame in &self.frames {
            last = out.len();
            frame.write(self.trim, out)?;
        }
        // FFmpeg 9 reads that much at each OBU, and fails on a file that ends sooner: one whose
        // last substream ends in silence.
        if self.is_last && (1..Obu::WIDE_HEADER_LEN).contains(&(out.len() - last)) {
            let short = out.split_off(last);
            Obu::parse(&short, 0)?.write_wide(out)?;
        }
        Ok(())
    }
}
