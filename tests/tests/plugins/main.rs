//! The built bundles in real hosts. One binary, because each takes long to link.

mod adapter;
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
mod open_master;
mod promises;
mod signal;
mod transport;
