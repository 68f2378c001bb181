//! The Standard Delay Format, versions 2.1 and 3.0 and IEEE 1497.
//!
//! `scanner` splits the text and `parser` makes one flat list of entries from it. Names are ranges
//! of the text, and keep their escapes.

mod condition;
pub mod escapes;
mod parser;
mod scanner;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

pub use self::condition::Condition;
use super::input::read_text;
use crate::error::{Error, Result};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

#[derive(Debug, Default)]
pub struct Sdf {
    pub path: PathBuf,
    pub text: String,
    pub design: Option<String>,
    /// The hierarchy divider.
    pub divider: u8,
    pub blocks: Vec<CellBlock>,
    pub entries: Vec<Entry>,
    /// Condition `n` of an entry is at `n - 1`.
    pub conditions: Vec<Condition>,
    /// For each entry with more than two values, by its offset: the delays between 0 and 1, and the
    /// delays to and from `z`. The entry's own values cover both.
    three_state: FxHashMap<u32, [[PackedSpan; 2]; 2]>,
    /// How many timing statements the file has: the entries, and the two kinds below.
    pub statements: usize,
    /// How many statements have no bearing on a slack.
    pub harmless: usize,
    /// The statements that bear on timing and are not supported. Only their keyword is read.
    pub unused: Vec<Entry>,
}

/// A byte range of [`Sdf::text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TextRange {
    pub start: u32,
    pub end: u32,
}

/// A `CELL`. Each further `ABSOLUTE` in it starts a new block, since it overrides the one before.
#[derive(Clone, Copy, Debug)]
pub struct CellBlock {
    pub cell_type: TextRange,
    /// Empty for the top module, and `*` for every instance of the cell type.
    pub instance: TextRange,
    /// Whether it has paths through the cell or checks, and not only wires.
    pub times_cell: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub block: u32,
    /// Where its keyword starts.
    pub offset: u32,
    pub kind: EntryKind,
    /// A delay's start, or a check's clock. Empty where the kind has only one port.
    pub from: TextRange,
    pub from_edge: Option<Edge>,
    /// A delay's end, or a check's data.
    pub to: TextRange,
    pub to_edge: Option<Edge>,
    pub increment: bool,
    /// The number of its condition in [`Sdf::conditions`], from 1. Zero if it has none.
    pub condition: u32,
    /// A delay's rise and fall, or a check's setup and hold.
    values: [PackedSpan; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    IoPath,
    /// A delay from every input of a cell, to one output or to all.
    Device,
    Interconnect,
    /// A wire delay to one load, from every driver.
    Port,
    /// A wire delay to every load of a net.
    NetDelay,
    SetupHold,
    RecoveryRemoval,
    NoChange,
    /// The limit of a width or a period check is in [`Entry::setup`].
    Width,
    Period,
    /// Only in [`Sdf::unused`].
    Other,
}

/// `Option<Span>` in 16 bytes.
#[derive(Clone, Copy, Debug)]
struct PackedSpan(EarlyLate);

impl PackedSpan {
    const NONE: EarlyLate = EarlyLate::fixed(Time(i64::MIN));

    fn new(value: Option<EarlyLate>) -> Self {
        Self(value.unwrap_or(Self::NONE))
    }

    fn get(self) -> Option<EarlyLate> {
        (self.0.late != Self::NONE.late).then_some(self.0)
    }
}

impl Entry {
    pub fn is_check(&self) -> bool {
        use EntryKind::{NoChange, Period, RecoveryRemoval, SetupHold, Width};
        matches!(self.kind, SetupHold | RecoveryRemoval | NoChange | Width | Period)
    }

    /// The delay for each transition at its end. `None` is an empty value, which changes nothing.
    pub fn delay(&self) -> RiseFall<Option<EarlyLate>> {
        RiseFall { rise: self.values[0].get(), fall: self.values[1].get() }
    }

    /// The `max` field of the setup or recovery limit.
    pub fn setup(&self) -> Option<Time> {
        self.values[0].get().map(|limit| limit.late)
    }

    /// The `max` field of the hold or removal limit.
    pub fn hold(&self) -> Option<Time> {
        self.values[1].get().map(|limit| limit.late)
    }
}

impl Sdf {
    /// Whether both have the same blocks and entries in the same order, whatever their values.
    pub fn has_names_of(&self, other: &Self) -> bool {
        fn block<'a>(sdf: &'a Sdf, it: &CellBlock) -> impl PartialEq + use<'a> {
            (&sdf[it.cell_type], &sdf[it.instance], it.times_cell)
        }
        fn entry<'a>(sdf: &'a Sdf, it: &Entry) -> impl PartialEq + use<'a> {
            (it.block, it.kind, it.from_edge, it.to_edge, &sdf[it.from], &sdf[it.to])
        }
        (&self.design, self.divider) == (&other.design, other.divider)
            && self
                .blocks
                .iter()
                .map(|it| block(self, it))
                .eq(other.blocks.iter().map(|it| block(other, it)))
            && self
                .entries
                .iter()
                .map(|it| entry(self, it))
                .eq(other.entries.iter().map(|it| entry(other, it)))
    }

    pub fn has_three_state_values(&self) -> bool {
        !self.three_state.is_empty()
    }

    /// The entry with only its values to and from `z` if `is_enable`, or else only the others.
    pub fn values_for(&self, entry: &Entry, is_enable: bool) -> Entry {
        let both = self.three_state.get(&entry.offset);
        Entry { values: both.map_or(entry.values, |it| it[usize::from(is_enable)]), ..*entry }
    }
}

impl std::ops::Index<TextRange> for Sdf {
    type Output = str;

    #[inline]
    fn index(&self, range: TextRange) -> &str {
        &self.text[range.start as usize..range.end as usize]
    }
}

/// An SDF file that is read, but not yet parsed.
#[derive(Clone)]
pub struct SdfText {
    path: PathBuf,
    text: String,
}

impl SdfText {
    pub fn read(path: &Path) -> Result<Self> {
        let text = read_text(path)?;
        if i32::try_from(text.len()).is_err() {
            return Err(Error::in_file(path, "an SDF file may hold up to 2 GiB"));
        }
        Ok(Self { path: path.to_owned(), text })
    }

    /// The header's vendor, program and version, joined by spaces.
    pub fn writer(&self) -> String {
        parser::writer(&self.text)
    }

    /// With a `column`, each `min:typ:max` gives only that value. Otherwise the first is the early
    /// delay, and the last the late one.
    pub fn parse(self, column: Option<usize>) -> Result<Sdf> {
        let Self { path, mut text } = self;
        let sdf = parser::parse(&text, column).map_err(|error| error.or_file(&path))?;
        text.push_str(&sdf.text);
        Ok(Sdf { path, text, ..sdf })
    }
}
