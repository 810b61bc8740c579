//! Lamina Author, Lamina Monitor and Lamina Panner, as VST3 and CLAP in one library.
//!
//! Each plugin is an [`adapter::Effect`]. The adapter does all the talking to hosts.

mod adapter;
mod author;
mod monitor;
mod panner;
