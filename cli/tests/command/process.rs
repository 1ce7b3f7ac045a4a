//! The command among redirections, pipes and signals.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, Stdio};
use std::ptr::null_mut;

use crate::harness::*;

/// Runs `script` in `folder`, with the command as `$0` and a model in `m.eq`.
fn shell(folder: &Path, script: &str) -> Run {
    fs::write(folder.join("m.eq"), DECAY).unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_hereditas")]).current_dir(folder).output().unwrap().into()
}

#[test]
fn an_open_descriptor_is_added_to() {
    let folder = tempfile::tempdir().unwrap();
    let values = run("solve -", DECAY).out;
    for call in ["/dev/stdout >> log", "/dev/stderr 2>> log", "/dev/fd/5 5>> log", "link >> log"] {
        let script =
            format!("ln -sf /dev/stdout link; echo old > log; \"$0\" solve m.eq -q -o {call}; cat log");
        assert_eq!(shell(folder.path(), &script).succeeded().out, format!("old\n{values}"), "{call}");
    }
    let between = "{ echo a; \"$0\" solve m.eq -o /dev/stdout; echo b; } > log; cat log";
    assert_eq!(shell(folder.path(), between).out, format!("a\n{values}b\n"));
}

#[test]
fn no_file_of_a_call_replaces_another() {
    let folder = tempfile::tempdir().unwrap();
    for (script, phrase) in [
        ("\"$0\" solve m.eq --plot p.svg -o ./p.svg", "same file"),
        ("ln -s p.svg link; \"$0\" solve m.eq --plot p.svg -o link", "same file"),
        ("\"$0\" solve m.eq --plot p.svg > p.svg", "same file"),
        ("ln m.eq hard; \"$0\" solve m.eq -o hard", "is the model file"),
        ("\"$0\" solve - -o m.eq < m.eq", "is the model file"),
    ] {
        shell(folder.path(), script).refused(2, &[phrase]);
    }
}

#[test]
fn a_named_pipe_may_be_closed_early() {
    let script = "mkfifo pipe; head -c 1 pipe & \"$0\" solve m.eq -q --points 20000 --format csv -o pipe";
    assert_eq!(shell(tempfile::tempdir().unwrap().path(), script).succeeded().out, "t");
}

/// More than a pipe holds, so the command is running by the time it is written.
fn padded(model: &str) -> String {
    format!("{model}#{}", " ".repeat(2 << 20))
}

#[test]
#[allow(unsafe_code)]
fn ctrl_c_at_a_terminal_ends_the_command_by_its_signal() {
    let (mut keyboard, mut terminal, mut call) = (0, 0, command("solve -"));
    // SAFETY: the descriptors are new, and the calls in the child are allowed after a fork.
    let mut keyboard = unsafe {
        assert_eq!(libc::openpty(&mut keyboard, &mut terminal, null_mut(), null_mut(), null_mut()), 0);
        call.pre_exec(move || {
            libc::setsid();
            libc::ioctl(terminal, libc::TIOCSCTTY as _, 0);
            Ok(())
        });
        File::from_raw_fd(keyboard)
    };
    let mut child = call.spawn().unwrap();
    let model = padded("var y\nt = 0 .. 1e9\ny'' = -y\ny(0) = 1\ny'(0) = 0\n");
    child.stdin.take().unwrap().write_all(model.as_bytes()).unwrap();
    keyboard.write_all(b"\x03").unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
}

#[test]
fn an_ignored_interrupt_stays_ignored() {
    let mut call = Command::new("sh");
    call.args(["-c", "trap '' INT; exec \"$0\" solve - -q", env!("CARGO_BIN_EXE_hereditas")]);
    let mut child = call.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(padded(DECAY).as_bytes()).unwrap();
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert!(child.wait().unwrap().success());
    let mut out = String::new();
    child.stdout.unwrap().read_to_string(&mut out).unwrap();
    assert_eq!(out, run("solve -", DECAY).out);
}
