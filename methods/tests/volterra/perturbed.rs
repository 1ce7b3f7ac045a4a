//! The verifier against the order conditions and the root condition, on known methods whose
//! coefficients are perturbed at random.

use hereditas::catalogue::Case;
use hereditas::stability::RootCondition;
use hereditas::study::{VerificationReport, Verifier, Wide};
use hereditas_methods::prelude::*;

/// The seeds of a run; `HEREDITAS_SEEDS` asks for more.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("HEREDITAS_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

struct Random(u64);

impl Random {
    /// SplitMix64.
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (z ^ (z >> 31)) as usize % bound
    }

    /// A slip in one of the first `places` decimals, as a formula.
    fn slip(&mut self, places: usize) -> String {
        let places = if cfg!(feature = "rug") { places } else { 2 };
        format!("({}{}/1{})", ["", "-"][self.below(2)], 1 + self.below(3), "0".repeat(1 + self.below(places)))
    }
}

/// Adds `slip` times the `pattern` to the entries of `list`, from a random one on.
fn perturb(list: &str, slip: &str, pattern: &[i32], random: &mut Random) -> String {
    let mut entries: Vec<String> = list.split(',').map(str::to_owned).collect();
    let pattern = &pattern[..pattern.len().min(entries.len())];
    let first = random.below(entries.len() + 1 - pattern.len());
    entries[first..]
        .iter_mut()
        .zip(pattern)
        .for_each(|(entry, factor)| *entry += &format!(" + ({factor})*{slip}"));
    entries.join(",")
}

/// Problems of the catalogue, in few steps.
fn verified(method: impl Discretization<Wide, Ode<Wide>>) -> VerificationReport {
    let is_chosen = |case: &Case<_>| ["periodic-growth", "circular-orbit"].contains(&case.name());
    Verifier::new().run(method, catalogue::ode().into_iter().filter(is_chosen))
}

/// The verdicts that theory allows. An inconsistent method has an error that stays, large or small.
fn expected(order: u32, claimed: u32, roots: RootCondition) -> &'static [Verdict] {
    match (order, roots) {
        (_, RootCondition::Violated) => &[Verdict::Diverges],
        (0, _) => &[Verdict::Diverges, Verdict::Stalls],
        _ if order < claimed => &[Verdict::OrderReduced],
        _ => &[Verdict::Confirmed],
    }
}

#[derive(Default)]
struct Tally {
    verdicts: Vec<Verdict>,
    disagreements: Vec<String>,
}

impl Tally {
    fn add(&mut self, method: String, report: &VerificationReport, allowed: &[Verdict]) {
        self.verdicts.push(report.verdict);
        if !allowed.contains(&report.verdict) || report.to_string().contains("f64") {
            self.disagreements.push(format!("{method} should give {allowed:?}\n{report}"));
        }
    }

    #[track_caller]
    fn assert_agrees(self) {
        assert!(self.disagreements.is_empty(), "{}", self.disagreements.join("\n\n"));
        assert!(
            [Verdict::Confirmed, Verdict::OrderReduced].iter().all(|verdict| self.verdicts.contains(verdict))
        );
    }
}

#[test]
fn the_verdict_on_a_runge_kutta_method_follows_its_order_conditions() {
    const METHODS: [(&[&str], &str, u32); 5] = [
        (&["", "1/2", "0, 1/2", "0, 0, 1"], "1/6, 1/3, 1/3, 1/6", 4),
        (&["", "1/2", "-1, 2"], "1/6, 2/3, 1/6", 3),
        (&["", "2/3"], "1/4, 3/4", 2),
        (&["5/12, -1/12", "3/4, 1/4"], "3/4, 1/4", 3),
        (&["", "1/3", "-1/3, 1", "1, -1, 1"], "1/8, 3/8, 3/8, 1/8", 4),
    ];
    let mut tally = Tally::default();
    for seed in seeds(15) {
        let (mut random, (a, b, order)) = (Random(seed), METHODS[seed as usize % METHODS.len()]);
        let (mut a, mut b): (Vec<String>, _) = (a.iter().map(|&row| row.to_owned()).collect(), b.to_owned());
        // A pattern that sums to zero keeps the conditions of low order.
        let (slip, pattern) = (random.slip(8), [&[1][..], &[1, -1], &[1, -1], &[1, -2, 1]][random.below(4)]);
        let row = 1 + random.below(a.len());
        let list = a.get_mut(row).unwrap_or(&mut b);
        *list = perturb(list, &slip, pattern, &mut random);
        // Half of the claims are one order more modest, so that some still hold.
        let claimed = order - random.below(2) as u32;
        let method = RungeKutta::new("perturbed", &a, &b).unwrap().with_order(claimed).allow_divergence();
        let allowed = expected(method.analysis().unwrap().order, claimed, RootCondition::Holds);
        tally.add(format!("seed {seed}: {a:?}, {b}"), &verified(method), allowed);
    }
    tally.assert_agrees();
}

#[test]
fn the_verdict_on_a_multistep_method_follows_its_order_and_its_roots() {
    const METHODS: [(&str, &str, u32); 5] = [
        ("0, -1, 1", "-1/2, 3/2, 0", 2),
        ("-2/11, 9/11, -18/11, 1", "0, 0, 0, 6/11", 3),
        ("0, -1, 1", "-1/12, 2/3, 5/12", 3),
        ("-1, 0, 1", "0, 2, 0", 2),
        ("-1, 0, 1", "1/3, 4/3, 1/3", 4),
    ];
    let mut tally = Tally::default();
    for seed in seeds(15) {
        let (mut random, (alpha, beta, order)) = (Random(seed), METHODS[seed as usize % METHODS.len()]);
        // Both Milne's and the midpoint rule have the root -1, which a slip in `alpha` moves in or out.
        let (alpha, beta) = if random.below(2) == 0 {
            (perturb(alpha, &random.slip(2), &[1, -2, 1], &mut random), beta.to_owned())
        } else {
            let (slip, pattern) = (random.slip(8), [&[1][..], &[1, -1], &[1, -2, 1]][random.below(3)]);
            (alpha.to_owned(), perturb(beta, &slip, pattern, &mut random))
        };
        let claimed = order - random.below(2) as u32;
        let method =
            LinearMultistep::new("perturbed", &alpha, &beta).unwrap().with_order(claimed).allow_divergence();
        let analysis = method.analysis().unwrap();
        let allowed = expected(analysis.order, claimed, analysis.root_condition);
        tally.add(format!("seed {seed}: {alpha}; {beta}"), &verified(method), allowed);
    }
    tally.assert_agrees();
}

fn first_kind<T: Real>() -> Vec<Case<Vie<T>>> {
    catalogue::vie().into_iter().filter(|case| case.name() == "cosine-first-kind").collect()
}

#[test]
fn collocation_for_the_first_kind_diverges_below_the_node_one_half() {
    let verdict = |node| {
        let method = IntegralCollocation::new(Nodes::parse(node).unwrap()).allow_divergence();
        verify(method, first_kind()).verdict
    };
    assert_eq!([verdict("0.49"), verdict("0.51")], [Verdict::Diverges, Verdict::Confirmed]);
}

#[test]
fn growing_rounding_errors_of_the_first_kind_are_no_divergence() {
    let (method, steps) = (IntegralCollocation::new(Nodes::gauss(5)), [8, 16, 32, 64, 128, 256, 512, 1024]);
    let (narrow, wide) = (first_kind::<f64>(), first_kind::<Dd>());
    let study = Convergence::new(narrow[0].problem(), &method).steps(steps);
    let wider = || Convergence::new(wide[0].problem(), &method).steps(steps).run();
    for study in [study.run().unwrap(), study.rerun(wider).run().unwrap()] {
        assert!(study.verdict == Verdict::Confirmed && study.runs[7].at_rounding_floor, "{study}");
    }
}
