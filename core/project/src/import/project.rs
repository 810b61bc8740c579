//! From what another format says to what a project allows.

use lamina_base::{Note, NoteExt, Result, quoted};
use lamina_interchange::Imported;
use lamina_layout::{Layout, Order};
use lamina_master::Label;

use crate::{
    Element, Gain, Mix, MixElement, Project, Stem, check,
    language::{shortest_tag, valid_code, valid_tag},
    trajectory,
};

/// IAMF's limit for a string, less room for a number that makes it unique.
const MAX_NAME_BYTES: usize = 120;

pub(crate) fn from(imported: &Imported) -> (Project, Vec<Note>) {
    let mut notes: Vec<_> = imported.notes.iter().map(Note::info).collect();
    notes.extend(imported.warnings.iter().map(Note::warning));
    let (mut project, mut names) = (Project::default(), Vec::new());
    for source in &imported.elements {
        let mut element = Element::new(unique(&source.name, "Element", &mut names), source.format);
        element.head_locked = source.head_locked;
        element.paths.extend(source.path.as_ref().map(trajectory::to_path));
        // No channel mask can say what order a 9.1.6 stem is in.
        let is_unmasked = source.format == Layout::S916.into() && !source.is_awaited;
        let order = is_unmasked.then_some(Order::Itu);
        element.stems.push(Stem { order, ..Stem::new(&source.stem) });
        notes.extend(source.is_awaited.then(|| {
            let (path, format) = (source.stem.display(), source.format);
            Note::warning(format!(
                "{} needs its stem: save it as {path}, in {format}",
                quoted(&element.name)
            ))
        }));
        project.elements.push(element);
    }
    names.clear();
    for source in &imported.mixes {
        let name = unique(&source.name, "Mix", &mut names);
        project.mixes.push(mix(source, name, &project.elements, &mut notes));
    }
    (project, notes)
}

fn mix(
    source: &lamina_interchange::Mix,
    name: String,
    elements: &[Element],
    notes: &mut Vec<Note>,
) -> Mix {
    let mut mix = Mix::new(&name);
    let mut allows = |checked: Result| {
        let lost =
            |why| Note::warning(format!("not carried over, in mix {}: {why}", quoted(&name)));
        checked.map_err(|why| notes.push(lost(why))).is_ok()
    };
    for (language, text) in &source.labels {
        let (language, text) = (shortest_tag(language), legal(text));
        let earlier = mix.labels.iter().map(|label| &label.language);
        let checked = check::language_tag(&language)
            .and(valid_tag(&language))
            .and(check::unique(&language, earlier));
        if !text.is_empty() && allows(checked) {
            mix.labels.push(Label { language, text });
        }
    }
    let spoken = source.language.as_deref().map(legal);
    mix.language = spoken.filter(|code| allows(valid_code(code).map(drop)));
    mix.loudness_target_lufs =
        source.loudness_target_lufs.filter(|&lufs| allows(check::loudness_target(lufs)));
    for &(index, db) in &source.elements {
        let gain = Gain { db, ..Gain::default() };
        mix.elements.push(MixElement { gain, ..MixElement::new(&elements[index].name) });
    }
    mix
}

/// On one line, short enough, and without the mark of a byte that was no text, for which a project
/// file is refused.
fn legal(text: &str) -> String {
    let text = text.replace(char::REPLACEMENT_CHARACTER, "?");
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let line = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    line[..line.floor_char_boundary(MAX_NAME_BYTES)].trim_end().to_owned()
}

fn unique(given: &str, otherwise: &str, taken: &mut Vec<String>) -> String {
    let base = Some(legal(given)).filter(|name| !name.is_empty()).unwrap_or(otherwise.to_owned());
    let mut names = [base.clone()].into_iter().chain((2..).map(|n: u32| format!("{base} {n}")));
    let name = names.find(|name| check::unique(name, taken.iter()).is_ok());
    taken.push(name.expect("the numbers never end"));
    taken[taken.len() - 1].clone()
}
