//! What stands between a host and our plugins.
//!
//! nice-plug does most of the work. In front of it, [`vst3`] and [`clap`] answer the calls about
//! loudspeakers, offline rendering, keys and the tail, which it gets wrong or lacks. Behind it,
//! [`guarded_plugin`] keeps a panic from reaching the host. A plugin's own changes go out through
//! [`link`].

mod arrangement;
mod clap;
mod clap_notify;
mod editor;
mod effect;
mod geometry;
mod guarded_plugin;
mod keys;
mod link;
mod native;
mod panic_guard;
mod params;
mod resize;
mod split;
mod vst3;
mod vst3_buses;
mod vst3_factory;
mod vst3_notify;
mod vst3_track;
mod vst3_view;
mod window;

pub(crate) use lamina_monitor::{Setup, Time};

pub(crate) use self::{
    arrangement::MAX_CHANNELS,
    effect::{Effect, View},
    link::HostLink,
    panic_guard::PanicGuard,
    params::{in_range, set},
};
