//! The report as one page that needs no other file, no script and no network.

use lamina_base::{clock, listed};
use lamina_master::{ElementInfo, MixInfo};
use lamina_obu::Scene;
use lamina_play::Measurement;

use super::plot::{self, CURVE_COLOURS, HEIGHT_COLOUR, scene_colour};
use crate::{Comparison, Report, ReportExt};

/// The plot marks them all.
const OVERS_LISTED: usize = 30;

/// Users' text stays text.
fn escaped(text: impl ToString) -> String {
    let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")];
    entities.iter().fold(text.to_string(), |text, (plain, entity)| text.replace(plain, entity))
}

fn swatch(colour: &str) -> String {
    format!("<i style='background:{colour}'></i>")
}

impl Report {
    /// A quality-control page: loudness, peaks, overs, scenes, bit rates and warnings.
    pub fn to_html(&self) -> String {
        let sequence = self.sequence();
        let name = escaped(self.path.file_name().unwrap_or_default().display());
        let notes = |is_warning: bool, class: &str| -> String {
            let notes = self.notes.iter().filter(|note| note.is_warning == is_warning);
            notes.map(|note| format!("<li class='{class}'>{}</li>", escaped(&note.text))).collect()
        };
        let warnings = Some(notes(true, "warning")).filter(|warnings| !warnings.is_empty());
        let mixes: String = sequence.mixes.iter().map(|mix| self.mix_html(mix)).collect();
        let elements: String =
            sequence.elements.iter().map(|element| self.element_html(element)).collect();
        format!(
            "<!doctype html>\n<html lang='en'><head><meta charset='utf-8'>\
             <meta name='viewport' content='width=device-width, initial-scale=1'>\
             <title>{name}: Lamina report</title>\n<style>\n{}</style></head>\n<body>\
             <h1>{name}</h1><p class='faint'>IAMF v1.1.0, {sequence}</p>\n\
             <h2>Warnings</h2><ul>{}</ul>\n{mixes}{elements}\
             <h2>Notes</h2><ul>{}<li class='faint'>{}.</li><li class='faint'>Measured by ITU-R BS.1770-4 on the decoded \
             audio, by Lamina {}. A render is a layout that a player makes from a higher layer.</li>\
             </ul></body></html>\n",
            include_str!("style.css"),
            warnings.unwrap_or("<li>None.</li>".to_owned()),
            notes(false, "faint"),
            escaped(&self.info.hdmi),
            env!("CARGO_PKG_VERSION"),
        )
    }

    fn mix_html(&self, mix: &MixInfo) -> String {
        let rows: Vec<_> = self.measurements.iter().filter(|row| row.mix == mix.id).collect();
        let parts = listed(mix.elements.iter().map(|used| {
            let name = self.sequence().element(used.id).map_or("", |element| &element.name);
            format!("{} at {:+.1} dB", escaped(name), used.gain_db)
        }));
        let language = mix
            .language
            .as_ref()
            .map_or(String::new(), |code| format!("; spoken in {}", escaped(code)));
        let columns = [
            ("Loudness", "LUFS"),
            ("Dialogue", "LUFS"),
            ("Range", "LU"),
            ("Peak", "dBFS"),
            ("True peak", "dBTP"),
            ("Bit rate", "kb/s"),
        ];
        let head: String = columns
            .iter()
            .map(|(name, unit)| format!("<th>{name} <small>{unit}</small></th>"))
            .collect();
        let body: String = rows
            .iter()
            .zip(CURVE_COLOURS.iter().cycle())
            .map(|(row, colour)| self.row_html(row, colour))
            .collect();
        let comparisons: String = self.in_iamf_tools(mix.id).map(comparison_html).collect();
        let comparisons = match comparisons.is_empty() {
            true => "<p>They do not play this mix, which needs IAMF v2.0.</p>".to_owned(),
            false => format!(
                "<table><tr><th>Layout</th><th>Loudness <small>LUFS</small></th><th>Difference</th>\
                 <th>True peak <small>dBTP</small></th></tr>\n{comparisons}</table>"
            ),
        };
        let overs: String = rows.iter().filter_map(|row| overs_html(row)).collect();
        format!(
            "<section><h2>Mix {}: {}</h2><p class='faint'>{parts}; output gain {:+.1} dB{language}</p>\n\
             <table><tr><th>Layer</th>{head}</tr>\n{body}</table>\n\
             <h3>In players built on iamf-tools</h3>{comparisons}\n\
             <h3>Short-term loudness <span class='faint'>LUFS</span></h3>{}\n\
             <h3>Overs <span class='faint'>above 0 dBTP</span></h3><ul>{}</ul></section>\n",
            mix.id,
            escaped(mix.name()),
            mix.output_gain_db,
            plot::loudness(self.info.seconds, &rows),
            if overs.is_empty() { "<li>None.</li>" } else { &overs },
        )
    }

    fn row_html(&self, row: &Measurement, colour: &str) -> String {
        let cell = |value: f64, is_over: bool| {
            format!("<td{}>{value:.1}</td>", if is_over { " class='over'" } else { "" })
        };
        format!(
            "<tr><td>{}{}{}</td>{}{}{}{}{}<td>{:.0}</td></tr>\n",
            swatch(colour),
            row.layout,
            if self.is_layer(row) { "" } else { " <span class='faint'>render</span>" },
            cell(row.integrated_lufs, false),
            row.dialogue_lufs.map_or("<td>none</td>".to_owned(), |lufs| cell(lufs, false)),
            cell(row.range_lu, false),
            cell(row.sample_peak_dbfs, row.sample_peak_dbfs > 0.0),
            cell(row.true_peak_dbtp, row.true_peak_dbtp > 0.0),
            self.kbps(row),
        )
    }

    fn element_html(&self, element: &ElementInfo) -> String {
        let layers = listed(
            element.layers.iter().map(|layer| format!("{} ({:.0} kb/s)", layer.format, layer.kbps)),
        );
        let timeline = if element.scenes.is_empty() {
            "<p>It has no down-mix weights, so it carries no scenes.</p>".to_owned()
        } else {
            let key = Scene::ALL.map(|scene| {
                format!(
                    "<span>{}{scene} {:.0}%</span>",
                    swatch(scene_colour(scene)),
                    self.percent_of(element, scene)
                )
            });
            format!(
                "{}<p class='key'>{}<span>{}tops louder than surrounds</span></p>",
                plot::scenes(self.info.seconds, element),
                key.concat(),
                swatch(HEIGHT_COLOUR),
            )
        };
        let (id, name) = (element.id, escaped(&element.name));
        let curves: Vec<_> = self.rates.iter().filter(|curve| curve.element_id == id).collect();
        format!(
            "<section><h2>Element {id}: {name}</h2><p class='faint'>{layers}</p>{timeline}\n\
             <h3>Bit rate of each substream <span class='faint'>kb/s</span></h3>{}</section>\n",
            plot::rates(self.info.seconds, &curves),
        )
    }
}

fn comparison_html(row: &Comparison) -> String {
    let class = |is_over| if is_over { " class='over'" } else { "" };
    format!(
        "<tr><td>{}</td><td>{:.1}</td><td{}>{}</td><td{}>{:.1}</td></tr>\n",
        row.layout,
        row.integrated_lufs,
        class(row.is_other_level()),
        row.difference(),
        class(row.true_peak_dbtp > 0.0),
        row.true_peak_dbtp,
    )
}

fn overs_html(row: &Measurement) -> Option<String> {
    let times = listed(row.overs.iter().take(OVERS_LISTED).map(|over| clock(over.start)));
    let more = match row.overs.len().saturating_sub(OVERS_LISTED) {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    (!row.overs.is_empty())
        .then(|| format!("<li><span class='over'>{}</span> at {times}{more}</li>", row.layout))
}
