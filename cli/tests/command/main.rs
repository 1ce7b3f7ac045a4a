//! The command as its users meet it: through the binary.

mod calls;
mod classical;
mod costs;
mod estimates;
mod files;
mod harness;
mod jobs;
mod plugins;
#[cfg(unix)]
mod process;
mod samples;
mod snapshots;
mod solving;
mod studies;
mod taylor;
mod verdicts;
