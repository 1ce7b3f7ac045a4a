//! The outline of the set where a function on a grid is not positive, by marching squares.

use std::collections::BTreeMap;

use super::axis::Point;

/// A grid point, counted from a frame of outside points that closes every outline.
type Node = (usize, usize);

/// Closed loops with the set on their left, so that holes run the other way.
pub(super) fn outlines(xs: &[f64], ys: &[f64], levels: &[f64]) -> Vec<Vec<Point>> {
    if xs.is_empty() || ys.is_empty() {
        return Vec::new();
    }
    let level = |(i, j): Node| {
        let is_on_grid = (1..=xs.len()).contains(&i) && (1..=ys.len()).contains(&j);
        is_on_grid.then(|| levels.get((j - 1) * xs.len() + i - 1).copied()).flatten().unwrap_or(f64::NAN)
    };
    let place = |(i, j): Node| (xs[i.clamp(1, xs.len()) - 1], ys[j.clamp(1, ys.len()) - 1]);
    let crossing = |(inside, outside): (Node, Node)| {
        let part = level(inside) / (level(inside) - level(outside));
        let (part, from, to) = (if part.is_nan() { 0.5 } else { part }, place(inside), place(outside));
        (from.0 + part * (to.0 - from.0), from.1 + part * (to.1 - from.1))
    };

    // Each crossed edge, as its inside and outside node, leads to the next one along the outline.
    let mut next = BTreeMap::new();
    for (i, j) in (0..=xs.len()).flat_map(|i| (0..=ys.len()).map(move |j| (i, j))) {
        let corner = |k: usize| [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)][k % 4];
        let is_inside = |k: usize| level(corner(k)) <= 0.0;
        for exit in (0..4).filter(|&k| is_inside(k) && !is_inside(k + 1)) {
            if let Some(entry) = (exit + 2..=exit + 4).find(|&k| is_inside(k)) {
                next.insert((corner(exit), corner(exit + 1)), (corner(entry), corner(entry - 1)));
            }
        }
    }

    let mut loops = Vec::new();
    while let Some((first, mut edge)) = next.pop_first() {
        let mut points = vec![crossing(first), crossing(edge)];
        while let Some(following) = next.remove(&edge) {
            edge = following;
            points.push(crossing(edge));
        }
        loops.push(points);
    }
    loops
}

#[cfg(test)]
mod tests {
    use super::*;

    fn area(level: impl Fn(f64, f64) -> f64) -> f64 {
        let grid: Vec<f64> = (0..=200).map(|i| f64::from(i) / 50.0 - 2.0).collect();
        let levels: Vec<f64> =
            grid.iter().flat_map(|&y| grid.iter().map(move |&x| (x, y))).map(|(x, y)| level(x, y)).collect();
        let loops = outlines(&grid, &grid, &levels);
        loops
            .iter()
            .flat_map(|points| points.windows(2))
            .map(|p| (p[0].0 * p[1].1 - p[1].0 * p[0].1) / 2.0)
            .sum()
    }

    #[test]
    fn outlines_enclose_the_right_area() {
        let ring = area(|x, y| (x.hypot(y) - 1.0).abs() - 0.5);
        assert!((ring - std::f64::consts::TAU).abs() < 1e-3, "{ring}");
        assert!((area(|x, _| x - 0.505) - 4.0 * 2.505).abs() < 1e-9);
        assert_eq!(area(|_, _| f64::NAN), 0.0);
    }
}
