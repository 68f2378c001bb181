//! Aligned columns of plain text, without borders so that `grep` and `cut` can take them apart.

use std::borrow::Cow;
use std::io::{self, Write};

use super::output::printable;

/// Lines of a report are no longer than this.
const WIDTH: usize = 120;
/// Words are not padded past this, so that one long cell does not push all other rows out.
const WIDEST_PADDING: usize = 48;
/// Neither a name nor a last column of words is made narrower than this.
const NARROWEST: usize = 16;

pub struct Table {
    /// One letter a column: `l` to align it left, `r` right, and `n` for names, which are shortened
    /// to fit the line.
    alignments: String,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// With no `header`, the table has no such row.
    pub fn new(alignments: &str, header: &[&str]) -> Self {
        let header =
            (!header.is_empty()).then(|| header.iter().map(|&title| title.to_owned()).collect());
        Self { alignments: alignments.to_owned(), rows: header.into_iter().collect() }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// Columns that are empty in every row but the first are left out. A last column of words is
    /// wrapped.
    pub fn write(&self, out: &mut dyn Write, indent: usize) -> io::Result<()> {
        let columns = self.fitted_columns(WIDTH - indent);
        for row in &self.rows {
            let mut line = " ".repeat(indent);
            for (place, &(index, alignment, width)) in columns.iter().enumerate() {
                let cell = printable(row.get(index).map_or("", String::as_str));
                line += &match alignment {
                    b'r' => format!("{cell:>width$}  "),
                    b'n' => format!("{:width$}  ", shortened(&cell, width)),
                    _ if place + 1 == columns.len() => wrapped(&cell, line.chars().count()),
                    _ => format!("{cell:width$}  "),
                };
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }

    /// The index, alignment and width of each column that is shown.
    fn fitted_columns(&self, room: usize) -> Vec<(usize, u8, usize)> {
        let shown = self.alignments.bytes().enumerate().filter_map(|(index, alignment)| {
            let width = self.width(index)?;
            Some((
                index,
                alignment,
                if alignment == b'n' { width } else { width.min(WIDEST_PADDING) },
            ))
        });
        let mut columns: Vec<_> = shown.collect();
        if let Some((_, b'l', width)) = columns.last_mut() {
            *width = (*width).min(2 * NARROWEST);
        }
        let needed = columns.iter().map(|&(.., width)| width + 2).sum::<usize>();
        let mut excess = needed.saturating_sub(room + 2);
        while excess > 0
            && let Some(widest) = (columns.iter_mut().filter(|it| it.1 == b'n' && it.2 > NARROWEST))
                .max_by_key(|it| it.2)
        {
            let cut = widest.2.saturating_sub(room).clamp(1, excess);
            (widest.2, excess) = (widest.2 - cut, excess - cut);
        }
        columns
    }

    fn width(&self, column: usize) -> Option<usize> {
        let widths =
            || self.rows.iter().map(|row| row.get(column).map_or(0, |cell| cell.chars().count()));
        let is_used = self.rows.len() == 1 || widths().skip(1).any(|width| width > 0);
        widths().max().filter(|_| is_used)
    }
}

/// A name in at most `width` characters. Its tail stays, since that tells the bit and the pin.
pub fn shortened(name: &str, width: usize) -> Cow<'_, str> {
    match name.chars().count().checked_sub(width) {
        None | Some(0) => name.into(),
        Some(over) => "...".chars().chain(name.chars().skip(over + 3)).collect(),
    }
}

/// Words that start in column `indent`, on as many lines as they need.
pub fn wrapped(text: &str, indent: usize) -> String {
    let Some(room) = WIDTH.checked_sub(indent).filter(|&room| room >= NARROWEST) else {
        return text.to_owned();
    };
    let (mut lines, mut used) = (String::new(), 0);
    for (index, word) in text.split(' ').map(|word| shortened(word, room)).enumerate() {
        let length = word.chars().count();
        if index > 0 && used + 1 + length > room {
            lines.truncate(lines.trim_end().len());
            lines += &format!("\n{:indent$}", "");
            used = 0;
        } else if index > 0 {
            lines.push(' ');
            used += 1;
        }
        lines += &word;
        used += length;
    }
    lines
}

/// Writes `text` after `label`, wrapped under its own start.
pub fn paragraph(out: &mut dyn Write, label: &str, text: &str) -> io::Result<()> {
    writeln!(out, "{label}{}", wrapped(&printable(text), label.chars().count()))
}

/// A time to the picosecond.
pub fn ns(time: f64) -> String {
    format!("{time:.3}")
}

pub fn optional_ns(time: Option<f64>) -> String {
    time.map_or_else(|| "-".to_owned(), ns)
}

/// `count` and a noun that takes an `s` for more than one.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
