//! A value in a settings file, with the line that it stands on.

use std::{fmt::Display, str::FromStr};

use lamina_base::{Error, ErrorExt, ErrorKind, Result, invalid, listed};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use crate::text;

#[derive(Clone, Debug)]
enum Data {
    Text(String),
    List(Vec<Node>),
    Table(Vec<Node>),
}

/// A value with its key and its line.
#[derive(Clone, Debug)]
pub struct Node {
    /// As it was typed.
    pub key: String,
    line: usize,
    data: Data,
}

struct Parser<'a> {
    text: &'a str,
    line_ends: Vec<usize>,
}

impl Parser<'_> {
    fn line(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < offset)
    }

    fn entries(&self, table: &DeTable) -> Vec<Node> {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        entries.into_iter().map(|(key, value)| self.node(key.get_ref(), value)).collect()
    }

    fn node(&self, key: &str, value: &Spanned<DeValue>) -> Node {
        let data = match value.get_ref() {
            DeValue::String(text) => Data::Text(text.to_string()),
            DeValue::Array(items) => {
                Data::List(items.iter().map(|item| self.node(key, item)).collect())
            }
            DeValue::Table(table) => Data::Table(self.entries(table)),
            _ => Data::Text(self.text[value.span()].to_owned()),
        };
        Node { key: key.to_owned(), line: self.line(value.span().start), data }
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let line = self.line(error.span().map_or(0, |span| span.start));
        let typed = self.text.lines().nth(line - 1).unwrap_or_default().trim();
        let value = typed.split_once('=').map(|(_, value)| value.trim());
        let remedy = match value {
            _ if typed.contains(['“', '”', '‘', '’', '„']) => {
                "use straight quotes, as in \"text\""
            }
            _ if error.message().contains("duplicate") => {
                "remove one, or write [[name]] for a table that repeats"
            }
            Some(value)
                if value.starts_with(|c: char| c == '-' || c.is_ascii_digit())
                    && value.contains(',') =>
            {
                "write decimals with a point, and lists in brackets"
            }
            Some(value) if !value.contains(['"', '\'']) => {
                "put text in quotes, as in layout = \"7.1.4\""
            }
            _ => "write key = \"value\", and close every quote and bracket",
        };
        let shown: String = typed.chars().take(80).filter(|c| !c.is_control()).collect();
        Error::new(
            ErrorKind::Malformed,
            format!("line {line}: {} in `{shown}`; {remedy}", error.message()),
        )
    }
}

impl Node {
    /// Parses a whole file, which must have a `version` of at most `newest`.
    pub fn parse(text: &str, newest: u32) -> Result<Self> {
        let text = &text::tidy(text);
        let parser =
            Parser { text, line_ends: text.match_indices('\n').map(|(at, _)| at).collect() };
        let table = DeTable::parse(text).map_err(|error| parser.syntax_error(&error))?;
        let root = Self {
            key: String::new(),
            line: 1,
            data: Data::Table(parser.entries(table.get_ref())),
        };
        let Some(version) = root.get("version") else {
            return Err(root.error(format!("there is no version; begin with version = {newest}")));
        };
        match version.integer::<u32>()? {
            0 => Err(version.error(format!("there is no version 0; write version = {newest}"))),
            found if found > newest => {
                let problem =
                    format!("this is version {found}, and this Lamina reads up to {newest}");
                let error = version.error(format!("{problem}; update Lamina"));
                Err(Error::new(ErrorKind::Unsupported, error.to_string()))
            }
            _ => Ok(root),
        }
    }

    pub fn error(&self, message: impl Display) -> Error {
        invalid(format!("line {}: {message}", self.line))
    }

    /// Gives the error of `result` this node's line.
    pub fn blame<T>(&self, result: std::result::Result<T, impl Display>) -> Result<T> {
        result.map_err(|error| self.error(error))
    }

    fn is(&self, key: &str) -> bool {
        self.key.replace('-', "_").eq_ignore_ascii_case(key)
    }

    pub fn entries(&self) -> Result<&[Node]> {
        match &self.data {
            Data::Table(entries) => Ok(entries),
            _ => Err(self.error(format!(
                "`{0}` must be a table, such as [[{0}]] with its keys below",
                self.key
            ))),
        }
    }

    /// Refuses a key that is not `known`, with the likely fix.
    pub fn allow(&self, known: &[&str]) -> Result {
        let entries = self.entries()?;
        for (index, entry) in entries.iter().enumerate() {
            let Some(name) = known.iter().find(|name| entry.is(name)) else {
                let typed = entry.key.to_lowercase();
                let likeness = |name: &&&str| (strsim::jaro_winkler(name, &typed) * 100.0) as u32;
                let remedy = match known
                    .iter()
                    .max_by_key(likeness)
                    .filter(|name| likeness(name) >= 80)
                {
                    Some(name) => format!("did you mean `{name}`?"),
                    None if self.key.is_empty() => format!("use one of: {}", listed(known)),
                    None => format!(
                        "`{}` takes {}, and settings of the whole file go above the first table",
                        self.key,
                        listed(known)
                    ),
                };
                return Err(entry.error(format!("unknown key `{}`; {remedy}", entry.key)));
            };
            if entries[..index].iter().any(|earlier| earlier.is(name)) {
                return Err(entry
                    .error(format!("`{name}` is there twice; remove one, or spell both alike")));
            }
        }
        Ok(())
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().ok()?.iter().find(|entry| entry.is(key))
    }

    pub fn require(&self, key: &str) -> Result<&Node> {
        self.get(key).ok_or_else(|| self.error(format!("`{key}` is missing here; add it")))
    }

    /// What `read` makes of a key, if it is there.
    pub fn optional<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Node) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// What `read` makes of each item of a key. A lone value or table is a list of one.
    pub fn each<T>(&self, key: &str, read: impl FnMut(&Node) -> Result<T>) -> Result<Vec<T>> {
        self.get(key).map_or(&[][..], Node::items).iter().map(read).collect()
    }

    pub fn items(&self) -> &[Node] {
        match &self.data {
            Data::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn text(&self) -> Result<&str> {
        match &self.data {
            Data::Text(text) => Ok(text),
            _ => Err(self.error(format!("`{}` takes one value, not a list or a table", self.key))),
        }
    }

    pub fn parsed<T: FromStr<Err: Display>>(&self) -> Result<T> {
        self.blame(self.text()?.parse())
    }

    /// A list of names, which may also be typed as one text with commas.
    pub fn names<T: FromStr<Err: Display>>(&self) -> Result<Vec<T>> {
        let mut names = Vec::new();
        for item in self.items() {
            for name in item.text()?.split(',') {
                names.push(item.blame(name.trim().parse())?);
            }
        }
        Ok(names)
    }

    /// A number, which may be followed by one of `units`.
    pub fn number(&self, units: &[&str]) -> Result<f64> {
        let typed = self.text()?;
        let text = typed.trim().to_lowercase().replace('_', "").replace('−', "-");
        let bare = units.iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text);
        let number = bare.trim().parse().ok().filter(|number: &f64| !number.is_nan());
        number.ok_or_else(|| {
            self.error(format!("`{}` must be a number such as -3.5, not {typed:?}", self.key))
        })
    }

    pub fn integer<T: TryFrom<i64>>(&self) -> Result<T> {
        let number = self.number(&[]).ok().filter(|number| number.fract() == 0.0);
        number.and_then(|number| T::try_from(number as i64).ok()).ok_or_else(|| {
            let typed = self.text().unwrap_or_default();
            self.error(format!("`{}` cannot be {typed:?}; give a plain whole number", self.key))
        })
    }

    pub fn boolean(&self) -> Result<bool> {
        match self.text()?.trim().to_lowercase().as_str() {
            "true" | "yes" => Ok(true),
            "false" | "no" => Ok(false),
            other => {
                Err(self.error(format!("`{}` must be true or false, not {other:?}", self.key)))
            }
        }
    }
}
