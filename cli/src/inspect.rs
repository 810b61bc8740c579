use std::path::PathBuf;

use lamina_base::{clock, quoted};
use lamina_container::AudioFile;
use lamina_master::{
    DrcSetInfo, ElementInfo, Label, Master, MixElementInfo, MixInfo, SequenceInfo, Tag,
};
use lamina_project::Importer;

use crate::{
    bounce, import,
    terminal::{self, Outcome},
    tree::Tree,
};

/// A feature film has a few hundred; the JSON has them all.
const SCENES_SHOWN: usize = 40;

/// Show a master's elements, layers, mixes, loudness and scenes, or how a bounce would be read
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lamina inspect master.iamf --json")]
pub(crate) struct Arguments {
    /// The master, a bounce, or an ADM, IAB or MPEG-H file
    file: PathBuf,
    /// The other split mono files of a bounce
    more: Vec<PathBuf>,
    /// Print JSON in place of a tree
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    let files = [std::slice::from_ref(&arguments.file), &arguments.more].concat();
    lamina_container::refuse_pipe(&arguments.file)?;
    if files.len() > 1 {
        return bounce::inspect(&files, arguments.json);
    }
    if let Some(importer) = Importer::open(&arguments.file)? {
        return import::inspect(&importer, &arguments.file, arguments.json);
    }
    // A WAV file may be an HDMI carrier, so it is a bounce only if it is no master. An error
    // with an offset is that of a damaged master.
    let master = match Master::open(&arguments.file) {
        Err(error)
            if error.offset().is_none()
                && AudioFile::open(&arguments.file).is_ok_and(|file| file.is_some()) =>
        {
            return bounce::inspect(&files, arguments.json);
        }
        master => master?,
    };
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
    let elements = sequence.elements.iter().map(|each| element(each, sequence));
    let tags = sequence.tags.iter().map(tag).map(Tree::leaf);
    let parts = tags.chain(elements).chain(sequence.mixes.iter().map(mix));
    Tree::new(format!("{name}: {sequence}"), [length, codecs].into_iter().chain(parts))
}

fn tag(tag: &Tag) -> String {
    format!("Tag {}: {}", tag.name.escape_debug(), quoted(&tag.value))
}

fn element(element: &ElementInfo, sequence: &SequenceInfo) -> Tree {
    let format = match (element.format, element.objects) {
        (Some(format), _) => format.to_string(),
        (_, 0) => "not defined in its version of IAMF".to_owned(),
        (_, 1) => "1 object".to_owned(),
        (_, objects) => format!("{objects} objects"),
    };
    let codec = element.codec.filter(|&own| Some(own) != sequence.codec);
    let codec = codec.map_or(String::new(), |codec| format!(", in {codec}"));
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
    let title = format!("Element {} {}: {format}{mode}{codec}", element.id, quoted(&element.name));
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
    let others = mix.tags.iter().filter(|tag| tag.name != "content_language");
    let mut lines: Vec<_> = lines.into_iter().chain(others.map(tag)).map(Tree::leaf).collect();
    match mix.sub_mix_gains_db.len() {
        1 => lines.extend(sub_mix(mix, 0)),
        count => lines
            .extend((0..count).map(|n| Tree::new(format!("Sub-mix {}", n + 1), sub_mix(mix, n)))),
    }
    Tree::new(format!("Mix {}{}", mix.id, labels(&mix.labels)), lines)
}

fn sub_mix(mix: &MixInfo, number: usize) -> Vec<Tree> {
    let elements = mix.elements.iter().filter(|used| used.sub_mix == number).map(mix_element);
    let gain = format!("Output gain {:+.2} dB", mix.sub_mix_gains_db[number]);
    let loudness = mix.loudness.iter().filter(|entry| entry.sub_mix == number).map(|entry| {
        format!(
            "Loudness {:<9}{:>6.1} LUFS, peak {:.1} dBFS{}{}{}{}{}",
            entry.layout,
            entry.integrated_lufs,
            entry.sample_peak_dbfs,
            entry.true_peak_dbtp.map_or(String::new(), |db| format!(", true peak {db:.1} dBTP")),
            entry.dialogue_lufs.map_or(String::new(), |lufs| format!(", dialogue {lufs:.1} LUFS")),
            entry.range_lu.map_or(String::new(), |lu| format!(", range {lu} LU")),
            if entry.momentary { ", with momentary values" } else { "" },
            if entry.live { ", measured live" } else { "" },
        )
    });
    elements.chain([gain].into_iter().chain(loudness).map(Tree::leaf)).collect()
}

fn mix_element(used: &MixElementInfo) -> Tree {
    let headphones = match used.headphones {
        "world-locked" => "binaural",
        "head-locked" => "head-locked binaural",
        other => other,
    };
    let objects = used.objects.iter().map(|object| {
        let ([a, b, c], kind) = (object.position, object.coordinates);
        let place = match kind {
            "polar" => format!("azimuth {a}, elevation {b}, distance {c:.2}"),
            _ => format!("x {a:.2}, y {b:.2}, z {c:.2}"),
        };
        format!(
            "Object ({kind}) {} {place}",
            if object.animated { "on a path, by default at" } else { "at" }
        )
    });
    let offset = used.gain_offset.map(|it| {
        let range = format!("; the listener may choose {:+.2} to {:+.2} dB", it.min_db, it.max_db);
        format!(
            "Gain offset {:+.2} dB{}",
            it.default_db,
            if it.min_db < it.max_db { &range } else { "" }
        )
    });
    let (id, labels) = (used.id, labels(&used.labels));
    let title =
        format!("Element {id}{labels}: {:+.2} dB, {headphones} on headphones", used.gain_db);
    Tree::new(title, objects.chain(offset).map(Tree::leaf))
}
