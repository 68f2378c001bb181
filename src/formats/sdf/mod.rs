//! The Standard Delay Format, versions 2.1 and 3.0 and IEEE 1497.
//!
//! The file becomes one flat list of entries. Names stay in the text, with their escapes.

mod condition;
mod parser;
mod scanner;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

pub use self::condition::Condition;
use super::input::read_text;
use crate::error::{Error, Result};
use crate::time::{Edge, RiseFall, Span, Time};

#[derive(Debug, Default)]
pub struct Sdf {
    pub path: PathBuf,
    pub text: String,
    pub design: Option<String>,
    /// Between the levels of a name.
    pub divider: u8,
    pub blocks: Vec<Block>,
    pub entries: Vec<Entry>,
    /// Condition `n` of an entry is at `n - 1`.
    pub conditions: Vec<Condition>,
    /// By the offset of an entry with more than two values: those between 0 and 1, and those to
    /// and from `z`. The entry's own span both.
    three_state: FxHashMap<u32, [[Packed; 2]; 2]>,
    /// How many timing statements the file has: the entries, and the two kinds below.
    pub statements: usize,
    /// How many have no bearing on a slack.
    pub harmless: usize,
    /// Those that have, and that are read no further than their keyword.
    pub unused: Vec<Entry>,
}

/// A stretch of [`Sdf::text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    pub start: u32,
    pub end: u32,
}

/// A `CELL`, or the rest of one from its second `ABSOLUTE` on.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub kind: Piece,
    /// Empty for the top, `*` for every instance of the kind.
    pub instance: Piece,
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
    pub from: Piece,
    pub from_edge: Option<Edge>,
    /// A delay's end, or a check's data.
    pub to: Piece,
    pub to_edge: Option<Edge>,
    pub increment: bool,
    /// Equal for equal conditions, and zero with none.
    pub condition: u32,
    /// A delay's rise and fall, or a check's setup and hold.
    values: [Packed; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    IoPath,
    /// From every input, to one output or to all.
    Device,
    Interconnect,
    /// From every driver.
    Port,
    /// To every load.
    NetDelay,
    SetupHold,
    RecoveryRemoval,
    NoChange,
    /// Its limit stands where a setup limit would, as does a period's.
    Width,
    Period,
    /// Only in [`Sdf::unused`].
    Other,
}

/// `Option<Span>` in 16 bytes.
#[derive(Clone, Copy, Debug)]
struct Packed(Span);

impl Packed {
    const NONE: Span = Span::fixed(Time(i64::MIN));

    fn new(value: Option<Span>) -> Self {
        Self(value.unwrap_or(Self::NONE))
    }

    fn get(self) -> Option<Span> {
        (self.0.late != Self::NONE.late).then_some(self.0)
    }
}

impl Entry {
    pub fn is_check(&self) -> bool {
        use EntryKind::{NoChange, Period, RecoveryRemoval, SetupHold, Width};
        matches!(self.kind, SetupHold | RecoveryRemoval | NoChange | Width | Period)
    }

    /// By the transition at the end. `None` is an empty value, which changes nothing.
    pub fn delay(&self) -> RiseFall<Option<Span>> {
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
    pub fn has_three_state_values(&self) -> bool {
        !self.three_state.is_empty()
    }

    /// The entry with only the values that an enable's arc has, or only those of any other.
    pub fn narrowed(&self, entry: &Entry, is_enable: bool) -> Entry {
        let both = self.three_state.get(&entry.offset);
        Entry { values: both.map_or(entry.values, |it| it[usize::from(is_enable)]), ..*entry }
    }
}

impl std::ops::Index<Piece> for Sdf {
    type Output = str;

    #[inline]
    fn index(&self, piece: Piece) -> &str {
        &self.text[piece.start as usize..piece.end as usize]
    }
}

pub fn read(path: &Path) -> Result<Sdf> {
    parse(read_text(path)?, path)
}

pub fn parse(mut text: String, path: &Path) -> Result<Sdf> {
    if i32::try_from(text.len()).is_err() {
        return Err(Error::in_file(path, "an SDF file may hold up to 2 GiB"));
    }
    let sdf = parser::parse(&text).map_err(|error| error.or_file(path))?;
    text.push_str(&sdf.text);
    Ok(Sdf { path: path.to_owned(), text, ..sdf })
}
