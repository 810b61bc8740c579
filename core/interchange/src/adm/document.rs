//! One pass over the `axml` chunk. It checks every block but keeps only each channel's first, since
//! a feature film has millions. The rest are read again as the audio reaches them.

use std::{
    collections::{BTreeMap, HashMap},
    fs::File,
    ops::Range,
    rc::Rc,
};

use lamina_base::quoted;

use super::channel::{Block, Kind, Role};
use crate::{
    error::{Result, malformed},
    xml::{Node, Reader},
};

/// What one block may take in memory. A real one takes about 2 kB.
const MAX_BLOCK_BYTES: usize = 1 << 18;
/// Times are written with five decimals, so blocks that meet may seem this far apart.
pub(super) const ROUNDING_SECONDS: f64 = 2.5e-5;

/// Metadata that has no effect on an import, and how to say so.
const LOST: [(&str, &str); 9] = [
    ("screenRef", "scaling to the screen"),
    ("screenEdgeLock", "locking to the screen's edge"),
    ("headLocked", "head locking"),
    ("headphoneVirtualise", "the settings for headphones"),
    ("nfcRefDist", "near-field compensation"),
    ("audioObjectInteraction", "the ranges of interaction"),
    ("alternativeValueSet", "alternative value sets"),
    ("loudnessMetadata", "the stated loudness, which an encode measures anew"),
    ("authoringInformation", "authoring information"),
];

#[derive(Debug)]
pub(super) struct Channel {
    pub(super) kind: Kind,
    /// `None` if it has no block that can be played.
    pub(super) first: Option<Block>,
    pub(super) blocks: u64,
    /// Some block sends it elsewhere than the first does.
    pub(super) moves: bool,
    /// By its frequency range, whatever its labels say.
    pub(super) is_lfe: bool,
    /// From its first child to its end.
    pub(super) bytes: Range<u64>,
}

impl Channel {
    pub(super) fn steady(role: Role) -> Self {
        let (kind, first) = (role.kind(), Some(Block::steady(role)));
        Self { kind, first, blocks: 1, moves: false, is_lfe: false, bytes: 0..0 }
    }
}

#[derive(Default)]
pub(super) struct Document {
    /// Of the XML, in bytes.
    pub(super) len: u64,
    /// Everything but the channels, by id. Ids begin with their kind, such as `AO_`.
    nodes: BTreeMap<String, Node>,
    pub(super) channels: HashMap<String, Rc<Channel>>,
    /// For each kind of thing that is not carried over, the first element to use it.
    lost: BTreeMap<&'static str, String>,
    /// The first block that begins before the one before it has ended.
    overlap: Option<String>,
}

impl Document {
    /// An `axml` chunk that holds other metadata gives an empty document.
    pub(super) fn read(file: Rc<File>, bytes: Range<u64>) -> Result<Self> {
        let mut document = Self { len: bytes.end - bytes.start, ..Self::default() };
        let mut reader = Reader::new(file, bytes);
        if !reader.find("audioFormatExtended")? {
            return Ok(document);
        }
        while let Some(node) = reader.child()? {
            let (id, name) = (node.id(), node.name.clone());
            let is_new = if name == "audioChannelFormat" {
                let channel = document.channel(&mut reader, &node)?;
                document.channels.insert(id.clone(), Rc::new(channel)).is_none()
            } else {
                let node = reader.complete(node)?;
                document.note_losses(&node, &node);
                id.is_empty() || document.nodes.insert(id.clone(), node).is_none()
            };
            if !is_new {
                let problem = format!("its ADM defines {name} {id:?} twice");
                return Err(malformed(format!("{problem}; export the master again")));
            }
        }
        Ok(document)
    }

    pub(super) fn get(&self, name: &str, id: &str) -> Option<&Node> {
        self.nodes.get(id).filter(|node| node.name == name)
    }

    /// In the order of their ids, which makes the default programme the first.
    pub(super) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Node> {
        self.nodes.values().filter(move |node| node.name == name)
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let lost = |(what, first): (_, &String)| {
            format!("not carried over: {what} (first in {})", quoted(first))
        };
        let overlap = |id| format!("blocks overlap, first at {id:?}; the later one takes over");
        self.overlap.iter().map(overlap).chain(self.lost.iter().map(lost))
    }

    fn channel(&mut self, reader: &mut Reader, node: &Node) -> Result<Channel> {
        let kind = Kind::of(node).ok_or_else(|| node.blame(malformed("its type is unknown")))?;
        let bytes = reader.offset()..reader.offset();
        let mut channel =
            Channel { kind, first: None, blocks: 0, moves: false, is_lfe: false, bytes };
        let (mut room, mut latest, mut has_high_pass) = (reader.room, 0.0..0.0, false);
        while let Some(child) = next_child(reader)? {
            if child.name == "frequency" {
                let is_low = child.text.parse().is_ok_and(|hz: f64| hz <= 200.0);
                has_high_pass |= child.attribute("typeDefinition") == Some("highPass");
                channel.is_lfe = (channel.is_lfe || is_low) && !has_high_pass;
            }
            if child.name != "audioBlockFormat" {
                continue;
            }
            channel.blocks += 1;
            self.note_losses(&child, node);
            let Some(block) = Block::parse(&child, kind)? else { continue };
            if block.start + ROUNDING_SECONDS < latest.start {
                return Err(child.blame(malformed("it starts earlier than the block before it")));
            }
            if block.start + ROUNDING_SECONDS < latest.end {
                self.overlap.get_or_insert_with(|| child.id());
            }
            latest = block.start..block.start + block.duration.unwrap_or(0.0);
            match &channel.first {
                Some(first) if first.role == block.role => {}
                Some(_) if kind == Kind::Hoa => {
                    return Err(child.blame(malformed("it changes an ambisonic channel's meaning")));
                }
                Some(_) => channel.moves = true,
                None => {
                    room = room.saturating_sub(MAX_BLOCK_BYTES - reader.room);
                    channel.first = Some(block);
                }
            }
        }
        (reader.room, channel.bytes.end) = (room, reader.offset());
        if kind == Kind::Binaural {
            let name = node.title().to_lowercase();
            let ear = ["left", "right"].iter().position(|side| name.contains(side));
            (channel.first, channel.blocks) = (ear.map(|ear| Block::steady(Role::Ear(ear))), 1);
        }
        Ok(channel)
    }

    fn note_losses(&mut self, node: &Node, owner: &Node) {
        let is_off = |node: &Node| node.text == "false" || node.text.parse() == Ok(0.0);
        for child in &node.children {
            let is_used = |name: &str| {
                (child.name == name && !is_off(child)) || child.attribute(name).is_some()
            };
            for (_, what) in LOST.iter().filter(|(name, _)| is_used(name)) {
                self.lost.entry(what).or_insert_with(|| owner.title());
            }
        }
    }
}

/// The next child of an audioChannelFormat, whole.
pub(super) fn next_child(reader: &mut Reader) -> Result<Option<Node>> {
    reader.room = MAX_BLOCK_BYTES;
    reader.child()?.map(|child| reader.complete(child)).transpose()
}
