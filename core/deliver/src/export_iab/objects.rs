//! The objects of a mix, as objects of IAB.

use lamina_base::{Error, ErrorExt, ErrorKind, Note, NoteExt, Result};
use lamina_interchange::{iab::TrackObject, objects::some_of};
use lamina_layout::Layout;
use lamina_project::{Project, stems::Clock, trajectory};

/// One for each channel of each object, beside a bed of `layout`.
pub(super) fn of(
    project: &Project,
    clock: &Clock,
    layout: Layout,
    notes: &mut Vec<Note>,
) -> Result<Vec<TrackObject>> {
    let mut objects = Vec::new();
    for element in &project.elements {
        let sides = if element.paths.len() == 2 { [" L", " R"] } else { [""; 2] };
        let object = |(path, side)| TrackObject { name: format!("{}{side}", element.name), path };
        objects.extend(trajectory::of(element, clock).into_iter().zip(sides).map(object));
    }
    let (signals, most) = (layout.channels() + objects.len(), 128 * 48_000 / clock.master_rate);
    if signals > most as usize {
        let problem = format!("the bed and objects are {signals} channels, and IAB holds {most}");
        let remedy = "merge some objects, or choose a narrower bed";
        return Err(Error::new(ErrorKind::OverLimit, format!("{problem}; {remedy}")));
    }
    let count = objects.len();
    notes.extend((count > 0).then(|| Note::info(format!("{count} object(s) stay objects"))));
    let low = some_of(objects.iter().filter(|each| each.goes_below_ears()).map(|each| &*each.name));
    notes.extend((!low.is_empty()).then(|| {
        Note::warning(format!("IAB has nothing below the ears, so {low} cannot go lower"))
    }));
    Ok(objects)
}
