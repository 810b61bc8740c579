//! What a mixer should know about how a finished master will play.

use lamina_base::{Note, NoteExt, clock, listed, quoted};
use lamina_layout::{Format, Layout};
use lamina_master::ElementInfo;
use lamina_obu::Scene;
use lamina_project::Project;

use crate::{Report, survey::Survey};

/// Less than this is a stray transient.
const MIN_HEIGHT_SECONDS: f64 = 0.1;

pub(crate) fn on(report: &Report, project: &Project, surveys: &[Survey]) -> Vec<Note> {
    let mut notes = Vec::new();
    for ((element, survey), ours) in
        report.sequence().elements.iter().zip(surveys).zip(&project.elements)
    {
        notes.extend(
            lost_height(element, survey).into_iter().chain(needs_complete_decoder(element)),
        );
        if !report
            .sequence()
            .mixes
            .iter()
            .flat_map(|mix| &mix.elements)
            .any(|used| used.id == element.id)
        {
            notes.push(format!(
                "{} is in no mix, so nobody will hear it; add it to one",
                quoted(&ours.name)
            ));
        }
    }
    for mix in &report.sequence().mixes {
        let over: Vec<_> = report
            .measurements
            .iter()
            .filter(|m| m.mix == mix.id && m.true_peak_dbtp > 0.0)
            .collect();
        let Some(worst) = over.iter().max_by(|a, b| a.true_peak_dbtp.total_cmp(&b.true_peak_dbtp))
        else {
            continue;
        };
        let has_target = project.mixes.iter().any(|mix| mix.loudness_target_lufs.is_some());
        notes.push(format!(
            "mix {} reaches {:+.1} dBTP in {}{}, so players will limit or clip it; lower {}",
            quoted(&mix.name()),
            worst.true_peak_dbtp,
            listed(over.iter().map(|measurement| measurement.layout)),
            worst
                .overs
                .first()
                .map_or(String::new(), |first| format!(", first at {}", clock(first.start))),
            if has_target { "its loudness target" } else { "the mix" },
        ));
    }
    notes.into_iter().map(Note::warning).collect()
}

fn lost_height(element: &ElementInfo, survey: &Survey) -> Option<String> {
    let is_flat =
        |format: &Format| matches!(format, Format::Layout(layout) if !layout.has_height());
    let flat: Vec<_> = element.layers.iter().map(|layer| layer.format).filter(is_flat).collect();
    (!flat.is_empty() && survey.height_seconds >= MIN_HEIGHT_SECONDS).then(|| {
        format!(
            "the {} layer of {} drops the height channels, which are audible for {:.1} s. Start \
             the ladder at 3.1.2 or 5.1.2, and players will fold them in instead",
            flat.iter().map(Format::to_string).collect::<Vec<_>>().join(" and "),
            quoted(&element.name),
            survey.height_seconds,
        )
    })
}

fn needs_complete_decoder(element: &ElementInfo) -> Option<String> {
    let [lower @ .., _] = &element.layers[..] else { return None };
    let scenes =
        Scene::ALL.iter().filter(|&&scene| element.scenes.iter().any(|span| span.scene == scene));
    let height_moves = lower.iter().any(|layer| layer.format == Layout::S312.into())
        && element.scenes.iter().any(|span| span.height_offset > 0);
    let reasons = [
        (scenes.count() > 1 || height_moves, "its down-mix changes", "fixed demixing"),
        (
            lower.iter().any(|layer| layer.output_gain_db.is_some()),
            "it has output gain against clipping",
            "a lower level",
        ),
    ];
    let (causes, remedies): (Vec<_>, Vec<_>) =
        reasons.iter().filter(|r| r.0).map(|r| (r.1, r.2)).unzip();
    (!lower.is_empty() && !causes.is_empty()).then(|| {
        format!(
            "{} needs a complete decoder, since it has layers and {}. Players built on iamf-tools \
             will rebuild its upper layers wrongly; to avoid that, use one layer, or {}",
            quoted(&element.name),
            causes.join(" and "),
            remedies.join(" with "),
        )
    })
}
