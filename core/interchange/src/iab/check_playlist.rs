//! The IAB virtual tracks of a composition playlist (clause 6).

use std::{
    collections::{HashMap, HashSet},
    fs::{self, File},
    path::Path,
    rc::Rc,
};

use lamina_base::{Error, ErrorExt, ErrorKind};
use lamina_container::{
    mp4::Movie,
    mxf::{Mxf, Property, Rational, Set, Ul, names::*},
};

use super::{
    check_descriptor::{self, expect},
    labels::{self, *},
};
use crate::{
    error::Result,
    faults::{Faults, Rule},
    xml::{Node, Reader},
};

const NAMESPACE: &str = "http://www.smpte-ra.org/ns/2067-201/2019";
const SYNTAX: Rule = Rule { standard: "XML 1.0", clause: "2.1", name: "xml-syntax" };
const SEQUENCE: Rule = rule("6.2", "iab-sequence");
const TRACK_FILE: Rule = rule("6.2", "iab-resource-track-file");
const RESOURCE_RATE: Rule = rule("6.2", "iab-resource-edit-rate");

/// The items of a descriptor or a label, by their names in the SMPTE registers (ST 2001-1).
const ITEMS: [(&str, Property, Kind); 17] = [
    ("SampleRate", SAMPLE_RATE, Kind::Rate),
    ("AudioSampleRate", AUDIO_SAMPLING_RATE, Kind::Rate),
    ("ReferenceImageEditRate", REFERENCE_IMAGE_EDIT_RATE, Kind::Rate),
    ("ContainerFormat", CONTAINER, Kind::Label),
    ("SoundCompression", SOUND_CODING, Kind::Label),
    ("Codec", CODEC, Kind::Label),
    ("MCALabelDictionaryID", MCA_DICTIONARY_ID, Kind::Label),
    ("QuantizationBits", QUANTIZATION_BITS, Kind::Number),
    ("ElectrospatialFormulation", ELECTRO_SPATIAL_FORMULATION, Kind::Number),
    ("ReferenceAudioAlignmentLevel", REFERENCE_ALIGNMENT_LEVEL, Kind::Text),
    ("MCAChannelID", MCA_CHANNEL_ID, Kind::Text),
    ("MCATagSymbol", MCA_TAG_SYMBOL, Kind::Text),
    ("MCATagName", MCA_TAG_NAME, Kind::Text),
    ("MCATitle", MCA_TITLE, Kind::Text),
    ("MCATitleVersion", MCA_TITLE_VERSION, Kind::Text),
    ("MCAAudioContentKind", MCA_CONTENT_KIND, Kind::Text),
    ("MCAAudioElementKind", MCA_ELEMENT_KIND, Kind::Text),
];

#[derive(Clone, Copy)]
enum Kind {
    Rate,
    Label,
    Number,
    Text,
}

/// What must be the same for all files of a virtual track (6.2.1).
#[derive(Clone, Copy, PartialEq)]
struct Essence {
    frame_rate: Option<Rational>,
    sample_rate: Option<Rational>,
    bits: Option<u64>,
}

impl Essence {
    /// `None` if the descriptor is not that of IAB.
    fn of(descriptor: &Set) -> Option<Self> {
        (descriptor.key == labels::DESCRIPTOR).then(|| Self {
            frame_rate: descriptor.rational(SAMPLE_RATE),
            sample_rate: descriptor.rational(AUDIO_SAMPLING_RATE),
            bits: descriptor.number(QUANTIZATION_BITS),
        })
    }
}

pub(super) fn is_xml(start: &[u8]) -> bool {
    // Past any byte-order mark, and the zeros of UTF-16. An MP4 box of 60 bytes starts alike.
    let mut text = start.iter().filter(|byte| !b"\t\n\r \0\xef\xbb\xbf\xfe\xff".contains(byte));
    text.next() == Some(&b'<') && !Movie::is_mp4(start)
}

pub(super) fn check(path: &Path, start: &[u8], faults: &mut Faults) -> Result {
    if start.iter().take(4).any(|&byte| byte == 0) {
        let problem = "it is UTF-16, and IMF asks for UTF-8; save it as that";
        return Err(Error::new(ErrorKind::Unsupported, problem));
    }
    let Some(root) = faults.syntax(SYNTAX, read(path))? else { return Ok(()) };
    let (mut lists, in_root) = (Vec::new(), declares_namespace(&root));
    for segment in root.all("SegmentList").flat_map(|list| list.all("Segment")) {
        let in_segment = in_root || declares_namespace(segment);
        let with_scope = |list| (in_segment || declares_namespace(list), list);
        lists.extend(segment.all("SequenceList").map(with_scope));
    }
    let playlist_rate = rate(&root);
    let image =
        lists.iter().flat_map(|(_, list)| list.all("MainImageSequence")).flat_map(resources).next();
    let descriptors =
        root.all("EssenceDescriptorList").flat_map(|list| list.all("EssenceDescriptor"));
    let mut playlist = Playlist {
        playlist_rate,
        image_rate: image.and_then(rate).or(playlist_rate),
        descriptors: descriptors
            .filter_map(|node| Some((id(node, "Id")?, iab_descriptor(node))))
            .collect(),
        files: track_files(path),
        checked: HashSet::new(),
        tracks: HashMap::new(),
    };
    let mut has_iab = false;
    for (is_declared, list) in lists {
        for sequence in list.all("IABSequence") {
            has_iab = true;
            let track = id(sequence, "TrackId");
            if !is_declared && !declares_namespace(sequence) {
                let message = format!("IABSequence is not in the namespace {NAMESPACE}");
                faults.error(SEQUENCE, sequence.offset, message);
            }
            if resources(sequence).next().is_none() {
                faults.error(SEQUENCE, sequence.offset, "an IABSequence has no resource");
            }
            for resource in resources(sequence) {
                playlist.check_resource(track, resource, faults);
            }
        }
    }
    if !has_iab {
        let message = "the playlist has no IAB track, and nothing else in it is checked";
        faults.warning(rule("6.1", "iab-no-track"), root.offset, message);
    }
    Ok(())
}

fn read(path: &Path) -> Result<Node> {
    let file = File::open(path).map_err(Error::reading(path))?;
    let len = file.metadata().map_err(Error::reading(path))?.len();
    let mut reader = Reader::new(Rc::new(file), 0..len);
    match reader.child()? {
        Some(root) if root.name == "CompositionPlaylist" => reader.complete(root),
        _ => Err(Error::new(
            ErrorKind::Unsupported,
            "this XML is no composition playlist; give the package's CPL or its IAB track file",
        )),
    }
}

/// The MXF files beside the playlist, by their ids.
fn track_files(playlist: &Path) -> HashMap<u128, (String, Option<Essence>)> {
    let folder = playlist.parent().filter(|folder| *folder != Path::new(""));
    let entries = fs::read_dir(folder.unwrap_or(Path::new("."))).into_iter().flatten().flatten();
    let identify = |entry: fs::DirEntry| {
        let path = entry.path();
        let is_mxf = path.extension()?.eq_ignore_ascii_case("mxf") && path.is_file();
        let mxf = is_mxf.then(|| Mxf::open_header(&path))?.ok()?;
        let name = entry.file_name().to_string_lossy().into_owned();
        Some((mxf.id()?, (name, mxf.descriptor().and_then(Essence::of))))
    };
    entries.filter_map(identify).collect()
}

struct Playlist<'a> {
    playlist_rate: Option<Rational>,
    image_rate: Option<Rational>,
    /// By id. `None` is a descriptor of another kind.
    descriptors: HashMap<u128, Option<(&'a Node, Set)>>,
    files: HashMap<u128, (String, Option<Essence>)>,
    /// The offsets of the descriptors that have been checked.
    checked: HashSet<u64>,
    /// The first essence of each virtual track.
    tracks: HashMap<Option<u128>, Essence>,
}

impl Playlist<'_> {
    fn check_resource(&mut self, track: Option<u128>, resource: &Node, faults: &mut Faults) {
        let offset = resource.offset;
        let kind = resource.attribute("type").and_then(|name| name.rsplit(':').next());
        expect(faults, SEQUENCE, (offset, "an IAB resource's type"), kind, "TrackFileResourceType");
        let essence = self.essence(resource, faults);
        let stated =
            if resource.first("EditRate").is_some() { rate(resource) } else { self.playlist_rate };
        let own_rate = essence.and_then(|essence| essence.frame_rate);
        if let Some(wanted) = own_rate {
            expect(faults, RESOURCE_RATE, (offset, "the resource's edit rate"), stated, wanted);
        }
        match (own_rate.or(stated), self.image_rate) {
            (Some(own), Some(image)) if own.is_multiple_of(image) => {}
            (Some(own), Some(image)) => {
                let message = format!(
                    "the IAB edit rate, {own}, is no whole multiple of the picture's, {image}"
                );
                faults.error(rule("6.2", "iab-picture-edit-rate"), offset, message);
            }
            _ => faults.error(RESOURCE_RATE, offset, "an edit rate is missing, or is no ratio"),
        }
        if essence.is_some_and(|essence| *self.tracks.entry(track).or_insert(essence) != essence) {
            let message = "its bit depth, frame rate or sample rate is not that of the track's first resource";
            faults.error(rule("6.2.1", "iab-homogeneous"), offset, message);
        }
    }

    /// From the track file if it is at hand, and otherwise from the playlist's descriptor.
    fn essence(&mut self, resource: &Node, faults: &mut Faults) -> Option<Essence> {
        let mut report = |message: String| faults.error(TRACK_FILE, resource.offset, message);
        let file_id = id(resource, "TrackFileId");
        if file_id.is_none() {
            report("the resource has no TrackFileId".to_owned());
        }
        let file = file_id.and_then(|id| self.files.get(&id));
        let node = id(resource, "SourceEncoding").and_then(|id| self.descriptors.get(&id));
        let descriptor = node.and_then(Option::as_ref);
        let described = descriptor.and_then(|(_, set)| Essence::of(set));
        match (file, node) {
            (Some((name, None)), _) => report(format!("{name:?} is no IAB track file")),
            (_, Some(None)) => report("the resource's descriptor is not that of IAB".to_owned()),
            (_, None) if !self.descriptors.is_empty() => {
                report("the resource's SourceEncoding names no descriptor".to_owned());
            }
            (Some((name, actual)), Some(_)) if *actual != described => {
                report(format!("{name:?} has other rates or bits than the playlist's descriptor"));
            }
            (None, None) => {
                let message =
                    "with no descriptor and no track file at hand, the resource is unchecked";
                faults.warning(TRACK_FILE, resource.offset, message);
            }
            _ => {}
        }
        if let Some((node, descriptor)) = descriptor
            && self.checked.insert(node.offset)
        {
            let known = || {
                FORBIDDEN_LABELS
                    .into_iter()
                    .chain([(SOUNDFIELD_LABEL, "IABSoundfieldLabelSubDescriptor")])
            };
            let subs = node.all("SubDescriptors").flat_map(|list| &list.children);
            let subs: Vec<_> = subs
                .filter_map(|sub| Some(set(sub, known().find(|kind| kind.1 == sub.name)?.0)))
                .collect();
            check_descriptor::check(descriptor, &subs.iter().collect::<Vec<_>>(), faults);
        }
        file.and_then(|file| file.1).or(described)
    }
}

fn iab_descriptor(entry: &Node) -> Option<(&Node, Set)> {
    entry.first("IABEssenceDescriptor").map(|node| (node, set(node, labels::DESCRIPTOR)))
}

/// The XML reader drops prefixes, so a namespace counts wherever it is declared above an element.
fn declares_namespace(node: &Node) -> bool {
    node.attributes.iter().any(|(_, value)| value == NAMESPACE)
}

fn resources(sequence: &Node) -> impl Iterator<Item = &Node> {
    sequence.all("ResourceList").flat_map(|list| list.all("Resource"))
}

fn id(owner: &Node, name: &str) -> Option<u128> {
    let text = owner.first(name)?.text.to_lowercase();
    u128::from_str_radix(&text.trim_start_matches("urn:uuid:").replace('-', ""), 16).ok()
}

fn rate(owner: &Node) -> Option<Rational> {
    ratio(&owner.first("EditRate")?.text)
}

/// A playlist parts the two numbers by a space, and a descriptor by a slash.
fn ratio(text: &str) -> Option<Rational> {
    let parts = text.split(|c: char| c == '/' || c.is_whitespace()).filter(|part| !part.is_empty());
    match parts.map(|part| part.parse().ok()).collect::<Option<Vec<_>>>()?[..] {
        [whole] => Some(Rational(whole, 1)),
        [above, below] if below > 0 => Some(Rational(above, below)),
        _ => None,
    }
}

/// The set that an element spells out, so that one check serves track files and playlists.
fn set(node: &Node, key: Ul) -> Set {
    let mut set = Set::new(key);
    for (name, property, kind) in ITEMS {
        let Some(item) = node.first(name) else { continue };
        set.offset = item.offset;
        let text = &item.text;
        set = match kind {
            Kind::Rate => {
                ratio(text).into_iter().fold(set, |set, x| set.with_rational(property, x))
            }
            Kind::Label => set.with(property, Ul::from_urn(text).unwrap_or(Ul(0)).bytes()),
            Kind::Number if text.ends_with("MultiChannelMode") => set.with(property, [15]),
            Kind::Number => set.with(property, text.parse().unwrap_or(0u32).to_be_bytes()),
            Kind::Text => set.with_text(property, text),
        };
    }
    set.offset = node.offset;
    set
}
