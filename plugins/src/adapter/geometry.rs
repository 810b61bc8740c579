//! The window's size and zoom, which are saved with the plugin's state.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
};

use lamina_capture::lock;
use lamina_gui::{MIN_SIZE, SIZE, ZOOMS};
use nice_plug::prelude::{ParamPtr, Params};
use serde::{Deserialize, Serialize};

const STATE_KEY: &str = "window";
const VERSION: u32 = 1;
/// In points. It keeps a damaged state from asking for a window that no graphics card can draw.
const MAX_SIDE: f32 = 4096.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Geometry {
    version: u32,
    /// In points, so before the zoom and the screen's scale.
    pub size: [f32; 2],
    pub zoom: f32,
    /// The geometry came from a state, and an open window has yet to follow.
    #[serde(skip)]
    pub is_restored: bool,
}

impl Default for Geometry {
    fn default() -> Self {
        Self { version: VERSION, size: SIZE, zoom: 1.0, is_restored: false }
    }
}

impl Geometry {
    pub(super) fn new(size: [f32; 2], zoom: f32) -> Self {
        Self {
            size: [0, 1].map(|side| size[side].round().clamp(MIN_SIZE[side], MAX_SIDE)),
            zoom: zoom.clamp(ZOOMS[0], ZOOMS[ZOOMS.len() - 1]),
            ..Self::default()
        }
    }

    /// Rounding to pixels moves a side by up to a point.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.zoom == other.zoom && (0..2).all(|n| (self.size[n] - other.size[n]).abs() <= 1.0)
    }
}

/// A plugin's parameters and state, and the geometry beside them.
pub(super) struct WithGeometry {
    pub params: Arc<dyn Params>,
    pub geometry: Arc<Mutex<Geometry>>,
}

#[allow(unsafe_code)]
// SAFETY: the pointers are into `params`, which lives as long as this does.
unsafe impl Params for WithGeometry {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.params.param_map()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let mut fields = self.params.serialize_fields();
        let json = serde_json::to_string(&*lock(&self.geometry));
        fields.extend(json.map(|json| (STATE_KEY.to_owned(), json)));
        fields
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        let mut fields = fields.clone();
        let json = fields.remove(STATE_KEY).unwrap_or_default();
        if let Ok(Geometry { size, zoom, .. }) = serde_json::from_str(&json) {
            *lock(&self.geometry) = Geometry { is_restored: true, ..Geometry::new(size, zoom) };
        }
        self.params.deserialize_fields(&fields);
    }
}
