//! Text, lines and markers on a page of SVG or LaTeX. Lengths are in pixels, with `y` pointing down.

use std::cell::RefCell;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::{LOWER, Point, RAISE};
use super::picture::Picture;

pub(super) const WIDTH: f64 = 640.0;
pub(super) const FONT: f64 = 13.0;
/// plotters rounds to whole units, so it draws this many times larger than the page.
const ZOOM: f64 = 20.0;

/// The part of a straight line that lies in a rectangle.
pub(super) fn clipped(from: Point, to: Point, [across, down]: &[Range<f64>; 2]) -> Option<[Point; 2]> {
    let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
    for (a, b, range) in [(from.0, to.0, across), (from.1, to.1, down)] {
        // A line along an edge gives NaN and an infinity here, and is left out.
        let (first, second) = ((range.start - a) / (b - a), (range.end - a) / (b - a));
        (enters, leaves) = (enters.max(first.min(second)), leaves.min(first.max(second)));
    }
    (enters <= leaves).then(|| [between(from, to, enters), between(from, to, leaves)])
}

pub(super) fn between(from: Point, to: Point, part: f64) -> Point {
    if part == 1.0 { to } else { (from.0 + part * (to.0 - from.0), from.1 + part * (to.1 - from.1)) }
}

fn zoomed((x, y): Point) -> (i32, i32) {
    ((x * ZOOM).round() as i32, (y * ZOOM).round() as i32)
}

fn font(anchor: HPos, colour: RGBColor) -> TextStyle<'static> {
    // The backend divides every font size by 1.24.
    let font = ("Helvetica, Arial, sans-serif", FONT * ZOOM * 1.24).into_font();
    font.color(&colour).pos(Pos::new(anchor, VPos::Center))
}

/// Drawing into a string cannot fail, so the results are dropped.
pub(super) enum Page<'a> {
    Svg(DrawingArea<SVGBackend<'a>, Shift>),
    Latex(&'a RefCell<Picture>),
}

/// As [`svg`], for LaTeX.
pub(super) fn latex(height: f64, draw: &dyn Fn(&Page<'_>)) -> String {
    let picture = RefCell::new(Picture::new(height));
    draw(&Page::Latex(&picture));
    picture.into_inner().finish()
}

/// The document that `draw` makes on a white page of this height.
pub(super) fn svg(height: f64, draw: &dyn Fn(&Page<'_>)) -> String {
    let (mut svg, size) = (String::new(), ((WIDTH * ZOOM) as u32, (height * ZOOM) as u32));
    {
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        _ = area.fill(&WHITE);
        draw(&Page::Svg(area));
    }
    let zoomed = format!("width=\"{}\" height=\"{}\"", size.0, size.1);
    svg.replacen(&zoomed, &format!("width=\"{WIDTH}\" height=\"{height}\" stroke-linejoin=\"round\""), 1)
        .replace(RAISE, &format!("<tspan dy=\"-{}\" font-size=\"{}\">", 5.0 * ZOOM, 10.0 * ZOOM))
        .replace(LOWER, "</tspan>")
}

impl Page<'_> {
    pub fn upright_text(&self, text: &str, place: Point) {
        let font = font(HPos::Center, BLACK).transform(FontTransform::Rotate270);
        match self {
            Self::Svg(area) => _ = area.draw_text(text, &font, zoomed(place)),
            Self::Latex(picture) => picture.borrow_mut().text(text, place, HPos::Center, true),
        }
    }

    pub fn text(&self, text: &str, place: Point, anchor: HPos, colour: RGBColor) {
        match self {
            Self::Svg(area) => _ = area.draw_text(text, &font(anchor, colour), zoomed(place)),
            Self::Latex(picture) => picture.borrow_mut().text(text, place, anchor, false),
        }
    }

    pub fn stroke(&self, path: &[Point], colour: RGBColor, width: f64) {
        match self {
            Self::Svg(area) => {
                let mut points: Vec<(i32, i32)> = path.iter().copied().map(zoomed).collect();
                points.dedup();
                _ = area.draw(&PathElement::new(points, colour.stroke_width((width * ZOOM) as u32)));
            }
            Self::Latex(picture) => picture.borrow_mut().stroke(path, colour, width),
        }
    }

    pub fn fill(&self, outline: &[Point], colour: RGBAColor) {
        match self {
            Self::Svg(area) => {
                _ = area.draw(&Polygon::new(outline.iter().copied().map(zoomed).collect::<Vec<_>>(), colour));
            }
            Self::Latex(_) if outline.is_empty() => {}
            Self::Latex(picture) => picture.borrow_mut().fill(outline, colour),
        }
    }

    /// `dashes` holds the lengths of strokes and gaps in turn.
    pub fn dashed(&self, path: &[Point], colour: RGBColor, width: f64, dashes: &[f64]) {
        let length = |from: Point, to: Point| (to.0 - from.0).hypot(to.1 - from.1);
        // On a curve that fills the frame, dashes would only swell the file.
        if dashes.is_empty()
            || path.windows(2).map(|pair| length(pair[0], pair[1])).sum::<f64>() > 20.0 * WIDTH
        {
            return self.stroke(path, colour, width);
        }
        let (mut index, mut left, mut dash) = (0, dashes[0], vec![path[0]]);
        for pair in path.windows(2) {
            let (mut from, to) = (pair[0], pair[1]);
            while length(from, to) > left {
                from = between(from, to, left / length(from, to));
                dash.push(from);
                if index % 2 == 0 {
                    self.stroke(&dash, colour, width);
                }
                index += 1;
                (left, dash) = (dashes[index % dashes.len()], vec![from]);
            }
            left -= length(from, to);
            dash.push(to);
        }
        if index % 2 == 0 {
            self.stroke(&dash, colour, width);
        }
    }

    /// A regular polygon: a disc, a square, a triangle and so on.
    pub fn marker(&self, (x, y): Point, shape: usize, edge: RGBColor, inside: RGBColor) {
        const CORNERS_TURN_RADIUS: [(u8, f64, f64); 7] = [
            (20, 0.0, 3.3),
            (4, 0.5, 4.2),
            (3, 0.0, 4.5),
            (4, 0.0, 4.2),
            (3, 0.5, 4.5),
            (5, 0.0, 3.9),
            (3, 0.75, 4.5),
        ];
        let (corners, turn, radius) = CORNERS_TURN_RADIUS[shape % CORNERS_TURN_RADIUS.len()];
        let angles =
            (0..=corners).map(|k| std::f64::consts::TAU * (f64::from(k) + turn) / f64::from(corners));
        let outline: Vec<Point> =
            angles.map(|angle| (x + radius * angle.sin(), y - radius * angle.cos())).collect();
        self.fill(&outline, inside.into());
        self.stroke(&outline, edge, 1.1);
    }
}
