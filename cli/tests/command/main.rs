//! The command as its users meet it: through the binary.

mod calls;
mod files;
mod harness;
mod plugins;
mod samples;
mod snapshots;
mod solving;
mod studies;
