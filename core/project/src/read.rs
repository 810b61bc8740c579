//! Reading `project.toml`.

use std::path::Path;

use lamina_base::{ErrorExt, Result};
use lamina_container::wav::WavReader;
use lamina_layout::Format;
use lamina_master::Label;
use lamina_play::{drc::make, profile::load};
use lamina_settings::Node;

use crate::{
    Element, Gain, Mix, MixElement, Preset, Project, SceneOverride, Stem, Time, bed, check, path,
    preset::{CODING_KEYS, read_loudness_target},
};

pub(crate) const VERSION: u32 = 1;
const STEM_KEYS: [&str; 6] = ["file", "channels", "order", "start", "skip", "length"];
/// Above the objects of a film, and any profile's 28 elements.
const MAX_TABLES: usize = 256;

impl Project {
    /// Reads a `project.toml`, and checks that its stems are there and fit.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let reader = Reader { folder: path.parent().unwrap_or(path), opens_stems: true };
        reader.project(&lamina_settings::read(path)?).map_err(|error| error.in_file(path))
    }

    /// Reads the text of a `project.toml` that lies in `folder`. Its stems need not exist yet.
    pub fn from_toml(text: &str, folder: impl AsRef<Path>) -> Result<Self> {
        Reader { folder: folder.as_ref(), opens_stems: false }.project(text)
    }
}

struct Reader<'a> {
    folder: &'a Path,
    opens_stems: bool,
}

impl Reader<'_> {
    fn project(&self, text: &str) -> Result<Project> {
        let root = Node::parse(text, VERSION)?;
        root.allow(
            &[&["version", "preset", "start", "length", "drc", "element", "mix"][..], &CODING_KEYS]
                .concat(),
        )?;
        let tables = |key| root.get(key).map_or(&[][..], Node::items);
        if let Some(extra) = tables("element").get(MAX_TABLES).or(tables("mix").get(MAX_TABLES)) {
            return Err(extra
                .error(format!("the file is over the limit of {MAX_TABLES} elements or mixes")));
        }
        let mut project = Project {
            start: root.optional("start", Node::parsed)?,
            length: root.optional("length", length)?,
            drc: root.optional("drc", |node| self.drc(node))?.unwrap_or_default(),
            ..Project::default()
        };
        for node in tables("element") {
            let element = self.element(node, project.elements.len())?;
            node.blame(check::unique(
                &element.name,
                project.elements.iter().map(|other| &other.name),
            ))?;
            project.elements.push(element);
        }
        if self.opens_stems && project.elements.is_empty() {
            return Err(root.error("there is no element; add [[element]] with file = \"bed.wav\""));
        }
        for node in tables("mix") {
            project.mixes.push(mix(node, &project)?);
        }

        // The preset comes first, so that what the file itself says wins.
        if let Some(node) = root.get("preset") {
            node.blame(Preset::load_in(self.folder, node.text()?))?.apply(&mut project);
        }
        Preset::coding(&root)?.apply(&mut project);
        for (node, element) in tables("element").iter().zip(&mut project.elements) {
            element.set_demix(node.optional("demix", Node::parsed)?.unwrap_or(element.demix));
            element.ambisonics = node.optional("ambisonics", Node::parsed)?.or(element.ambisonics);
            let culprit = node.get("ambisonics").or(node.get("head_locked")).unwrap_or(node);
            culprit.blame(check::ambisonics(element, project.codec))?;
            if let Some(layers) = node.get("layers") {
                element.layers = layers.names()?;
                layers.blame(check::layers(element))?;
            }
        }
        for (node, mix) in tables("mix").iter().zip(&mut project.mixes) {
            let own = node.optional("loudness_target", read_loudness_target)?;
            mix.loudness_target_lufs = own.or(mix.loudness_target_lufs);
        }
        Ok(project)
    }

    fn drc(&self, node: &Node) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for item in node.items() {
            let (text, path) = (item.text()?, |name| lamina_settings::resolve(self.folder, name));
            let parts = if path(text).is_file() { vec![text] } else { text.split(',').collect() };
            for name in parts.into_iter().map(str::trim).filter(|name| !name.is_empty()) {
                let is_built_in = load::built_in(name).is_some();
                names.push(if is_built_in {
                    name.to_owned()
                } else {
                    path(name).display().to_string()
                });
            }
        }
        if self.opens_stems {
            node.blame(make::profiles(&names))?;
        }
        Ok(names)
    }

    fn element(&self, node: &Node, index: usize) -> Result<Element> {
        let own =
            ["name", "layout", "layers", "demix", "ambisonics", "head_locked", "stem", "scene"];
        node.allow(&[&own[..], &STEM_KEYS, &path::KEYS].concat())?;
        // An element with one file may have that stem's keys itself.
        let has_own_stem = STEM_KEYS.iter().any(|key| node.get(key).is_some());
        let listed = node.get("stem").map_or(&[][..], Node::items);
        listed.iter().try_for_each(|stem| stem.allow(&STEM_KEYS))?;
        let nodes: Vec<_> = has_own_stem.then_some(node).into_iter().chain(listed).collect();
        let stems: Vec<_> = nodes.iter().map(|node| self.stem(node)).collect::<Result<_>>()?;

        let format: Format = match (node.get("layout"), stems.first()) {
            (Some(layout), _) => layout.parsed()?,
            (None, Some(Stem { path, channels, .. })) if channels.is_empty() => {
                let found = WavReader::open(path)
                    .and_then(|wav| bed::format_of(path, wav.spec(), None, "`layout`"));
                nodes[0].require("file")?.blame(found)?
            }
            (None, _) => {
                return Err(
                    node.error("this element needs a `layout`, or a `file` that holds all of it")
                );
            }
        };
        node.get("layout").unwrap_or(node).blame(check::format(format))?;
        if self.opens_stems {
            if stems.is_empty() {
                return Err(node.error("this element has no audio; add file = \"name.wav\""));
            }
            for (node, stem) in nodes.iter().zip(&stems) {
                let (file, spec) =
                    (node.require("file")?, WavReader::open(&stem.path).map(|wav| wav.spec()));
                let spec = file.blame(spec)?;
                node.get("channels").unwrap_or(file).blame(bed::routing(stem, spec, format))?;
            }
        }
        let paths = path::read(node, format)?;
        let name = name(node)?.unwrap_or_else(|| match index {
            _ if !paths.is_empty() => format!("Object {}", index + 1),
            0 => "Bed".into(),
            _ => format!("Element {}", index + 1),
        });
        Ok(Element {
            stems,
            paths,
            scenes: node.each("scene", scene)?,
            head_locked: node.optional("head_locked", Node::boolean)?,
            ..Element::new(name, format)
        })
    }

    fn stem(&self, node: &Node) -> Result<Stem> {
        Ok(Stem {
            path: lamina_settings::resolve(self.folder, node.require("file")?.text()?),
            channels: node.optional("channels", Node::names)?.unwrap_or_default(),
            order: node.optional("order", Node::parsed)?,
            start: node.optional("start", Node::parsed)?.unwrap_or_default(),
            skip: node.optional("skip", length)?.unwrap_or_default(),
            length: node.optional("length", length)?,
        })
    }
}

fn label(node: &Node) -> Result<String> {
    let text = node.text()?.trim();
    node.blame(check::label(text)).map(|()| text.to_owned())
}

fn name(table: &Node) -> Result<Option<String>> {
    table.optional("name", label)
}

fn length(node: &Node) -> Result<Time> {
    let time: Time = node.parsed()?;
    if time.samples(48_000) < 0 {
        Err(node.error(format!("`{}` cannot be negative", node.key)))
    } else {
        Ok(time)
    }
}

fn scene(node: &Node) -> Result<SceneOverride> {
    node.allow(&["start", "end", "scene"])?;
    let (start, end) = (node.require("start")?.parsed()?, node.require("end")?.parsed()?);
    if Time::is_before(end, start) {
        return Err(node
            .require("end")?
            .error("the scene ends before it starts; swap the two times"));
    }
    Ok(SceneOverride { start, end, scene: node.require("scene")?.parsed()? })
}

fn gain(table: &Node) -> Result<Gain> {
    let mut last = None;
    let point = |node: &Node| {
        let [time, db] = node.items() else {
            return Err(node
                .error("automation is a list of [time, dB] points, such as [[0, -6], [2.5, 0]]"));
        };
        let time: Time = time.parsed()?;
        if last.replace(time).is_some_and(|last| time.is_before(last)) {
            return Err(node
                .error("this automation point is earlier than the one before; put them in order"));
        }
        Ok((time, db.number(&["db"])?))
    };
    let db = table.optional("gain_db", |node| node.number(&["db"]))?.unwrap_or(0.0);
    let gain = Gain { db, automation: table.each("automation", point)? };
    table.get("gain_db").or(table.get("automation")).unwrap_or(table).blame(check::gain(&gain))?;
    Ok(gain)
}

fn mix(node: &Node, project: &Project) -> Result<Mix> {
    node.allow(&[
        "name",
        "labels",
        "language",
        "elements",
        "element",
        "gain_db",
        "automation",
        "loudness_target",
    ])?;
    let mut mix =
        Mix::new(name(node)?.unwrap_or_else(|| format!("Mix {}", project.mixes.len() + 1)));
    for entry in node.optional("labels", Node::entries)?.unwrap_or_default() {
        entry.blame(check::language_tag(&entry.key))?;
        mix.labels.push(Label { language: entry.key.clone(), text: label(entry)? });
    }
    if let Some(language) = node.get("language") {
        language.blame(check::language_code(language.text()?))?;
        mix.language = Some(language.text()?.to_owned());
    }
    for used in ["elements", "element"].iter().filter_map(|key| node.get(key)).flat_map(Node::items)
    {
        let element = match used.text() {
            Ok(name) => MixElement::new(name),
            Err(_) => {
                used.allow(&["name", "gain_db", "automation", "listener_range_db"])?;
                MixElement {
                    name: used.require("name")?.text()?.to_owned(),
                    gain: gain(used)?,
                    listener_range_db: used
                        .optional("listener_range_db", path::read_listener_range)?,
                }
            }
        };
        let culprit = used.get("name").unwrap_or(used);
        culprit.blame(check::element_exists(project, &element.name))?;
        culprit
            .blame(check::unique(&element.name, mix.elements.iter().map(|other| &other.name)))?;
        mix.elements.push(element);
    }
    if node.get("elements").or(node.get("element")).is_none() {
        mix.elements =
            project.elements.iter().map(|element| MixElement::new(&element.name)).collect();
    }
    Ok(Mix { gain: gain(node)?, ..mix })
}
