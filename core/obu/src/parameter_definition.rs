//! How a descriptor declares a parameter.

use crate::{ParameterId, error::Result, wire::Wire};

/// One for each sample of the longest frame.
pub(crate) const MAX_SUBBLOCKS: usize = 1 << 16;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ParameterDefinition {
    pub id: ParameterId,
    /// Ticks a second.
    pub rate: u32,
    /// `None` when each block has its own: `param_definition_mode` 1.
    pub timing: Option<Timing>,
}

/// How a block divides into subblocks, in ticks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timing {
    pub duration: u32,
    /// Zero when `subblock_durations` lists them.
    pub constant_subblock_duration: u32,
    pub subblock_durations: Vec<u32>,
}

impl Timing {
    pub fn one_subblock(duration: u32) -> Self {
        Self { duration, constant_subblock_duration: duration, subblock_durations: Vec::new() }
    }

    pub fn subblocks(&self) -> usize {
        match self.constant_subblock_duration {
            0 => self.subblock_durations.len(),
            each => self.duration.div_ceil(each) as usize,
        }
    }

    pub(crate) fn subblock_duration(&self, index: usize) -> u32 {
        match self.constant_subblock_duration {
            0 => self.subblock_durations.get(index).copied().unwrap_or(0),
            each => each.min(self.duration - each * index as u32),
        }
    }
}

impl ParameterDefinition {
    pub(crate) fn code(&mut self, wire: &mut Wire) -> Result {
        wire.leb128(&mut self.id.0)?;
        wire.leb128(&mut self.rate)?;
        if wire.bits([(1, self.timing.is_none().into())])? == [0] {
            let timing = self.timing.get_or_insert_default();
            wire.leb128(&mut timing.duration)?;
            wire.leb128(&mut timing.constant_subblock_duration)?;
            if timing.constant_subblock_duration == 0 {
                wire.counted(&mut timing.subblock_durations, Wire::leb128)?;
            }
        }
        Ok(())
    }
}
