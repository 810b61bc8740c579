//! Checking a master: its structure, what it declares, and a service's limits.

mod container;
pub(crate) mod delivery;
mod loudness;

use std::{collections::HashMap, fmt, ops::ControlFlow, path::Path};

use lamina_interchange::Fault;
use lamina_obu::rules::{Gravity, Violation};
use serde::Serialize;

use crate::{
    Delivery, ErrorKind, Master, Progress, Result,
    master::{scan::Scan, source::Source},
    measure::{self, Meters},
    parallel,
    progress::{Observer, tell},
};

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

#[doc(hidden)]
impl From<&Violation> for Finding {
    fn from(violation: &Violation) -> Self {
        Self {
            category: Category::Structure,
            is_error: violation.gravity != Gravity::Advice,
            rule: violation.rule,
            source: match violation.rule.starts_with("hdmi-") {
                true => format!("IAMF over IEC 61937, {}", violation.clause),
                false => format!("IAMF v1.1.0, {}", violation.clause),
            },
            offset: violation.offset,
            message: violation.message.clone(),
        }
    }
}

#[doc(hidden)]
impl From<Fault> for Finding {
    fn from(Fault { is_error, rule, source, offset, message }: Fault) -> Self {
        Self { category: Category::Structure, is_error, rule, source, offset, message }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rule, source, offset, message, .. } = self;
        let level = if self.is_error { "error" } else { "warning" };
        write!(f, "{level} [{rule}] at byte {offset}: {message} ({source})")
    }
}

/// Checks a master against the standard, and its declared loudness against its audio.
///
/// ```no_run
/// let findings = lamina::Validator::default().validate("master.iamf")?;
/// let passes = !findings.iter().any(|finding| finding.is_error);
/// # Ok::<(), lamina::Error>(())
/// ```
pub struct Validator<'a> {
    delivery: Option<Delivery>,
    measures: bool,
    observer: Box<Observer<'a>>,
}

impl Default for Validator<'_> {
    fn default() -> Self {
        Self { delivery: None, measures: true, observer: Box::new(|_| ControlFlow::Continue(())) }
    }
}

impl<'a> Validator<'a> {
    /// Also checks the limits that this service publishes.
    pub fn delivery(self, delivery: Option<Delivery>) -> Self {
        Self { delivery, ..self }
    }

    /// Leaves out decoding, and so the loudness and damage inside packets.
    pub fn structure_only(self, structure_only: bool) -> Self {
        Self { measures: !structure_only, ..self }
    }

    /// `observer` is called often, and cancels by returning `Break`.
    pub fn observe(self, observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Also takes IAB, an IMF playlist or MPEG-H. Fails only if the file cannot be read at all.
    /// It lists the first few findings of each rule, by category and then by offset.
    pub fn validate(self, path: impl AsRef<Path>) -> Result<Vec<Finding>> {
        Ok(self.validate_and_open(path.as_ref())?.0)
    }

    /// With the master, if it is one and opens.
    #[doc(hidden)]
    pub fn validate_and_open(mut self, path: &Path) -> Result<(Vec<Finding>, Option<Master>)> {
        let observer = &mut |done, total| tell(&mut *self.observer, "Checking", done, total);
        if let Some(faults) = lamina_interchange::check(path, observer)? {
            if let Some(service) = self.delivery {
                let problem = format!("the limits of {service} are for IAMF; encode this first");
                return Err(crate::invalid(problem).in_file(path));
            }
            return Ok((faults.into_iter().map(Finding::from).collect(), None));
        }
        let source = Source::open(path)?;
        let scan = Scan::of(&source)?;
        let mut findings = Findings::default();
        findings.add(scan.all_violations());
        let master = match Master::from_scan(source, scan) {
            Ok(master) => master,
            // A stream that does not open has its reason among the findings.
            Err(_) if findings.list.iter().any(|finding| finding.is_error) => {
                return Ok((findings.sorted(), None));
            }
            Err(error) => return Err(error),
        };
        findings.add(&container::check(&master, &mut *self.observer)?);
        if let Some(delivery) = self.delivery {
            findings.add(delivery::check_master(delivery, &master)?);
        }
        if self.measures {
            let mut sequences = 0..master.sequences().len();
            let measure = |sequence| self.measure(&master, sequence, &mut findings);
            parallel::with_workers(0, || sequences.try_for_each(measure))?;
        }
        Ok((findings.sorted(), Some(master)))
    }

    fn measure(&mut self, master: &Master, index: usize, findings: &mut Findings) -> Result {
        let sequence = &master.sequences()[index];
        let (setup, passes) = (&sequence.setup, measure::passes(sequence));
        let total = passes.len() as u64 * sequence.samples;
        for (pass, subjects) in (0..).zip(&passes) {
            let before = pass * sequence.samples;
            let progress = |done| tell(&mut *self.observer, "Measuring", before + done, total);
            match Meters::of(setup, subjects).listen(master, index, progress) {
                Ok(meters) => findings.add(loudness::check(setup, &meters.finish(setup, &[]))),
                Err(error) if error.kind() == ErrorKind::Malformed => {
                    findings.add([&Violation {
                        rule: "codec-packet",
                        clause: "3.11",
                        gravity: Gravity::Fatal,
                        offset: error.offset().unwrap_or(0),
                        message: error.to_string(),
                    }]);
                    break;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

/// Keeps the first findings of each rule.
#[derive(Default)]
struct Findings {
    list: Vec<Finding>,
    counts: HashMap<(&'static str, bool), usize>,
}

impl Findings {
    const MAX_OF_A_RULE: usize = 100;

    fn add(&mut self, found: impl IntoIterator<Item: Into<Finding>>) {
        for finding in found.into_iter().map(Into::<Finding>::into) {
            let count = self.counts.entry((finding.rule, finding.is_error)).or_default();
            *count += 1;
            self.list.extend((*count <= Self::MAX_OF_A_RULE).then_some(finding));
        }
    }

    fn sorted(mut self) -> Vec<Finding> {
        self.list.sort_by_key(|finding| (finding.category, finding.offset));
        self.list.dedup();
        self.list
    }
}
