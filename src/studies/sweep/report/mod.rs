//! A sweep's rows go in; text, CSV, JSON and HTML come out. [`columns`] defines the tables and
//! [`findings`] the sentences, and the page adds [`plots`].

mod columns;
mod findings;
mod html;
mod plots;

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use self::columns::{
    Column, ELEMENTS, FABRICS, FabricElement, RUNS, TableCell, elements, keyed, shown,
};
pub use self::html::render as html;
use super::Results;
use super::compare::Group;
use super::row::Row;
use crate::report::output::{csv_text, printable};
use crate::report::table::Table;

/// More runs than this would push the comparison off the screen.
const MOST_RUNS_UNASKED: usize = 30;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum TableOf {
    /// A row a run
    Runs,
    /// A row a fabric, with means over circuits and seeds
    Fabrics,
    /// A row for each element of each fabric; implies --elements
    Elements,
}

pub fn text(out: &mut dyn Write, results: &Results, only: Option<TableOf>) -> io::Result<()> {
    let paragraph = |out: &mut dyn Write, lines: Vec<String>| {
        if !lines.is_empty() {
            writeln!(out)?;
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line)))
    };
    writeln!(out, "{}", findings::totals(results))?;
    let headlines = findings::headlines(results).into_iter();
    paragraph(out, headlines.map(|(what, who)| format!("{what}: {who}")).collect())?;
    let is_wanted = |table| only.is_none_or(|only| only == table);
    if is_wanted(TableOf::Fabrics) {
        if results.comparison.baseline.is_some() {
            text_table(out, FABRICS, &results.comparison.groups)?;
        }
        paragraph(out, findings::notes(results))?;
    }
    let elements = elements(&results.comparison.groups);
    if is_wanted(TableOf::Elements) && !elements.is_empty() {
        text_table(out, ELEMENTS, &elements)?;
        paragraph(out, vec![findings::GAIN_NOTE.into()])?;
    }
    if only.is_none() && results.rows.len() > MOST_RUNS_UNASKED {
        paragraph(out, vec!["`--table runs` lists each run.".into()])?;
    } else if is_wanted(TableOf::Runs) {
        text_table(out, RUNS, &results.rows)?;
    }
    paragraph(out, findings::problems(results))
}

fn text_table<T>(out: &mut dyn Write, columns: &[Column<T>], items: &[T]) -> io::Result<()> {
    let columns = shown(columns, items);
    let sides: String = columns.iter().map(|it| if it.is_words() { 'l' } else { 'r' }).collect();
    let headings = columns.iter().map(|it| it.heading.split_once('\n').unwrap_or(("", it.heading)));
    let (upper, lower): (Vec<&str>, Vec<&str>) = headings.unzip();
    let has_upper = upper.iter().any(|word| !word.is_empty());
    let mut table = Table::new(&sides, if has_upper { &upper } else { &[] });
    table.row(lower.into_iter().map(str::to_owned));
    items.iter().for_each(|item| table.row(columns.iter().map(|column| column.display(item))));
    writeln!(out)?;
    table.write(out, 0)
}

pub fn csv(out: &mut dyn Write, results: &Results, table: Option<TableOf>) -> io::Result<()> {
    let groups = &results.comparison.groups;
    out.write_all(&match table.unwrap_or(TableOf::Runs) {
        TableOf::Runs => csv_table(RUNS, &results.rows),
        TableOf::Fabrics => csv_table(FABRICS, groups),
        TableOf::Elements => csv_table(ELEMENTS, &elements(groups)),
    }?)
}

/// In memory, since the CSV writer's errors would hide that a pipe was closed.
fn csv_table<T>(columns: &[Column<T>], items: &[T]) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(keyed(columns).map(|column| column.key))?;
    for item in items {
        writer.write_record(keyed(columns).map(|column| match column.cell(item) {
            TableCell::Empty => String::new(),
            TableCell::Text(text) => csv_text(&text).into_owned(),
            TableCell::Flag(flag) => flag.to_string(),
            TableCell::Count(count) => count.to_string(),
            TableCell::Number(value) => format!("{value:.6}"),
        }))?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

pub fn json(out: &mut dyn Write, results: &Results) -> io::Result<()> {
    #[derive(Serialize)]
    struct Document<'a> {
        schema_version: u32,
        baseline: Option<&'a str>,
        common_circuits: &'a [String],
        fabrics: JsonRows<'a, Group>,
        elements: JsonRows<'a, FabricElement>,
        runs: JsonRows<'a, Row>,
        warnings: Vec<String>,
    }
    let comparison = &results.comparison;
    let document = Document {
        schema_version: 1,
        baseline: comparison.baseline.map(|index| comparison.groups[index].name.as_str()),
        common_circuits: &comparison.common_circuits,
        fabrics: JsonRows(FABRICS, &comparison.groups),
        elements: JsonRows(ELEMENTS, &elements(&comparison.groups)),
        runs: JsonRows(RUNS, &results.rows),
        warnings: results.warnings(),
    };
    serde_json::to_writer_pretty(&mut *out, &document)?;
    writeln!(out)
}

struct JsonRows<'a, T>(&'a [Column<T>], &'a [T]);

impl<T> Serialize for JsonRows<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.1.iter().map(|item| JsonRow(self.0, item)))
    }
}

struct JsonRow<'a, T>(&'a [Column<T>], &'a T);

impl<T> Serialize for JsonRow<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(keyed(self.0).map(|column| (column.key, column.cell(self.1))))
    }
}
