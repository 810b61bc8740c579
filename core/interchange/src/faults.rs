//! What is wrong with an IAB or MPEG-H file.

use std::path::Path;

use lamina_base::{Error, ErrorExt, ErrorKind};

/// A fault that every frame repeats is listed so often, and then counted.
const LISTED: usize = 5;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The standard says "shall", and not "should".
    pub is_error: bool,
    /// A stable name.
    pub rule: &'static str,
    /// The standard and its clause.
    pub source: String,
    pub offset: u64,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub(crate) standard: &'static str,
    pub(crate) clause: &'static str,
    pub(crate) name: &'static str,
}

/// Collects faults, in bounded memory.
#[derive(Debug, Default)]
pub(crate) struct Faults {
    found: Vec<Fault>,
    /// For each rule and gravity: the last one listed, and how many there have been.
    counts: Vec<(Rule, bool, usize, usize)>,
}

impl Faults {
    pub(crate) fn error(&mut self, rule: Rule, offset: u64, message: impl Into<String>) {
        self.add(rule, true, offset, message.into());
    }

    pub(crate) fn warning(&mut self, rule: Rule, offset: u64, message: impl Into<String>) {
        self.add(rule, false, offset, message.into());
    }

    fn add(&mut self, rule: Rule, is_error: bool, offset: u64, message: String) {
        let known = self.counts.iter().position(|count| (count.0, count.1) == (rule, is_error));
        let index = known.unwrap_or_else(|| {
            self.counts.push((rule, is_error, 0, 0));
            self.counts.len() - 1
        });
        let (_, _, last, count) = &mut self.counts[index];
        *count += 1;
        if *count <= LISTED {
            *last = self.found.len();
            let source = format!("{}, {}", rule.standard, rule.clause);
            self.found.push(Fault { is_error, rule: rule.name, source, offset, message });
        }
    }

    /// Bad syntax breaks `rule`. Any other failure means that the file cannot be judged.
    pub(crate) fn syntax<T>(
        &mut self,
        rule: Rule,
        read: Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        match read {
            Err(error) if error.kind() == ErrorKind::Malformed => {
                self.error(rule, error.offset().unwrap_or(0), error.to_string());
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    pub(crate) fn finish(mut self) -> Vec<Fault> {
        for (_, _, last, count) in self.counts.into_iter().filter(|count| count.3 > LISTED) {
            self.found[last].message += &format!("; and so in {} more places", count - LISTED);
        }
        self.found.sort_by_key(|fault| fault.offset);
        self.found
    }
}

/// Adds the place, the remedy and the file's name to what a parser says.
pub(crate) fn damaged(error: Error, path: &Path) -> Error {
    let message = error.to_string();
    if matches!(error.kind(), ErrorKind::Io | ErrorKind::Cancelled)
        || message.starts_with(&*path.to_string_lossy())
    {
        return error;
    }
    // Some say the remedy themselves.
    if message.contains("; ") {
        return error.in_file(path);
    }
    let place = error.offset().map_or(String::new(), |offset| format!(" (at byte {offset})"));
    let whole = Error::new(error.kind(), format!("{error}{place}; copy or export the file again"));
    error.offset().into_iter().fold(whole, Error::at_offset).in_file(path)
}
