//! An ADM master, for `inspect`.

use lamina_base::quoted;
use lamina_render::Position;
use serde::Serialize;

use super::{
    Adm,
    channel::Role,
    select::{Item, Part},
};
use crate::{Description, Outline};

#[derive(Serialize)]
struct Programme<'a> {
    name: &'a str,
    language: Option<&'a str>,
    /// Their ids.
    objects: Vec<&'a str>,
}

#[derive(Serialize)]
struct Object<'a> {
    id: &'a str,
    name: &'a str,
    content: Option<&'a str>,
    start_seconds: f64,
    end_seconds: f64,
    channels: Vec<Channel>,
}

#[derive(Serialize)]
struct Channel {
    /// From 1.
    track: usize,
    #[serde(rename = "type")]
    kind: &'static str,
    /// A loudspeaker's label, an ambisonic channel, an ear, or an object's kind of coordinates.
    label: String,
    blocks: u64,
    moves: bool,
}

impl Channel {
    fn new(item: &Item) -> Self {
        let coordinates = |position| match position {
            Position::Polar(_) => "polar".to_owned(),
            Position::Cartesian(_) => "cartesian".to_owned(),
        };
        let label = match item.role() {
            Some(Role::Loudspeaker(speaker)) => {
                speaker.labels.first().cloned().unwrap_or_else(|| coordinates(speaker.position))
            }
            Some(Role::Object { placement, .. }) => coordinates(placement.position),
            Some(Role::Harmonic(harmonic)) => format!("ACN{}", harmonic.acn),
            Some(Role::Ear(ear)) => ["left", "right"][*ear].to_owned(),
            None => "unused".to_owned(),
        };
        let (blocks, moves) = (item.channel.blocks, item.channel.moves);
        Self { track: item.track + 1, kind: item.kind().name(), label, blocks, moves }
    }
}

impl Object<'_> {
    fn outline(&self) -> Outline {
        let runs = self.channels.chunk_by(|a, b| a.kind == b.kind && a.track + 1 == b.track);
        let runs = runs.map(|run| {
            let tracks = match run {
                [first, .., last] => format!("tracks {} to {}", first.track, last.track),
                _ => format!("track {}", run[0].track),
            };
            let labels: Vec<_> =
                run.iter().map(|each| each.label.escape_debug().to_string()).collect();
            let blocks: u64 = run.iter().map(|channel| channel.blocks).sum();
            let moves = run.iter().any(|channel| channel.moves);
            let moving = if moves { format!(", moving in {blocks} blocks") } else { String::new() };
            format!("{} on {tracks} ({}){moving}", run[0].kind, labels.join(" "))
        });
        let runs = runs.collect::<Vec<_>>().join("; ");
        Outline::leaf(format!("{} {}: {runs}", self.id.escape_debug(), quoted(self.name)))
    }
}

impl Adm {
    pub(super) fn description(&self) -> Description {
        let (selection, seconds) = (&self.selection, self.seconds());
        let object =
            |part: &'_ Part| selection.items[part.items.clone()].iter().map(Channel::new).collect();
        let objects: Vec<_> = (selection.parts.iter())
            .map(|part| Object {
                id: &part.id,
                name: &part.name,
                content: part.content.as_deref(),
                start_seconds: part.seconds.start,
                end_seconds: part.seconds.end.min(seconds).max(part.seconds.start),
                channels: object(part),
            })
            .collect();
        let (tracks, format) = (self.spec.channels, self.spec.format);
        let mut outline = vec![Outline::leaf(format!("{tracks} track(s) of {format}"))];
        let mut programmes = Vec::new();
        for presentation in &selection.presentations {
            let (name, language) = (&presentation.mix.name, presentation.mix.language.as_deref());
            let its = presentation.parts.iter().map(|&part| &objects[part]);
            let spoken =
                language.map_or(String::new(), |code| format!(" ({})", code.escape_debug()));
            let title = format!("Programme {}{spoken}", quoted(name));
            outline.push(Outline::new(title, its.clone().map(Object::outline)));
            programmes.push(Programme { name, language, objects: its.map(|o| o.id).collect() });
        }
        Description {
            format: "adm",
            container: self.container.clone(),
            sample_rate: self.spec.sample_rate,
            samples: self.samples,
            details: serde_json::json!({
                "tracks": tracks,
                "bits": format.bits(),
                "programmes": programmes,
                "objects": objects,
            }),
            outline,
            warnings: self.warnings(),
        }
    }
}
