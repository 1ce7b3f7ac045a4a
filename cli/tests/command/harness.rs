//! Running the binary, and reading what it prints.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use hereditas::prelude::*;

#[cfg(feature = "rug")]
pub type Wide = Mp<16>;
#[cfg(not(feature = "rug"))]
pub type Wide = Dd;

pub const DECAY: &str = "var y\nt = 0 .. 1\nlet k = 1\ny' = -k*y\ny(0) = 1\nexact y = exp(-k*t)\n";
/// Its solution is `cos t`.
pub const MEMORY: &str = "var y\nt = 0 .. 2\ny' = -integral(y(s), s)\ny(0) = 1\n";
pub const DELAY: &str = "var y\nt = 0 .. 2\ny' = -y(t - 1)\nhistory y = 1\n";
pub const BLOW_UP: &str = "var y\nx = 0 .. 2\ny' = y^2\ny(0) = 1\n";

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

pub fn command(call: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hereditas"));
    command.args(call.split_whitespace()).env_remove("RUST_BACKTRACE");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    #[cfg(unix)]
    heed_interrupts(&mut command);
    command
}

/// Tests that a script started in the background would pass on an ignored `SIGINT`.
#[cfg(unix)]
#[allow(unsafe_code)]
fn heed_interrupts(command: &mut Command) {
    // SAFETY: `signal` is allowed after a fork.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, || {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        });
    }
}

/// Runs `call` with `model` on standard input.
pub fn run(call: &str, model: impl AsRef<[u8]>) -> Run {
    feed(&mut command(call), model.as_ref())
}

pub fn run_in(folder: &Path, call: &str, model: &str) -> Run {
    feed(command(call).current_dir(folder), model.as_bytes())
}

pub fn feed(command: &mut Command, model: &[u8]) -> Run {
    let mut child = command.spawn().unwrap();
    // A bad call ends before it reads the model.
    _ = child.stdin.take().unwrap().write_all(model);
    child.wait_with_output().unwrap().into()
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!err.contains("panicked") && !err.contains("internal error"), "{err}");
        Self { status: output.status.code(), out, err }
    }
}

impl Run {
    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.err);
        self
    }

    #[track_caller]
    pub fn refused(self, status: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "{self:?}");
        phrases
            .iter()
            .for_each(|phrase| assert!(self.err.contains(phrase), "no `{phrase}` in:\n{}", self.err));
        self
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.succeeded().out).unwrap()
    }

    pub fn header(&self) -> Vec<&str> {
        self.out.lines().next().unwrap().split(',').collect()
    }

    /// A column of CSV whose cells hold no commas.
    #[track_caller]
    pub fn column(&self, name: &str) -> Vec<Wide> {
        let index = self.header().iter().position(|&column| column == name).unwrap();
        self.out.lines().skip(1).map(|row| number(row.split(',').nth(index).unwrap())).collect()
    }
}

#[track_caller]
pub fn number(text: &str) -> Wide {
    Wide::parse(text).unwrap()
}

#[track_caller]
pub fn assert_near(value: Wide, truth: Wide, tolerance: f64) {
    let error = (value - truth).abs().to_f64();
    assert!(error <= tolerance, "{value:.30e} is off by {error:e}");
}

pub fn samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/models")
}
