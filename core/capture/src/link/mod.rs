//! How instances find and hear each other: through files of the user's own, and shared memory.

mod live;
mod presence;
mod requests;
mod ring;
mod shared_memory;
mod sources;

pub use self::{
    live::{Link, LiveProject, Readiness},
    presence::{OpenProject, open_projects},
};
pub(crate) use self::{
    presence::{Announcement, Presence, everyone, project_name, projects_of, take_turn},
    requests::{REQUESTS, SharedRequest, SharedRequests},
    ring::{Address, RingStatus, RingWriter},
};
