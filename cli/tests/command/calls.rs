//! Bad calls, help, and the ends of a process.

use std::io::Write;

use crate::harness::*;

#[test]
fn bad_calls_exit_with_2_and_name_the_cause() {
    for (call, phrase) in [
        ("", "Usage"),
        ("slove -", "solve"),
        ("solve", "<FILE>"),
        ("solve missing.eq", "cannot read missing.eq"),
        ("solve .", "cannot read ."),
        ("solve - --digits 0", "1 to 300"),
        ("solve - --digits -3", "1 to 300"),
        ("solve - --digits 100000000000000000000", "1 to 300"),
        ("solve - --digits 5 --steps 5", "cannot be used with"),
        ("solve - --steps 1e12", "1 to 10000000"),
        ("solve - --points 1", "2 to"),
        ("solve - --rtol nan", "not negative"),
        ("solve - --rtol 0 --atol 0", "both be zero"),
        ("solve - --rtol 1e-6 --method hermite", "equal steps"),
        ("solve - --precision quad", "number of bits"),
        ("solve - --precision 5000", "1024"),
        ("solve - --time-limit 0", "positive"),
        ("solve - --format xml", "csv"),
        ("solve - --at 3", "outside the interval t = 0 .. 1"),
        ("solve - --at 0/0", "--at"),
        ("solve - --at one", "--at"),
        ("solve - --set k", "NAME=VALUE"),
        ("solve - --set kk=2", "kk"),
        ("solve - --plot picture.png", ".svg"),
        ("solve - --plot no/such/folder.svg", "cannot write"),
        ("solve - --method hermit", "did you mean `hermite`?"),
        ("solve - --method rk4", "collocation"),
        ("solve - --method hermite:node=1", "did you mean `nodes`?"),
        ("solve - --method hermite:r=2,r=3", "twice"),
        ("solve - --method hermite:r=two", "r=two"),
        ("solve - --method hermite:r=0 --steps 8", "r >= 1"),
        ("solve - --method hermite:r=4000000000 --steps 8", "degree"),
        ("solve - --method collocation:nodes=0.5,1", "`+`"),
        ("solve - --method collocation:nodes=1+1", "repeated"),
        ("solve - --method dae-euler:order=2", "takes none"),
        ("converge - --steps 8,8", "twice"),
        ("converge - --steps 8,,16", "whole number"),
        ("stability", "--method"),
        ("stability --method hermite --z 1..0", "rising"),
        ("tables nonsense", "no table"),
    ] {
        assert_eq!(run(call, DECAY).refused(2, &[phrase]).out, "", "{call}");
    }
}

#[test]
fn a_method_that_does_not_fit_says_why_and_which_do() {
    for action in ["solve", "converge", "tradeoff"] {
        let phrases = ["hermite does not fit", "y(t - 1)", "methods that fit: radau, neutral"];
        run(&format!("{action} - --method hermite"), DELAY).refused(2, &phrases);
    }
}

#[test]
fn every_subcommand_has_help() {
    let overview = run("--help", "").succeeded().out;
    for action in ["solve", "converge", "tradeoff", "analyze", "stability", "tables", "completions"] {
        assert!(overview.contains(action));
        assert!(
            run(&format!("{action} --help"), "").succeeded().out.contains(&format!("  hereditas {action}"))
        );
    }
    assert!(run("completions bash", "").succeeded().out.contains("--digits"));
}

#[test]
fn the_models_in_the_help_are_solved() {
    for call in ["--help", "solve --help"] {
        let help = run(call, "").succeeded().out;
        let lines = help.lines().skip_while(|line| !line.starts_with("A model file")).skip(1);
        let model: Vec<&str> = lines.take_while(|line| !line.is_empty()).collect();
        run("solve - --digits 4", model.join("\n")).succeeded();
    }
}

#[test]
fn closed_pipes_end_quietly() {
    let mut child = command("solve - --quiet --points 5000").spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(DECAY.as_bytes()).unwrap();
    assert_eq!(Run::from(child.wait_with_output().unwrap()).succeeded().err, "");

    for (model, status) in [(DECAY, 0), ("nonsense", 2)] {
        let mut child = command("solve -").spawn().unwrap();
        drop(child.stderr.take());
        child.stdin.take().unwrap().write_all(model.as_bytes()).unwrap();
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(status));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_failure() {
    let full = std::fs::File::create("/dev/full").unwrap();
    feed(command("methods").stdout(full), b"").refused(2, &["cannot write"]);
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_the_work_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut child = command("solve - --output values.csv").current_dir(folder.path()).spawn().unwrap();
    // This is more than a pipe holds, so the command is running by the time it is written.
    let model = "var y\nt = 0 .. 1e9\ny'' = -y\ny(0) = 1\ny'(0) = 0\n#".to_owned() + &" ".repeat(2 << 20);
    child.stdin.take().unwrap().write_all(model.as_bytes()).unwrap();
    let interrupt = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &interrupt]).status().unwrap().success());
    assert_eq!(Run::from(child.wait_with_output().unwrap()).refused(130, &[]).out, "");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}
