//! Solving equations for the parts in which they are linear.

use crate::algebra::{Graph, Id, Linear};
use crate::interval::{Interval, compare};

/// Gauss-Jordan elimination on rows that are each zero. Gives the value of each variable, and
/// the rows that are left; or else the first variable that no row determines.
pub(super) fn eliminate(
    graph: &mut Graph,
    interval: Interval,
    mut rows: Vec<Linear>,
    variables: &[Id],
) -> Result<(Vec<Id>, Vec<Id>), usize> {
    let probe = irregular_time(graph, interval);
    for row in &mut rows {
        row.slopes.retain(|_, slope| graph.simplify(*slope) != Id::ZERO);
    }
    for (index, variable) in variables.iter().enumerate() {
        graph.charge(rows.len());
        // A constant pivot cannot pass through zero.
        let rank =
            |row: &Linear| Some((!graph.uses(*row.slopes.get(variable)?).constant(), row.slopes.len()));
        let best = (index..rows.len()).filter_map(|row| Some((rank(&rows[row])?, row))).min();
        let (_, best) = best.filter(|_| !graph.is_exhausted()).ok_or(index)?;
        rows[index..=best].rotate_right(1);
        let pivot = rows[index].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|entry| entry.0 != index) {
            let Some(slope) = row.slopes.remove(variable) else { continue };
            let multiple = graph.div(slope, pivot.slope(*variable));
            for (&other, &slope) in pivot.slopes.iter().filter(|entry| entry.0 != variable) {
                let (old, taken) = (row.slope(other), graph.mul(multiple, slope));
                if are_equal(graph, old, taken, probe) {
                    row.slopes.remove(&other);
                } else {
                    row.slopes.insert(other, graph.sub(old, taken));
                }
            }
            let taken = graph.mul(multiple, pivot.offset);
            row.offset = graph.sub(row.offset, taken);
        }
    }
    let solve = |(row, &variable): (&Linear, &Id)| {
        let negated = graph.neg(row.offset);
        graph.div(negated, row.slope(variable))
    };
    let values = rows.iter().zip(variables).map(solve).collect();
    Ok((values, rows[variables.len()..].iter().map(|row| row.offset).collect()))
}

/// A time in the interval at which nothing is likely to vanish by chance.
fn irregular_time(graph: &mut Graph, Interval { start, end }: Interval) -> Id {
    let (length, fraction) = (graph.sub(end, start), graph.literal("0.3819660113"));
    let distance = graph.mul(fraction, length);
    graph.add(start, distance)
}

/// Whether two coefficients agree, as `1 - sin(t)^2` and `cos(t)^2` do.
fn are_equal(graph: &mut Graph, a: Id, b: Id, probe: Id) -> bool {
    if graph.difference(a, b) == Id::ZERO {
        return true;
    }
    let is_smooth = !graph.uses(a).branches && !graph.uses(b).branches;
    let [a, b] = [a, b].map(|id| graph.replace(id, &[(Id::TIME, probe)]));
    is_smooth && compare(graph, a, b).is_some_and(|order| order.is_eq())
}
