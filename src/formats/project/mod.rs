//! The files in which nextpnr's users state their clocks' rates. A file goes in, and a
//! [`ProjectFile`] comes out. A PDC is Tcl, so the SDC reader runs it.

mod lpf;
mod pin_files;
mod preferences;
mod report;
mod script;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use self::preferences::Preference;
use super::input::{parse_number, read_text};
use crate::error::Result;
use crate::time::Time;

/// In the order in which nextpnr applies them. Its report has what came of all the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ProjectKind {
    Pcf,
    Lpf,
    Cst,
    Ccf,
    Script,
    Report,
}

#[derive(Debug, Default)]
pub struct ProjectFile {
    pub rates: Vec<Rate>,
    pub preferences: Vec<Preference>,
    /// The line and the text of each statement that may bear on timing, and is not applied.
    pub unused: Vec<(usize, String)>,
}

#[derive(Debug)]
pub struct Rate {
    /// `None` for every clock that has no rate of its own.
    pub net: Option<String>,
    pub period: Time,
    pub line: usize,
}

impl ProjectKind {
    pub fn word(self) -> &'static str {
        ["pcf", "lpf", "cst", "ccf", "script", "report"][self as usize]
    }

    pub fn read(self, path: &Path) -> Result<ProjectFile> {
        self.parse(&read_text(path)?).map_err(|error| error.or_file(path))
    }

    fn parse(self, text: &str) -> Result<ProjectFile> {
        let text = &text.replace("\r\n", "\n").replace('\r', "\n");
        match self {
            Self::Pcf => pin_files::pcf(text),
            Self::Lpf => lpf::parse(text),
            Self::Cst => Ok(pin_files::cst(text)),
            Self::Ccf => Ok(pin_files::ccf(text)),
            Self::Script => script::parse(text),
            Self::Report => report::parse(text),
        }
    }
}

/// Each line with its number, and without its comment.
fn code_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let end =
        |line: &str| ["#", "//"].iter().filter_map(|it| line.find(it)).min().unwrap_or(line.len());
    (1..).zip(text.lines().map(move |line| &line[..end(line)]))
}

/// The period of a frequency, such as `25` (in MHz), `25 MHz` or `25000kHz`.
fn frequency(words: &[&str]) -> Result<Time> {
    let text = words.join(" ").to_lowercase();
    let units = [("ghz", 1e3), ("mhz", 1.0), ("khz", 1e-3), ("hz", 1e-6), ("", 1.0)];
    let with_unit = units.iter().find_map(|&(unit, mhz)| Some((text.strip_suffix(unit)?, mhz)));
    let (number, mhz) = with_unit.unwrap_or_default();
    Time::of_mhz(parse_number(number.trim_end())? * mhz)
}
