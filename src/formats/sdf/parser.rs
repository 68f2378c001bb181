//! The grammar of SDF.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::scanner::{Keyword, Scanner};
use super::{CellBlock, Condition, Entry, EntryKind, PackedSpan, Sdf, TextRange};
use crate::error::{Error, Result};
use crate::formats::input::{locate, parse_number};
use crate::time::{EarlyLate, Edge, Time};

/// The result lacks its `path`. Its `text` holds only joined instance names, which the caller
/// appends to the file's text.
pub fn parse(text: &str, column: Option<usize>) -> Result<Sdf> {
    let mut parser = Parser {
        scanner: Scanner { text, at: 0 },
        sdf: Sdf { divider: b'.', ..Sdf::default() },
        ns_per_unit: 1.0,
        column,
        conditions: FxHashMap::default(),
        has_absolute: false,
    };
    parser.file().map_err(|error| locate(error, text, parser.scanner.at))?;
    Ok(parser.sdf)
}

/// A fault in the header is left for [`parse`] to report.
pub fn writer(text: &str) -> String {
    let (mut scanner, mut words) = (Scanner { text, at: 0 }, Vec::new());
    while let Ok(Some(keyword)) = scanner.open() {
        match keyword.bytes() {
            b"DELAYFILE" => continue,
            b"CELL" => break,
            b"VENDOR" | b"PROGRAM" | b"VERSION" if scanner.peek() == b'"' => {
                words.extend(scanner.string().map(|it| scanner.str(it)));
            }
            _ => {}
        }
        if scanner.skip_list().is_err() {
            break;
        }
    }
    words.join(" ")
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    sdf: Sdf,
    ns_per_unit: f64,
    column: Option<usize>,
    conditions: FxHashMap<[&'a str; 2], u32>,
    /// Whether the last block has had an `ABSOLUTE`.
    has_absolute: bool,
}

impl<'a> Parser<'a> {
    fn file(&mut self) -> Result<()> {
        if self.scanner.at_end() {
            return Err(Error::new("the file is empty"));
        }
        if self.scanner.open()?.is_none_or(|keyword| keyword.bytes() != b"DELAYFILE") {
            return Err(Error::new("an SDF file starts with `(DELAYFILE`"));
        }
        while let Some(keyword) = self.scanner.open()? {
            match keyword.bytes() {
                b"CELL" => self.cell()?,
                _ if !self.sdf.blocks.is_empty() => {
                    return Err(self.misplaced(keyword, "after a CELL"));
                }
                _ => self.header(keyword)?,
            }
        }
        match self.scanner.at_end() {
            true => Ok(()),
            false => Err(self.scanner.unexpected("the end of the file")),
        }
    }

    fn header(&mut self, keyword: Keyword) -> Result<()> {
        match keyword.bytes() {
            b"DESIGN" => {
                let name = self.scanner.string()?;
                self.sdf.design = Some(self.scanner.str(name).to_owned());
            }
            b"DIVIDER" => {
                self.sdf.divider = self.scanner.peek();
                if !self.scanner.accept(b'/') && !self.scanner.accept(b'.') {
                    return Err(self.scanner.unexpected("the divider `/` or `.`"));
                }
            }
            b"TIMESCALE" => self.ns_per_unit = self.time_scale()?,
            b"SDFVERSION" | b"DATE" | b"VENDOR" | b"PROGRAM" | b"VERSION" | b"VOLTAGE"
            | b"PROCESS" | b"TEMPERATURE" => return self.scanner.skip_list(),
            _ => return Err(self.misplaced(keyword, "in the header")),
        }
        self.scanner.expect(b')')
    }

    fn time_scale(&mut self) -> Result<f64> {
        let words = [self.scanner.word(), self.scanner.word()];
        let text = words.map(|word| self.scanner.str(word)).concat().to_ascii_lowercase();
        let count = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
        let bad = || Error::new(format!("`{text}` is not a time scale such as `1ns` or `100 ps`"));
        let units = [("s", 1e9), ("ms", 1e6), ("us", 1e3), ("ns", 1.0), ("ps", 1e-3), ("fs", 1e-6)];
        let unit = units.iter().find(|unit| unit.0 == &text[count.len()..]).ok_or_else(bad)?;
        Some(parse_number(count)? * unit.1).filter(|&scale| scale > 0.0).ok_or_else(bad)
    }

    fn cell(&mut self) -> Result<()> {
        self.open_exactly("CELLTYPE")?;
        let cell_type = self.scanner.string()?;
        self.scanner.expect(b')')?;
        self.open_exactly("INSTANCE")?;
        let instance = self.scanner.word();
        self.scanner.expect(b')')?;
        self.sdf.blocks.push(CellBlock { cell_type, instance, times_cell: false });
        self.has_absolute = false;
        let entries_before = self.sdf.entries.len();
        while let Some(keyword) = self.scanner.open()? {
            match keyword.bytes() {
                b"DELAY" => self.delays()?,
                b"TIMINGCHECK" => self.checks()?,
                b"CORRELATION" => self.scanner.skip_list()?,
                b"TIMINGENV" => self.environment()?,
                b"LABEL" => {
                    self.sdf.statements += 1;
                    self.skip_unsupported(keyword)?;
                }
                b"INSTANCE" if self.sdf.entries.len() == entries_before => self.inner_instance()?,
                _ => return Err(self.misplaced(keyword, "in a CELL")),
            }
        }
        Ok(())
    }

    /// Version 2.1 may name each level in an `INSTANCE` of its own. The joined path is kept after
    /// the end of the text.
    fn inner_instance(&mut self) -> Result<()> {
        let (inner, length) = (self.scanner.name("an instance")?, self.scanner.text.len());
        let (Some(block), joined) = (self.sdf.blocks.last_mut(), &mut self.sdf.text) else {
            return Ok(());
        };
        if (block.instance.start as usize) < length {
            let start = (length + joined.len()) as u32;
            let outer = std::mem::replace(&mut block.instance, TextRange { start, end: start });
            joined.push_str(self.scanner.str(outer));
        }
        joined.push(self.sdf.divider.into());
        joined.push_str(self.scanner.str(inner));
        block.instance.end = (length + joined.len()) as u32;
        self.scanner.expect(b')')
    }

    fn open_exactly(&mut self, wanted: &str) -> Result<()> {
        match self.scanner.open()? {
            Some(keyword) if keyword.bytes() == wanted.as_bytes() => Ok(()),
            _ => Err(Error::new(format!("expected `({wanted}`"))),
        }
    }

    fn delays(&mut self) -> Result<()> {
        while let Some(keyword) = self.scanner.open()? {
            let increment = match keyword.bytes() {
                b"ABSOLUTE" => {
                    if std::mem::replace(&mut self.has_absolute, true) {
                        self.sdf.blocks.extend(self.sdf.blocks.last().copied());
                    }
                    false
                }
                b"INCREMENT" => true,
                b"PATHPULSE" | b"PATHPULSEPERCENT" | b"GLOBALPATHPULSE" => {
                    self.sdf.statements += 1;
                    self.sdf.harmless += 1;
                    self.scanner.skip_list()?;
                    continue;
                }
                _ => return Err(self.misplaced(keyword, "in a DELAY")),
            };
            while let Some(keyword) = self.scanner.open()? {
                self.sdf.statements += 1;
                self.delay(keyword, increment)?;
            }
        }
        Ok(())
    }

    fn delay(&mut self, keyword: Keyword, increment: bool) -> Result<()> {
        let (kind, condition) = match keyword.bytes() {
            b"IOPATH" => (EntryKind::IoPath, 0),
            b"INTERCONNECT" => (EntryKind::Interconnect, 0),
            b"PORT" => (EntryKind::Port, 0),
            b"NETDELAY" => (EntryKind::NetDelay, 0),
            b"DEVICE" => (EntryKind::Device, 0),
            b"COND" | b"CONDELSE" => (EntryKind::IoPath, self.path_condition()?),
            _ => return Err(self.misplaced(keyword, "among delays")),
        };
        let mut entry = Entry { increment, condition, ..self.entry(keyword, kind) };
        match kind {
            EntryKind::IoPath => (entry.from, entry.from_edge) = self.port_with_edge()?,
            EntryKind::Interconnect => entry.from = self.scanner.name("a port")?,
            _ => {}
        }
        entry.to = match kind {
            EntryKind::Device => self.scanner.word(),
            _ => self.scanner.name("a port")?,
        };
        entry.values = self.rise_and_fall(&entry)?.map(PackedSpan::new);
        if condition != 0 {
            self.scanner.expect(b')')?;
        }
        self.push(entry);
        Ok(())
    }

    /// Reads up to and including `(IOPATH`.
    fn path_condition(&mut self) -> Result<u32> {
        let start = self.scanner.at;
        loop {
            let end = self.scanner.at;
            if !self.scanner.accept(b'(') {
                self.scanner.skip_item()?;
                continue;
            }
            let word = self.scanner.word();
            if self.scanner.str(word).eq_ignore_ascii_case("IOPATH") {
                return Ok(self.condition([self.scanner.text[start..end].trim(), ""]));
            }
            self.scanner.skip_list()?;
        }
    }

    fn condition(&mut self, texts: [&'a str; 2]) -> u32 {
        *self.conditions.entry(texts).or_insert_with(|| {
            self.sdf.conditions.push(Condition::new(texts));
            self.sdf.conditions.len() as u32
        })
    }

    /// Reads a delay's values and closes it.
    fn rise_and_fall(&mut self, entry: &Entry) -> Result<[Option<EarlyLate>; 2]> {
        let mut values: SmallVec<[Option<EarlyLate>; 2]> = SmallVec::new();
        let mut retained = None;
        while self.scanner.accept(b'(') {
            match self.scanner.peek() {
                b'R' | b'r' if values.is_empty() => retained = Some(self.retain()?),
                _ => values.push(self.delay_value()?),
            }
        }
        self.scanner.expect(b')')?;
        match (&values[..], retained) {
            (&[both], None) => Ok([both, both]),
            (&[rise, fall], None) => Ok([rise, fall]),
            _ => self.reduce_values(entry, &values, retained.unwrap_or_default()),
        }
    }

    /// Reads one value of a delay, whose opening bracket has been taken.
    #[inline(always)]
    fn delay_value(&mut self) -> Result<Option<EarlyLate>> {
        if self.scanner.peek() != b'(' {
            return self.open_value();
        }
        // In a nested list, the delay comes first. The pulse rejection limits after it are skipped.
        let value = self.value()?;
        self.scanner.skip_list().map(|()| value)
    }

    /// Reduces 3 to 12 values, and any `RETAIN`, to a rise and a fall. Both `z` to 1 and 0 to `z`
    /// count as a rise, and transitions to and from `x` are ignored. The retain time is the early
    /// delay.
    #[inline(never)]
    fn reduce_values(
        &mut self,
        entry: &Entry,
        values: &[Option<EarlyLate>],
        retained: [Option<EarlyLate>; 2],
    ) -> Result<[Option<EarlyLate>; 2]> {
        let either = |a: Option<EarlyLate>, b| a.into_iter().chain(b).reduce(EarlyLate::union);
        let at = |index: usize| values.get(index).copied().flatten();
        let (driven, switched) = match *values {
            [both] => ([both; 2], [None; 2]),
            [rise, fall] => ([rise, fall], [None; 2]),
            [rise, fall, off] => ([rise, fall], [either(rise, off), either(fall, off)]),
            [rise, fall, ..] if values.len() <= 12 => {
                ([rise, fall], [either(at(2), at(3)), either(at(4), at(5))])
            }
            _ => {
                let count = values.len();
                return Err(Error::new(format!("a delay has 1 to 12 values, not {count}")));
            }
        };
        let kept = |delay: Option<EarlyLate>, edge: usize| {
            let early = retained[edge].map_or(delay?.early, |it| it.early);
            delay.map(|delay| EarlyLate::new(delay.early.min(early), delay.late))
        };
        if (0..2).any(|edge| retained[edge].is_some() && driven[edge].or(switched[edge]).is_none())
        {
            self.sdf.statements += 1;
            self.sdf.unused.push(*entry);
        }
        if values.len() > 2 {
            let packed = |own: [Option<EarlyLate>; 2], other: [Option<EarlyLate>; 2]| {
                [0, 1].map(|edge| PackedSpan::new(kept(own[edge].or(other[edge]), edge)))
            };
            let both = [packed(driven, switched), packed(switched, driven)];
            self.sdf.three_state.insert(entry.offset, both);
        }
        Ok([0, 1].map(|edge| kept(either(driven[edge], switched[edge]), edge)))
    }

    /// The retain times before a rise and before a fall.
    fn retain(&mut self) -> Result<[Option<EarlyLate>; 2]> {
        let word = self.scanner.word();
        let word = self.scanner.str(word);
        if !word.eq_ignore_ascii_case("RETAIN") {
            return Err(Error::new(format!("expected a number, found `{word}`")));
        }
        let mut values = Vec::new();
        while self.scanner.accept(b'(') {
            values.push(self.delay_value()?);
        }
        self.scanner.expect(b')')?;
        match values[..] {
            [both] => Ok([both, both]),
            [rise, fall] | [rise, fall, _] => Ok([rise, fall]),
            _ => Err(Error::new(format!("RETAIN has 1 to 3 values, not {}", values.len()))),
        }
    }

    fn value(&mut self) -> Result<Option<EarlyLate>> {
        self.scanner.expect(b'(')?;
        self.open_value()
    }

    /// Reads the rest of a value: `)`, `1)` or `1:2:3)`.
    #[inline(always)]
    fn open_value(&mut self) -> Result<Option<EarlyLate>> {
        match self.scanner.plain_value() {
            Some(triple) => self.early_and_late(triple).map(Some),
            None => self.any_value(),
        }
    }

    /// The general form of a value. An empty field of a triple takes the nearest one that is given.
    #[inline(never)]
    fn any_value(&mut self) -> Result<Option<EarlyLate>> {
        let min = self.scanner.number()?;
        let (mut typical, mut max) = (None, None);
        if self.scanner.accept(b':') {
            typical = self.scanner.number()?;
            self.scanner.expect(b':')?;
            max = self.scanner.number()?;
        }
        self.scanner.expect(b')')?;
        match [min.or(typical).or(max), typical.or(max).or(min), max.or(typical).or(min)] {
            [Some(min), Some(typical), Some(max)] => {
                self.early_and_late([min, typical, max]).map(Some)
            }
            _ => Ok(None),
        }
    }

    #[inline(always)]
    fn early_and_late(&self, triple: [f64; 3]) -> Result<EarlyLate> {
        let (early, late) = (self.column.unwrap_or(0), self.column.unwrap_or(2));
        Ok(EarlyLate::new(self.time(triple[early])?, self.time(triple[late])?))
    }

    #[inline]
    fn time(&self, units: f64) -> Result<Time> {
        let time = Time::from_ns(units * self.ns_per_unit);
        match time.abs() <= Time::ARC_LIMIT {
            true => Ok(time),
            false => Err(too_long(units)),
        }
    }

    fn checks(&mut self) -> Result<()> {
        use EntryKind::{RecoveryRemoval, SetupHold};
        while let Some(keyword) = self.scanner.open()? {
            self.sdf.statements += 1;
            match keyword.bytes() {
                b"SETUPHOLD" => self.check(keyword, SetupHold, [true, true])?,
                b"SETUP" => self.check(keyword, SetupHold, [true, false])?,
                b"HOLD" => self.check(keyword, SetupHold, [false, true])?,
                b"RECREM" => self.check(keyword, RecoveryRemoval, [true, true])?,
                b"RECOVERY" => self.check(keyword, RecoveryRemoval, [true, false])?,
                b"REMOVAL" => self.check(keyword, RecoveryRemoval, [false, true])?,
                b"NOCHANGE" => self.check(keyword, EntryKind::NoChange, [true, true])?,
                b"WIDTH" => self.check(keyword, EntryKind::Width, [true, false])?,
                b"PERIOD" => self.check(keyword, EntryKind::Period, [true, false])?,
                b"SKEW" | b"BIDIRECTSKEW" => self.skip_unsupported(keyword)?,
                // Version 2.1 keeps among the checks what 3.0 moved to TIMINGENV.
                b"PATHCONSTRAINT" | b"SKEWCONSTRAINT" | b"SUM" | b"DIFF" => {
                    self.skip_unsupported(keyword)?
                }
                _ => return Err(self.misplaced(keyword, "among checks")),
            }
        }
        Ok(())
    }

    fn check(&mut self, keyword: Keyword, kind: EntryKind, given: [bool; 2]) -> Result<()> {
        let mut entry = self.entry(keyword, kind);
        let mut conditions = [""; 2];
        (entry.to, entry.to_edge) = self.checked_port(&mut conditions[0])?;
        if kind == EntryKind::NoChange {
            // This check alone names its clock first.
            (entry.from, entry.from_edge) = (entry.to, entry.to_edge);
            (entry.to, entry.to_edge) = self.checked_port(&mut conditions[1])?;
        } else if !matches!(kind, EntryKind::Width | EntryKind::Period) {
            (entry.from, entry.from_edge) = self.checked_port(&mut conditions[1])?;
        }
        if conditions.iter().any(|text| !text.is_empty()) {
            entry.condition = self.condition(conditions);
        }
        for (value, _) in entry.values.iter_mut().zip(given).filter(|(_, given)| *given) {
            *value = PackedSpan::new(self.value()?);
        }
        while let Some(keyword) = self.scanner.open()? {
            match keyword.bytes() {
                b"SCOND" | b"CCOND" => self.scanner.skip_list()?,
                _ => return Err(self.misplaced(keyword, "after a check's limits")),
            }
        }
        self.push(entry);
        Ok(())
    }

    /// Reads a check's port. In `(COND expression port)`, it is the last item.
    fn checked_port(&mut self, condition: &mut &'a str) -> Result<(TextRange, Option<Edge>)> {
        let mut last = self.scanner.at;
        if self.scanner.peek() != b'('
            || self.scanner.open()?.is_none_or(|it| it.bytes() != b"COND")
        {
            self.scanner.at = last;
            return self.port_with_edge();
        }
        let start = self.scanner.at;
        while self.scanner.peek() != b')' {
            last = self.scanner.at;
            self.scanner.skip_item()?;
        }
        self.scanner.at = last;
        *condition = self.scanner.text.get(start..last).unwrap_or("").trim();
        let port = self.port_with_edge()?;
        self.scanner.expect(b')')?;
        Ok(port)
    }

    fn port_with_edge(&mut self) -> Result<(TextRange, Option<Edge>)> {
        if self.scanner.peek() != b'(' {
            return Ok((self.scanner.name("a port")?, None));
        }
        let edge = match self.scanner.open()?.as_ref().map(Keyword::bytes) {
            Some(b"POSEDGE" | b"01" | b"0Z" | b"Z1") => Edge::Rise,
            Some(b"NEGEDGE" | b"10" | b"1Z" | b"Z0") => Edge::Fall,
            _ => return Err(Error::new("expected a port, or an edge such as `posedge`")),
        };
        let port = self.scanner.name("a port")?;
        self.scanner.expect(b')')?;
        Ok((port, Some(edge)))
    }

    fn entry(&self, keyword: Keyword, kind: EntryKind) -> Entry {
        Entry {
            block: self.sdf.blocks.len() as u32 - 1,
            offset: keyword.range.start,
            kind,
            from: TextRange::default(),
            from_edge: None,
            to: TextRange::default(),
            to_edge: None,
            increment: false,
            condition: 0,
            values: [PackedSpan::new(None); 2],
        }
    }

    fn push(&mut self, entry: Entry) {
        let is_wire =
            matches!(entry.kind, EntryKind::Interconnect | EntryKind::Port | EntryKind::NetDelay);
        self.sdf.blocks[entry.block as usize].times_cell |= !is_wire;
        self.sdf.entries.push(entry);
    }

    fn environment(&mut self) -> Result<()> {
        while let Some(keyword) = self.scanner.open()? {
            self.sdf.statements += 1;
            // A slack is another tool's result, and limits nothing.
            if keyword.bytes() == b"SLACK" {
                self.sdf.harmless += 1;
                self.scanner.skip_list()?;
            } else {
                self.skip_unsupported(keyword)?;
            }
        }
        Ok(())
    }

    fn skip_unsupported(&mut self, keyword: Keyword) -> Result<()> {
        self.sdf.unused.push(self.entry(keyword, EntryKind::Other));
        self.scanner.skip_list()
    }

    fn misplaced(&mut self, keyword: Keyword, place: &str) -> Error {
        if self.scanner.at_end() {
            return self.scanner.unexpected("more");
        }
        Error::new(format!("`{}` has no meaning {place}", self.scanner.str(keyword.range)))
            .with_help("if it is spelled right, look for a missing or an extra `)` before it")
    }
}

#[cold]
fn too_long(units: f64) -> Error {
    Error::new(format!("{units:e} is over a millisecond; check the TIMESCALE"))
}
