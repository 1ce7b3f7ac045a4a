use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn expr(form: Form) -> Expr {
    Expr { form, span: Span { start: 0, end: 0 } }
}

fn expressions() -> impl Strategy<Value = Expr> {
    use Operator::*;
    let names = || prop::sample::select(vec!["y", "e", "θ", "k_1", "sin"]).prop_map(str::to_owned);
    let numbers = prop::sample::select(vec!["0", "12", "0.5", "3e7", "1.25e-6"]);
    let leaves = prop_oneof![
        numbers.prop_map(|text| Form::Number(text.to_owned())),
        (names(), 0..3_usize).prop_map(|(name, primes)| Form::Name { name, primes, arguments: None }),
    ];
    leaves.prop_map(expr).prop_recursive(6, 60, 3, move |inner| {
        let boxed = || inner.clone().prop_map(Box::new);
        let chain = |operators: Vec<Operator>| {
            let links = prop::collection::vec((prop::sample::select(operators), inner.clone()), 1..3);
            (boxed(), links).prop_map(|(first, rest)| Form::Chain(first, rest))
        };
        let call = (names(), 0..2_usize, prop::collection::vec(inner.clone(), 1..3));
        prop_oneof![
            boxed().prop_map(Form::Negative),
            chain(vec![Plus, Minus]),
            chain(vec![Times, Over]),
            chain(vec![Less, AtMost, Greater, AtLeast]),
            (boxed(), boxed()).prop_map(|(base, exponent)| Form::Power(base, exponent)),
            (boxed(), 1..3_usize).prop_map(|(operand, primes)| Form::Derivative(operand, primes)),
            call.prop_map(|(name, primes, list)| Form::Name { name, primes, arguments: Some(list) }),
        ]
        .prop_map(expr)
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn printing_and_parsing_agree(expression in expressions()) {
        prop_assert_eq!(parse_expressions(&expression.to_string(), 0).unwrap(), [expression]);
    }
}
