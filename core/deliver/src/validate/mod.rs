//! Checking a master: its structure, what it declares, and a service's limits.

mod container;
pub mod delivery;
pub(crate) mod finding;
mod language;
mod loudness;

use std::{collections::HashMap, ops::ControlFlow, path::Path};

use lamina_base::{ErrorExt, ErrorKind, Observer, Progress, Result, invalid, tell};
use lamina_master::{Master, MasterExt, scan::Scan, source::Source};
use lamina_obu::rules::{Severity, Violation};
use lamina_play::{
    measure::{self, Meters},
    parallel,
};
use lamina_project::Delivery;

use self::finding::IntoFinding;
use crate::Finding;

/// Checks a master against the standard, and its declared loudness against its audio.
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

    fn measure(&mut self, master: &Master, index: usize, findings: &mut Findings) -> Result {
        let sequence = &master.sequences()[index];
        let (setup, passes) = (&sequence.setup, measure::passes(sequence));
        let total = passes.len() as u64 * sequence.samples;
        for (pass, subjects) in (0..).zip(&passes) {
            let before = pass * sequence.samples;
            let progress = |done| tell(&mut *self.observer, "Measuring", before + done, total);
            match Meters::of(setup, subjects).listen(master, index, progress) {
                Ok(meters) => findings.add(loudness::check(sequence, &meters.finish(setup, &[]))),
                Err(error) if error.kind() == ErrorKind::Malformed => {
                    findings.add([&Violation {
                        rule: "codec-packet",
                        clause: "3.11",
                        severity: Severity::Fatal,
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

    fn add(&mut self, found: impl IntoIterator<Item: IntoFinding>) {
        for finding in found.into_iter().map(IntoFinding::into_finding) {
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

/// What Lamina's own crates need of [`Validator`], beyond its public interface.
pub trait ValidatorExt {
    /// With the master, if it is one and opens.
    fn validate_and_open(self, path: &Path) -> Result<(Vec<Finding>, Option<Master>)>;
}

impl<'a> ValidatorExt for Validator<'a> {
    fn validate_and_open(mut self, path: &Path) -> Result<(Vec<Finding>, Option<Master>)> {
        let observer = &mut |done, total| tell(&mut *self.observer, "Checking", done, total);
        if let Some(faults) = lamina_interchange::check(path, observer)? {
            if let Some(service) = self.delivery {
                let problem = format!("the limits of {service} are for IAMF; encode this first");
                return Err(invalid(problem).in_file(path));
            }
            return Ok((faults.into_iter().map(IntoFinding::into_finding).collect(), None));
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
        for sequence in master.sequences() {
            findings.add(&language::check(&sequence.setup));
        }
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
}
