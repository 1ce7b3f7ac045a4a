//! The tables of a stability analysis.

use std::fmt;

use super::{Cell, Format, Report, Table};
use crate::stability::{Plane, StabilityReport};

/// The table shows about this many of the grid lines.
const LINES: usize = 10;

impl Report for StabilityReport {
    const KIND: &str = "stability";

    fn sections(&self) -> Vec<Table> {
        let [x, y] = self.equation.axes(self.plane);
        let title = format!("{}: stability for {}", self.method, self.equation);
        let mut table = Table::new([x.to_owned(), format!("stable {y}")]).title(title);
        for (i, &position) in self.xs.iter().enumerate().rev().step_by((self.xs.len() / LINES).max(1)) {
            let intervals: Vec<String> = self
                .stable_intervals(i)
                .iter()
                .map(|&[a, b]| format!("{} to {}", short(a), short(b)))
                .collect();
            let intervals = if intervals.is_empty() { "none".to_owned() } else { intervals.join(", ") };
            table = table.row([Cell::fixed(position, decimals(position)), intervals.into()]);
        }
        let [from, to] =
            [self.ys.first(), self.ys.last()].map(|end| end.copied().map(short).unwrap_or_default());
        let moduli: Vec<String> =
            self.zero_stability.roots.iter().map(|x| format!("{:.6}", x[0].hypot(x[1]))).collect();
        let [z, w] = self.equation.axes(Plane::Real);
        let (axis, origin) = match self.equation.has_w() {
            true => (format!("at {w} = 0"), format!("{z} = {w} = 0")),
            false => ("on the real axis".to_owned(), format!("{z} = 0")),
        };
        let table = table
            .note(format!("{}, searched for {y} from {from} to {to}", self.plane_name()))
            .note(match self.real_limit {
                Some(0.0) => format!("{axis}: unstable for small negative {z}"),
                Some(limit) => format!("{axis}: stable for {z} from {} to 0", short(limit)),
                None => format!("{axis}: stable for all {z} from -1e6 to 0"),
            })
            .note(format!("moduli of the roots at {origin}: {}", moduli.join(", ")))
            .note(self.zero_stability.condition.to_string());
        vec![table]
    }

    fn table(&self) -> Table {
        let [x, y] = self.equation.axes(self.plane);
        let mut table = Table::new([x, y, "radius", "stable"]);
        for (j, &y) in self.ys.iter().enumerate() {
            for (i, &x) in self.xs.iter().enumerate() {
                let (radius, stable) = (self.radius(i, j).map(|r| Cell::fixed(r, 6)), self.is_stable(i, j));
                table = table.row([
                    Cell::fixed(x, 6),
                    Cell::fixed(y, 6),
                    radius.into(),
                    stable.to_string().into(),
                ]);
            }
        }
        table
    }
}

impl fmt::Display for StabilityReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(Format::Table).trim_end())
    }
}

/// The decimals that show four significant digits, less trailing zeros.
fn decimals(value: f64) -> usize {
    let most = if value == 0.0 { 0 } else { (3.0 - value.abs().log10().floor()).clamp(0.0, 20.0) as usize };
    format!("{value:.most$}").split_once('.').map_or(0, |(_, fraction)| fraction.trim_end_matches('0').len())
}

fn short(value: f64) -> String {
    format!("{:.*}", decimals(value), value + 0.0)
}
