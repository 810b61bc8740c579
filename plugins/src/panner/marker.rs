//! How the Panners on wide tracks see each other. They are in no project, so each sees those that
//! share its process and its plugin format.

use std::sync::{Arc, Mutex, Weak, atomic::Ordering::Relaxed};

use atomic_float::AtomicF32;
use lamina_capture::{Place, SourceView, lock};

static ALL: Mutex<Vec<Weak<Marker>>> = Mutex::new(Vec::new());

/// One Panner, as the others draw it.
#[derive(Default)]
pub(super) struct Marker {
    /// Of the track, if the host has said.
    pub name: Mutex<String>,
    pub colour: Mutex<Option<[u8; 3]>>,
    place: [AtomicF32; 6],
}

impl Marker {
    pub(super) fn set_shown(self: &Arc<Self>, is_shown: bool) {
        let (mut all, own) = (lock(&ALL), Arc::downgrade(self));
        all.retain(|other| other.strong_count() > 0 && !other.ptr_eq(&own));
        all.extend(is_shown.then_some(own));
    }

    /// Safe on the audio thread.
    pub(super) fn move_to(&self, place: Place) {
        self.place.iter().zip(place.values()).for_each(|(slot, value)| slot.store(value, Relaxed));
    }

    pub(super) fn view(&self) -> SourceView {
        let place = self.place.each_ref().map(|value| value.load(Relaxed)).into();
        SourceView { name: lock(&self.name).clone(), colour: *lock(&self.colour), place }
    }

    pub(super) fn others(self: &Arc<Self>) -> Vec<SourceView> {
        let all = Vec::from_iter(lock(&ALL).iter().filter_map(Weak::upgrade));
        all.iter().filter(|other| !Arc::ptr_eq(self, other)).map(|other| other.view()).collect()
    }
}
