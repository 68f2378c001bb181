//! Plots as inline SVG, and a page to hold them that needs no network and no script.

use maud::{DOCTYPE, Markup, PreEscaped, html};

const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 340.0;
const LEFT: f64 = 58.0;
const RIGHT: f64 = WIDTH - 20.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 44.0;
/// About the width of a letter of a label.
const LETTER: f64 = 6.4;
const COLOURS: usize = 6;

/// Points, and lines through them, over two linear axes.
#[derive(Default)]
pub struct Plot {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    /// Put ticks of x only at whole numbers.
    pub whole_x: bool,
    pub series: Vec<Series>,
}

pub struct Series {
    pub name: String,
    /// Draw a line through the points, in the order given.
    pub joined: bool,
    pub points: Vec<Point>,
}

#[derive(Default)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Half the height of an error bar.
    pub error: f64,
    /// Written beside the point.
    pub label: String,
    /// Shown when the pointer rests on it.
    pub tip: String,
}

/// Horizontal bars, each a stack of the same parts.
pub struct Bars {
    pub title: String,
    pub x_label: String,
    pub parts: Vec<String>,
    /// Of the total that is written after each bar.
    pub decimals: usize,
    pub bars: Vec<(String, Vec<f64>)>,
}

/// A whole document, light or dark as the reader prefers.
pub fn page(title: &str, body: Markup) -> String {
    let document = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                style { (PreEscaped(include_str!("assets/plot.css"))) }
            }
            body { h1 { (title) } (body) }
        }
    };
    document.into_string()
}

impl Plot {
    pub fn render(&self) -> Markup {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = Axis::around(points().map(|point| point.x), self.whole_x, (LEFT + 14.0, RIGHT));
        let heights = points().flat_map(|point| [point.y - point.error, point.y + point.error]);
        let y = Axis::around(heights, false, (BOTTOM, TOP));
        let mut taken: Vec<Room> =
            points().map(|point| Room::of_dot(x.at(point.x), y.at(point.y))).collect();
        let lines = self.series.iter().filter(|series| series.joined);
        for pair in lines.flat_map(|series| series.points.windows(2)) {
            let [from, to] = [&pair[0], &pair[1]].map(|point| (x.at(point.x), y.at(point.y)));
            taken.extend(Room::along(from, to));
        }
        let drawing = html! {
            (x.vertical_grid(BOTTOM, &self.x_label))
            @for (place, text) in y.ticks() {
                line.grid x1=(LEFT) x2=(RIGHT) y1=(place) y2=(place) {}
                text.tick x=(LEFT - 6.0) y=(place + 4.0) text-anchor="end" { (text) }
            }
            text transform={ "translate(13 " (BOTTOM / 2.0) ") rotate(-90)" } text-anchor="middle" {
                (self.y_label)
            }
            @for (index, series) in self.series.iter().enumerate() {
                g class=(colour(index)) { (series.render(&x, &y, &mut taken)) }
            }
        };
        figure(&self.title, HEIGHT, drawing, self.series.iter().map(|series| &series.name))
    }
}

impl Series {
    fn render(&self, x: &Axis, y: &Axis, taken: &mut Vec<Room>) -> Markup {
        let corner = |point: &Point| format!("{},{} ", x.at(point.x), y.at(point.y));
        html! {
            @if self.joined { polyline points=(self.points.iter().map(corner).collect::<String>()) {} }
            @for point in &self.points {
                @let (across, down) = (x.at(point.x), y.at(point.y));
                @if point.error > 0.0 {
                    @let (low, high) = (y.at(point.y - point.error), y.at(point.y + point.error));
                    path d={ "M" (across) " " (low) "V" (high) "m-3 0h6M" (across) " " (low) "m-3 0h6" } {}
                }
                circle cx=(across) cy=(down) r="4" { title { (point.tip) } }
                @if let Some(room) = Room::for_label(&point.label, across, down, taken) {
                    text x=(room.left.round()) y=(room.top.round() + 10.0) { (point.label) }
                }
            }
        }
    }
}

impl Bars {
    pub fn render(&self) -> Markup {
        // As tall as a plot beside it, if the bars stay between these sizes.
        let pitch = ((BOTTOM - TOP) / self.bars.len() as f64).floor().clamp(20.0, 32.0);
        let longest = self.bars.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
        let left = (longest as f64 * LETTER + 16.0).min(WIDTH / 2.0).round();
        let totals = self.bars.iter().map(|(_, values)| values.iter().sum());
        let x = Axis::around(totals.chain([0.0]), false, (left, RIGHT - 20.0));
        let bottom = TOP + pitch * self.bars.len() as f64;
        let drawing = html! {
            (x.vertical_grid(bottom, &self.x_label))
            @for (row, (name, values)) in self.bars.iter().enumerate() {
                @let top = TOP + pitch * (row as f64 + 0.5) - 9.0;
                text x=(left - 6.0) y=(top + 13.0) text-anchor="end" { (name) }
                @for (index, (part, value)) in self.parts.iter().zip(values).enumerate() {
                    @let start: f64 = values[..index].iter().sum();
                    @let width = format!("{:.1}", (x.at(start + value) - x.at(start)).max(0.0));
                    rect class=(colour(index)) x=(x.at(start)) y=(top) width=(width) height="18" {
                        title { (name) ", " (part) ": " (format!("{value:.3}")) }
                    }
                }
                @let total: f64 = values.iter().sum();
                text x=(x.at(total)) dx="5" y=(top + 13.0) { (format!("{total:.*}", self.decimals)) }
            }
        };
        figure(&self.title, bottom + HEIGHT - BOTTOM, drawing, self.parts.iter())
    }
}

fn figure<'a>(
    title: &str,
    height: f64,
    drawing: Markup,
    legend: impl Iterator<Item = &'a String>,
) -> Markup {
    html! {
        figure {
            figcaption { (title) }
            ul.legend { @for (index, name) in legend.enumerate() { li class=(colour(index)) { (name) } } }
            svg viewBox={ "0 0 " (WIDTH) " " (height) } role="img" aria-label=(title) { (drawing) }
        }
    }
}

fn colour(index: usize) -> String {
    format!("c{}", index % COLOURS)
}

/// From tick `first` to tick `last`, in steps of 1, 2 or 5 times a power of ten.
struct Axis {
    step: f64,
    first: i64,
    last: i64,
    pixels: (f64, f64),
}

impl Axis {
    fn around(values: impl Iterator<Item = f64>, whole: bool, pixels: (f64, f64)) -> Self {
        let ends = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (mut low, mut high) = ends.unwrap_or((0.0, 1.0));
        if high - low <= high.abs() * 1e-6 {
            let margin = if high == 0.0 { 1.0 } else { high.abs() / 10.0 };
            (low, high) = (low - margin, high + margin);
        }
        let least = ((high - low) / 8.0).max(if whole { 1.0 } else { 0.0 });
        let power = 10f64.powf(least.log10().floor());
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|multiple| multiple * power);
        let step = steps.find(|&step| step >= least).unwrap_or(10.0 * power);
        Self { step, first: (low / step).floor() as i64, last: (high / step).ceil() as i64, pixels }
    }

    /// To a tenth of a pixel.
    fn at(&self, value: f64) -> f64 {
        let along = (value / self.step - self.first as f64) / (self.last - self.first) as f64;
        ((self.pixels.0 + along * (self.pixels.1 - self.pixels.0)) * 10.0).round() / 10.0
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        let values = (self.first..=self.last).map(|tick| tick as f64 * self.step);
        values.map(move |value| (self.at(value), format!("{value:.decimals$}")))
    }

    fn vertical_grid(&self, bottom: f64, label: &str) -> Markup {
        html! {
            @for (place, text) in self.ticks() {
                line.grid x1=(place) x2=(place) y1=(TOP) y2=(bottom) {}
                text.tick x=(place) y=(bottom + 17.0) text-anchor="middle" { (text) }
            }
            text x=((self.pixels.0 + self.pixels.1) / 2.0) y=(bottom + 36.0) text-anchor="middle" { (label) }
        }
    }
}

/// A box that something is drawn in.
#[derive(Clone, Copy)]
struct Room {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
}

impl Room {
    const HEIGHT: f64 = 12.0;

    fn of_dot(x: f64, y: f64) -> Self {
        Self { left: x - 5.0, top: y - 4.0, width: 10.0, height: 8.0 }
    }

    /// Thin boxes that cover a line, so that labels keep off it.
    fn along(from: (f64, f64), to: (f64, f64)) -> impl Iterator<Item = Self> {
        let (across, down) = (to.0 - from.0, to.1 - from.1);
        let count = (across.hypot(down) / Self::HEIGHT).ceil();
        (1..count as usize).map(move |step| {
            let part = step as f64 / count;
            let (x, y) = (from.0 + part * across, from.1 + part * down);
            Self { left: x, top: y, width: 0.0, height: 0.0 }
        })
    }

    /// Takes the first free place around a point. A label with none is left to the point's tip.
    fn for_label(label: &str, x: f64, y: f64, taken: &mut Vec<Self>) -> Option<Self> {
        let width = label.chars().count() as f64 * LETTER;
        let sides = [-6.0, -15.0, 3.0].map(|up| [(7.0, up), (-7.0 - width, up)]);
        let places = sides.into_iter().flatten().chain([-18.0, 6.0].map(|up| (-width / 2.0, up)));
        let room = places
            .map(|(across, down)| Self {
                left: x + across,
                top: y + down,
                width,
                height: Self::HEIGHT,
            })
            .filter(|room| width > 0.0 && room.left >= LEFT && room.left + width <= WIDTH)
            .find(|room| room.top >= 0.0 && !taken.iter().any(|other| room.overlaps(other)))?;
        taken.push(room);
        Some(room)
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.left < other.left + other.width
            && other.left < self.left + self.width
            && self.top < other.top + other.height
            && other.top < self.top + self.height
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64], whole: bool) -> Vec<String> {
        let axis = Axis::around(values.iter().copied(), whole, (0.0, 100.0));
        axis.ticks().map(|(_, text)| text).collect()
    }

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        assert_eq!(labels(&[3.1, 4.9], false), ["3.0", "3.5", "4.0", "4.5", "5.0"]);
        assert_eq!(labels(&[4.0, 6.0], true), ["4", "5", "6"]);
        assert_eq!(labels(&[4.0], true), ["3", "4", "5"]);
    }

    #[test]
    fn names_stay_text_and_a_lone_point_has_a_place() {
        let points = vec![Point { label: "<b>".into(), tip: "<b>".into(), ..Point::default() }];
        let series = vec![Series { name: "<b>".into(), joined: true, points }];
        let svg = Plot { series, ..Plot::default() }.render().into_string();
        assert_eq!(svg.matches("&lt;b&gt;").count(), 3);
        assert!(!svg.contains("NaN") && !svg.contains("inf"));
    }
}
