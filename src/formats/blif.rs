//! The top model of a BLIF or EBLIF file, for what a packed netlist leaves out: the functions of
//! LUTs, the kinds of latches, the nets that were merged, and the ports that were removed.

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

use smallvec::SmallVec;

use super::bytes::{find, skip_space, words};
use super::input::{line_at, read_content, with_hidden_cause};
use crate::error::{Error, Result};

/// A wider LUT gets no truth table.
const MOST_INPUTS: usize = 12;

pub const CUT_SHORT: &str = "the file is cut short: the model has no `.end`";

/// The truth table of each of six inputs: bit `r` of entry `i` is bit `i` of `r`.
const COLUMNS: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

#[derive(Debug, Default)]
pub struct Blif {
    text: String,
    /// The words that gates refer to, as ranges of `text`.
    words: Vec<Range<u32>>,

    pub gates: Vec<BlifGate>,
    /// Each port's word, and whether it is an input.
    ports: Vec<(u32, bool)>,
    /// The last line's number, if `.end` is missing. Only the packing can tell whether gates are
    /// lost.
    pub open_end: Option<usize>,
}

#[derive(Debug)]
pub struct BlifGate {
    pub kind: GateKind,
    /// Its input nets, then its output net.
    nets: Range<u32>,
    name: u32,
}

#[derive(Debug, PartialEq, Eq)]
pub enum GateKind {
    /// `.names` or `.conn`. Row `r` is bit `r % 64` of word `r / 64`; no words if it is too wide.
    Lut(SmallVec<[u64; 1]>),
    Latch(Trigger),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    RisingEdge,
    FallingEdge,
    ActiveHigh,
    ActiveLow,
}

impl Blif {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(read_content(path)?).map_err(|error| with_hidden_cause(error.or_file(path)))
    }

    fn parse(text: String) -> Result<Self> {
        if u32::try_from(text.len()).is_err() {
            return Err(Error::new("a BLIF file may take at most 4 GiB"));
        }
        let mut parser = Parser { text: text.as_bytes(), ..Parser::default() };
        match parser.top_model() {
            Ok(()) => {
                let Self { words, gates, ports, open_end, .. } = parser.out;
                Ok(Self { text, words, gates, ports, open_end })
            }
            Err(error) => Err(error.or_line(line_at(text.as_bytes(), parser.line_start))),
        }
    }

    /// Each port's name, and whether it is an input.
    pub fn ports(&self) -> impl Iterator<Item = (&str, bool)> {
        self.ports.iter().map(|&(word, is_input)| (self.word(word), is_input))
    }

    /// Its `.cname`, or else its output net: the name that VPR gives it.
    pub fn name_of(&self, gate: &BlifGate) -> &str {
        self.word(gate.name)
    }

    pub fn inputs(&self, gate: &BlifGate) -> impl ExactSizeIterator<Item = &str> {
        (gate.nets.start..gate.nets.end - 1).map(|word| self.word(word))
    }

    #[inline]
    pub fn input(&self, gate: &BlifGate, index: usize) -> Option<&str> {
        (index + 1 < gate.nets.len()).then(|| self.word(gate.nets.start + index as u32))
    }

    /// Whether this is the last gate of a file with no `.end`, so that its cover may lack rows.
    pub fn may_be_cut(&self, gate: &BlifGate) -> bool {
        self.open_end.is_some() && self.gates.last().is_some_and(|last| std::ptr::eq(last, gate))
    }

    pub fn output(&self, gate: &BlifGate) -> &str {
        self.word(gate.nets.end - 1)
    }

    pub fn line(&self, gate: &BlifGate) -> usize {
        line_at(self.text.as_bytes(), self.words[gate.nets.start as usize].start as usize)
    }

    #[inline]
    fn word(&self, word: u32) -> &str {
        let range = &self.words[word as usize];
        &self.text[range.start as usize..range.end as usize]
    }
}

impl BlifGate {
    pub fn is_buffer(&self) -> bool {
        matches!(&self.kind, GateKind::Lut(table) if self.nets.len() == 2 && table[..] == [0b10])
    }
}

#[derive(Default)]
struct Parser<'a> {
    text: &'a [u8],
    at: usize,
    line_start: usize,
    /// The words of the current line.
    line: Vec<&'a [u8]>,
    /// Whether a `.cname` here would name the last gate.
    follows_gate: bool,
    out: Blif,
}

impl<'a> Parser<'a> {
    /// Reads the first model that is not a black box.
    fn top_model(&mut self) -> Result<()> {
        while self.model()? {}
        Ok(())
    }

    /// Reads one model, and returns whether it is a black box.
    fn model(&mut self) -> Result<bool> {
        self.next_line();
        if !matches!(self.line[..], [b".model", ..]) {
            return Err(Error::new("expected the `.model` that starts a BLIF file"));
        }
        self.out.ports.clear();
        let mut is_black_box = false;
        loop {
            self.next_line();
            let lacks_line_end = self.at > self.text.len();
            match self.line[..] {
                [b".end"] => return Ok(is_black_box),
                [] if is_black_box => return Err(Error::new(CUT_SHORT)),
                [] => {
                    self.out.open_end = Some(line_at(self.text, self.line_start));
                    return Ok(false);
                }
                // Such a latch may have lost its type.
                [b".latch", ..] if lacks_line_end && self.line.len() < 5 => {}
                [b".names", _, ..] => self.lut()?,
                [b".conn", _, _] => self.gate(GateKind::Lut([0b10].into()), 1..3),
                [b".latch", _, _, ref rest @ ..] if rest.len() <= 3 => {
                    self.gate(GateKind::Latch(trigger(rest)?), 1..3);
                }
                [b".cname", name] if self.follows_gate => {
                    let name = self.keep(name);
                    self.out.gates.last_mut().into_iter().for_each(|gate| gate.name = name);
                }
                [b".blackbox"] => is_black_box = true,
                [b".subckt", _, ..] => self.follows_gate = false,
                [keyword @ (b".inputs" | b".outputs" | b".clock"), ..] => {
                    for index in 1..self.line.len() {
                        let word = self.keep(self.line[index]);
                        self.out.ports.push((word, keyword != b".outputs"));
                    }
                }
                [b".cname" | b".param" | b".attr", ..] => {}
                _ if lacks_line_end => {}
                _ => {
                    let start = text(self.line.first().unwrap_or(&&[][..]));
                    return Err(Error::new(format!(
                        "`{start}` is malformed or not structural BLIF"
                    )));
                }
            }
        }
    }

    /// Takes the next line that has words, joined with those that `\` continues it on.
    fn next_line(&mut self) {
        self.line.clear();
        self.at = skip_space(self.text, self.at);
        while self.at < self.text.len() {
            if self.line.is_empty() {
                self.line_start = self.at;
            }
            let end = find(self.text, self.at, b'\n');
            let (before, line) = (self.line.len(), &self.text[self.at..end]);
            words(line).take_while(|word| word[0] != b'#').for_each(|word| self.line.push(word));
            self.at = end + 1;
            match self.line[before..].last().map(|last| last.strip_suffix(b"\\")) {
                Some(Some(stem)) => {
                    self.line.pop();
                    self.line.extend(Some(stem).filter(|stem| !stem.is_empty()));
                }
                Some(None) => return,
                None => {}
            }
        }
    }

    fn keep(&mut self, word: &[u8]) -> u32 {
        let start = (word.as_ptr().addr() - self.text.as_ptr().addr()) as u32;
        self.out.words.push(start..start + word.len() as u32);
        self.out.words.len() as u32 - 1
    }

    /// Adds a gate whose nets are these words of the line.
    fn gate(&mut self, kind: GateKind, nets: Range<usize>) {
        let first = self.out.words.len() as u32;
        let name = nets.fold(first, |_, index| self.keep(self.line[index]));
        self.out.gates.push(BlifGate { kind, nets: first..name + 1, name });
        self.follows_gate = true;
    }

    fn lut(&mut self) -> Result<()> {
        let inputs = self.line.len() - 2;
        self.gate(GateKind::Lut(SmallVec::new()), 1..self.line.len());
        let table = self.cover(inputs)?;
        if let Some(gate) = self.out.gates.last_mut() {
            gate.kind = GateKind::Lut(table);
        }
        Ok(())
    }

    fn cover(&mut self, inputs: usize) -> Result<SmallVec<[u64; 1]>> {
        let size = if inputs <= MOST_INPUTS { 1 << inputs.saturating_sub(6) } else { 0 };
        let mut table = SmallVec::from_buf([0]);
        table.resize(size, 0);
        let mut listed_value = None;
        while let Some((cube, value)) = self.cover_row(inputs)? {
            if *listed_value.get_or_insert(value) != value {
                return Err(Error::new("a cover lists both ones and zeros"));
            }
            add_cube(&mut table, &cube)?;
        }
        let used = if inputs < 6 { (1 << (1 << inputs)) - 1 } else { u64::MAX };
        let flip = if listed_value == Some(b'0') { u64::MAX } else { 0 };
        table.iter_mut().for_each(|word| *word = (*word ^ flip) & used);
        Ok(table)
    }

    #[inline]
    fn cover_row(&mut self, inputs: usize) -> Result<Option<(Cow<'a, [u8]>, u8)>> {
        self.at = skip_space(self.text, self.at);
        while self.text.get(self.at) == Some(&b'#') {
            self.at = skip_space(self.text, find(self.text, self.at, b'\n'));
        }
        let rest = self.text.get(self.at..).unwrap_or_default();
        if matches!(rest.first(), None | Some(b'.')) {
            return Ok(None);
        }
        if let Some((cube, [b' ', value @ (b'0' | b'1'), b'\n', ..])) =
            rest.split_at_checked(inputs)
        {
            self.line_start = self.at;
            self.at += inputs + 3;
            return Ok(Some((cube.into(), *value)));
        }
        self.next_line();
        // VPR takes a row's letters with any blanks between them, or with none.
        let mut row = self.line.concat();
        match row.pop() {
            Some(value @ (b'0' | b'1')) if row.len() == inputs => Ok(Some((row.into(), value))),
            _ if self.at >= self.text.len() => Ok(None),
            _ => Err(Error::new(format!("expected a cover row for {inputs} inputs"))),
        }
    }
}

#[inline]
fn add_cube(table: &mut [u64], cube: &[u8]) -> Result<()> {
    // The rows within a word, and the bits that a word's index must have set and clear.
    let (mut rows, mut set, mut clear, mut is_valid) = (u64::MAX, 0, 0, true);
    for (input, &literal) in cube.iter().enumerate() {
        let (one, zero) = (literal == b'1', literal == b'0');
        is_valid &= one | zero | (literal == b'-');
        if let Some(column) = COLUMNS.get(input) {
            rows &= (column | u64::from(!one).wrapping_neg())
                & (!column | u64::from(!zero).wrapping_neg());
        } else if input < MOST_INPUTS {
            set |= usize::from(one) << (input - 6);
            clear |= usize::from(zero) << (input - 6);
        }
    }
    for (index, word) in table.iter_mut().enumerate() {
        if index & set == set && index & clear == 0 {
            *word |= rows;
        }
    }
    is_valid.then_some(()).ok_or_else(|| Error::new("a cover row is made of 0, 1 and -"))
}

/// The latch type, from the words after its input and output.
fn trigger(rest: &[&[u8]]) -> Result<Trigger> {
    match rest {
        [] | [_] | [b"re", ..] => Ok(Trigger::RisingEdge),
        [b"fe", ..] => Ok(Trigger::FallingEdge),
        [b"ah", ..] => Ok(Trigger::ActiveHigh),
        [b"al", ..] => Ok(Trigger::ActiveLow),
        [other, ..] => {
            Err(Error::new(format!("latch type `{}` is not re, fe, ah or al", text(other))))
        }
    }
}

fn text(word: &[u8]) -> String {
    String::from_utf8_lossy(word).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(body: &str) -> Result<Blif> {
        Blif::parse(format!(".model top\n{body}\n.end\n"))
    }

    fn table(body: &str) -> Vec<u64> {
        match parse(body).unwrap().gates.remove(0).kind {
            GateKind::Lut(table) => table.to_vec(),
            GateKind::Latch(_) => panic!("not a LUT"),
        }
    }

    #[test]
    fn a_cover_becomes_a_truth_table() {
        assert_eq!(table(".names a b y\n10 1"), [0b0010]);
        assert_eq!(table(".names a b y\n1- 1\n# or\n-1\t1"), [0b1110]);
        assert_eq!(table(".names a b y\n11 0"), [0b0111]);
        assert_eq!(table(".names a b y\n1 0 1\n011"), [0b0110]);
        assert_eq!([table(".names y"), table(".names y\n1")], [[0], [1]]);
        assert_eq!(table(".names a b c d e f g y\n------1 1"), [0, u64::MAX]);
        assert!(table(".names a b c d e f g h i j k l m y\n1111111111111 1").is_empty());
    }

    #[test]
    fn lines_continue_and_cname_names_only_the_gate_before_it() {
        let blif =
            parse(".names a \\\n b y\n11 1\n.cname and\n.conn y z\n.subckt s\n.cname s").unwrap();
        let [and, buffer] = &blif.gates[..] else { panic!("{blif:?}") };
        assert_eq!((blif.name_of(and), Vec::from_iter(blif.inputs(and))), ("and", vec!["a", "b"]));
        assert_eq!((blif.name_of(buffer), buffer.is_buffer()), ("z", true));
    }

    #[test]
    fn a_malformed_cover_is_refused_at_its_line() {
        for row in ["1 1", "1x 1", "00 0", ".start_kiss"] {
            assert_eq!(
                parse(&format!(".names a b y\n11 1\n{row}")).unwrap_err().line(),
                Some(4),
                "{row}"
            );
        }
    }
}
