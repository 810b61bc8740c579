//! The static payloads, in a stream (7.3 and 7.5) and as boxes. Each structure's syntax is written
//! once, and serves both reading and writing. Where a box differs only by its reserved bits, that
//! one function serves it too.

mod boxes;
mod coefficients;
mod loudness;
mod parametric;
mod set;
mod wire;

pub use boxes::Boxes;
pub(super) use wire::Wire;

use super::{Coefficients, Config, Downmix, Error, Result, Set};

/// Table A.12.
const PARAMETRIC: u8 = 1;
const V1: u8 = 2;

impl Config {
    pub fn read(payload: &[u8]) -> Result<Self> {
        let mut config = Self::default();
        config.payload(&mut Wire::reading(payload)).map(|()| config)
    }

    pub fn write(&self) -> Result<Vec<u8>> {
        Wire::write(|wire| self.clone().payload(wire))
    }

    /// Table 57.
    fn payload(&mut self, wire: &mut Wire) -> Result {
        wire.optional(&mut self.sample_rate, |wire, rate| wire.offset(18, 1000, rate))?;
        let mut parts = Parts::take(self, false);
        wire.count(7, 0, &mut parts.downmixes)?;
        let basic = if wire.flag(false)? { [wire.code(3, 0)?, wire.code(4, 0)?] } else { [0; 2] };
        wire.count(3, 0, &mut parts.coefficients)?;
        wire.count(6, 0, &mut parts.sets)?;
        wire.field(7, &mut self.channels)?;
        wire.optional(&mut self.layout, |wire, (defined, positions)| {
            wire.field(8, defined)?;
            positions.resize(if *defined == 0 { self.channels.into() } else { 0 }, 0);
            positions.iter_mut().try_for_each(|position| wire.field(7, position))
        })?;
        let mut later = Parts::take(self, true);
        self.add_downmixes(wire, parts.downmixes, false)?;
        (0..basic[0]).try_for_each(|_| wire.code(11, 0).map(drop))?;
        (0..basic[1]).try_for_each(|_| set::basic(wire))?;
        self.add_coefficients(wire, parts.coefficients, false)?;
        self.add_sets(wire, parts.sets, false)?;

        let has_v1 = later != Parts::default();
        let present = [has_v1.then_some(V1), self.parametric.as_ref().map(|_| PARAMETRIC)];
        let present: Vec<_> = present.into_iter().flatten().collect();
        let mut seen = [false; 16];
        wire.extensions(4, &present, |wire, kind| match kind {
            // The second would be read over the first, and give a blend of both.
            V1 | PARAMETRIC if std::mem::replace(&mut seen[usize::from(kind)], true) => {
                Err(Error::Malformed("a configuration has the same extension twice"))
            }
            V1 => self.v1_extension(wire, std::mem::take(&mut later)),
            PARAMETRIC => {
                let mut parametric = self.parametric.take().unwrap_or_default();
                parametric::extension(wire, &mut parametric, self)?;
                self.parametric = Some(parametric);
                Ok(())
            }
            _ => Ok(()),
        })
    }

    /// Table 75. Reading stops before the equalisation tools, which come last.
    fn v1_extension(&mut self, wire: &mut Wire, mut parts: Parts) -> Result {
        wire.list(7, &mut parts.downmixes, |_, _| Ok(()))?;
        self.add_downmixes(wire, parts.downmixes, true)?;
        if wire.flag(!parts.coefficients.is_empty() || !parts.sets.is_empty())? {
            wire.count(3, 0, &mut parts.coefficients)?;
            self.add_coefficients(wire, parts.coefficients, true)?;
            wire.count(6, 0, &mut parts.sets)?;
            self.add_sets(wire, parts.sets, true)?;
        }
        wire.code(2, 0).map(drop)
    }

    /// Tables 63 and 64.
    fn add_downmixes(&mut self, wire: &mut Wire, downmixes: Vec<Downmix>, v1: bool) -> Result {
        for downmix in downmixes {
            let mut downmix = Downmix { v1, ..downmix };
            wire.field(7, &mut downmix.id)?;
            wire.field(7, &mut downmix.channels)?;
            wire.field(8, &mut downmix.layout)?;
            if wire.present(&mut downmix.bs_matrix)? {
                matrix(wire, &mut downmix, self.channels)?;
            }
            self.downmixes.push(downmix);
        }
        Ok(())
    }

    fn add_coefficients(&mut self, wire: &mut Wire, all: Vec<Coefficients>, v1: bool) -> Result {
        for one in all {
            let mut one = Coefficients { v1, ..one };
            coefficients::coefficients(wire, &mut one)?;
            self.coefficients.push(one);
        }
        Ok(())
    }

    fn add_sets(&mut self, wire: &mut Wire, sets: Vec<Set>, v1: bool) -> Result {
        for one in sets {
            let mut one = Set { v1, ..one };
            set::set(wire, &mut one, self)?;
            self.sets.push(one);
        }
        Ok(())
    }

    fn channels_of(&self, downmix: u8) -> Result<u8> {
        match downmix {
            0 => Ok(self.channels),
            Set::ANY_DOWNMIX => Ok(1),
            id => match self.downmixes.iter().find(|downmix| downmix.id == id) {
                Some(downmix) => Ok(downmix.channels),
                None => Err(Error::Malformed("a down-mix is named and not described")),
            },
        }
    }
}

fn matrix(wire: &mut Wire, downmix: &mut Downmix, base_channels: u8) -> Result {
    let Some((offset, coefficients)) = &mut downmix.bs_matrix else { return Ok(()) };
    wire.field(if downmix.v1 { 4 } else { 0 }, offset)?;
    coefficients.resize(usize::from(base_channels) * usize::from(downmix.channels), 0);
    coefficients.iter_mut().try_for_each(|code| wire.field(if downmix.v1 { 5 } else { 4 }, code))
}

/// The blocks of one edition. They leave the configuration, and go back one by one as they pass
/// the wire, so that a block sees the same earlier ones in either direction.
#[derive(Default, PartialEq)]
struct Parts {
    downmixes: Vec<Downmix>,
    coefficients: Vec<Coefficients>,
    sets: Vec<Set>,
}

impl Parts {
    fn take(config: &mut Config, v1: bool) -> Self {
        Self {
            downmixes: config.downmixes.extract_if(.., |it| it.v1 == v1).collect(),
            coefficients: config.coefficients.extract_if(.., |it| it.v1 == v1).collect(),
            sets: config.sets.extract_if(.., |it| it.v1 == v1).collect(),
        }
    }
}
