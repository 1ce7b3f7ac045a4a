//! Laying a plot out on the page. Lengths are in pixels, with `y` pointing down.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Plot;
use super::axis::{LOWER, RAISE, Scale, is_drawable};
use super::chart::{Look, Point, Series};
use crate::report::escape;

/// plotters rounds to whole units, so it draws this many times larger than the page.
const ZOOM: f64 = 20.0;
const WIDTH: f64 = 640.0;
const FRAME_HEIGHT: f64 = 340.0;
const FONT: f64 = 13.0;
/// A generous width of one character: the viewer chooses the font.
const CHARACTER: f64 = 0.6 * FONT;
const LINE: f64 = 19.0;
const SAMPLE: f64 = 30.0;
const MAX_LEGEND: usize = 40;

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, without its yellow.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    BLACK,
];
const GREY: RGBColor = RGBColor(95, 95, 95);
const GRID: RGBColor = RGBColor(228, 228, 228);
const DASHES: [&[f64]; 4] = [&[], &[8.0, 4.0], &[2.0, 3.0], &[9.0, 3.0, 2.0, 3.0]];

pub(super) fn svg(plot: &Plot) -> String {
    let points =
        || plot.series.iter().flat_map(|series| series.paths.iter().flatten()).filter(|&&p| is_shown(p));
    let (x, y) = (plot.x.fit(points().map(|p| p.0)), plot.y.fit(points().map(|p| p.1)));
    let title = wrapped(&escape::plain(&plot.title));
    let left = 38.0 + y.ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max);
    let right = WIDTH - x.ticks.last().map_or(0.0, |(_, label)| text_width(label) / 2.0).max(18.0);
    let frame = Frame { left, right, top: 14.0 + LINE * title.len() as f64, x, y };
    let legend = legend(plot, &frame);
    let height = legend.last().map_or(frame.bottom() + 38.0, |&(_, place)| place.1).ceil() + 16.0;

    let (mut svg, size) = (String::new(), ((WIDTH * ZOOM) as u32, (height * ZOOM) as u32));
    {
        let page = Page(SVGBackend::with_string(&mut svg, size).into_drawing_area());
        _ = page.0.fill(&WHITE);
        for (row, line) in title.iter().enumerate() {
            page.text(line, (WIDTH / 2.0, 14.0 + LINE * row as f64), HPos::Center, BLACK);
        }
        frame.draw_grid(&page);
        plot.series.iter().for_each(|series| frame.draw_series(&page, series));
        frame.draw_axes(&page, plot);
        legend.into_iter().for_each(|(series, place)| draw_key(&page, series, place));
    }
    let zoomed = format!("width=\"{}\" height=\"{}\"", size.0, size.1);
    svg.replacen(&zoomed, &format!("width=\"{WIDTH}\" height=\"{height}\" stroke-linejoin=\"round\""), 1)
        .replace(RAISE, &format!("<tspan dy=\"-{}\" font-size=\"{}\">", 5.0 * ZOOM, 10.0 * ZOOM))
        .replace(LOWER, "</tspan>")
}

fn is_shown(point: Point) -> bool {
    is_drawable(point.0) && is_drawable(point.1)
}

fn text_width(text: &str) -> f64 {
    CHARACTER * text.chars().filter(|c| !c.is_control()).count() as f64
}

/// At most three lines that fit the page.
fn wrapped(title: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in title.split_whitespace() {
        match lines.last_mut().filter(|line| text_width(line) + text_width(word) < WIDTH - 20.0) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines.truncate(3);
    lines
}

/// The labelled series and their places, in columns below the plot, where they hide no data.
fn legend<'a>(plot: &'a Plot, frame: &Frame) -> Vec<(&'a Series, Point)> {
    let labelled = plot.series.iter().filter(|series| series.look != Look::Guide && !series.label.is_empty());
    let entries: Vec<&Series> = labelled.take(MAX_LEGEND).collect();
    let width = entries.iter().map(|series| text_width(&series.label)).fold(0.0, f64::max) + SAMPLE + 20.0;
    let columns = (((WIDTH - 10.0) / width) as usize).min(entries.len()).max(1);
    let rows = entries.len().div_ceil(columns).max(1);
    let columns = entries.len().div_ceil(rows);
    let total = width * columns as f64;
    let start = ((frame.left + frame.right - total) / 2.0 + 7.0).min(WIDTH - total).max(10.0);
    let place = |i: usize| {
        (start + width * (i % columns) as f64, frame.bottom() + 62.0 + LINE * (i / columns) as f64)
    };
    entries.into_iter().enumerate().map(|(i, series)| (series, place(i))).collect()
}

fn draw_key(page: &Page<'_>, series: &Series, (x, y): Point) {
    let (colour, middle) = (COLOURS[series.colour % COLOURS.len()], (x + SAMPLE / 2.0, y));
    let sample = [(x, y), (x + SAMPLE, y)];
    match series.look {
        Look::Line | Look::Guide => page.dashed(&sample, colour, 1.6, DASHES[series.pattern % DASHES.len()]),
        Look::Markers => {
            page.stroke(&sample, colour, 1.3);
            page.marker(middle, series.pattern, colour, colour);
        }
        Look::HollowKey => page.marker(middle, 0, GREY, WHITE),
        Look::Region => {
            let corners =
                [(x, y - 6.0), (x + SAMPLE, y - 6.0), (x + SAMPLE, y + 6.0), (x, y + 6.0), (x, y - 6.0)];
            page.fill(&corners, colour.mix(0.25));
            page.dashed(&corners, colour, 1.3, DASHES[series.pattern % DASHES.len()]);
        }
    }
    page.text(&escape::plain(&series.label), (x + SAMPLE + 6.0, y), HPos::Left, BLACK);
}

/// The box that holds the data.
struct Frame {
    left: f64,
    right: f64,
    top: f64,
    x: Scale,
    y: Scale,
}

impl Frame {
    fn bottom(&self) -> f64 {
        self.top + FRAME_HEIGHT
    }

    fn across(&self, x: f64) -> f64 {
        self.left + (self.right - self.left) * self.x.fraction(x).clamp(-1e9, 1e9)
    }

    fn down(&self, y: f64) -> f64 {
        self.bottom() - FRAME_HEIGHT * self.y.fraction(y).clamp(-1e9, 1e9)
    }

    fn place(&self, (x, y): Point) -> Point {
        (self.across(x), self.down(y))
    }

    fn nearest_inside(&self, (x, y): Point) -> Point {
        (x.clamp(self.left, self.right), y.clamp(self.top, self.bottom()))
    }

    /// The parts of a path that lie inside the frame, on the page.
    fn visible(&self, path: &[Point]) -> Vec<Vec<Point>> {
        let mut parts: Vec<Vec<Point>> = Vec::new();
        for pair in path.windows(2).filter(|pair| is_shown(pair[0]) && is_shown(pair[1])) {
            let Some([from, to]) = self.clipped(self.place(pair[0]), self.place(pair[1])) else { continue };
            match parts.last_mut().filter(|part| part.last() == Some(&from)) {
                Some(part) => part.push(to),
                None => parts.push(vec![from, to]),
            }
        }
        parts
    }

    fn clipped(&self, from: Point, to: Point) -> Option<[Point; 2]> {
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for (a, b, low, high) in
            [(from.0, to.0, self.left, self.right), (from.1, to.1, self.top, self.bottom())]
        {
            // A line along the frame gives NaN here, which `min` and `max` pass over.
            let (first, second) = ((low - a) / (b - a), (high - a) / (b - a));
            (enters, leaves) = (enters.max(first.min(second)), leaves.min(first.max(second)));
        }
        (enters <= leaves).then(|| [between(from, to, enters), between(from, to, leaves)])
    }

    fn draw_grid(&self, page: &Page<'_>) {
        for x in self.x.ticks.iter().map(|tick| self.across(tick.0)) {
            page.stroke(&[(x, self.top), (x, self.bottom())], GRID, 0.7);
        }
        for y in self.y.ticks.iter().map(|tick| self.down(tick.0)) {
            page.stroke(&[(self.left, y), (self.right, y)], GRID, 0.7);
        }
    }

    fn draw_axes(&self, page: &Page<'_>, plot: &Plot) {
        let (left, right, top, bottom) = (self.left, self.right, self.top, self.bottom());
        page.stroke(&[(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], BLACK, 0.9);
        let marks = |scale: &Scale| -> Vec<(f64, f64)> {
            scale
                .ticks
                .iter()
                .map(|tick| (tick.0, 5.0))
                .chain(scale.minor_ticks.iter().map(|&x| (x, 2.5)))
                .collect()
        };
        for (x, length) in marks(&self.x) {
            page.stroke(&[(self.across(x), bottom), (self.across(x), bottom + length)], BLACK, 0.8);
        }
        for (y, length) in marks(&self.y) {
            page.stroke(&[(left, self.down(y)), (left - length, self.down(y))], BLACK, 0.8);
        }
        let widest = self.x.ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max);
        let is_crowded = widest * self.x.ticks.len() as f64 > right - left;
        for (x, label) in self.x.ticks.iter().step_by(if is_crowded { 2 } else { 1 }) {
            page.text(label, (self.across(*x), bottom + 17.0), HPos::Center, BLACK);
        }
        for (y, label) in &self.y.ticks {
            page.text(label, (left - 8.0, self.down(*y)), HPos::Right, BLACK);
        }
        let name = |label: &str, scale: &Scale| match &scale.offset {
            Some(offset) => format!("{} − ({offset})", escape::plain(label)),
            None => escape::plain(label),
        };
        page.text(
            &name(&plot.x.label, &self.x),
            (f64::midpoint(left, right), bottom + 38.0),
            HPos::Center,
            BLACK,
        );
        let upright = font(HPos::Center, BLACK).transform(FontTransform::Rotate270);
        _ = page.0.draw_text(
            &name(&plot.y.label, &self.y),
            &upright,
            zoomed((15.0, f64::midpoint(top, bottom))),
        );
    }

    fn draw_series(&self, page: &Page<'_>, series: &Series) {
        let colour = COLOURS[series.colour % COLOURS.len()];
        let dashes = DASHES[series.pattern % DASHES.len()];
        let points = series.paths.iter().flatten().copied().filter(|&point| is_shown(point));
        if series.look == Look::Region {
            // One polygon, which returns to its first point after each loop, leaves the holes open.
            let origin = points.clone().next();
            let joined = series.paths.iter().flat_map(|path| path.iter().copied().chain(origin));
            let inside =
                joined.filter(|&point| is_shown(point)).map(|point| self.nearest_inside(self.place(point)));
            page.fill(&inside.collect::<Vec<_>>(), colour.mix(0.25));
        }
        for part in series.paths.iter().flat_map(|path| self.visible(path)) {
            match series.look {
                Look::Line | Look::Region => page.dashed(&part, colour, 1.6, dashes),
                Look::Markers | Look::HollowKey => page.stroke(&part, colour, 1.3),
                Look::Guide => {
                    page.dashed(&part, GREY, 0.9, &[5.0, 3.0]);
                    let (x, y) = between(part[0], part[part.len() - 1], 0.5);
                    page.text(&series.label, (x - 4.0, y + 10.0), HPos::Right, GREY);
                }
            }
        }
        for point in points.filter(|_| series.look == Look::Markers) {
            let place = self.place(point);
            if self.nearest_inside(place) == place {
                page.marker(
                    place,
                    series.pattern,
                    colour,
                    if series.hollow.contains(&point) { WHITE } else { colour },
                );
            }
        }
    }
}

fn between(from: Point, to: Point, part: f64) -> Point {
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
struct Page<'a>(DrawingArea<SVGBackend<'a>, Shift>);

impl Page<'_> {
    fn text(&self, text: &str, place: Point, anchor: HPos, colour: RGBColor) {
        _ = self.0.draw_text(text, &font(anchor, colour), zoomed(place));
    }

    fn stroke(&self, path: &[Point], colour: RGBColor, width: f64) {
        let mut points: Vec<(i32, i32)> = path.iter().copied().map(zoomed).collect();
        points.dedup();
        _ = self.0.draw(&PathElement::new(points, colour.stroke_width((width * ZOOM) as u32)));
    }

    fn fill(&self, outline: &[Point], colour: RGBAColor) {
        _ = self.0.draw(&Polygon::new(outline.iter().copied().map(zoomed).collect::<Vec<_>>(), colour));
    }

    /// `dashes` holds the lengths of strokes and gaps in turn.
    fn dashed(&self, path: &[Point], colour: RGBColor, width: f64, dashes: &[f64]) {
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
    fn marker(&self, (x, y): Point, shape: usize, edge: RGBColor, inside: RGBColor) {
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
