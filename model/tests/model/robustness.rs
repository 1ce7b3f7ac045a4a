//! No text makes the reader panic or hang, and a runaway model is refused.

use hereditas::prelude::*;
use hereditas::problem::causal::{Jacobian, State, Term};
use hereditas_model::{MAX_FILE_BYTES, Model, decode};
use proptest::prelude::*;
use proptest::sample::{Index, select};

/// Reads the text and, if it is a model, runs every function of the problems it gives.
fn exercise(text: &str) {
    let model = match Model::parse(text) {
        Ok(model) => model,
        Err(error) => return assert!(error.span().is_none_or(|span| text.get(span).is_some())),
    };
    _ = (
        model.to_singular::<f64>(),
        model.to_neutral::<f64>(),
        model.to_linear_dae::<f64>(),
        model.features(),
    );
    let converted =
        [model.to_vide().and_then(|p| p.to_causal()), model.to_idae().and_then(|p| p.to_causal())];
    converted.into_iter().chain([model.build()]).flatten().for_each(|problem| evaluate(&problem));
}

struct Line;

impl Past<f64> for Line {
    fn value(&self, _: usize, t: f64) -> f64 {
        t
    }

    fn derivative(&self, _: usize, _: f64) -> f64 {
        1.0
    }

    fn integral(&self, from: f64, to: f64, integrand: &dyn Fn(f64) -> f64) -> f64 {
        (to - from) * integrand(from.midpoint(to))
    }
}

fn evaluate(problem: &Causal<f64>) {
    let (n, outputs) = (problem.dimension(), problem.terms().iter().map(Term::outputs).sum());
    let (x, m, on) = (vec![0.7; 4 * n], vec![0.3; outputs], vec![true; problem.switches().len()]);
    let at = State::new(0.5, &x[..n], &x[..n], &m, &on);
    problem.residual_at(&at, &mut vec![0.0; n]);
    problem.jacobian_at(&at, &mut Jacobian::default());
    problem.switches().iter().for_each(|switch| _ = switch.value(&at));
    problem.stops_at(&at).for_each(drop);
    problem
        .conditions()
        .iter()
        .for_each(|condition| _ = condition.residual(&vec![0.5; condition.reads().len()]));
    for term in problem.terms() {
        let mut out = vec![0.0; 2 * term.outputs()];
        match term {
            Term::Delay(delay) => _ = delay.argument(&at),
            Term::Integral(integral) => {
                integral.limits(0.5);
                integral.kernel(&Samples::new(0.5, &[0.1, 0.2], &x, 2), &mut out);
            }
            Term::Functional(functional) => functional.evaluate(&at, &Line, &mut out),
            _ => unreachable!(),
        }
    }
}

/// Formulas that are well formed, so that they reach the stages after the parser.
fn formulas() -> impl Strategy<Value = String> {
    let leaves = "t t t s s u (t-s) (t-s) 0 1 2 1/2 -1 1e300 1e-400 pi k y(t) z(t) y(s) y(s) z'(s) y(u) y(t-s) \
                  y'(t) y(0) y(t/2) r(t) 4611686018427387903 2147483647";
    let unary = "sqrt(A) log(A) exp(A) sin(A) cos(A) abs(A) gamma(A) sign(A) -A 1/A A^2 A^(-1/2) y(A) z'(A) g(A) \
                 g'(A) r(A) (A)' integral(A,s) integral(A,s) integral(A,u) integral(A,u,0,s) integral(A,s,t-1,t)";
    let binary = "A+B A-B A*B A*B A/B A^B min(A,B) if(A<B,A,1) if(t<1,A,B) if(t-s>1,A,B) integral(A,s,B,t) integral(A,u,0,B)";
    let words = |list: &'static str| select(list.split_whitespace().collect::<Vec<_>>());
    words(leaves).prop_map(str::to_owned).prop_recursive(5, 24, 2, move |inner| {
        let forms = prop_oneof![words(unary), words(binary)];
        (forms, inner.clone(), inner)
            .prop_map(|(form, a, b)| format!("({})", form.replace('A', &a).replace('B', &b)))
    })
}

fn models() -> impl Strategy<Value = String> {
    let equations =
        select(vec!["y' = A", "y' = integral(A, s)", "y'' = integral(integral(A, u), s)", "y = A"]);
    let others =
        select(vec!["", "y(0) = 1", "", "history y = B", "stop when y = B", "y(1) = B", "guess z = B"]);
    (equations, others, formulas(), formulas(), any::<bool>()).prop_map(|(equation, other, a, b, define)| {
        let lets = if define { "let s = 1/3\nlet u = t/2" } else { "" };
        let statements = format!("{equation}\n{other}").replace('A', &a).replace('B', &b);
        format!("var y, z\nt = 0 .. 2\nlet k = 3\nlet g(x) = x/sqrt(x)\nlet r = y*t\n{lets}\nz' = y\nz(0) = 0\n{statements}")
    })
}

fn damaged_files() -> impl Strategy<Value = Vec<u8>> {
    let files = select(vec![
        include_str!("../models/window_spellings.eq"),
        include_str!("../models/nested_integrals.eq"),
        include_str!("../models/integral_condition.eq"),
    ]);
    let symbols = select(
        "( ) , ' = .. ^ - * / < # \n 0 . e t s y ² ⁻ ′ π let var if integral".split(' ').collect::<Vec<_>>(),
    );
    let insertions = prop_oneof![symbols.prop_map(Vec::from), prop::collection::vec(any::<u8>(), 0..3)];
    (files, prop::collection::vec((any::<Index>(), 0..4_usize, insertions), 1..4)).prop_map(
        |(file, edits)| {
            let mut bytes = Vec::from(file);
            for (place, removed, inserted) in edits {
                let start = place.index(bytes.len());
                bytes.splice(start..bytes.len().min(start + removed), inserted);
            }
            bytes
        },
    )
}

proptest! {
    #![proptest_config(crate::config(1000))]

    #[test]
    fn no_formula_panics(text in models()) {
        exercise(&text);
    }

    #[test]
    fn no_damaged_file_panics(bytes in damaged_files()) {
        decode(&bytes).iter().for_each(|text| exercise(text));
    }

    #[test]
    fn no_text_panics(text in any::<String>()) {
        exercise(&text);
    }
}

#[test]
fn runaway_models_are_refused() {
    let chain = |count: usize, line: &dyn Fn(usize) -> String| (1..=count).map(line).collect::<String>();
    let cases = [
        (" ".repeat(MAX_FILE_BYTES), "larger than 4 MiB"),
        (format!("y' = {}y{}", "(".repeat(5000), ")".repeat(5000)), "nested at most"),
        (format!("y' = {}y", "-".repeat(5000)), "nested at most"),
        (format!("y{} = 1", "'".repeat(21)), "at most 20"),
        (format!("y' = {}", "1".repeat(6000)), "at most 5000 digits"),
        ("y' = 1e999999".to_owned(), "an exponent may be at most"),
        (format!("y' = {}y(s){}", "integral(".repeat(5), ", s)".repeat(5)), "integrals may be nested"),
        (
            format!("let a0 = y\n{}y' = a999", chain(999, &|k| format!("let a{k} = a{}\n", k - 1))),
            "nested at most",
        ),
        (
            format!(
                "let f0(x) = sin(x)\n{}y' = f60(y)",
                chain(60, &|k| format!("let f{k}(x) = f{0}(f{0}(x))\n", k - 1))
            ),
            "too large",
        ),
    ];
    for (statements, saying) in cases {
        let error = Model::parse(&format!("var y\nt = 0 .. 1\n{statements}")).unwrap_err().to_string();
        assert!(error.contains(saying) && error.len() < 300, "{error}");
    }
}

#[test]
fn large_honest_models_are_read() {
    let doubling: String = (1..100).map(|k| format!("let a{k} = a{0}*sin(a{0})\n", k - 1)).collect();
    assert!(Model::parse(&format!("var y\nt = 0 .. 1\nlet a0 = y\n{doubling}y' = a99")).is_ok());
    let series: String = (1..3000).map(|k| format!("exp({k}*(s - t)) +\n")).collect();
    assert!(Model::parse(&format!("var y\nt = 0 .. 1\ny' = integral(({series}1)*y(s), s)")).is_ok());
    let n = 3000;
    let row = |k| {
        format!(
            "var u{k}\nu{k}' = u{} - 2*u{k} + integral(u{}(s), s)\nu{k}(0) = {k}\n",
            (k + 1) % n,
            (k + 2) % n
        )
    };
    let model = Model::parse(&format!("t = 0 .. 1\n{}", (0..n).map(row).collect::<String>())).unwrap();
    assert_eq!(model.build::<f64>().unwrap().terms()[0].outputs(), n);
}
