//! Passes a [`HostLink`]'s changes to a CLAP host.

#![allow(unsafe_code)]

use std::{ffi::CStr, ptr::null_mut};

use clap_sys::{
    events::*,
    ext::{params::*, state::*},
    host::clap_host,
};

use super::link::HostLink;

#[derive(Clone, Copy)]
pub(super) struct ClapHost(*const clap_host);

// SAFETY: `get_extension` is thread-safe, and all else is called on the main thread.
unsafe impl Send for ClapHost {}
// SAFETY: as above.
unsafe impl Sync for ClapHost {}

impl ClapHost {
    /// # Safety
    /// The host outlives every use, as it outlives its plugins.
    pub(super) unsafe fn new(host: *const clap_host) -> Self {
        Self(host)
    }

    /// # Safety
    /// `T` is the extension that `id` names.
    pub(super) unsafe fn extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: the host returns null or a table that lives as long as it does.
        unsafe { (*self.0).get_extension?(self.0, id.as_ptr()).cast::<T>().as_ref() }
    }

    /// On the main thread. The edits themselves go out with the next block or flush.
    pub(super) fn deliver(self, link: &HostLink) {
        // SAFETY: each type is that of its id, and each call takes only the host.
        unsafe {
            let params = self.extension::<clap_host_params>(CLAP_EXT_PARAMS);
            let flush = params.and_then(|params| params.request_flush).filter(|_| link.has_edits());
            let state = self.extension::<clap_host_state>(CLAP_EXT_STATE);
            let dirty = state.filter(|_| link.take_dirty()).and_then(|state| state.mark_dirty);
            flush.into_iter().chain(dirty).for_each(|call| call(self.0));
        }
    }
}

fn header<T>(type_: u16) -> clap_event_header {
    let (size, space_id) = (size_of::<T>() as u32, CLAP_CORE_EVENT_SPACE_ID);
    clap_event_header { size, time: 0, space_id, type_, flags: CLAP_EVENT_IS_LIVE }
}

/// # Safety
/// `out` is null, or the list that the host has passed to the call in progress.
pub(super) unsafe fn send_edits(link: &HostLink, out: *const clap_output_events) {
    // SAFETY: the caller's promise.
    let Some(push) = unsafe { out.as_ref() }.and_then(|out| out.try_push) else { return };
    for edit in link.take_edits() {
        let [begin, end] =
            [CLAP_EVENT_PARAM_GESTURE_BEGIN, CLAP_EVENT_PARAM_GESTURE_END].map(|kind| {
                let header = header::<clap_event_param_gesture>(kind);
                clap_event_param_gesture { header, param_id: edit.id }
            });
        let value = edit.in_steps.map(|value| clap_event_param_value {
            header: header::<clap_event_param_value>(CLAP_EVENT_PARAM_VALUE),
            param_id: edit.id,
            cookie: null_mut(),
            note_id: -1,
            port_index: -1,
            channel: -1,
            key: -1,
            value,
        });
        // SAFETY: each event starts with its header, and the host copies it.
        unsafe {
            edit.begins.then(|| push(out, (&raw const begin).cast()));
            value.map(|value| push(out, (&raw const value).cast()));
            edit.ends.then(|| push(out, (&raw const end).cast()));
        }
    }
}
