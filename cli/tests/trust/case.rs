//! A model under construction, with its solution.

use std::ops::RangeInclusive;
use std::rc::Rc;

use hereditas::prelude::*;

use crate::draw::Draw;
use crate::numbers::{Curve, Wide, decimal, int, rounded};

/// The digits of a constant in the text: enough for 25 digits after any growth that the families have.
const WRITTEN_DIGITS: usize = 60;

/// A column of the output.
pub struct Column {
    pub name: String,
    pub truth: Curve,
    /// Where it may jump.
    pub jumps: Vec<Wide>,
}

/// A model is made of parts on the interval `a .. a + L`. Times here count from `a`.
pub struct Case {
    pub draw: Draw,
    pub text: String,
    pub start: Wide,
    pub length: Wide,
    /// The digits that are judged.
    pub digits: i64,
    /// The digits of `--rtol`, if that is asked for in place of a promise.
    pub tolerance: Option<i64>,
    pub columns: Vec<Column>,
    /// The times and widths of features, around which the solution is checked.
    pub features: Vec<(Wide, Wide)>,
    pub stop: Option<Wide>,
    /// Whether there is only one part, which may then be a costly one.
    pub is_single: bool,
    part: usize,
}

impl Case {
    /// Draws the interval and the accuracy.
    pub fn new(mut draw: Draw, by_tolerance: bool, is_single: bool) -> Self {
        let length = match draw.whole(0..=9) {
            0..=2 => int(draw.whole(1..=20)),
            3 if !by_tolerance => draw.severity("0.5", "1e-12"),
            _ => draw.severity("10", "1e9"),
        };
        let start = length
            * match draw.whole(0..=9) {
                0 | 1 => int(draw.whole(-3..=3)),
                2 | 3 if !by_tolerance => draw.severity("2", "1e8") * int(draw.pick(&[1, 1, -1])),
                _ => int(0),
            };
        let tolerance = by_tolerance.then(|| draw.whole(9..=11));
        let digits = match tolerance {
            // A tolerance promises nothing, but these problems are benign, and a missed switch costs far more.
            Some(digits) => digits - 4,
            None if draw.chance(12) => draw.whole(13..=25),
            None => draw.whole(4..=12),
        };
        let (text, columns, features) = Default::default();
        let mut case = Self {
            draw,
            text,
            start,
            length,
            digits,
            tolerance,
            columns,
            features,
            stop: None,
            is_single,
            part: 0,
        };
        case.set("a", start);
        case.set("L", length);
        case.write("t = a .. a + L");
        case
    }

    /// Begins a part, and gives the size `S_` of its unknowns.
    pub fn begin_part(&mut self) -> Wide {
        self.part += 1;
        let scale = match self.draw.whole(0..=19) {
            _ if self.tolerance.is_some() => int(self.draw.whole(1..=100)),
            0..=3 => self.draw.severity("2", "1e40"),
            4 => self.draw.severity("3", "1e300"),
            5 => self.draw.severity("4", "1e600"),
            _ => return self.set("S_", int(1)),
        };
        let is_small = self.tolerance.is_none() && self.draw.chance(50);
        self.set("S_", if is_small { rounded(scale.recip(), 2) } else { scale })
    }

    /// `text` with the number of this part for each `_`, which keeps the names of parts apart.
    pub fn numbered(&self, text: &str) -> String {
        text.replace('_', &self.part.to_string())
    }

    /// Adds the statements between the semicolons.
    pub fn write(&mut self, statements: &str) {
        self.text += &(self.numbered(statements).replace("; ", "\n") + "\n");
    }

    pub fn set(&mut self, name: &str, value: Wide) -> Wide {
        self.write(&format!("let {name} = {}", decimal(value, WRITTEN_DIGITS)));
        value
    }

    /// Sets `name` to a rate between so many hundredths of `1/L`.
    pub fn rate(&mut self, name: &str, percent: RangeInclusive<i64>) -> Wide {
        let share = self.draw.percent(percent);
        self.write(&format!("let {name} = {}/L", decimal(share, WRITTEN_DIGITS)));
        share / self.length
    }

    /// States the solution for an unknown, or for a derivative that is a column.
    pub fn solution(&mut self, name: &str, truth: impl Fn(Wide) -> Wide + 'static) {
        self.jumping_solution(name, Vec::new(), truth);
    }

    pub fn jumping_solution(&mut self, name: &str, jumps: Vec<Wide>, truth: impl Fn(Wide) -> Wide + 'static) {
        if !name.ends_with('\'') {
            self.write(&format!("var {name}"));
        }
        self.columns.push(Column { name: self.numbered(name), truth: Rc::new(truth), jumps });
    }

    /// Keeps a costly part affordable.
    pub fn limit_digits(&mut self, digits: i64) {
        self.digits = self.digits.min(digits);
    }
}
