//! What IAMF v2.0 adds to a master: positions, ranges for the listener, and its profiles.

use std::ops::Range;

use lamina_base::{Error, ErrorExt, ErrorKind, Note, NoteExt, Result, invalid};
use lamina_master::setup::Setup;
use lamina_obu::{
    Delimiter, Descriptors, GainOffset, MixElement, ParameterBlock, ParameterId, Profile, Q78,
    SequenceHeader, TemporalUnit,
};
use lamina_project::Project;

use crate::motion::Course;

/// The position blocks of a master.
#[derive(Default)]
pub(crate) struct Positions {
    /// Each element that moves, and its parameter in each mix.
    pub(crate) moving: Vec<(Course, Vec<ParameterId>)>,
    /// How many frames a block spans. With 0 or 1, every unit is a key frame.
    pub(crate) block_frames: u64,
}

impl Positions {
    /// Adds the blocks that begin in `unit`. It is frame `number` of `frames`, and holds `span` of
    /// the master. `is_spanned` says whether earlier blocks run on, and is kept up to date.
    pub(crate) fn add_to(
        &self,
        unit: &mut TemporalUnit,
        [number, frames]: [u64; 2],
        span: Range<i64>,
        is_spanned: &mut bool,
    ) {
        let block_frames = self.block_frames.max(1);
        let is_first = number % block_frames == 0;
        if is_first {
            let count = block_frames.min(frames.saturating_sub(number)).max(1) as i64;
            let span = span.start..span.start + count * (span.end - span.start);
            let before = unit.parameters.len();
            for (course, ids) in &self.moving {
                let block = ids.first().and_then(|&id| course.block(id, span.clone()));
                let copies = block.iter().flat_map(|block| {
                    ids.iter().map(|&id| ParameterBlock { id, subblocks: block.subblocks.clone() })
                });
                unit.parameters.extend(copies);
            }
            *is_spanned = unit.parameters.len() > before;
        }
        if block_frames > 1 && !self.moving.is_empty() {
            let is_key = is_first || !*is_spanned;
            unit.delimiter =
                Some(if is_key { Delimiter::KeyFrame } else { Delimiter::NotKeyFrame });
        }
    }
}

pub(crate) fn gain_offset([min, max]: [f64; 2]) -> GainOffset {
    GainOffset::Range { default: Q78(0), min: Q78::from_db(min), max: Q78::from_db(max) }
}

pub(crate) fn is_needed_by(used: &MixElement) -> bool {
    used.rendering.position().is_some() || used.rendering.gain_offset.is_some()
}

/// The lowest profiles that hold `descriptors`. If the first mix needs nothing of v2.0, the primary
/// profile is one of v1.1, so that its players take that mix.
pub(crate) fn header(descriptors: &Descriptors, is_v2: bool) -> Result<SequenceHeader> {
    let unfit = |limit: &dyn std::fmt::Display| {
        let remedy = "merge or remove elements, or lower an ambisonic order";
        let message = format!("the project fits no IAMF profile: {limit}; {remedy}");
        Error::new(ErrorKind::OverLimit, message)
    };
    let mut old = descriptors.clone();
    old.elements.retain(|element| element.objects().is_none());
    old.mixes.retain(|mix| !mix.elements().any(is_needed_by));
    let is_v2 = is_v2
        || old.elements.len() + old.mixes.len()
            < descriptors.elements.len() + descriptors.mixes.len();
    let new = is_v2.then(|| Profile::lowest_v2_for(descriptors)).transpose();
    let new = new.map_err(|limit| unfit(&limit))?;
    let primary_profile = match new {
        Some(new)
            if descriptors.mixes.first().is_some_and(|mix| mix.elements().any(is_needed_by)) =>
        {
            new
        }
        _ => Profile::lowest_for(&old).map_err(|limit| unfit(&limit))?,
    };
    Ok(SequenceHeader { primary_profile, additional_profile: new.unwrap_or(primary_profile) })
}

/// Refuses what v1.1 allows and v2.0 does not.
pub(crate) fn check(project: &Project, setup: &Setup) -> Result {
    if !setup.descriptors.is_v2() {
        return Ok(());
    }
    if setup.violations.iter().any(|violation| violation.rule == "flac-config") {
        let rate = setup.sample_rate;
        return Err(invalid(format!(
            "IAMF v2.0 has no flac at {rate} Hz; set a `sample_rate` such as 48000, or use --iamf 1.1"
        )));
    }
    match project.delivery.filter(|_| setup.descriptors.header.primary_profile.is_later()) {
        Some(service) => Err(invalid(format!(
            "the {service} target takes no objects and no range for the listener; use --iamf 1.1, \
             which renders objects into the bed"
        ))),
        None => Ok(()),
    }
}

/// Where a master will not play.
pub(crate) fn warning(descriptors: &Descriptors) -> Option<Note> {
    if !descriptors.is_v2() {
        return None;
    }
    let profile = descriptors.header.additional_profile;
    let has_objects = descriptors.elements.iter().any(|element| element.objects().is_some());
    let ffmpeg = if has_objects { "FFmpeg 9, " } else { "" };
    let text = if descriptors.header.primary_profile.is_later() {
        format!(
            "this master needs a player of IAMF v2.0 ({profile} profile). It will not play in \
             {ffmpeg}iamf-tools or a libiamf of 2025, and no browser, phone, TV or YouTube is known \
             to play it; deliver a v1.1 master too"
        )
    } else if has_objects {
        format!(
            "its objects need a player of IAMF v2.0 ({profile} profile). iamf-tools and a libiamf \
             of 2025 play only the mixes without them, FFmpeg 9 refuses the whole file, and no \
             browser, phone, TV or YouTube is known to play objects; deliver a v1.1 master too"
        )
    } else {
        return Some(Note::info(
            "the first mix keeps to IAMF v1.1, whose players pass over what v2.0 adds",
        ));
    };
    Some(Note::warning(text))
}
