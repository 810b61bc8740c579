//! From programmes to the tracks that they play (BS.2127 clause 5.2).

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    ops::Range,
    rc::Rc,
};

use lamina_base::Error;
use lamina_layout::Layout;

use super::{
    budget::Budget,
    channel::{Kind, Normalization, Role, coordinates},
    chna::Entry,
    common,
    document::{Channel, Document},
};
use crate::{
    Mix,
    error::{Result, malformed, over_limit},
    limits::{MAX_LABELS, MAX_MIXES},
    xml::Node,
};

const MAX_NESTING: usize = 32;
/// Stands for a channel of a pack that has no track.
const SILENT_TRACK: &str = "ATU_00000000";

/// A track, as one object plays it.
#[derive(Debug)]
pub(super) struct Item {
    /// An index into [`Selection::parts`].
    pub(super) part: usize,
    pub(super) track: usize,
    pub(super) channel: Rc<Channel>,
    pub(super) system: Option<Layout>,
    pub(super) normalization: Normalization,
}

/// An audioObject that has tracks.
#[derive(Debug)]
pub(super) struct Part {
    pub(super) id: String,
    pub(super) name: String,
    /// The name of the audioContent that it was first found in.
    pub(super) content: Option<String>,
    pub(super) seconds: Range<f64>,
    /// With the gains of the objects that it is nested in.
    pub(super) gain: f64,
    /// Added to polar and to Cartesian positions.
    pub(super) offset: [[f64; 3]; 2],
    pub(super) items: Range<usize>,
}

/// A programme, with one choice among its complementary objects.
#[derive(Debug)]
pub(super) struct Presentation {
    /// Without its elements.
    pub(super) mix: Mix,
    pub(super) parts: BTreeSet<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Selection {
    pub(super) items: Vec<Item>,
    pub(super) parts: Vec<Part>,
    pub(super) presentations: Vec<Presentation>,
    pub(super) warnings: Vec<String>,
}

struct Selector<'a> {
    document: &'a Document,
    entries: HashMap<&'a str, &'a Entry>,
    /// By the id of a track format that they list.
    streams: HashMap<String, &'a Node>,
    /// By id and gain.
    known: HashMap<(String, u64), usize>,
    budget: Budget,
    selection: Selection,
}

/// The state of a walk through one programme's objects.
#[derive(Default)]
struct ObjectSearch<'a> {
    left_out: HashSet<String>,
    seen: HashSet<String>,
    content: Option<&'a Node>,
    parts: BTreeSet<usize>,
    languages: BTreeSet<&'a str>,
}

/// The objects that a walk starts from, each with its audioContent.
type Roots<'a> = Vec<(Option<&'a Node>, String)>;

fn undefined(name: &str, id: &str) -> Error {
    let problem = format!("its ADM refers to {name} {id:?}, which it does not define");
    malformed(format!("{problem}; export the master again, with an axml chunk"))
}

pub(super) fn select(document: &Document, entries: &[Entry]) -> Result<Selection> {
    let streams = document.all("audioStreamFormat").flat_map(|stream| {
        stream.references("audioTrackFormatIDRef").map(move |track| (track, stream))
    });
    let mut selector = Selector {
        document,
        streams: streams.collect(),
        entries: entries.iter().map(|entry| (entry.uid.as_str(), entry)).collect(),
        known: HashMap::new(),
        budget: Budget::new(document.len),
        selection: Selection::default(),
    };
    for programme in document.all("audioProgramme") {
        if selector.is_full() {
            break;
        }
        let mut roots = Roots::new();
        for id in programme.references("audioContentIDRef").collect::<BTreeSet<_>>() {
            let content = selector.get("audioContent", &id)?;
            roots.extend(content.references("audioObjectIDRef").map(|id| (Some(content), id)));
        }
        selector.programme(programme, &roots)?;
    }
    if selector.selection.presentations.is_empty() {
        let objects = || document.all("audioObject");
        let nested: HashSet<_> = objects().flat_map(|o| o.references("audioObjectIDRef")).collect();
        let outermost = objects().map(Node::id).filter(|id| !nested.contains(id));
        selector.programme(&Node::default(), &outermost.map(|id| (None, id)).collect())?;
    }
    if document.all("audioObject").next().is_none() {
        selector.all_tracks(entries)?;
    }
    Ok(selector.selection)
}

impl<'a> Selector<'a> {
    fn find(&mut self, name: &str, id: &str) -> Result<Option<&'a Node>> {
        let found = self.document.get(name, id);
        found.map(|node| self.budget.search(node).map(|()| node)).transpose()
    }

    fn get(&mut self, name: &str, id: &str) -> Result<&'a Node> {
        self.find(name, id)?.ok_or_else(|| undefined(name, id))
    }

    /// The first id that an element refers to in a child of this name.
    fn follow(&mut self, name: &str, id: &str, child: &str) -> Result<Option<String>> {
        Ok(self.find(name, id)?.and_then(|node| node.references(child).next()))
    }

    /// Adds it with its default choices, and again for each other choice in each group.
    fn programme(&mut self, programme: &Node, roots: &Roots<'a>) -> Result {
        let whole = self.walk(roots, HashSet::new())?;
        self.document.all("audioObject").try_for_each(|object| self.budget.search(object))?;
        let group = |object: &Node| {
            let ids = object.references("audioComplementaryObjectIDRef");
            let present = [object.id()].into_iter().chain(ids).filter(|id| whole.seen.contains(id));
            Some(present.collect::<Vec<_>>()).filter(|members| members.len() > 1)
        };
        // Some writers let every member list the others.
        let mut grouped = HashSet::new();
        let groups: Vec<_> = (self.document.all("audioObject").filter_map(group))
            .filter(|members| members.iter().all(|id| grouped.insert(id.clone())))
            .collect();
        let others = groups.iter().flat_map(|members| &members[1..]);
        for choice in [None].into_iter().chain(others.map(Some)) {
            if self.is_full() {
                break;
            }
            let unchosen = groups.iter().flat_map(|members| {
                let chosen = choice.filter(|id| members.contains(id)).unwrap_or(&members[0]);
                members.iter().filter(move |&id| id != chosen).cloned()
            });
            let walk = self.walk(roots, unchosen.collect())?;
            let mut tracks = walk.parts.iter().map(|&part| self.selection.parts[part].items.len());
            tracks.try_for_each(|count| self.budget.play(count))?;
            self.budget.search(programme)?;
            let mut mix = described(programme, &walk);
            if let Some(id) = choice {
                let title = self.get("audioObject", id)?.title();
                mix.name = format!("{} ({title})", mix.name);
                mix.labels.iter_mut().for_each(|(_, text)| *text += &format!(" ({title})"));
                mix.language = only_language(&walk).or(mix.language);
            }
            self.selection.presentations.push(Presentation { mix, parts: walk.parts });
        }
        Ok(())
    }

    fn is_full(&mut self) -> bool {
        let is_full = self.selection.presentations.len() >= MAX_MIXES;
        if is_full && self.selection.warnings.is_empty() {
            let what = format!("the programmes and choices after the first {MAX_MIXES}");
            self.selection.warnings.push(format!("not carried over: {what}"));
        }
        is_full
    }

    fn walk(&mut self, roots: &Roots<'a>, left_out: HashSet<String>) -> Result<ObjectSearch<'a>> {
        self.budget.step(roots.len() + left_out.len())?;
        let mut walk = ObjectSearch { left_out, ..ObjectSearch::default() };
        for (content, id) in roots {
            walk.content = *content;
            self.visit(id, 1.0, 0, &mut walk)?;
        }
        Ok(walk)
    }

    /// An object that is reached twice plays once, which also ends any loop.
    fn visit(&mut self, id: &str, gain: f64, depth: usize, walk: &mut ObjectSearch<'a>) -> Result {
        if walk.left_out.contains(id) || !walk.seen.insert(id.to_owned()) {
            return Ok(());
        }
        let object = self.get("audioObject", id)?;
        if depth > MAX_NESTING {
            return Err(object.blame(over_limit(format!("it is nested over {MAX_NESTING} deep"))));
        }
        let own_gain = object.gain().map_err(|error| object.blame(error))?;
        let gain =
            if object.flag("mute").is_some() { 0.0 } else { (gain * own_gain).clamp(-1e6, 1e6) };
        walk.languages.extend(walk.content.and_then(|c| c.attribute("audioContentLanguage")));
        if object.first("audioTrackUIDRef").is_some() {
            walk.parts.insert(self.part(object, walk.content, gain)?);
        }
        object
            .references("audioObjectIDRef")
            .try_for_each(|id| self.visit(&id, gain, depth + 1, walk))
    }

    fn part(&mut self, object: &Node, content: Option<&Node>, gain: f64) -> Result<usize> {
        let (index, first) = (self.selection.parts.len(), self.selection.items.len());
        let known = *self.known.entry((object.id(), gain.to_bits())).or_insert(index);
        if known != index {
            return Ok(known);
        }
        let pack = object.references("audioPackFormatIDRef").next();
        for uid in object.references("audioTrackUIDRef") {
            if uid == SILENT_TRACK {
                self.budget.track(None)?;
                continue;
            }
            let missing =
                || malformed(format!("it uses {uid:?}, which the chna chunk puts on no track"));
            let entry = *self.entries.get(uid.as_str()).ok_or_else(|| object.blame(missing()))?;
            self.item(entry, pack.as_deref())?;
        }
        let blame = |error| object.blame(error);
        let start = object.seconds_in("start").map_err(blame)?.unwrap_or(0.0);
        let duration = object.seconds_in("duration").map_err(blame)?.unwrap_or(f64::INFINITY);
        let offset = coordinates(object, "positionOffset", "").map_err(blame)?;
        self.selection.parts.push(Part {
            id: object.id(),
            name: object.title(),
            content: content.map(Node::title),
            seconds: start..start + duration,
            gain,
            offset: offset.map(|system| system.map(Option::unwrap_or_default)),
            items: first..self.selection.items.len(),
        });
        Ok(index)
    }

    /// Without objects, each pack that the `chna` names plays throughout.
    fn all_tracks(&mut self, entries: &[Entry]) -> Result {
        for pack in entries.chunk_by(|a, b| a.pack == b.pack) {
            let (index, first) = (self.selection.parts.len(), self.selection.items.len());
            pack.iter().try_for_each(|entry| self.item(entry, None))?;
            let id = pack[0].pack.clone();
            self.selection.presentations[0].parts.insert(index);
            self.selection.parts.push(Part {
                name: self.document.get("audioPackFormat", &id).map_or(id.clone(), Node::title),
                id,
                content: None,
                seconds: 0.0..f64::INFINITY,
                gain: 1.0,
                offset: Default::default(),
                items: first..self.selection.items.len(),
            });
        }
        Ok(())
    }

    /// Adds a track to the part that comes next.
    fn item(&mut self, entry: &Entry, objects_pack: Option<&str>) -> Result {
        let channel = self.channel(entry)?;
        self.budget.track(Some(&channel))?;
        let packs = || [entry.pack.as_str()].into_iter().chain(objects_pack);
        let mut normalization = None;
        for id in packs() {
            let Some(pack) = self.find("audioPackFormat", id)? else { continue };
            normalization = normalization.or(Normalization::of(pack).map_err(|e| pack.blame(e))?);
        }
        self.selection.items.push(Item {
            part: self.selection.parts.len(),
            track: entry.track,
            channel,
            system: packs().find_map(common::system),
            normalization: normalization.unwrap_or(Normalization::Sn3d),
        });
        Ok(())
    }

    /// A track leads to its channel directly, or through a track format and a stream format.
    /// Dolby's streams name a pack as well, which is of no account.
    fn channel(&mut self, entry: &Entry) -> Result<Rc<Channel>> {
        let stated = self.follow("audioTrackUID", &entry.uid, "audioChannelFormatIDRef")?;
        let track = self.follow("audioTrackUID", &entry.uid, "audioTrackFormatIDRef")?;
        let format = Some(entry.format.clone()).filter(|format| !format.is_empty());
        let format = format.or(stated.clone()).or(track).unwrap_or_default();
        let id = if format.starts_with("AC_") {
            format.get(..11).unwrap_or(&format).to_owned()
        } else {
            let stream = self.follow("audioTrackFormat", &format, "audioStreamFormatIDRef")?;
            match stream.or_else(|| self.streams.get(&format).map(|stream| stream.id())) {
                Some(id) => {
                    self.follow("audioStreamFormat", &id, "audioChannelFormatIDRef")?.unwrap_or(id)
                }
                None => stated.unwrap_or(format),
            }
        };
        let common = || common::role(&id).map(|role| Rc::new(Channel::steady(role)));
        let channel = self.document.channels.get(&id).cloned().or_else(common);
        channel.ok_or_else(|| undefined("a PCM channel by way of", &id))
    }
}

fn only_language(walk: &ObjectSearch) -> Option<String> {
    walk.languages.first().filter(|_| walk.languages.len() == 1).map(|&only| only.to_owned())
}

fn described(programme: &Node, walk: &ObjectSearch) -> Mix {
    let label = |node: &Node| Some((node.attribute("language")?.to_owned(), node.text.clone()));
    let language = programme.attribute("audioProgrammeLanguage").map(str::to_owned);
    Mix {
        name: Some(programme.title()).filter(|name| !name.is_empty()).unwrap_or("Main mix".into()),
        labels: programme.all("audioProgrammeLabel").filter_map(label).take(MAX_LABELS).collect(),
        language: language.or_else(|| only_language(walk)),
        ..Mix::default()
    }
}

impl Item {
    /// `None` if it cannot be played.
    pub(super) fn role(&self) -> Option<&Role> {
        self.channel.first.as_ref().map(|block| &block.role)
    }

    pub(super) fn kind(&self) -> Kind {
        self.channel.kind
    }
}
