//! What the SVG of a plot holds.

use hereditas::prelude::*;
use hereditas::report::Axis;

use crate::toys::{Taylor, growth};

/// The vertices of the first series.
fn first_curve(svg: &str) -> Vec<(f64, f64)> {
    let line = svg.lines().find(|line| line.starts_with("<polyline") && line.contains("#0072B2")).unwrap();
    let points = line.split("points=\"").nth(1).unwrap().split('"').next().unwrap().split_whitespace();
    points
        .map(|point| point.split_once(',').unwrap())
        .map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()))
        .collect()
}

#[test]
fn a_power_law_is_a_straight_line_on_logarithmic_axes() {
    let points = [1.0, 10.0, 1000.0_f64].map(|x| (x, x.powi(-3)));
    let svg = Plot::new(Axis::logarithmic("x"), Axis::logarithmic("y")).line("", points).to_svg();
    let [a, b, c] = first_curve(&svg)[..] else { panic!("{svg}") };
    assert!(a.0 < b.0 && a.1 < b.1);
    assert!((3.0 * (b.0 - a.0) - (c.0 - a.0)).abs() <= 3.0 && (3.0 * (b.1 - a.1) - (c.1 - a.1)).abs() <= 3.0);
}

#[test]
fn a_convergence_plot_has_its_legend_guides_and_floor() {
    let studies = [1, 8]
        .map(|order| Convergence::new(&growth::<f64>(), Taylor(order)).steps([2, 4, 8, 64]).run().unwrap());
    let svg = Plot::convergence(&studies).to_svg();
    for text in
        ["taylor1", "taylor8", "order 1", "order 8", "rounding floor", "error on the mesh", "−10</tspan>"]
    {
        assert!(svg.contains(text), "{text}");
    }
}

#[test]
fn a_long_solution_is_thinned_and_keeps_its_one_peak() {
    let mut solution = Solution::starting_at(0.0, &[0.0]).unwrap();
    for step in 1..=50_000 {
        let piece = Piece::linear(solution.last(), &[f64::from(step == 12_345)]);
        solution.push(f64::from(step), piece).unwrap();
    }
    let curve = first_curve(&Plot::solution(&solution, ["y"]).to_svg());
    assert!(curve.len() < 5000);
    assert!(curve.iter().any(|point| point.1 < curve[0].1 / 2.0));
}

#[test]
fn labels_stay_text() {
    let label = "<b>&\u{1}\u{2}\0";
    let svg =
        Plot::new(Axis::linear(label), Axis::linear(label)).title(label).line(label, [(0.0, 1.0)]).to_svg();
    assert_eq!(svg.matches("&lt;b&gt;&amp;").count(), 4);
    assert!(!svg.contains("<b>") && !svg.contains("tspan") && !svg.contains('\0'));
}

#[test]
fn any_data_gives_a_small_complete_document() {
    let values =
        [0.0, 1.0, 1.0 + 1e-12, -1e150, 1e-150, 5e-324, 9e306, -9e306, f64::MAX, f64::INFINITY, f64::NAN];
    for (a, b) in values.iter().flat_map(|&a| values.map(|b| (a, b))) {
        for axis in [
            Axis::linear("x"),
            Axis::logarithmic("x"),
            Axis::linear("x").range(a..b),
            Axis::logarithmic("x").range(a..b),
        ] {
            let plot = Plot::new(axis.clone(), axis).markers("m", [(a, b), (b, a)]).line("l", []);
            let svg = plot
                .line("dashed", [(a, a), (b, b), (2.0, 3.0)])
                .region("r", &[a, b], &[b, a], &[-1.0, a, b])
                .to_svg();
            assert!(svg.ends_with("</svg>\n") && svg.len() < 200_000 && !svg.contains("NaN"), "{a}, {b}");
        }
    }
    assert!(Plot::convergence([]).to_svg().contains("steps"));
}
