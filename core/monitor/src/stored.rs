//! The part of the state that is not a parameter.

use std::path::PathBuf;

use lamina_capture::Link;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, remote = "Self")]
pub struct Stored {
    version: u32,
    pub file: Option<PathBuf>,
    /// No parameter, because an `f32` cannot name a sample an hour into the timeline.
    pub offset_s: f64,
    pub link: Link,
    pub sofa: Option<PathBuf>,
    /// The file behind the playback profile `custom`.
    pub profile: Option<PathBuf>,
    /// A newer or damaged state. The host gets it back until a field above is changed.
    #[serde(skip)]
    foreign: Option<Value>,
}

impl Stored {
    /// Takes whatever of `json` can be understood.
    fn read(json: Value) -> Self {
        match Self::deserialize(&json) {
            Ok(known) if known.version == VERSION => known,
            other => Self { version: VERSION, foreign: Some(json), ..other.unwrap_or_default() },
        }
    }

    /// The state that was loaded, if it is not one of ours and still stands.
    pub fn foreign(&self) -> Option<&Value> {
        self.foreign.as_ref().filter(|&json| Self::read(json.clone()) == *self)
    }

    /// Where the master starts on the host's timeline, in samples.
    pub fn offset(&self, sample_rate: u32) -> i64 {
        const WEEK_S: f64 = 604_800.0;
        (self.offset_s.clamp(-WEEK_S, WEEK_S) * f64::from(sample_rate)).round() as i64
    }
}

impl Default for Stored {
    fn default() -> Self {
        Self {
            version: VERSION,
            file: None,
            offset_s: 0.0,
            link: Link::Auto,
            sofa: None,
            profile: None,
            foreign: None,
        }
    }
}

impl<'de> Deserialize<'de> for Stored {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Value::deserialize(input).map(Self::read)
    }
}

impl Serialize for Stored {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.foreign() {
            Some(json) => json.serialize(out),
            None => Self::serialize(self, out),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_newer_state_gives_way_to_a_change() {
        let mut stored = Stored::read(json!({ "version": 2, "offset_s": 1.5, "new": true }));
        assert_eq!(json!(stored)["new"], true);
        stored.link = Link::OwnInput;
        let saved = json!(stored);
        assert_eq!([&saved["version"], &saved["offset_s"]], [&json!(1), &json!(1.5)]);
    }
}
