//! One thing that is wrong with a master.

use std::fmt;

use lamina_interchange::Fault;
use lamina_obu::rules::{Severity, Violation};
use serde::Serialize;

/// What a [`Finding`] is measured against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Category {
    /// A rule of the standard.
    Structure,
    /// What is declared against what is measured.
    Loudness,
    /// A limit of the service that the master is for.
    Target,
}

/// One thing that is wrong. Its field names are those of `lamina validate --json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The kind of rule that is broken.
    pub category: Category,
    /// Otherwise it is a warning, and the master still passes.
    pub is_error: bool,
    /// A stable name.
    pub rule: &'static str,
    /// Where the rule is stated.
    pub source: String,
    /// The byte of the file at which it lies.
    pub offset: u64,
    /// For the user. Its wording may change.
    pub message: String,
}

pub(crate) trait IntoFinding {
    fn into_finding(self) -> Finding;
}

impl IntoFinding for Finding {
    fn into_finding(self) -> Finding {
        self
    }
}

impl IntoFinding for &Violation {
    fn into_finding(self) -> Finding {
        let violation = self;
        Finding {
            category: Category::Structure,
            is_error: violation.severity != Severity::Advice,
            rule: violation.rule,
            source: match violation.clause {
                clause if violation.rule.starts_with("hdmi-") => {
                    format!("IAMF over IEC 61937, {clause}")
                }
                clause if clause.starts_with('v') => format!("IAMF {clause}"),
                clause => format!("IAMF v1.1.0, {clause}"),
            },
            offset: violation.offset,
            message: violation.message.clone(),
        }
    }
}

impl IntoFinding for Fault {
    fn into_finding(self) -> Finding {
        let Fault { is_error, rule, source, offset, message } = self;
        Finding { category: Category::Structure, is_error, rule, source, offset, message }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rule, source, offset, message, .. } = self;
        let level = if self.is_error { "error" } else { "warning" };
        write!(f, "{level} [{rule}] at byte {offset}: {message} ({source})")
    }
}
