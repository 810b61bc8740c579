//! Where stems start: as the project says, or by their BWF time stamps.

use lamina_base::{ErrorExt, Note, NoteExt, Result, clock, invalid, rescale};

use crate::{Stem, Time, bounce::Bounce};

/// A day at the highest rate, and to spare.
const MAX_STAMP: u64 = 1 << 40;

/// For each stem, where its used part starts on the timeline, in samples at `sample_rate`.
/// A stem with a `start` of its own keeps that.
pub(crate) fn starts(
    stems: &[(&Stem, &Bounce)],
    is_asked: bool,
    sample_rate: u32,
    notes: &mut Vec<Note>,
) -> Result<Vec<i64>> {
    let stamp = |bounce: &Bounce| {
        let stamp = bounce.labels.time_stamp.filter(|&stamp| stamp < MAX_STAMP)?;
        Some(rescale(stamp as i64, bounce.spec.sample_rate, sample_rate))
    };
    let is_free = |stem: &Stem| stem.start == Time::default();
    let skip = |stem: &Stem| stem.skip.samples(sample_rate).max(0);
    let free = stems.iter().filter(|(stem, _)| is_free(stem));
    let stamped = free.filter_map(|(stem, bounce)| Some((stamp(bounce)? + skip(stem), &stem.path)));
    // Stems of different rates may be a sample apart.
    if let Some((first, last)) = stamped.clone().min().zip(stamped.max())
        && last.0 - first.0 > 1
    {
        let [first, last] = [first, last].map(|(stamp, path)| {
            format!("{} at {}", path.display(), clock(stamp as f64 / f64::from(sample_rate)))
        });
        notes.push(match is_asked {
            true => {
                Note::info(format!("the stems are placed by their time stamps: {first}, {last}"))
            }
            false => Note::warning(format!(
                "the stems start together, though their time stamps differ ({first}, {last}); to \
                 place them by those, give --timestamps, or timestamps = true in a project"
            )),
        });
    }
    let start = |&(stem, bounce): &(&Stem, &Bounce)| match stamp(bounce) {
        _ if !is_asked || !is_free(stem) => Ok(stem.start.samples(sample_rate)),
        Some(stamp) => Ok(stamp + skip(stem)),
        None => {
            let remedy = "export it as Broadcast WAV, or give its `start` in a project";
            Err(invalid(format!("it has no time stamp; {remedy}")).in_file(&stem.path))
        }
    };
    stems.iter().map(start).collect()
}
