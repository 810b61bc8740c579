//! Reading `project.toml`.

use std::path::Path;

use lamina_base::{ErrorExt, Result};
use lamina_layout::{Format, FrameRate};
use lamina_master::Label;
use lamina_play::{drc::make, profile::load};
use lamina_settings::Node;

use crate::{
    Element, Gain, Mix, MixElement, Preset, Project, SceneOverride, Stem, Time,
    bed::{self, Bed, Options},
    bounce::Bounce,
    check, path,
    preset::{CODING_KEYS, read_loudness_target},
};

pub(crate) const VERSION: u32 = 1;
const TIME_KEYS: [&str; 4] = ["start", "length", "frame_rate", "timestamps"];
const STEM_KEYS: [&str; 7] = ["file", "channels", "order", "start", "skip", "length", "movement"];
/// Above the objects of a film, and any profile's 28 elements.
const MAX_TABLES: usize = 256;

impl Project {
    /// Reads a `project.toml`, and checks that its stems are there and fit.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let reader =
            Reader { folder: path.parent().unwrap_or(path), opens_stems: true, rate: None };
        reader.project(&lamina_settings::read(path)?).map_err(|error| error.in_file(path))
    }

    /// Reads the text of a `project.toml` that lies in `folder`. Its stems need not exist yet.
    pub fn from_toml(text: &str, folder: impl AsRef<Path>) -> Result<Self> {
        Reader { folder: folder.as_ref(), opens_stems: false, rate: None }.project(text)
    }
}

struct Reader<'a> {
    folder: &'a Path,
    opens_stems: bool,
    /// Of the time codes in the file.
    rate: Option<FrameRate>,
}

impl Reader<'_> {
    fn project(mut self, text: &str) -> Result<Project> {
        let root = Node::parse(text, VERSION)?;
        root.allow(
            &[&["version", "preset", "drc", "element", "mix"][..], &TIME_KEYS, &CODING_KEYS]
                .concat(),
        )?;
        self.rate = root.optional("frame_rate", Node::parsed)?;
        let rate = self.rate;
        let tables = |key| root.get(key).map_or(&[][..], Node::items);
        if let Some(extra) = tables("element").get(MAX_TABLES).or(tables("mix").get(MAX_TABLES)) {
            return Err(extra
                .error(format!("the file is over the limit of {MAX_TABLES} elements or mixes")));
        }
        let mut project = Project {
            start: root.optional("start", |node| time(node, rate))?,
            length: root.optional("length", |node| length(node, rate))?,
            timestamps: root.optional("timestamps", Node::boolean)?.unwrap_or_default(),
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
            project.mixes.push(mix(node, &project, rate)?);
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
        // `file` may be a list, such as the split mono files of one bed.
        let mut files = Vec::new();
        for stem in nodes {
            files.extend(stem.require("file")?.items().iter().map(|file| (stem, file)));
        }
        let mut stems: Vec<_> =
            files.iter().map(|(stem, file)| self.stem(stem, file)).collect::<Result<_>>()?;
        let format = self.format(node, &files, &mut stems)?;
        let paths = path::read(node, format, self.rate)?;
        let name = name(node)?.unwrap_or_else(|| match index {
            _ if !paths.is_empty() => format!("Object {}", index + 1),
            0 => "Bed".into(),
            _ => format!("Element {}", index + 1),
        });
        Ok(Element {
            stems,
            paths,
            scenes: node.each("scene", |node| scene(node, self.rate))?,
            head_locked: node.optional("head_locked", Node::boolean)?,
            ..Element::new(name, format)
        })
    }

    /// The element's format, which its stems must fit. `files` has each stem's table and file.
    fn format(&self, node: &Node, files: &[(&Node, &Node)], stems: &mut [Stem]) -> Result<Format> {
        let open = |stem: &Stem| Bounce::probe(&stem.path).ok();
        let named = node.optional("layout", Node::parsed)?;
        let named = named.map(|layout| bed::format_named(layout, stems, open));
        if let Some((format, layout)) = named.zip(node.get("layout")) {
            layout.blame(check::format(format))?;
            if !self.opens_stems {
                return Ok(format);
            }
        }
        let Some((_, first)) = files.first() else {
            return Err(node.error(match named {
                Some(_) => "this element has no audio; add file = \"name.wav\"",
                None => "this element needs a `layout`, or a `file` that holds all of it",
            }));
        };
        let mut bounces = Vec::new();
        for (stem, (_, file)) in stems.iter().zip(files) {
            match Bounce::probe(&stem.path) {
                Err(_) if !self.opens_stems && !bounces.is_empty() => break,
                bounce => bounces.push(file.blame(bounce)?),
            }
        }
        let bed = first.blame(Bed::new(stems.iter().zip(&bounces), named, Options::Project))?;
        let format = first.blame(named.map_or_else(|| bed.format(), Ok))?;
        for (index, (stem, file)) in files.iter().enumerate().filter(|_| self.opens_stems) {
            stem.get("channels").unwrap_or(file).blame(bed.routes(
                index,
                format,
                &mut Vec::new(),
            ))?;
        }
        Ok(format)
    }

    fn stem(&self, node: &Node, file: &Node) -> Result<Stem> {
        Ok(Stem {
            path: lamina_settings::resolve(self.folder, file.text()?),
            channels: node.optional("channels", Node::names)?.unwrap_or_default(),
            order: node.optional("order", Node::parsed)?,
            start: node.optional("start", |node| time(node, self.rate))?.unwrap_or_default(),
            skip: node.optional("skip", |node| length(node, self.rate))?.unwrap_or_default(),
            length: node.optional("length", |node| length(node, self.rate))?,
            movement: node.optional("movement", |node| {
                Ok(lamina_settings::resolve(self.folder, node.text()?))
            })?,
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

fn time(node: &Node, rate: Option<FrameRate>) -> Result<Time> {
    node.blame(Time::parse_at(node.text()?, rate))
}

fn length(node: &Node, rate: Option<FrameRate>) -> Result<Time> {
    let time = time(node, rate)?;
    if time.samples(48_000) < 0 {
        Err(node.error(format!("`{}` cannot be negative", node.key)))
    } else {
        Ok(time)
    }
}

fn scene(node: &Node, rate: Option<FrameRate>) -> Result<SceneOverride> {
    node.allow(&["start", "end", "scene"])?;
    let (start, end) = (time(node.require("start")?, rate)?, time(node.require("end")?, rate)?);
    if Time::is_before(end, start) {
        return Err(node
            .require("end")?
            .error("the scene ends before it starts; swap the two times"));
    }
    Ok(SceneOverride { start, end, scene: node.require("scene")?.parsed()? })
}

fn gain(table: &Node, rate: Option<FrameRate>) -> Result<Gain> {
    let mut last = None;
    let point = |node: &Node| {
        let [at, db] = node.items() else {
            return Err(node
                .error("automation is a list of [time, dB] points, such as [[0, -6], [2.5, 0]]"));
        };
        let time = time(at, rate)?;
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

fn mix(node: &Node, project: &Project, rate: Option<FrameRate>) -> Result<Mix> {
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
                    gain: gain(used, rate)?,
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
    Ok(Mix { gain: gain(node, rate)?, ..mix })
}
