//! An element's ladder as a row of layouts, of which only the legal ones can be chosen.

use egui::Ui;
use lamina_layout::{Format, Layout};
use lamina_project::Demix;
use lamina_scalable::{Ladder, LadderError};

use super::{Command, Element, Snapshot, edits::Edits};
use crate::{Notice, widgets::*, words};

/// The layouts that a ladder to this element could hold, lowest first and the element's own last.
/// Empty if it can have only one layer.
pub(super) fn rungs(element: &Element) -> Vec<Layout> {
    let Format::Layout(top) = element.format else { return Vec::new() };
    let fits = |&lower: &Layout| Ladder::can_stack(lower, top);
    let mut rungs: Vec<_> = Layout::ALL.iter().copied().filter(fits).collect();
    if !rungs.is_empty() {
        rungs.push(top);
    }
    rungs
}

/// What the chosen ladders can do to the mix in some players. An export measures whether they do.
pub(super) fn warnings(snapshot: &Snapshot) -> Vec<Notice> {
    let mut warnings = Vec::new();
    for element in &snapshot.elements {
        let (name, layers) = (&element.name, element.ladder());
        if element.format == Layout::Binaural.into() {
            warnings.push(Notice::warning(format!(
                "FFmpeg 9 cannot open a master with a binaural element. As stereo, \"{name}\" also \
                 reaches headphones untouched."
            )));
        }
        let [lower @ .., top] = &layers[..] else { continue };
        if !lower.is_empty() && snapshot.delivery.demix == Demix::None {
            warnings.push(Notice::warning(format!(
                "With the down-mix set to None, \"{name}\" is written as one layer. To keep its \
                 ladder, choose another down-mix."
            )));
            continue;
        }
        if let [Layout::Mono, next, ..] = layers[..]
            && next != Layout::Stereo
        {
            warnings.push(Notice::warning(format!(
                "FFmpeg 9 cannot open a ladder from mono to {next}. Give \"{name}\" a stereo layer \
                 too, or leave mono out."
            )));
        }
        let flat = lower.iter().filter(|layer| top.has_height() && !layer.has_height());
        let flat: Vec<_> = flat.map(ToString::to_string).collect();
        if !flat.is_empty() {
            warnings.push(Notice::warning(format!(
                "The {} layer of \"{name}\" drops the height channels. Start the ladder at 3.1.2 \
                 or 5.1.2, and players will fold them in instead.",
                flat.join(" and ")
            )));
        }
        // No weight of the down-mix applies between mono and stereo.
        if !lower.is_empty() && *top != Layout::Stereo && snapshot.delivery.demix == Demix::Auto {
            warnings.push(Notice::warning(format!(
                "Players built on iamf-tools rebuild the upper layers of \"{name}\" wrongly if its \
                 down-mix changes. To avoid that, use one layer or a fixed down-mix."
            )));
        }
    }
    warnings
}

/// One button for each of the [`rungs`].
pub(super) fn show(ui: &mut Ui, element: &Element, edits: &mut Edits) {
    ui.spacing_mut().item_spacing = egui::vec2(3.0, 3.0);
    let (rungs, ladder) = (rungs(element), element.ladder());
    let has = |rung: &Layout| ladder.contains(rung) || Some(rung) == rungs.last();
    for rung in &rungs {
        // `Layout::ALL` rises in surrounds, then in tops, as every legal ladder does.
        let layers: Vec<_> = rungs.iter().copied().filter(|r| has(r) != (r == rung)).collect();
        let is_top = Some(rung) == rungs.last();
        let refusal = Ladder::new(&layers).err().filter(|_| !has(rung));
        let name = words::format((*rung).into());
        let help = match &refusal {
            _ if is_top => "The element's own layout is always the top layer".to_owned(),
            Some(LadderError::Step { lower, upper }) => {
                format!("{lower} and {upper} cannot both be layers: {upper} would drop channels")
            }
            Some(refusal) => words::capitalised(&refusal.to_string()),
            None if has(rung) => format!("Removes the {name} layer"),
            None => format!("Adds a {name} layer, which a smaller device decodes by itself"),
        };
        let chip = button(&name).on(has(rung)).named(format!("{name} layer"));
        if with_help(ui.add_enabled(refusal.is_none(), chip), &help).clicked() && !is_top {
            edits.actions.push(Command::SetElement(Element { layers, ..element.clone() }));
        }
    }
}
