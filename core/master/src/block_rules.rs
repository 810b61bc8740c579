//! How parameter blocks lie in time in v2.0, where one may span frames or be left out.

use std::collections::BTreeMap;

use lamina_obu::{
    CodedPosition, Coordinates, Delimiter, MotionKind, ParameterBlock, ParameterData, ParameterId,
    require, rules::Checker,
};

use crate::{position::cosine_between, setup::Setup, units::Unit};

pub(crate) struct BlockRules {
    /// An MP4 has no delimiters.
    needs_delimiters: bool,
    /// For each parameter that has had blocks, the number of the unit after its last.
    ends: BTreeMap<ParameterId, u64>,
    polar: BTreeMap<ParameterId, PolarObjects>,
}

struct PolarObjects {
    defaults: Vec<CodedPosition>,
    latest: Vec<CodedPosition>,
}

/// The whole frames that `block` lasts, and whether that is all of it.
pub(crate) fn frames_in(block: &ParameterBlock, setup: &Setup) -> (u64, bool) {
    // Both in ticks times the sample rate.
    let length = u128::from(block.duration()) * u128::from(setup.sample_rate);
    let rate = u128::from(setup.parameter_rate(block.id).unwrap_or(0));
    let frame = (setup.frame_len() as u128 * rate).max(1);
    (u64::try_from(length / frame).unwrap_or(u64::MAX), length.is_multiple_of(frame))
}

impl BlockRules {
    pub(crate) fn new(setup: &Setup, needs_delimiters: bool) -> Self {
        let used = setup.descriptors.mixes.iter().flat_map(|mix| mix.elements());
        let positions = used.flat_map(|used| used.rendering.positions());
        let polar = positions.filter(|it| it.coordinates == Coordinates::Polar).map(|it| {
            let (defaults, latest) = (it.defaults.clone(), it.defaults.clone());
            (it.definition.id, PolarObjects { defaults, latest })
        });
        Self { needs_delimiters, ends: BTreeMap::new(), polar: polar.collect() }
    }

    /// `number` counts the units from 0.
    pub(crate) fn check(&mut self, unit: &Unit, number: u64, setup: &Setup, checker: &mut Checker) {
        if self.needs_delimiters && self.ends.values().any(|&end| end > number) {
            checker.clause = "v2.0.0, 5.1.2";
            require!(
                checker,
                unit.delimiter.is_some(),
                Fault,
                "delimiters",
                "a parameter block spans temporal units, but they have no temporal delimiters"
            );
            checker.clause = "v2.0.0, 3.2";
            require!(
                checker,
                unit.delimiter != Some(Delimiter::KeyFrame),
                Fault,
                "key-frame",
                "a temporal unit is marked as a key frame, but an earlier parameter block runs into it"
            );
        }
        for block in &unit.parameters {
            let id = block.id;
            let (frames, is_whole) = frames_in(block, setup);
            checker.clause = "v2.0.0, 4";
            require!(
                checker,
                is_whole && block.duration() <= setup.parameter_rate(id).unwrap_or(0).into(),
                Fault,
                "parameter-duration",
                "a block of parameter {id} does not last a whole number of frames, up to 1 s"
            );
            let end = number.saturating_add(frames);
            let previous_end = self.ends.insert(id, end);
            checker.clause = "v2.0.0, 5.1.2";
            require!(
                checker,
                previous_end.is_none_or(|end| end <= number),
                Fault,
                "parameter-overlap",
                "a block of parameter {id} starts while the one before it still runs"
            );
            checker.clause = "v2.0.0, 3.9.5.1";
            let follows_gap = previous_end.is_none_or(|end| end < number);
            require!(
                checker,
                !self.polar.get_mut(&id).is_some_and(|it| it.has_half_turn(block, follows_gap)),
                Fault,
                "position-arc",
                "parameter {id} moves an object between opposite directions in one subblock"
            );
        }
    }

    pub(crate) fn finish(&self, units: u64, checker: &mut Checker) {
        checker.clause = "v2.0.0, 4";
        for (id, &end) in &self.ends {
            require!(
                checker,
                end <= units,
                Fault,
                "parameter-coverage",
                "the last block of parameter {id} outlasts the audio"
            );
        }
    }
}

impl PolarObjects {
    /// Follows the objects through `block`.
    fn has_half_turn(&mut self, block: &ParameterBlock, follows_gap: bool) -> bool {
        if follows_gap {
            self.latest.clone_from(&self.defaults);
        }
        let mut found = false;
        for subblock in &block.subblocks {
            let ParameterData::Position(motion) = &subblock.data else { continue };
            for (latest, waypoint) in self.latest.iter_mut().zip(&motion.objects) {
                let [from, to] = [*latest, waypoint.end].map(|it| Coordinates::Polar.values(it));
                // Opposite directions have opposite elevations, which is quicker to see.
                found |= motion.kind != MotionKind::Step
                    && from[1] == -to[1]
                    && cosine_between(from, to) < -1.0 + 1e-12;
                *latest = waypoint.end;
            }
        }
        found
    }
}
