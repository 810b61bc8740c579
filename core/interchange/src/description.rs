use serde::Serialize;

/// What a master of another format holds. Its serialised form is that of `lamina inspect --json`,
/// and also has what is particular to the format: its programmes, beds, objects or scene.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Description {
    /// `adm`, `iab` or `mpeg-h`.
    pub format: &'static str,
    /// Such as `BW64` or `MXF`.
    pub container: String,
    /// In Hz.
    pub sample_rate: u32,
    /// The length, for each channel.
    pub samples: u64,
    /// A JSON object of the format's own fields, which stand beside those above.
    #[serde(flatten)]
    pub(crate) details: serde_json::Value,
    /// The same, for people.
    #[serde(skip)]
    pub(crate) outline: Vec<Outline>,
    /// What is wrong with the file, and what an import would not carry over.
    pub warnings: Vec<String>,
}

/// A line of text, and those that belong under it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outline {
    pub text: String,
    pub children: Vec<Outline>,
}

impl Outline {
    pub(crate) fn new(text: String, children: impl IntoIterator<Item = Self>) -> Self {
        Self { text, children: children.into_iter().collect() }
    }

    pub(crate) fn leaf(text: String) -> Self {
        Self::new(text, [])
    }
}

/// What `description` holds, as lines for people.
pub fn outline(description: &Description) -> &[Outline] {
    &description.outline
}
