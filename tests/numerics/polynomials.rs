//! Quadrature rules, nodes and interpolation.

use hereditas::numerics::{Interpolation, Rule, chebyshev};
use hereditas::prelude::*;

fn rules_are_exact_below_their_order<T: Real>(sizes: &[usize]) {
    for &n in sizes {
        let rules = [Rule::<T>::gauss(n), Rule::radau(n), Rule::lobatto(n + 1), Rule::romberg(n.min(6))];
        for (rule, order) in rules.into_iter().zip([2 * n, 2 * n - 1, 2 * n, 2 * n.min(6) + 2]) {
            let rule = rule.unwrap();
            assert_eq!(rule.order(), order);
            assert!(rule.nodes().is_sorted_by(|a, b| a < b));
            let error = |k: usize| {
                (rule.integrate(T::zero(), T::one(), |x| x.powi(k as i32)) * T::count(k + 1) - T::one()).abs()
            };
            let rounding = T::epsilon() * T::count(20 * (n + 1));
            for k in [0, 1, order / 2, order - 1].into_iter().filter(|&k| k < order) {
                assert!(error(k) < rounding, "{} points, power {k}: {:e}", rule.nodes().len(), error(k));
            }
            assert!(n > 3 || error(order) > rounding);
        }
    }
}

#[test]
fn rules_have_their_order_in_every_precision() {
    rules_are_exact_below_their_order::<f64>(&[1, 2, 3, 4, 7, 20, 101, 500]);
    rules_are_exact_below_their_order::<Dd>(&[1, 2, 3, 8, 65]);
    #[cfg(feature = "rug")]
    rules_are_exact_below_their_order::<Mp<4>>(&[1, 3, 40]);
}

#[test]
fn small_rules_have_their_closed_forms() {
    let close = |found: &[Dd], expected: &[Dd]| {
        found.len() == expected.len()
            && found.iter().zip(expected).all(|(&a, &b)| (a - b).abs() < real!(1e-31))
    };
    let radau = Rule::<Dd>::radau(3).unwrap();
    assert!(close(radau.nodes(), &real!([(4 - 6.sqrt()) / 10, (4 + 6.sqrt()) / 10, 1])));
    assert!(close(radau.weights(), &real!([(16 - 6.sqrt()) / 36, (16 + 6.sqrt()) / 36, 1 / 9])));
    let romberg = [217, 1024, 352, 1024, 436, 1024, 352, 1024, 217].map(|weight| Dd::ratio(weight, 5670));
    assert!(close(Rule::<Dd>::romberg(3).unwrap().weights(), &romberg));
    let simpson = Rule::<Dd>::interpolatory(&real!([0, 0.5, 1])).unwrap();
    assert!(close(simpson.weights(), &real!([1 / 6, 2 / 3, 1 / 6])));
}

#[test]
fn rules_in_f64_are_right_to_the_last_bit() {
    let rule = Rule::<f64>::gauss(8).unwrap();
    assert_eq!(rule.nodes()[0], "0.01985507175123188415821956571526".parse::<f64>().unwrap());
    assert_eq!(rule.weights()[0], "0.05061426814518812957626567715498".parse::<f64>().unwrap());
}

#[test]
fn impossible_rules_are_refused() {
    for rule in [Rule::<f64>::gauss(0), Rule::lobatto(1), Rule::radau(usize::MAX), Rule::romberg(usize::MAX)]
    {
        assert_eq!(rule.unwrap_err().kind(), ErrorKind::InvalidNodes);
    }
}

#[test]
fn nodes_keep_every_digit_and_their_text() {
    for text in ["gauss3", "radau2", "lobatto4", "0+1/3+0.9+1"] {
        assert_eq!(Nodes::parse(text).unwrap().to_string(), text);
    }
    assert_eq!(Nodes::parse(" 0.1 + 1 / 3 ").unwrap().values::<Dd>().unwrap(), real!([0.1, 1 / 3]));
    assert_eq!(Nodes::fractions([(2, 3), (1, 1)]), Nodes::parse("2/3+1").unwrap());
}

#[test]
fn bad_nodes_are_refused() {
    for text in
        ["", "+", "gauss", "gauss0", "gauss9999", "1/2+0.5", "1+1/2", "-1", "2", "1/0", "0/0", "nan", "0,5"]
    {
        assert_eq!(Nodes::parse(text).unwrap_err().kind(), ErrorKind::InvalidNodes, "{text}");
    }
    assert_eq!(Nodes::fractions([]).values::<f64>().unwrap_err().kind(), ErrorKind::InvalidNodes);
    assert!(serde_json::from_str::<Nodes>("\"1+1\"").is_err());
    for nodes in [&[][..], &[0.5, 0.5], &[0.0, f64::NAN]] {
        assert_eq!(Interpolation::new(nodes).unwrap_err().kind(), ErrorKind::InvalidNodes);
    }
}

#[test]
fn interpolation_stays_accurate_at_a_high_degree() {
    let interpolation = Interpolation::new(Rule::<Dd>::gauss(80).unwrap().nodes()).unwrap();
    let values: Vec<Dd> = interpolation.nodes().iter().map(|x| x.exp()).collect();
    let mut series = values.clone();
    interpolation.fit(&values, &mut series);
    for x in real!([0, 0.3, 1]) {
        let error = |found: Dd| (found - Dd::exp(x)).abs().to_f64();
        assert!(error(chebyshev::value(&series, x)) < 1e-29);
        assert!(error(Dd::dot(&interpolation.value_weights(x), &values)) < 1e-29);
        assert!(error(Dd::dot(&interpolation.integral_weights(x), &values) + Dd::one()) < 1e-29);
        assert!(error(Dd::dot(&interpolation.slope_weights(x), &values)) < 1e-25);
    }
}

#[test]
fn nodes_outside_the_step_give_the_adams_weights() {
    let weights = Interpolation::new(&[0.0, -1.0, -2.0_f64]).unwrap().integral_weights(1.0);
    assert!(
        weights
            .iter()
            .zip([23.0, -16.0, 5.0])
            .all(|(weight, twelfths)| (12.0 * weight - twelfths).abs() < 1e-13)
    );
}
