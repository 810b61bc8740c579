use std::path::PathBuf;

use lamina_base::{clock, quoted};
use lamina_master::{DrcSetInfo, ElementInfo, Label, Master, MixInfo, SequenceInfo};
use lamina_project::Importer;

use crate::{
    import,
    terminal::{self, Outcome},
    tree::Tree,
};

/// A feature film has a few hundred; the JSON has them all.
const SCENES_SHOWN: usize = 40;

/// Show a master's elements, layers, mixes, loudness and scenes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lamina inspect master.iamf --json")]
pub(crate) struct Arguments {
    /// The master, or an ADM, IAB or MPEG-H file
    file: PathBuf,
    /// Print JSON in place of a tree
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    if let Some(importer) = Importer::open(&arguments.file)? {
        return import::inspect(&importer, &arguments.file, arguments.json);
    }
    let master = Master::open(&arguments.file)?;
    let info = master.info();
    terminal::notes(&info.notes);
    if arguments.json {
        return terminal::print_json(info);
    }
    let name = format!("{} ({})", arguments.file.display(), info.container);
    let mut tree = match &info.sequences[..] {
        [only] => sequence(&name, only),
        all => {
            let numbered =
                all.iter().zip(1..).map(|(each, n)| sequence(&format!("Sequence {n}"), each));
            Tree::new(format!("{name}: {}", clock(info.seconds)), numbered)
        }
    };
    tree.1.extend(info.drc_sets.iter().map(drc_set));
    terminal::print(tree.draw("", ""))
}

fn sequence(name: &str, sequence: &SequenceInfo) -> Tree {
    let (samples, frame) = (sequence.samples, sequence.samples_per_frame);
    let length = Tree::leaf(format!("{samples} samples, in frames of {frame}"));
    let codecs = Tree::leaf(format!("Codecs string {}", sequence.codecs));
    let parts = sequence.elements.iter().map(element).chain(sequence.mixes.iter().map(mix));
    Tree::new(format!("{name}: {sequence}"), [length, codecs].into_iter().chain(parts))
}

fn element(element: &ElementInfo) -> Tree {
    let format =
        element.format.map_or("not defined in v1.1".to_owned(), |format| format.to_string());
    let mode = element.ambisonics.map_or(String::new(), |mode| format!(", {mode} mode"));
    let layers = element.layers.iter().map(|layer| {
        Tree::leaf(format!(
            "Layer {:<8}{:>3} substream(s){:>9.1} kb/s{}{}",
            layer.format,
            layer.substreams,
            layer.kbps,
            layer.output_gain_db.map_or(String::new(), |db| format!(", output gain {db:+.2} dB")),
            if layer.recon_gain { ", recon gain" } else { "" },
        ))
    });
    let title = format!("Element {} {}: {format}{mode}", element.id, quoted(&element.name));
    Tree::new(title, layers.chain(scenes(element)))
}

fn scenes(element: &ElementInfo) -> Option<Tree> {
    let runs: Vec<_> = element.scene_runs().collect();
    let lines = runs.iter().take(SCENES_SHOWN).map(|&(start, end, scene)| {
        let within =
            element.scenes.iter().filter(|span| (start..end).contains(&span.start_seconds));
        let raised = within.filter(|span| span.height_offset > 0);
        let seconds = raised.fold(0.0, |sum, span| sum + span.end_seconds - span.start_seconds);
        let share = 100.0 * seconds / (end - start);
        format!("{} to {}  {scene:<9} height up {share:.0}%", clock(start), clock(end))
    });
    let hidden = runs.len().saturating_sub(SCENES_SHOWN);
    let more = (hidden > 0).then(|| format!("and {hidden} more, which --json lists"));
    (!runs.is_empty()).then(|| Tree::new("Scenes".to_owned(), lines.chain(more).map(Tree::leaf)))
}

fn drc_set(set: &DrcSetInfo) -> Tree {
    let rows = set.loudness.iter().map(|row| {
        format!(
            "Mix {} in {:<9}{}{}{}",
            row.mix,
            row.layout,
            row.integrated_lufs.map_or("silent".to_owned(), |lufs| format!("{lufs:>6.1} LUFS")),
            row.true_peak_dbtp.map_or(String::new(), |db| format!(", true peak {db:.1} dBTP")),
            row.dialogue_lufs.map_or(String::new(), |lufs| format!(", dialogue {lufs:.1} LUFS")),
        )
    });
    let lines = set.skipped.iter().map(|why| format!("Skipped: {why}")).chain(rows);
    let title = format!("DRC set {} (effect: {})", set.name, set.effects.join(", "));
    Tree::new(title, lines.map(Tree::leaf))
}

fn labels(labels: &[Label]) -> String {
    labels
        .iter()
        .map(|label| format!(" {} ({})", quoted(&label.text), label.language.escape_debug()))
        .collect()
}

fn mix(mix: &MixInfo) -> Tree {
    let mut lines = Vec::from_iter(mix.skipped.iter().map(|why| format!("Skipped: {why}")));
    lines
        .extend(mix.language.iter().map(|code| format!("Spoken language {}", code.escape_debug())));
    lines.extend(mix.elements.iter().map(|used| {
        let headphones = if used.head_locked { "stereo" } else { "binaural" };
        let (id, labels) = (used.id, labels(&used.labels));
        format!("Element {id}{labels}: {:+.2} dB, {headphones} on headphones", used.gain_db)
    }));
    lines.push(format!("Output gain {:+.2} dB", mix.output_gain_db));
    lines.extend(mix.loudness.iter().map(|entry| {
        format!(
            "Loudness {:<9}{:>6.1} LUFS, peak {:.1} dBFS{}{}",
            entry.layout,
            entry.integrated_lufs,
            entry.sample_peak_dbfs,
            entry.true_peak_dbtp.map_or(String::new(), |db| format!(", true peak {db:.1} dBTP")),
            entry.dialogue_lufs.map_or(String::new(), |lufs| format!(", dialogue {lufs:.1} LUFS")),
        )
    }));
    Tree::new(format!("Mix {}{}", mix.id, labels(&mix.labels)), lines.into_iter().map(Tree::leaf))
}
