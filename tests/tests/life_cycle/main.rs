//! The plugins under ill treatment. These tests count the threads and the memory of their process
//! and plant faults in it, so they are a program of their own, and take turns.

#[cfg(any(target_os = "linux", windows))]
mod editors;
#[cfg(all(any(target_os = "linux", windows), debug_assertions))]
mod faults;
#[cfg(any(target_os = "linux", windows))]
mod states;
#[cfg(any(target_os = "linux", windows))]
mod steps;
#[cfg(any(target_os = "linux", windows))]
mod system;

#[cfg(any(target_os = "linux", windows))]
fn turn() -> std::sync::MutexGuard<'static, ()> {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    lamina_capture::lock(&TURN)
}

#[cfg(not(any(target_os = "linux", windows)))]
#[test]
fn all_of_these_tests() {
    lamina_skip::record("needs a host's window, which the tests have for X11 and Win32");
}
