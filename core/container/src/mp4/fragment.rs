//! Movie fragments (ISO/IEC 14496-12, 8.8).

use super::{Atom, Fields, Result, Sample, atom::OwnedAtom};

const NOT_SYNC: u32 = 1 << 16;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Defaults {
    pub(super) entry: u32,
    pub(super) duration: u32,
    pub(super) size: u32,
    pub(super) flags: u32,
}

impl Defaults {
    /// With the id of their track.
    pub(super) fn parse(trex: Atom) -> Result<(u32, Self)> {
        let mut fields = trex.full()?.2;
        let (id, entry, duration) = (fields.u32()?, fields.u32()?, fields.u32()?);
        Ok((id, Self { entry, duration, size: fields.u32()?, flags: fields.u32()? }))
    }
}

/// Samples that lie one after another.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub(super) trun: OwnedAtom,
    pub(super) defaults: Defaults,
    pub(super) count: u32,
    pub(super) offset: u64,
    /// Of its track in its fragment.
    pub(super) is_first: bool,
    /// Where a fragment states it.
    pub(super) time: Option<u64>,
}

/// Reads the rows of a `trun` box.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rows<'a> {
    fields: Fields<'a>,
    flags: u32,
    defaults: Defaults,
    first_flags: Option<u32>,
    pub(super) data_offset: Option<u32>,
    pub(super) left: u32,
}

pub(super) fn optional(fields: &mut Fields, flags: u32, flag: u32) -> Result<Option<u32>> {
    (flags & flag != 0).then(|| fields.u32()).transpose()
}

impl<'a> Rows<'a> {
    pub(super) fn new(trun: Atom<'a>, defaults: Defaults) -> Result<Self> {
        let (_, flags, mut fields) = trun.full()?;
        let left = fields.u32()?;
        let data_offset = optional(&mut fields, flags, 0x1)?;
        let first_flags = optional(&mut fields, flags, 0x4)?;
        Ok(Self { fields, flags, defaults, first_flags, data_offset, left })
    }

    /// The next sample, without its offset and time.
    pub(super) fn next(&mut self) -> Result<Sample> {
        self.left -= 1;
        let mut field = |flag| optional(&mut self.fields, self.flags, flag);
        let duration = field(0x100)?.unwrap_or(self.defaults.duration);
        let size = field(0x200)?.unwrap_or(self.defaults.size);
        let flags = field(0x400)?.or(self.first_flags.take()).unwrap_or(self.defaults.flags);
        Ok(Sample {
            duration,
            size,
            is_sync: flags & NOT_SYNC == 0,
            composition_offset: field(0x800)?.unwrap_or(0) as i32,
            entry: self.defaults.entry.wrapping_sub(1) as usize,
            ..Sample::default()
        })
    }

    pub(super) fn bytes(mut self) -> Result<u64> {
        if self.flags & 0x200 == 0 {
            return Ok(u64::from(self.left) * u64::from(self.defaults.size));
        }
        (0..self.left).map(|_| Ok(u64::from(self.next()?.size))).sum()
    }
}

impl Run {
    pub(super) fn rows(&self) -> Result<Rows<'_>> {
        Rows::new(self.trun.get(), self.defaults)
    }
}
