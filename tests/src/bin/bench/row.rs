//! The lines of the result.

pub(crate) struct Row {
    pub job: String,
    pub measured: String,
    pub value: f64,
    /// The highest value that meets the target, if there is one.
    pub limit: Option<f64>,
}

impl Row {
    /// From the seconds of each round. Pairing them cancels the machine's drift.
    pub(crate) fn ratio(
        job: &str,
        ours: Vec<f64>,
        theirs: Vec<f64>,
        limit: impl Into<Option<f64>>,
    ) -> Self {
        let value = median(ours.iter().zip(&theirs).map(|(ours, theirs)| ours / theirs).collect());
        let measured = format!("{:.2} s / {:.2} s", median(ours), median(theirs));
        Self { job: job.to_owned(), measured, value, limit: limit.into() }
    }
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
