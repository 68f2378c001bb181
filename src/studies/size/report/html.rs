//! One page: the answer, the plot of area against delay, and the tables.

use maud::{Markup, html};

use super::Sizing;
use super::text::{self, Rows, ns};
use crate::report::html::plot::{Plot, Point, Series, page};

pub fn render(sizing: &Sizing) -> String {
    let body = html! {
        @for doubt in text::doubts(sizing) { p.bad { (doubt) } }
        @for (label, line) in text::headlines(sizing) { p { b { (label) ": " } (line) } }
        div.plots { (plot(sizing).render()) }
        @for (title, rows) in text::tables(sizing) { h2 { (title) } (table(&rows)) }
    };
    let names: Vec<&str> = sizing.designs.iter().map(|design| design.name.as_str()).collect();
    let subject =
        if let [name] = names[..] { name.to_owned() } else { format!("{} designs", names.len()) };
    page(&format!("Sizing for {subject}"), body)
}

fn plot(sizing: &Sizing) -> Plot {
    // Keeps the ticks short enough for the margin.
    let (unit, scale) = match sizing.fastest.area.max(sizing.given.area) {
        1e7.. => ("millions of ", 1e-6),
        1e4.. => ("thousands of ", 1e-3),
        _ => ("", 1.0),
    };
    let series = |name: &str, points: &[super::Point], label: &str| {
        let point = |it: &super::Point| Point {
            x: it.period_ns,
            y: it.area * scale,
            label: label.to_owned(),
            tip: format!("{} ns, area {}", ns(it.period_ns), text::area(it.area)),
            ..Point::default()
        };
        Series { name: name.to_owned(), joined: true, points: points.iter().map(point).collect() }
    };
    let all = [
        series("Least area", &sizing.curve, ""),
        series("As given", std::slice::from_ref(&sizing.given), "as given"),
        series("Result", sizing.result.as_slice(), "result"),
    ];
    Plot {
        title: "Area against delay".to_owned(),
        x_label: "Period, ns".to_owned(),
        y_label: format!("Area, {unit}{}", sizing.area_unit),
        series: all.into_iter().filter(|series| !series.points.is_empty()).collect(),
        ..Plot::default()
    }
}

fn table(table: &Rows) -> Markup {
    let is_words = |column: usize| table.alignments.as_bytes()[column] == b'l';
    html! {
        div.scroll { table {
            tr { @for (column, title) in table.header.iter().enumerate() { th.words[is_words(column)] { (title) } } }
            @for row in &table.rows {
                tr { @for (column, cell) in row.iter().enumerate() { td.words[is_words(column)] { (cell) } } }
            }
        } }
    }
}
