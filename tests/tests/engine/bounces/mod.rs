//! Bounces as DAWs and recorders save them. Each channel has a tone of its own, which is looked for
//! in the master.

mod advice;
mod cases;
mod containers;
mod fields;
mod files;
mod habits;
mod names;
