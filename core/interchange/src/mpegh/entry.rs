//! The sample entries and their boxes (20.4 to 20.7).

use lamina_base::{Error, ErrorExt, ErrorKind};
use lamina_container::mp4::{Atom, Kind, Track};

use super::{
    config::{Config, Profile},
    dynamics::Dynamics,
    scene::Scene,
    scene_box,
};
use crate::{bits::Bits, error::Result};

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry<'a>(pub(super) Atom<'a>);

/// `MHADecoderConfigurationRecord`.
#[derive(Clone, Debug)]
pub(super) struct Record {
    pub(super) offset: u64,
    pub(super) profile: Profile,
    pub(super) reference_layout: u8,
    /// `mhm1` and `mhm2` may leave it out.
    pub(super) config: Option<Config>,
}

impl<'a> Entry<'a> {
    pub(super) fn new(atom: Atom<'a>) -> Option<Self> {
        matches!(&atom.kind, b"mha1" | b"mha2" | b"mhm1" | b"mhm2").then_some(Self(atom))
    }

    pub(super) fn is_in(track: &Track) -> bool {
        track.entries().any(|atom| Entry::new(atom).is_some())
    }

    /// Its samples are MHAS packets, and not bare frames.
    pub(super) fn has_packets(self) -> bool {
        self.0.kind.starts_with(b"mhm")
    }

    pub(super) fn allows_side_streams(self) -> bool {
        self.0.kind.ends_with(b"2")
    }

    pub(super) fn boxes(self, kind: &'a Kind) -> impl Iterator<Item = Atom<'a>> {
        self.0.audio_children().filter(move |atom| &atom.kind == kind)
    }

    fn fields(self, kind: &'a Kind, what: &'static str) -> Option<Bits<'a>> {
        self.boxes(kind).next().map(|atom| Bits::new(atom.body, atom.body_offset(), what))
    }

    pub(super) fn record(self) -> Result<Option<Record>> {
        let Some(mut bits) = self.fields(b"mhaC", "the 'mhaC' box") else { return Ok(None) };
        let (offset, version) = (bits.offset(), bits.small(8)?);
        if version != 1 {
            let problem = format!("the 'mhaC' box has version {version}, and only 1 is defined");
            return Err(Error::new(ErrorKind::Malformed, problem).at_offset(offset));
        }
        let (profile, reference_layout, len) =
            (Profile(bits.small(8)?), bits.small(8)?, bits.read(16)?);
        let mut config = bits.part(len, "the configuration")?;
        let config = (len > 0).then(|| Config::parse(&mut config)).transpose()?;
        Ok(Some(Record { offset, profile, reference_layout, config }))
    }

    pub(super) fn dynamics(self) -> Result<Option<Dynamics>> {
        let bits = self.fields(b"mhaD", "the 'mhaD' box");
        bits.map(|mut bits| Dynamics::from_box(&mut bits)).transpose()
    }

    pub(super) fn scene(self) -> Result<Option<Scene>> {
        self.boxes(b"maeI").next().map(scene_box::parse).transpose()
    }

    /// The other profiles whose decoders can play it, from the `mhaP` box of later editions.
    pub(super) fn compatible(self) -> Result<Vec<Profile>> {
        let Some(mut bits) = self.fields(b"mhaP", "the 'mhaP' box") else { return Ok(Vec::new()) };
        bits.counted(8, |bits| bits.small(8).map(Profile))
    }
}
