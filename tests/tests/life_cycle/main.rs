//! The plugins under ill treatment. These tests count the threads and the memory of their process
//! and plant faults in it, so they are a program of their own, and take turns.

#![cfg(target_os = "linux")]

mod editors;
#[cfg(debug_assertions)]
mod faults;
mod screen;
mod states;
mod steps;

use std::sync::{Mutex, MutexGuard};

fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    lamina_capture::lock(&TURN)
}
