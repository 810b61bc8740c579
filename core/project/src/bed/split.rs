//! Mono files that are named by channel, such as `Mix.L.wav` and `Mix_Ls.wav`.

use std::{collections::BTreeMap, path::Path};

use lamina_base::{ErrorExt, Result, invalid};

use super::{
    naming::{Naming, naming},
    spelling::tokens,
    whole::a_format,
};
use crate::bounce::Bounce;

/// For each mono file, the name of its channel if it is one of a set. There may be several sets.
pub(super) fn channels(files: &[(&Path, &Bounce)]) -> Result<Vec<Option<String>>> {
    let by_track = files.iter().map(|(_, bounce)| bounce.labels.names.first().map(|it| &it[0]));
    let by_track = by_track.collect::<Option<Vec<_>>>().filter(|names| names.len() > 1);
    let paths: Vec<_> = files.iter().map(|(path, _)| *path).collect();
    let by_track = by_track.and_then(|names| set(&names, &paths).ok().flatten());
    let names: Vec<_> =
        paths.iter().map(|path| path.file_stem().unwrap_or_default().to_string_lossy()).collect();
    // A file's name is what the user sees and corrects, so it counts before a name inside it.
    let whole = set(&names, &paths);
    if let Some(all) = whole.clone().ok().flatten().or(by_track) {
        return Ok(all.into_iter().map(Some).collect());
    }
    whole?;

    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for (index, (path, name)) in paths.iter().zip(&names).enumerate() {
        let mut programme = tokens(name);
        programme.pop();
        groups.entry((path.parent(), programme)).or_default().push(index);
    }
    let mut found = vec![None; files.len()];
    for group in groups.values() {
        let (names, paths): (Vec<_>, Vec<_>) = group.iter().map(|&n| (&names[n], paths[n])).unzip();
        for (&index, name) in group.iter().zip(set(&names, &paths)?.unwrap_or_default()) {
            found[index] = Some(name);
        }
    }
    Ok(found)
}

/// The plain name of each channel, if `names` are those of one bed or sound field.
fn set<T: AsRef<str>>(names: &[T], paths: &[&Path]) -> Result<Option<Vec<String>>> {
    /// Twice as many as 22.2 has, and as many as the seventh order.
    const MAX_FILES: usize = 64;
    if !(2..=MAX_FILES).contains(&names.len()) {
        return Ok(None);
    }
    Ok(match naming(names) {
        Some(Naming::Speakers(set)) => Some(set.iter().map(ToString::to_string).collect()),
        Some(Naming::Field(all)) => {
            let is_ambix = all.iter().all(|harmonic| harmonic.gain == 1.0);
            let letter = |acn: usize| "WYZXVTRSUQOMKLNP"[acn..=acn].to_owned();
            let name = |acn| if is_ambix { format!("ACN{acn}") } else { letter(acn) };
            Some(all.iter().map(|harmonic| name(harmonic.acn)).collect())
        }
        Some(Naming::AFormat) => return Err(a_format(paths[0])),
        // Two such files may as well be the takes "B" and "C" of a mono part.
        Some(Naming::Unpaired(lone)) if names.len() > 2 => {
            let problem = format!("its set has a file for {lone}, but none for {}", lone.partner());
            return Err(invalid(format!("{problem}; add that file")).in_file(paths[0]));
        }
        _ => None,
    })
}
