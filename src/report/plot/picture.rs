//! A page as a LaTeX `picture`: its text is the document's, and its lines are PDF operators.

use std::fmt::Write as _;

use plotters::style::text_anchor::HPos;
use plotters::style::{RGBAColor, RGBColor};

use super::axis::{LOWER, Point, RAISE};
use super::page::WIDTH;
use crate::report::latex;

/// PDF points for each pixel, so that a plot fits the line of the class `article`.
const SCALE: f64 = 0.53;

/// Writing into a string cannot fail, so the results are dropped.
#[derive(Default)]
pub(super) struct Picture {
    height: f64,
    /// Plain PDF has no transparency, so shades go below everything else.
    shades: String,
    paths: String,
    texts: String,
}

impl Picture {
    pub fn new(height: f64) -> Self {
        Self { height, ..Self::default() }
    }

    pub fn text(&mut self, text: &str, (x, y): Point, anchor: HPos, is_upright: bool) {
        let mut parts = text.split([RAISE, LOWER]).map(latex::text);
        let mut set = parts.next().unwrap_or_default();
        while let Some(raised) = parts.next() {
            _ = write!(set, "\\textsuperscript{{{raised}}}{}", parts.next().unwrap_or_default());
        }
        let side = match anchor {
            HPos::Left => "[l]",
            HPos::Right => "[r]",
            HPos::Center => "",
        };
        let mut placed = format!("\\makebox(0,0){side}{{\\strut {set}}}");
        if is_upright {
            placed = format!("\\pdfsave\\pdfsetmatrix{{0 1 -1 0}}{placed}\\pdfrestore");
        }
        _ = writeln!(self.texts, "\\put({x:.1},{:.1}){{{placed}}}", self.height - y);
    }

    pub fn stroke(&mut self, path: &[Point], RGBColor(r, g, b): RGBColor, width: f64) {
        _ = writeln!(self.paths, "{} RG {width} w {}S", tint([r, g, b], 1.0), self.path(path));
    }

    pub fn fill(&mut self, outline: &[Point], RGBAColor(r, g, b, opacity): RGBAColor) {
        let filled = format!("{} rg {}f\n", tint([r, g, b], opacity), self.path(outline));
        *(if opacity < 1.0 { &mut self.shades } else { &mut self.paths }) += &filled;
    }

    /// One point on each line, as TeX limits their length.
    fn path(&self, points: &[Point]) -> String {
        let operator = |index| if index == 0 { 'm' } else { 'l' };
        let line =
            |(index, (x, y)): (usize, &Point)| format!("{x:.1} {:.1} {}\n", self.height - y, operator(index));
        points.iter().enumerate().map(line).collect()
    }

    pub fn finish(self) -> String {
        let Self { height, shades, paths, texts } = self;
        format!(
            "{{\\setlength{{\\unitlength}}{{{SCALE}bp}}\\scriptsize%\n\\begin{{picture}}({WIDTH},{height})\n\
             \\put(0,0){{\\pdfliteral{{q {SCALE} 0 0 {SCALE} 0 0 cm 1 j\n{shades}{paths}Q}}}}\n\
             {texts}\\end{{picture}}}}\n"
        )
    }
}

/// The colour that `opacity` leaves on white.
fn tint(colour: [u8; 3], opacity: f64) -> String {
    colour.map(|part| format!("{:.2}", 1.0 - opacity * (1.0 - f64::from(part) / 255.0))).join(" ")
}
