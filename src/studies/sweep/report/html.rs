//! One page: the findings, the plots, and the tables.

use maud::{Markup, html};

use super::columns::{Column, FABRICS, RUNS, shown};
use super::{findings, plots};
use crate::report::html::plot::page;
use crate::studies::sweep::Results;
use crate::studies::sweep::compare::{Comparison, Group};

const MOST_ROWS: usize = 2000;
/// A ratio this far from 1 gets the strongest shade.
const FULL_SHADE_AT: f64 = 1.5;

pub fn render(results: &Results) -> String {
    let comparison = &results.comparison;
    let runs = &results.rows[..results.rows.len().min(MOST_ROWS)];
    let has_spread = comparison.groups.iter().any(|group| group.delay.spread.is_some());
    let body = html! {
        dl.answers { @for (what, who) in findings::headlines(results) { div { dt { (what) } dd { (who) } } } }
        @for line in findings::problems(results) { p.bad { (line) } }
        p.faint {
            @for note in findings::notes(results) { (note) " " }
            @if has_spread && comparison.groups.len() > 1 { "Error bars are one standard deviation of a run over seeds." }
        }
        div.plots { @for plot in plots::all(results, runs) { (plot) } }
        h2 { "Fabrics" }
        (table(FABRICS, &comparison.groups))
        @if let Some(section) = by_circuit(comparison) { (section) }
        @if let Some(section) = by_element(&comparison.groups) { (section) }
        details open[runs.len() <= super::MOST_RUNS_UNASKED] {
            summary { h2 { "Runs" } }
            @if runs.len() < results.rows.len() { p.faint { "The first " (MOST_ROWS) "; the CSV has all." } }
            (table(RUNS, runs))
        }
    };
    page(&format!("Sweep of {}", findings::totals(results)), body)
}

/// A mean can hide a circuit that goes the other way.
fn by_circuit(comparison: &Comparison) -> Option<Markup> {
    let baseline = &comparison.groups[comparison.baseline?];
    let groups = comparison.groups.iter().filter(|group| !group.circuit_delays.is_empty());
    let cell = |ns: f64, base: f64| {
        let strength = ((ns / base).log(FULL_SHADE_AT).abs().min(1.0) * 50.0).round();
        html! {
            td class=(if ns < base { "shaded c0" } else { "shaded c1" }) style={ "--strength:" (strength) "%" }
                title=(format!("{:.3} of the baseline", ns / base)) { (format!("{ns:.3}")) }
        }
    };
    (comparison.groups.len() > 1).then(|| html! {
        h2 { "Critical path of each circuit, ns" }
        p.faint { "Geometric means over seeds. Blue is faster than " (baseline.name) ", orange slower." }
        div.scroll { table {
            tr { th.words { "fabric" } @for circuit in &comparison.common_circuits { th { (circuit) } } }
            @for group in groups {
                tr {
                    td.words { (group.name) }
                    @for (&ns, &base) in group.circuit_delays.iter().zip(&baseline.circuit_delays) { (cell(ns, base)) }
                }
            }
        } }
    })
}

fn by_element(groups: &[Group]) -> Option<Markup> {
    let mut names: Vec<&str> = Vec::new();
    for weight in groups.iter().flat_map(|group| &group.elements) {
        if !names.contains(&weight.element.as_str()) {
            names.push(&weight.element);
        }
    }
    let cell = |group: &Group, name: &str| match group.elements.iter().find(|it| it.element == name)
    {
        Some(it) => format!("{:.1}% ({:.2}%)", it.share * 100.0, it.gain * 100.0),
        None => "-".into(),
    };
    (!names.is_empty()).then(|| html! {
        h2 { "Each element's share of the critical path (and the gain if it is 10% faster)" }
        p.faint { (findings::GAIN_NOTE) }
        div.scroll { table {
            tr { th.words { "fabric" } @for name in &names { th { @for piece in name.split_inclusive(':') { (piece) wbr; } } } }
            @for group in groups {
                tr { td.words { (group.name) } @for name in &names { td { (cell(group, name)) } } }
            }
        } }
    })
}

fn table<T>(columns: &[Column<T>], items: &[T]) -> Markup {
    let columns = shown(columns, items);
    html! {
        div.scroll { table {
            tr { @for column in &columns { th.words[column.is_words()] { (column.heading) } } }
            @for item in items {
                tr { @for column in &columns { td.words[column.is_words()] { (column.display(item)) } } }
            }
        } }
    }
}
