//! The editors of Lamina Author, Lamina Monitor and Lamina Panner.
//!
//! Each `Editor` draws a plain-data `Snapshot` and returns the `Command`s that the user gave.
//! An editor keeps only view state (meter ballistics, the open tab, a half-typed name), so whatever
//! must outlive the window belongs to the plugin. A [`Repainter`] has the editor drawn again when
//! the snapshot changes.

pub mod author;
mod browser;
pub mod monitor;
pub mod panner;
mod repaint;
mod system_fonts;
mod theme;
mod widgets;
mod words;

pub use lamina_monitor::{Choice, Loudness, Notice, Severity};
pub use lamina_obu::Scene;
pub use repaint::Repainter;
pub use widgets::visible_peak;

/// A window's first width and height, in points.
pub const SIZE: [f32; 2] = [1080.0, 700.0];
pub const MIN_SIZE: [f32; 2] = [900.0, 600.0];
/// What the zoom menu offers, from the smallest.
pub const ZOOMS: [f32; 6] = [0.75, 0.9, 1.0, 1.25, 1.5, 2.0];
