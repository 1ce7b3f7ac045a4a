//! The promise, on generated model files with hostile features and known solutions.
//!
//! | Variable | Meaning | Default |
//! |---|---|---|
//! | `TRUST_FIRST`, `TRUST_CASES` | the first seed, and the number of seeds | 0, 48 |
//! | `TRUST_STRIDE` | the distance between seeds; 16 stays in one family | 1 |
//! | `TRUST_SECONDS` | the time limit of a case | 300 |
//! | `TRUST_BINARY` | the `hereditas` to judge | the one built with this test |
//! | `TRUST_JOBS` | cases at a time | 2 |
//! | `TRUST_SAVE` | a folder for the models that are wrong or unsolved | none |
//! | `TRUST_MILD` | `true` makes every feature harmless, which checks the truths | `false` |

mod case;
mod draw;
mod families;
mod judge;
mod numbers;
mod source;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use judge::{Check, Verdict};

/// The share of cases, in percent, that must be solved.
const SOLVED_PERCENT: usize = 97;

fn setting<T: FromStr>(name: &str) -> Option<T> {
    let text = env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} cannot be {text}")))
}

struct Trial {
    family: &'static str,
    verdict: Verdict,
    seconds: f64,
}

fn try_seed(seed: u64) -> Trial {
    let binary: PathBuf = setting("TRUST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_hereditas").into());
    let limit = Duration::from_secs_f64(setting("TRUST_SECONDS").unwrap_or(300.0));
    let (family, case) = families::generate(seed, setting("TRUST_MILD").unwrap_or(false));
    let check = Check::new(&case);
    let began = Instant::now();
    let verdict = check.run(&binary, limit);
    let seconds = began.elapsed().as_secs_f64();
    let fault = match &verdict {
        Verdict::Right(_) => return Trial { family, verdict, seconds },
        Verdict::Wrong(_, how) => format!("WRONG: {how}"),
        Verdict::Refused(reason) => format!("refused: {reason}"),
        Verdict::TimedOut => "timed out".to_owned(),
    };
    let line = format!("seed {seed} ({family}, {} digits) {fault}", case.digits);
    println!("{line}");
    if let Some(folder) = setting::<PathBuf>("TRUST_SAVE") {
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join(format!("seed_{seed}.eq")), format!("# {line}\n{}", check.as_sample()))
            .unwrap();
    }
    Trial { family, verdict, seconds }
}

/// Prints a row of the summary, and gives the numbers of right and of wrong cases.
fn summarize(name: &str, trials: &[&Trial]) -> (usize, usize) {
    let (mut counts, mut worst) = ([0; 4], 0.0_f64);
    for trial in trials {
        let (column, share) = match trial.verdict {
            Verdict::Right(share) => (0, share),
            Verdict::Refused(_) => (1, 0.0),
            Verdict::TimedOut => (2, 0.0),
            Verdict::Wrong(share, _) => (3, share),
        };
        counts[column] += 1;
        worst = worst.max(share);
    }
    let mut seconds: Vec<f64> = trials.iter().map(|trial| trial.seconds).collect();
    seconds.sort_by(f64::total_cmp);
    let ([right, refused, timed_out, wrong], median) = (counts, seconds[seconds.len() / 2]);
    println!("{name:16}{right:7}{refused:9}{timed_out:11}{wrong:7}{worst:15.1e}{median:10.2}");
    (right, wrong)
}

#[test]
fn generated_models_get_their_digits() {
    let (first, cases): (u64, u64) =
        (setting("TRUST_FIRST").unwrap_or(0), setting("TRUST_CASES").unwrap_or(48));
    let (stride, next): (u64, _) = (setting("TRUST_STRIDE").unwrap_or(1), AtomicU64::new(0));
    let work = || -> Vec<Trial> {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.take_while(|&index| index < cases).map(|index| try_seed(first + stride * index)).collect()
    };
    let trials: Vec<Trial> = thread::scope(|scope| {
        let workers: Vec<_> = (0..setting("TRUST_JOBS").unwrap_or(2)).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    println!("family            right  refused  timed out  wrong  worst/allowed  median s");
    for family in trials.iter().map(|trial| trial.family).collect::<BTreeSet<_>>() {
        summarize(family, &trials.iter().filter(|trial| trial.family == family).collect::<Vec<_>>());
    }
    let (right, wrong) = summarize("all", &trials.iter().collect::<Vec<_>>());
    assert_eq!(wrong, 0, "wrong answers were reported as solved");
    assert!(100 * right >= SOLVED_PERCENT * trials.len(), "only {right} of {cases} were solved");
}
