//! The built bundles in real hosts. One binary, because each takes long to link.

mod adapter;
#[cfg(target_os = "linux")]
mod ardour;
mod author;
mod capture;
mod channel_sets;
mod daw;
mod demo;
mod endings;
mod guest;
mod linking;
mod monitor;
mod promises;
mod signal;
mod transport;
