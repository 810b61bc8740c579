//! What a file says of its channels and its place in time, besides its channel mask.

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Labels {
    /// Each list has a name for every channel. The most trusted list comes first.
    pub names: Vec<Vec<String>>,
    /// The file is marked as Furse-Malham B-format.
    pub is_furse_malham: bool,
    /// A description of labels that are there, but whose meaning is not known.
    pub unknown: Option<String>,
    /// Why the labels may not be true.
    pub doubt: Option<String>,
    /// The BWF time stamp: samples from midnight to the first sample.
    pub time_stamp: Option<u64>,
}

impl Labels {
    pub fn named<T: ToString>(names: impl IntoIterator<Item = T>) -> Self {
        let names = names.into_iter().map(|name| name.to_string()).collect();
        Self { names: vec![names], ..Self::default() }
    }

    pub(crate) fn unknown(what: String) -> Self {
        Self { unknown: Some(what), ..Self::default() }
    }
}

/// The loudspeaker of each bit of WAVEFORMATEXTENSIBLE's `dwChannelMask` that is set.
pub fn mask_names(mask: u32) -> Vec<&'static str> {
    let all = "L R C LFE Lrs Rrs Lc Rc Cs Lss Rss Top Ltf Tfc Rtf Ltr Tbc Rtr".split(' ');
    all.enumerate().filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, name)| name).collect()
}
