//! Recording the rules that are broken.

use std::{collections::HashSet, hash::Hash};

use crate::{Error, ErrorKind};

/// What a broken rule means for a player.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The stream conforms, but goes against advice or holds something that players ignore.
    Advice,
    /// The stream does not conform, but its audio is not in doubt.
    Fault,
    /// Whatever depends on this OBU cannot be decoded.
    Fatal,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// A stable name for the rule.
    pub rule: &'static str,
    /// Where IAMF v1.1.0 states it, unless it starts with another version.
    pub clause: &'static str,
    pub severity: Severity,
    pub offset: u64,
    pub message: String,
}

/// Collects the violations of one OBU.
pub struct Checker<'a> {
    pub found: &'a mut Vec<Violation>,
    pub offset: u64,
    pub clause: &'static str,
}

impl Checker<'_> {
    pub fn report(&mut self, severity: Severity, rule: &'static str, message: String) {
        let Self { offset, clause, .. } = *self;
        self.found.push(Violation { rule, clause, severity, offset, message });
    }

    /// Reports bytes that could not be read, under `rule` unless they are over a limit.
    pub fn report_error(&mut self, rule: &'static str, error: Error) {
        let rule = if error.kind == ErrorKind::OverLimit { "limit" } else { rule };
        self.report(Severity::Fatal, rule, error.message);
    }
}

/// Reports `rule` with a formatted message unless the condition holds.
#[macro_export]
macro_rules! require {
    ($checker:expr, $holds:expr, $severity:ident, $rule:literal, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            $checker.report($crate::rules::Severity::$severity, $rule, format!($($message)+));
        }
    };
}

pub(super) fn all_differ<T: Eq + Hash>(items: impl IntoIterator<Item = T>) -> bool {
    let mut seen = HashSet::new();
    items.into_iter().all(|item| seen.insert(item))
}
