//! Reads XML of any size, one element at a time.
//!
//! Namespace prefixes are dropped. No entity is expanded but XML's own five and character numbers:
//! any other stays as the text that it is.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    ops::Range,
    rc::Rc,
};

use lamina_base::{Error, ErrorExt, ErrorKind};
use quick_xml::{
    escape::unescape,
    events::{BytesStart, Event},
};

use crate::error::{Result, malformed, over_limit};

/// Real documents have about eight levels.
const MAX_DEPTH: usize = 64;
/// For one tag, comment or run of text.
const MAX_PIECE_BYTES: usize = 4 << 20;
/// What the elements that are kept may take, unless [`Reader::room`] is set.
const MAX_KEPT_BYTES: usize = 64 << 20;
/// A playlist's root has the most, at about twenty.
const MAX_ATTRIBUTES: usize = 128;
/// Names, values and texts are cut to this, so that one costs little however often it is used.
const MAX_CHARS: usize = 255;

/// Its values and its text are trimmed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub(crate) name: String,
    /// Of its opening tag, in the file.
    pub(crate) offset: u64,
    pub(crate) attributes: Vec<(String, String)>,
    pub(crate) text: String,
    pub(crate) children: Vec<Node>,
}

impl Node {
    /// An empty one counts as absent.
    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(key, _)| key == name);
        found.map(|(_, value)| value.as_str()).filter(|value| !value.is_empty())
    }

    pub(crate) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Node> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub(crate) fn first(&self, name: &str) -> Option<&Node> {
        self.children.iter().find(|child| child.name == name)
    }
}

/// Part of a file that others read too.
struct Region {
    file: Rc<File>,
    rest: Range<u64>,
    /// What may still be read for the current piece, since the parser holds a piece whole.
    allowance: usize,
}

impl Read for Region {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.allowance == 0 {
            return Err(io::ErrorKind::QuotaExceeded.into());
        }
        let mut file = &*self.file;
        file.seek(SeekFrom::Start(self.rest.start))?;
        let read = file.take(self.rest.end - self.rest.start).read(buffer)?;
        self.rest.start += read as u64;
        self.allowance = self.allowance.saturating_sub(read);
        Ok(read)
    }
}

enum Piece {
    Open(Node),
    Close,
}

pub(crate) struct Reader {
    parser: quick_xml::Reader<BufReader<Region>>,
    buffer: Vec<u8>,
    depth: usize,
    /// The bytes of memory that the elements still to be read may take.
    pub(crate) room: usize,
}

impl Reader {
    /// `range` may begin inside an element, whose children are then what is read.
    pub(crate) fn new(file: Rc<File>, range: Range<u64>) -> Self {
        let region = Region { file, rest: range, allowance: 0 };
        let mut parser = quick_xml::Reader::from_reader(BufReader::new(region));
        let config = parser.config_mut();
        config.expand_empty_elements = true;
        config.allow_unmatched_ends = true;
        config.allow_dangling_amp = true;
        Self { parser, buffer: Vec::new(), depth: 0, room: MAX_KEPT_BYTES }
    }

    /// The byte of the file that follows the last tag read.
    pub(crate) fn offset(&self) -> u64 {
        let buffered = self.parser.get_ref();
        buffered.get_ref().rest.start - buffered.buffer().len() as u64
    }

    /// Enters the next element inside the current one, and gives its name and attributes. At the
    /// current one's end it leaves that, and gives `None`.
    pub(crate) fn child(&mut self) -> Result<Option<Node>> {
        Ok(match self.piece(None)? {
            Piece::Open(node) => Some(node),
            Piece::Close => None,
        })
    }

    /// Reads the text and children of the element just entered, and leaves it.
    pub(crate) fn complete(&mut self, mut node: Node) -> Result<Node> {
        let mut text = String::new();
        while let Piece::Open(child) = self.piece(Some(&mut text))? {
            node.children.push(self.complete(child)?);
        }
        node.text = short(&text);
        Ok(node)
    }

    /// Enters the next element of this name, at any depth.
    pub(crate) fn find(&mut self, name: &str) -> Result<bool> {
        let room = self.room;
        loop {
            let (depth, child) = (self.depth, self.child()?);
            self.room = room;
            match child {
                Some(node) if node.name == name => return Ok(true),
                None if depth == 0 => return Ok(false),
                _ => {}
            }
        }
    }

    fn piece(&mut self, mut text: Option<&mut String>) -> Result<Piece> {
        loop {
            self.buffer.clear();
            self.parser.get_mut().get_mut().allowance = MAX_PIECE_BYTES;
            let more = match self.parser.read_event_into(&mut self.buffer) {
                Ok(Event::Start(tag)) => {
                    let mut node = opened(&tag).map_err(|why| self.broken(why))?;
                    node.offset = self.offset().saturating_sub(self.buffer.len() as u64 + 2);
                    self.depth += 1;
                    if self.depth > MAX_DEPTH {
                        return Err(self.too_large(&format!("nests over {MAX_DEPTH} levels deep")));
                    }
                    if node.attributes.len() > MAX_ATTRIBUTES {
                        let what = format!("has a tag with over {MAX_ATTRIBUTES} attributes");
                        return Err(self.too_large(&what));
                    }
                    let attributes = node.attributes.len() * size_of::<(String, String)>();
                    self.take(size_of::<Node>() + attributes + self.buffer.len())?;
                    return Ok(Piece::Open(node));
                }
                Ok(Event::Eof) if self.depth > 0 => return Err(self.broken("it is cut short")),
                Ok(Event::End(_) | Event::Eof) => {
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(Piece::Close);
                }
                Ok(Event::Text(raw)) if text.is_some() => lossy(&raw),
                Ok(Event::CData(raw)) => lossy(&raw),
                Ok(Event::GeneralRef(name)) => unescaped(format!("&{};", lossy(&name))),
                Ok(_) => continue,
                Err(quick_xml::Error::Io(error)) => return Err(self.unreadable(&error)),
                Err(error) => return Err(self.broken(error)),
            };
            if let Some(text) = &mut text {
                self.take(more.len())?;
                text.push_str(&more);
            }
        }
    }

    fn take(&mut self, bytes: usize) -> Result {
        let left = self.room.checked_sub(bytes);
        self.room = left.ok_or_else(|| self.too_large("has more elements than can be held"))?;
        Ok(())
    }

    fn unreadable(&self, error: &io::Error) -> Error {
        if error.kind() == io::ErrorKind::QuotaExceeded {
            return self.too_large(&format!("has a tag or text over {} MB", MAX_PIECE_BYTES >> 20));
        }
        Error::new(ErrorKind::Io, format!("cannot read its XML: {error}"))
    }

    fn broken(&self, why: impl ToString) -> Error {
        // The parser quotes names, which may be of any length.
        let (offset, why) = (self.offset(), why.to_string().chars().take(200).collect::<String>());
        malformed(format!("its XML is broken at byte {offset}: {why}; export the file again"))
            .at_offset(offset)
    }

    fn too_large(&self, what: &str) -> Error {
        let offset = self.offset();
        over_limit(format!("its XML {what}, at byte {offset}; export the file again"))
            .at_offset(offset)
    }
}

fn opened(tag: &BytesStart) -> std::result::Result<Node, String> {
    let mut node = Node { name: short(&lossy(tag.local_name().as_ref())), ..Node::default() };
    for attribute in tag.attributes().with_checks(false).take(MAX_ATTRIBUTES + 1) {
        let attribute = attribute.map_err(|error| error.to_string())?;
        let key = lossy(attribute.key.local_name().as_ref());
        node.attributes.push((key, short(&unescaped(lossy(&attribute.value)))));
    }
    Ok(node)
}

fn short(text: &str) -> String {
    let text = text.trim();
    text[..text.char_indices().nth(MAX_CHARS).map_or(text.len(), |(end, _)| end)].to_owned()
}

/// Whatever is not UTF-8 is taken as Latin-1, which older tools write.
fn lossy(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Into::into)
}

fn unescaped(text: String) -> String {
    if text.contains('&') { unescape(&text).map_or(text.clone(), Into::into) } else { text }
}
