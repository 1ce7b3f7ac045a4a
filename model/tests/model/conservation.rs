//! Derivatives of brackets that jump. The truths follow from the continuous quantity, layer by layer.

use hereditas::prelude::*;
use hereditas_methods::{Tolerance, solve};
use hereditas_model::Model;

use crate::{assert_close, model};

const LAYERS: &str = "t = 0 .. 2; let k = if(t < 1, 1, 10); let H = if(t < 1, 0, 1)";

#[track_caller]
fn check(text: &str, time: f64, wanted: &[f64]) {
    let model = model(&format!("{LAYERS}; {text}"));
    let solution = solve(&model.build::<f64>().unwrap(), Tolerance::new(1e-11, 1e-11)).unwrap();
    assert_eq!(model.columns().len(), wanted.len(), "{text}");
    solution
        .at(time)
        .unwrap()
        .iter()
        .zip(wanted)
        .for_each(|(&found, &wanted)| assert_close(found, wanted, 1e-8));
}

#[test]
fn a_flux_is_continuous_across_layers() {
    check("var y; (k*y')' = 0; y(0) = 0; y(2) = 1", 1.5, &[21.0 / 22.0, 1.0 / 11.0]);
    check("var y; (k*y')' = 0; y(0) = 0; y'(0) = 1", 2.0, &[1.1, 0.1]);
    check("var y; let flux = k*y'; flux' = 1; flux(0) = 1; y(2) = 0", 0.0, &[-1.75, 1.0]);
    check("var y; (t^2*k*y')'/t^2 = -6; y'(0) = 0; y(2) = 0", 0.0, &[1.3, 0.0]);
    check("var y; (if(y < 1/2, 1, 10)*y')' = 0; y(0) = 0; y(2) = 1", 1.0, &[0.725, 0.275]);
    check("var y, c; c = k; (c*y')' = 0; y(0) = 0; y'(0) = 1", 2.0, &[1.1, 0.1, 10.0]);
}

#[test]
fn a_stepped_beam_keeps_its_moment_and_its_shear() {
    let conditions = "y(0) = 0; y'(0) = 0; y''(0) = 1; y'''(0) = 1";
    check(&format!("var y; (k*y'')'' = 0; {conditions}"), 2.0, &[137.0 / 60.0, 1.75, 0.3, 0.1]);
}

#[test]
fn hales_form_hands_a_jump_on() {
    let wanted = (-1.5_f64).exp() + (-0.5_f64).exp() / 4.0;
    check("var y; (y - y(t - 1)/2)' = -y; history y = 0; y(0) = 1", 1.5, &[wanted]);
    check("var y; (y - y(t - 1)/2)' = -y; history y = if(t < 0, 0, 1)", 1.5, &[wanted]);
    check(
        "var y; (y - y(t - 1)/2)' = -y; history y = if(t < -1/2, 0, 1)",
        0.7,
        &[(-0.7_f64).exp() + (-0.2_f64).exp() / 2.0],
    );
}

#[test]
fn an_impulse_moves_what_it_drives() {
    let decayed = (-1.0_f64).exp();
    check("var y; y' = H' - y; y(0) = 0", 2.0, &[decayed]);
    check("var y; y'' = H' - y; y(0) = 0; y'(0) = 0", 2.0, &[1f64.sin(), 1f64.cos()]);
    check("var y; y'' = H''; y(0) = 0; y'(0) = 0", 2.0, &[1.0, 0.0]);
    check("var y; y' = t*H'(t - 1/2); y(0) = 0", 2.0, &[1.5]);
    check("var y, z; z = H'; y' = z; y(0) = 0", 2.0, &[1.0, 0.0]);
    check("var y, w; (k*y)' = 0; w' = y'; y(0) = 1; w(0) = 0", 2.0, &[0.1, -0.9]);
    check("var y; (k*y)' = -y; y'(0) = -1", 2.0, &[(-1.1_f64).exp() / 10.0]);
    check("var y; y = integral(exp(s - t)*H'(s), s)", 2.0, &[decayed]);
}

#[test]
fn an_impulse_without_a_meaning_is_refused() {
    for equation in
        ["y = H'", "y' = y*H'", "y' = H'^2", "y' = sign'(y)", "y = integral(H'(s)/sqrt(t - s), s)"]
    {
        let error = Model::parse(&format!("var y; {LAYERS}; {equation}").replace(';', "\n")).unwrap_err();
        assert!(error.message().contains("impulse"), "{equation}: {error}");
    }
}

#[test]
fn brackets_that_cannot_jump_keep_their_class() {
    for bracket in ["y + abs(t - 1)", "y + (t - 1)*(t > 1)", "if(t < 3, 1, 2)*y", "y + if(y > 0, y^2, 0)"] {
        let model = model(&format!("var y; t = 0 .. 2; ({bracket})' = -y; y(0) = 1"));
        assert_eq!(model.build::<f64>().unwrap().dimension(), 1, "{bracket}");
        assert!(model.to_ode::<f64>().is_ok(), "{bracket}");
    }
    let hale = |start| {
        model(&format!("var y; t = 0 .. 2; (y - y(t - 1)/2)' = -y; history y = cos(t); y(0) = {start}"))
    };
    assert!(hale(1).to_neutral::<f64>().is_ok());
    assert_eq!(hale(2).to_neutral::<f64>().unwrap_err().kind(), ErrorKind::Unsupported);
    assert!(model(&format!("var y; {LAYERS}; (k*y)' = 0; y(0) = 1; exact y = 1/k")).has_exact());
}
