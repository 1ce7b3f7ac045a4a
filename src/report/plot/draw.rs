//! Laying a plot out on the page. Lengths are in pixels, with `y` pointing down.

use std::path::Path;

use plotters::style::text_anchor::HPos;
use plotters::style::{BLACK, Color, RGBColor, WHITE};

use super::Plot;
use super::axis::{Point, Scale, is_drawable};
use super::chart::{Look, Series};
use super::page::{self, FONT, Page, WIDTH, between, clipped};
use crate::error::Result;
use crate::report::escape;
use crate::saved;

const FRAME_HEIGHT: f64 = 340.0;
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

impl Plot {
    /// The plot as an SVG document.
    pub fn to_svg(&self) -> String {
        drawn(self, page::svg)
    }

    /// The plot as a `picture` for pdfLaTeX, which needs no package and takes the document's font.
    pub fn to_latex(&self) -> String {
        drawn(self, page::latex)
    }

    /// Writes the plot to an SVG file.
    ///
    /// # Errors
    /// [`Io`](crate::ErrorKind::Io).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        saved::write(path.as_ref(), &self.to_svg())
    }
}

/// Makes the document of a page of some height, from what a function draws on it.
type Document = fn(f64, &dyn Fn(&Page<'_>)) -> String;

fn drawn(plot: &Plot, document: Document) -> String {
    let points =
        || plot.series.iter().flat_map(|series| series.paths.iter().flatten()).filter(|&&p| is_shown(p));
    let (x, y) = (plot.x.fit(points().map(|p| p.0)), plot.y.fit(points().map(|p| p.1)));
    let title = wrapped(&escape::plain(&plot.title));
    let left = 38.0 + y.ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max);
    let right = WIDTH - x.ticks.last().map_or(0.0, |(_, label)| text_width(label) / 2.0).max(18.0);
    let frame = Frame { left, right, top: 14.0 + LINE * title.len() as f64, x, y };
    let legend = legend(plot, &frame);
    let height = legend.last().map_or(frame.bottom() + 38.0, |&(_, place)| place.1).ceil() + 16.0;

    document(height, &|page| {
        for (row, line) in title.iter().enumerate() {
            page.text(line, (WIDTH / 2.0, 14.0 + LINE * row as f64), HPos::Center, BLACK);
        }
        frame.draw_grid(page);
        plot.series.iter().for_each(|series| frame.draw_series(page, plot, series));
        frame.draw_axes(page, plot);
        legend.iter().for_each(|&(series, place)| draw_key(page, series, place));
    })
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

/// The labelled series and their places below the plot, where they hide no data. The keys that
/// explain markers have rows of their own.
fn legend<'a>(plot: &'a Plot, frame: &Frame) -> Vec<(&'a Series, Point)> {
    let labelled = plot.series.iter().filter(|series| series.look != Look::Guide && !series.label.is_empty());
    let (keys, curves): (Vec<&Series>, Vec<&Series>) =
        labelled.take(MAX_LEGEND).partition(|series| matches!(series.look, Look::Key { .. }));
    let (mut places, mut top) = (Vec::new(), frame.bottom() + 62.0);
    for entries in [curves, keys].into_iter().filter(|entries| !entries.is_empty()) {
        let width =
            entries.iter().map(|series| text_width(&series.label)).fold(0.0, f64::max) + SAMPLE + 20.0;
        let rows = entries.len().div_ceil((((WIDTH - 10.0) / width) as usize).max(1));
        let columns = entries.len().div_ceil(rows);
        let total = width * columns as f64;
        let start = ((frame.left + frame.right - total) / 2.0 + 7.0).min(WIDTH - total).max(10.0);
        let place = |i: usize| (start + width * (i % columns) as f64, top + LINE * (i / columns) as f64);
        places.extend(entries.into_iter().enumerate().map(|(i, series)| (series, place(i))));
        top += LINE * rows as f64;
    }
    places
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
        Look::Key { is_hollow } => {
            page.marker(middle, series.pattern, GREY, if is_hollow { WHITE } else { GREY })
        }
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
        let area = [self.left..self.right, self.top..self.bottom()];
        let mut parts: Vec<Vec<Point>> = Vec::new();
        for pair in path.windows(2).filter(|pair| is_shown(pair[0]) && is_shown(pair[1])) {
            let Some([from, to]) = clipped(self.place(pair[0]), self.place(pair[1]), &area) else { continue };
            match parts.last_mut().filter(|part| part.last() == Some(&from)) {
                Some(part) => part.push(to),
                None => parts.push(vec![from, to]),
            }
        }
        parts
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
        page.upright_text(&name(&plot.y.label, &self.y), (15.0, f64::midpoint(top, bottom)));
    }

    /// Where the label of a guide ends: below the guide, near its middle, and clear of the curves.
    fn label_place(&self, plot: &Plot, label: &str, guide: &[Point]) -> Point {
        let places = [0.5, 0.7, 0.3, 0.85, 0.15, 1.0, 0.0].map(|part| {
            let (x, y) = between(guide[0], guide[guide.len() - 1], part);
            (x - 4.0, y + 10.0)
        });
        let curves = plot.series.iter().filter(|series| series.look == Look::Markers);
        let segments = curves.flat_map(|series| &series.paths).flat_map(|path| path.windows(2));
        let is_clear = |&(x, y): &Point| {
            let area = [x - text_width(label) - 4.0..x + 4.0, y - 11.0..y + 11.0];
            let crosses = |pair: &[Point]| clipped(self.place(pair[0]), self.place(pair[1]), &area).is_some();
            area[0].start > self.left && area[1].end < self.bottom() && !segments.clone().any(crosses)
        };
        places.into_iter().find(is_clear).unwrap_or(places[0])
    }

    fn draw_series(&self, page: &Page<'_>, plot: &Plot, series: &Series) {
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
                Look::Markers | Look::Key { .. } => page.stroke(&part, colour, 1.3),
                Look::Guide => {
                    page.dashed(&part, GREY, 0.9, &[5.0, 3.0]);
                    page.text(&series.label, self.label_place(plot, &series.label, &part), HPos::Right, GREY);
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
