//! What the targets of these formats share.

use std::ops::ControlFlow;

use lamina_deliver::Validator;
use lamina_layout::Layout;
use lamina_project::{Import, Importer, Project};

use super::made;
use crate::Scratch;

/// The frames or blocks that are rendered, since a few bytes may stand for a long silence.
const MAX_STEPS: usize = 12;

/// As `lamina validate`, `inspect` and `import` do.
pub(super) fn take(name: &str, bytes: &[u8]) -> bool {
    let scratch = Scratch::new();
    let path = scratch.write(name, bytes);
    let is_playlist = Validator::default().validate(&path).is_ok() && bytes.starts_with(b"<");
    import(&scratch, name, bytes.len()).is_some() || is_playlist
}

/// `choice` decides the layout.
pub(super) fn import(scratch: &Scratch, name: &str, choice: usize) -> Option<Import> {
    let importer = Importer::open(scratch.path(name)).ok()??;
    let _ = importer.describe().map(|found| serde_json::to_string(&found).unwrap());
    let layouts = [None, Some(Layout::Stereo), Some(Layout::S312), Some(Layout::Mono), None];
    let mut steps = 0..MAX_STEPS;
    let import = importer
        .layout(layouts[choice % layouts.len()].map(Into::into))
        .observe(move |_| {
            steps.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
        })
        .import(scratch.path("project"))
        .ok()?;
    if import.project.elements.iter().all(|element| element.stems[0].path.exists()) {
        Project::load(import.path.as_ref()?).expect("an import gives a project that opens");
    }
    Some(import)
}

/// Each field is a width in bits and a value.
pub(super) fn packed(fields: &[&[(u32, u32)]]) -> Vec<u8> {
    let bits = |(width, value)| format!("{value:0width$b}", width = width as usize);
    made::from_bits(&fields.concat().into_iter().map(bits).collect::<String>())
}
