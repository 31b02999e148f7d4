//! Integration tests of the binary and the public library, in one test binary to reduce link time.
#![cfg(test)]

#[cfg(unix)]
mod agree;
#[cfg(target_os = "linux")]
mod budget_memory;
mod calendars;
mod commands;
mod exports;
mod formats;
mod fuzz;
mod layers;
mod library;
mod limits;
mod markup;
mod overwrite;
mod refused;
mod run;
#[cfg(unix)]
mod screen;
mod sheets;
mod snapshots;
#[cfg(unix)]
mod terminal;
#[cfg(target_os = "linux")]
mod thread_limit;
mod traces;
