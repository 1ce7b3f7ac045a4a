//! Formats that know a field by its position alone.

use std::fmt::Debug;

use hereditas::serde::Serialize;
use hereditas::serde::de::DeserializeOwned;
use hereditas_methods::prelude::*;

fn survives<V: Serialize + DeserializeOwned + Debug>(value: V) {
    let binary: V = postcard::from_bytes(&postcard::to_allocvec(&value).unwrap()).unwrap();
    let text: V = serde_json::from_str(&serde_json::to_string(&value).unwrap()).unwrap();
    assert_eq!([format!("{binary:?}"), format!("{text:?}")], [format!("{value:?}"), format!("{value:?}")]);
}

#[test]
fn every_method_reads_back_from_postcard_and_json() {
    let nodes = || Nodes::radau(2);
    survives([Collocation::new(nodes()), Collocation::new(nodes()).quadrature(Quadrature::Romberg(3))]);
    survives([Hermite::default(), Hermite::default().allow_divergence()]);
    survives([Multistep::new(2, nodes()), Multistep::new(2, nodes()).quadrature(Quadrature::Romberg(3))]);
    survives([IdaeContinuous::new(nodes()), IdaeContinuous::new(nodes()).allow_divergence()]);
    survives((IdaeMixed::new(nodes()), NeutralOneStep::new(3), NeutralOneStep::example_a(), Idec::new(5, 4)));
    survives((
        DaeEuler::new(),
        DaeEulerRotated::new(),
        ImplicitEuler::new(),
        Radau::new(),
        Radau::new().stages(4),
    ));
}
