//! Tapes: values, derivatives, series and bounds against arithmetic written out in Rust.

use hereditas::formula::{Builder, Expression, FormulasBuilder, Input, Interval, Kernel, Parameters, Tape};
use hereditas::prelude::*;
use hereditas::problem::causal::State;

use crate::numbers;

type Case = (for<'a> fn(Expression<'a>) -> Expression<'a>, fn(Dd) -> Dd);

/// Every operation, on an argument that is within its domain for `0 < x < 1`.
fn cases() -> Vec<Case> {
    macro_rules! same {
        ($($name:ident)*) => { vec![$((|x| x.$name(), |x| x.$name())),*] };
    }
    let mut cases: Vec<Case> = same!(sin cos tan asin acos atan sinh cosh tanh asinh atanh exp ln sqrt abs);
    let others: [Case; 7] = [
        (|x| (2 + x).acosh(), |x| real!((2 + x).acosh())),
        (|x| (3 - x) / (2 + x * x) / 7, |x| real!((3 - x) / (2 + x * x) / 7)),
        (|x| -x.powi(5) + (1 + x).powi(-3), |x| real!(-x.powi(5) + (1 + x).powi(-3))),
        (|x| x.pow(x.powi(0) / 3), |x| x.powf(real!(1 / 3))),
        (|x| (1 + x).pow(x.sin()), |x| real!(1 + x).powf(x.sin())),
        (|x| (x * x).min(x).max(-x), |x| (x * x).min(x).max(-x)),
        (|x| (x.cos().exp() * x).tanh(), |x| (x.cos().exp() * x).tanh()),
    ];
    cases.extend(others);
    cases
}

fn tape(formula: for<'a> fn(Expression<'a>) -> Expression<'a>) -> Tape {
    let b = Builder::new();
    b.tape([formula(b.value(0))]).unwrap()
}

fn value<T: Real>(tape: &Tape, parameters: &Parameters<T>, x: T) -> T {
    let mut out = [T::zero()];
    tape.bind_with(parameters).evaluate(&State::new(T::one(), &[x], &[], &[], &[]), &mut out).unwrap();
    out[0]
}

#[track_caller]
fn assert_close(found: Dd, wanted: Dd, tolerance: f64) {
    assert!((found - wanted).abs().to_f64() <= tolerance, "found {found}, wanted {wanted}");
}

#[test]
fn points_slices_and_derivatives_agree_with_rust() {
    let (x, h, none): (Dd, Dd, _) = (real!(0.4), real!(1e-10), Parameters::new());
    for (formula, truth) in cases() {
        let tape = tape(formula);
        assert_close(value(&tape, &none, x), truth(x), 1e-29);
        let slope = value(&tape.derivative(Input::Value(0)).unwrap(), &none, x);
        assert_close(slope, (truth(x + h) - truth(x - h)) / (h + h), 1e-18);

        let row: Vec<Dd> = (1..600).map(|k| Dd::ratio(k, 640)).collect();
        let mut out = row.clone();
        let kernel = Kernel::new(&tape, [Source::Value(0)]).unwrap();
        kernel.bind().evaluate(&Samples::new(x, &row, &row, row.len()), &mut out);
        row.iter().zip(out).for_each(|(&x, found)| assert_close(found, truth(x), 1e-28));
    }
}

#[test]
fn a_series_sums_to_the_function() {
    let argument: [Dd; 3] = real!([0.4, 0.03, -0.002]);
    for (formula, truth) in cases() {
        let mut series = tape(formula).series(&Parameters::new()).unwrap();
        // The second round shows that nothing is left over from the first.
        for _ in 0..2 {
            series.restart(&[]);
            let sum = (0..45).map(|k| series.advance(&|_| argument.get(k).copied().unwrap_or_default())[0]);
            assert_close(sum.sum(), truth(argument.into_iter().sum()), 1e-29);
        }
    }
}

#[test]
fn a_series_at_a_kink_is_that_of_the_side_ahead_unless_one_is_kept() {
    let mut series = tape(|x| x.abs()).series(&Parameters::new()).unwrap();
    assert_eq!([0.0, -2.0, 3.0].map(|x| series.advance(&|_| x)[0]), [0.0, 2.0, -3.0]);
    series.restart_on_same_branches();
    assert_eq!([1e-17, -2.0].map(|x| series.advance(&|_| x)[0]), [-1e-17, 2.0]);
}

#[test]
fn bounds_hold_every_value_and_shrink_with_the_box() {
    let (mut random, none) = (numbers(5), Parameters::new());
    let mut cases = cases();
    cases.push((|x| x.gamma(), |x| x.gamma()));
    for (index, (formula, truth)) in cases.into_iter().enumerate() {
        let tape = tape(formula);
        let over = |from: f64, to: f64| tape.enclose(&|_| Interval::new(from, to), &[], &none)[0];
        for scale in [1.0, 4.0, 30.0].repeat(40) {
            let [centre, size] = [(); 2].map(|()| random.next().unwrap());
            let (from, width) = (scale * centre, scale * size.powi(8));
            let bounds = over(from, from + width);
            for x in (0..=8).map(|k| from + width * f64::from(k) / 8.0) {
                let found = truth(Dd::from_estimate(x));
                let (lower, upper) = (Dd::from_estimate(bounds.lower()), Dd::from_estimate(bounds.upper()));
                let holds =
                    if found.is_finite() { !(found < lower || found > upper) } else { !bounds.is_defined() };
                assert!(holds, "case {index} at {x}: {found} and {bounds:?}");
            }
        }
        let narrow = over(0.4, 0.4 + 1e-9);
        assert!(narrow.is_defined() && narrow.upper() - narrow.lower() < 1e-7, "case {index}: {narrow:?}");
    }
}

#[test]
fn bounds_survive_rounding_underflow_and_overflow() {
    let b = Builder::new();
    let x = b.value(0);
    let formulas =
        [b.number("0.1"), b.number("1e-400") * x, x.exp().exp(), x - 7, (x - 8).abs().sqrt(), b.pi()];
    let bounds = b.tape(formulas).unwrap().enclose(&|_| Interval::new(7.0, 9.0), &[], &Parameters::new());
    assert_eq!((bounds[0].lower(), bounds[0].upper()), (0.1_f64.next_down(), 0.1));
    assert!(bounds[1].upper() > 0.0 && bounds[1].contains(0.0));
    assert!(bounds[2].lower() > 1e308 && bounds[2].lower().is_finite() && bounds[2].upper().is_infinite());
    assert_eq!((bounds[3].lower(), bounds[3].upper()), (0.0, 2.0));
    assert!(bounds[4].is_defined() && bounds[4].lower() == 0.0);
    assert!(Dd::from_estimate(bounds[5].upper()) > Dd::pi());
    assert_eq!(Interval::point::<Dd>(real!(0.1)), bounds[0]);
}

#[test]
fn parameters_are_bound_at_run_time_and_differentiated_by() {
    let b = Builder::new();
    let (k, n) = (b.parameter("k", b.number("0.1")), b.parameter("n", b.int(3)));
    let tape = b.tape([(k * k + 1) * b.value(0).pow(n)]).unwrap();
    let (x, set): (Dd, _) = (real!(2), Parameters::<Dd>::new().with("k", real!(3)));
    assert_eq!(tape.parameters(), ["k", "n"]);
    assert_close(value(&tape, &Parameters::new(), x), real!(8.08), 1e-29);
    assert_close(value(&tape, &set, x), real!(80), 1e-28);
    assert_close(value(&tape.derivative_by_parameter("k").unwrap(), &set, x), real!(48), 1e-28);
    assert_close(value(&tape.derivative_by_parameter("n").unwrap(), &set, x), real!(80 * x.ln()), 1e-28);
    assert_close(tape.series(&set).unwrap().advance(&|_| x)[0], real!(80), 1e-28);
    let bounds = tape.enclose(&|_| Interval::point(x), &[], &set.map(|&k| Interval::new(real!(0), k)))[0];
    assert!((bounds.lower() - 8.0).abs() < 1e-11 && (bounds.upper() - 80.0).abs() < 1e-11);
}

#[test]
fn the_lag_of_a_kernel_moves_with_the_time_and_the_point() {
    let b = Builder::new();
    let tape = b.tape([b.lag().powi(2) * b.point() + b.time()]).unwrap();
    let slope = |by| {
        let mut out = [0.0];
        let kernel = Kernel::new(&tape.derivative(by).unwrap(), []).unwrap();
        kernel.bind().evaluate(&Samples::new(5.0, &[2.0], &[], 1), &mut out);
        out[0]
    };
    assert_eq!([Input::Time, Input::Point].map(slope), [13.0, -3.0]);
}

#[test]
fn faults_are_errors() {
    let kind = |formula: for<'a> fn(&'a Builder) -> Expression<'a>| {
        let b = Builder::new();
        b.tape([formula(&b)]).unwrap_err().kind()
    };
    for text in ["", "nan", "inf", "--1", "1,5", "1e-2147483648", "."] {
        let b = Builder::new();
        assert_eq!(b.tape([b.number(text)]).unwrap_err().kind(), ErrorKind::Parse, "{text}");
    }
    assert_eq!(kind(|b| b.parameter("k", b.time())), ErrorKind::InvalidInput);
    assert_eq!(kind(|b| b.parameter("k", b.int(1)) + b.parameter("k", b.int(2))), ErrorKind::InvalidInput);
    let (b, other) = (Builder::new(), Builder::new());
    assert_eq!(b.tape([b.time() + other.value(9).sin()]).unwrap_err().kind(), ErrorKind::InvalidInput);

    let (gamma, empty) = (tape(|x| x.gamma()), State::new(0.0, &[], &[], &[], &[]));
    assert_eq!(gamma.derivative(Input::Value(0)).unwrap_err().kind(), ErrorKind::Unsupported);
    assert!(gamma.series::<f64>(&Parameters::new()).unwrap_err().message().contains("`gamma`"));
    assert_eq!(gamma.bind().evaluate(&empty, &mut [0.0]).unwrap_err().kind(), ErrorKind::DimensionMismatch);
    assert_eq!(Kernel::new(&gamma, [Source::Value(1)]).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_system_from_rust_has_its_terms_switches_and_parameters() {
    let b = Builder::new();
    let (t, k) = (b.time(), b.parameter("k", b.int(2)));
    let mut system = FormulasBuilder::new(&b, b.int(0)..k);
    let abel = system.singular_integral(b.value(0), b.int(0)..t, b.int(-1) / 2);
    let earlier = system.delay(1, t - k);
    system.equation(b.derivative(0) - (t - 1).abs() * earlier).equation(b.value(1) - abel);
    system.initial(0, k * k).history(1, k * t).stop_when(b.value(1) - k);
    let formulas = system.finish().unwrap();
    let problem = formulas.to_causal(&Parameters::new().with("k", 3.0)).unwrap();
    problem.validate().unwrap();
    assert_eq!((problem.interval(), problem.given_values()), (0.0..3.0, &[(0, 9.0)][..]));
    assert_eq!((problem.declared_algebraic(), problem.switches().len()), (&[1][..], 1));
    assert_eq!(problem.history_at(Source::Value(1), -2.0), Some(-6.0));
    let (at, mut out) = (State::new(4.0, &[0.0, 7.0], &[1.0, 0.0], &[2.0, 5.0], &[false]), [0.0; 2]);
    problem.residual_at(&at, &mut out);
    assert_eq!((out, problem.stops_at(&at).next()), ([16.0, 5.0], Some(4.0)));

    let kind = |name, value| formulas.to_causal(&Parameters::new().with(name, value)).unwrap_err().kind();
    assert_eq!([kind("K", 1.0), kind("k", f64::NAN)], [ErrorKind::InvalidInput, ErrorKind::NonFinite]);
    assert_eq!(b.tape([abel]).unwrap_err().kind(), ErrorKind::InvalidInput);
    for (residual, wanted) in [
        (b.value(1), ErrorKind::DimensionMismatch),
        (b.point(), ErrorKind::InvalidInput),
        (earlier, ErrorKind::InvalidInput),
    ] {
        let mut system = FormulasBuilder::new(&b, b.int(0)..k);
        system.equation(residual);
        assert_eq!(system.finish().unwrap_err().kind(), wanted);
    }
}
