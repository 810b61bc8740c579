//! A real DAW: Ardour 7 without a screen or a sound card.

mod export;
mod panners;
mod session;
mod transport;
