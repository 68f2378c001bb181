//! The Standard Parasitic Exchange Format (IEEE 1481): each net's resistors, in kilohms, and its
//! capacitors, in pF. A coupling capacitor counts as one to ground.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::comments::comment_length;
use super::input::{cut_short, parse_number, read_text};
use crate::error::{Error, Result};

#[derive(Debug, Default)]
pub struct Spef {
    pub path: PathBuf,
    /// The hierarchy divider.
    pub divider: u8,
    pub nets: Vec<Net>,
    pub has_inductors: bool,
    /// Whether the file says that its values include the capacitance of pins.
    pub includes_pin_capacitance: bool,
    /// The names in the name map after that of the last net. If one is a net, the file is cut
    /// short.
    pub trailing_names: Vec<Name>,
    text: String,
    bus_marks: (char, Option<char>),
    terminals: Vec<Terminal>,
    capacitances: Vec<[f64; 2]>,
    resistors: Vec<Resistor>,
}

/// A byte range of the text that holds a name, with the name map applied.
#[derive(Clone, Copy, Debug)]
pub struct Name(usize, usize);

#[derive(Debug)]
pub struct Net {
    pub name: Name,
    pub line: usize,
    terminals: Range<usize>,
    nodes: Range<usize>,
    resistors: Range<usize>,
}

#[derive(Debug)]
pub struct Terminal {
    /// `None` for a port.
    pub instance: Option<Name>,
    pub pin: Name,
    pub node: usize,
}

#[derive(Debug)]
pub struct Resistor {
    pub ends: [u32; 2],
    /// The minimum and the maximum.
    pub resistance: [f64; 2],
}

impl Spef {
    /// The text of a name, with its escapes, and with any bus index in square brackets.
    pub fn name(&self, name: Name) -> Cow<'_, str> {
        let (text, (open, close)) = (&self.text[name.0..name.1], self.bus_marks);
        let inside =
            close.map_or(Some(text), |close| text.strip_suffix(close)).filter(|_| open != '[');
        match inside.and_then(|inside| inside.rsplit_once(open)) {
            Some((bus, index)) if index.parse::<u32>().is_ok() && !bus.ends_with('\\') => {
                format!("{bus}[{index}]").into()
            }
            _ => text.into(),
        }
    }

    pub fn describe(&self, terminal: &Terminal) -> String {
        let instance =
            terminal.instance.map_or(String::new(), |name| format!("{}/", self.name(name)));
        format!("{instance}{}", self.name(terminal.pin)).replace('\\', "")
    }

    pub fn terminals_of(&self, net: &Net) -> &[Terminal] {
        &self.terminals[net.terminals.clone()]
    }

    /// The minimum and the maximum capacitance at each node.
    pub fn capacitances_of(&self, net: &Net) -> &[[f64; 2]] {
        &self.capacitances[net.nodes.clone()]
    }

    pub fn resistors_of(&self, net: &Net) -> &[Resistor] {
        &self.resistors[net.resistors.clone()]
    }
}

pub fn read(path: &Path) -> Result<Spef> {
    let text = read_text(path)?;
    let mut parser = Parser {
        words: Words { text: &text, at: 0, line: 1, next: "" },
        spef: Spef { divider: b'/', bus_marks: ('[', Some(']')), ..Spef::default() },
        delimiter: ':',
        units: [None; 2],
        name_map: FxHashMap::default(),
        nodes: FxHashMap::default(),
    };
    parser.file().map_err(|error| error.or_file(path).or_line(parser.words.line))?;
    let spef = parser.spef;
    Ok(Spef { path: path.to_owned(), text, ..spef })
}

struct Words<'a> {
    text: &'a str,
    at: usize,
    /// The line of `next`.
    line: usize,
    /// The next word, or empty at the end of the file.
    next: &'a str,
}

impl<'a> Words<'a> {
    fn advance(&mut self) {
        let bytes = self.text.as_bytes();
        loop {
            let length = match &bytes[self.at..] {
                [..=b' ', ..] => 1,
                rest if let Some(length) = comment_length(rest) => length,
                _ => break,
            };
            self.line +=
                bytes[self.at..self.at + length].iter().filter(|&&byte| byte == b'\n').count();
            self.at += length;
        }
        let rest = &bytes[self.at..];
        let length = match rest {
            [b'"', inside @ ..] => memchr::memchr2(b'"', b'\n', inside)
                .map(|end| end + 1 + usize::from(inside[end] == b'"')),
            _ => rest.iter().position(|&byte| byte <= b' '),
        };
        let start = self.at;
        self.at += length.unwrap_or(rest.len());
        self.next = &self.text[start..self.at];
    }

    fn take(&mut self) -> Result<&'a str> {
        let word = self.next;
        if word.is_empty() {
            return Err(cut_short());
        }
        self.advance();
        Ok(word)
    }

    fn accept(&mut self, keyword: &str) -> bool {
        let found = self.next == keyword;
        if found {
            self.advance();
        }
        found
    }

    /// Whether a keyword or the end comes next. `*12` is a name.
    fn at_keyword(&self) -> bool {
        matches!(self.next.as_bytes(), [] | [b'*', b'A'..=b'Z', ..])
    }

    fn skip_arguments(&mut self) {
        while !self.at_keyword() {
            self.advance();
        }
    }
}

/// A node's name: an instance, a port or a net, and then a pin or a node number.
type NodeName<'a> = (&'a str, &'a str);

const CAPACITANCE: usize = 0;
const RESISTANCE: usize = 1;

struct Parser<'a> {
    words: Words<'a>,
    spef: Spef,
    delimiter: char,
    units: [Option<f64>; 2],
    name_map: FxHashMap<u64, &'a str>,
    /// The nodes of the net being read.
    nodes: FxHashMap<NodeName<'a>, usize>,
}

impl<'a> Parser<'a> {
    fn file(&mut self) -> Result<()> {
        self.words.advance();
        if self.words.next.is_empty() {
            return Err(Error::new("the file is empty"));
        }
        if self.words.next != "*SPEF" {
            return Err(Error::new("a SPEF file starts with `*SPEF`"));
        }
        while !self.words.next.is_empty() {
            let line = self.words.line;
            self.section(line).map_err(|error| error.or_line(line))?;
        }
        self.note_trailing_names();
        match self.spef.nets.is_empty() {
            true => Err(Error::new("the file has no `*D_NET`; is it cut short?")),
            false => Ok(()),
        }
    }

    /// If the nets are in name map order, any missing before the last one were left out on purpose.
    fn note_trailing_names(&mut self) {
        let starts = || self.spef.nets.iter().map(|net| net.name.0);
        let last = starts().next_back().filter(|_| starts().is_sorted());
        let names = self.name_map.values().map(|name| self.name(name));
        self.spef.trailing_names =
            names.filter(|name| last.is_none_or(|last| name.0 > last)).collect();
    }

    fn section(&mut self, line: usize) -> Result<()> {
        match self.words.take()? {
            "*D_NET" => self.net(line).map_err(|error| error.or_line(self.words.line))?,
            keyword @ ("*R_NET"
            | "*D_PNET"
            | "*R_PNET"
            | "*DEFINE"
            | "*PDEFINE"
            | "*VARIATION_PARAMETERS") => {
                return Err(Error::new(format!(
                    "`{keyword}` is not supported; write flat, detailed nets"
                )));
            }
            other if !self.spef.nets.is_empty() => {
                return Err(Error::new(format!("expected `*D_NET`, found `{other}`")));
            }
            "*DIVIDER" => self.spef.divider = self.mark()? as u8,
            "*DELIMITER" => self.delimiter = self.mark()?,
            "*BUS_DELIMITER" => {
                let mut marks = self.words.take()?.to_owned();
                if !self.words.at_keyword() {
                    marks += self.words.take()?;
                }
                self.spef.bus_marks = (marks.chars().next().unwrap_or('['), marks.chars().nth(1));
            }
            "*C_UNIT" => self.units[CAPACITANCE] = Some(self.unit(&[("PF", 1.0), ("FF", 1e-3)])?),
            "*R_UNIT" => self.units[RESISTANCE] = Some(self.unit(&[("KOHM", 1.0), ("OHM", 1e-3)])?),
            "*NAME_MAP" => self.read_name_map()?,
            "*DESIGN_FLOW" => {
                while !self.words.at_keyword() {
                    self.spef.includes_pin_capacitance |=
                        self.words.take()?.starts_with("\"PIN_CAP INPUT");
                }
            }
            "*SPEF" | "*DESIGN" | "*DATE" | "*VENDOR" | "*PROGRAM" | "*VERSION" | "*T_UNIT"
            | "*L_UNIT" | "*POWER_NETS" | "*GROUND_NETS" | "*PORTS" | "*PHYSICAL_PORTS" | "*C"
            | "*L" | "*S" | "*D" => self.words.skip_arguments(),
            other => return Err(Error::new(format!("`{other}` is not a SPEF keyword"))),
        }
        Ok(())
    }

    fn mark(&mut self) -> Result<char> {
        match self.words.take()?.as_bytes() {
            &[mark @ (b'.' | b'/' | b':' | b'|')] => Ok(mark.into()),
            _ => Err(Error::new("expected one of `.`, `/`, `:` and `|`")),
        }
    }

    fn unit(&mut self, known: &[(&str, f64)]) -> Result<f64> {
        let (count, name) = (parse_number(self.words.take()?)?, self.words.take()?);
        let unit =
            known.iter().find(|unit| unit.0.eq_ignore_ascii_case(name)).filter(|_| count > 0.0);
        unit.map(|unit| count * unit.1)
            .ok_or_else(|| Error::new(format!("`{count} {name}` is not a valid unit")))
    }

    fn read_name_map(&mut self) -> Result<()> {
        while !self.words.at_keyword() {
            let (line, word) = (self.words.line, self.words.take()?);
            let bad = || {
                Error::new(format!("expected an index such as `*1`, found `{word}`")).or_line(line)
            };
            let index =
                word.strip_prefix('*').and_then(|digits| digits.parse().ok()).ok_or_else(bad)?;
            self.name_map.insert(index, self.words.take()?);
        }
        Ok(())
    }

    fn mapped(&self, word: &'a str) -> Result<&'a str> {
        let Some(digits) = word.strip_prefix('*') else { return Ok(word) };
        let name = digits.parse().ok().and_then(|index| self.name_map.get(&index).copied());
        name.ok_or_else(|| Error::new(format!("`{word}` is not in the name map")))
    }

    fn name(&self, text: &'a str) -> Name {
        let start = text.as_ptr() as usize - self.words.text.as_ptr() as usize;
        Name(start, start + text.len())
    }

    fn node_name(&mut self) -> Result<NodeName<'a>> {
        let word = self.words.next;
        let name =
            match word.rsplit_once(self.delimiter).filter(|(owner, _)| !owner.ends_with('\\')) {
                Some((owner, pin)) => (self.mapped(owner)?, self.mapped(pin)?),
                None => (self.mapped(word)?, ""),
            };
        self.words.take().map(|_| name)
    }

    fn node(&mut self, name: NodeName<'a>) -> usize {
        let next = self.nodes.len();
        *self.nodes.entry(name).or_insert_with(|| {
            self.spef.capacitances.push([0.0; 2]);
            next
        })
    }

    /// A number, or `min:typ:max`.
    fn value(&mut self, quantity: usize) -> Result<[f64; 2]> {
        let unit = self.units[quantity]
            .ok_or_else(|| Error::new("`*C_UNIT` and `*R_UNIT` must come first"))?;
        let (line, word) = (self.words.line, self.words.take()?);
        let number = |text| match parse_number(text)? * unit {
            value @ 0.0..=1e12 => Ok(value),
            _ => Err(Error::new(format!(
                "`{word}` is negative or too large for a resistor or a capacitor"
            ))),
        };
        let values = match word.split_once(':').zip(word.rsplit_once(':')) {
            Some(((min, _), (_, max))) => number(min).and_then(|min| Ok([min, number(max)?])),
            None => number(word).map(|value| [value; 2]),
        };
        values.map_err(|error| error.or_line(line))
    }

    fn net(&mut self, line: usize) -> Result<()> {
        // A new table, so that one huge net does not slow the clearing for every later one.
        self.nodes = FxHashMap::with_capacity_and_hasher(24, Default::default());
        let spef = &self.spef;
        let first = (spef.terminals.len(), spef.capacitances.len(), spef.resistors.len());
        let name = self.words.take().and_then(|word| self.mapped(word))?;
        let total = self.value(CAPACITANCE)?;
        let mut capacitors = Vec::new();
        loop {
            match self.words.next {
                "*END" => break self.words.advance(),
                "*CONN" | "*V" | "*N" | "*C" | "*L" | "*S" | "*D" | "*SC" | "*INDUC" => {
                    self.spef.has_inductors |= self.words.take()? == "*INDUC";
                    self.words.skip_arguments();
                }
                "*P" | "*I" => self.terminal()?,
                "*CAP" => self.capacitors(&mut capacitors)?,
                "*RES" => self.resistors()?,
                "" => return Err(cut_short()),
                other => {
                    return Err(Error::new(format!(
                        "expected a section of a net or `*END`, found `{other}`"
                    )));
                }
            }
        }
        if capacitors.is_empty()
            && let Some(first) = self.spef.capacitances.get_mut(first.1)
        {
            *first = total;
        }
        for (own, other, value) in capacitors {
            // Of a coupling capacitor, either end may be the one on this net.
            let is_own = |node: &NodeName| node.0 == name || self.nodes.contains_key(node);
            let node =
                self.node(other.filter(|other| !is_own(&own) && is_own(other)).unwrap_or(own));
            let sum = &mut self.spef.capacitances[first.1 + node];
            *sum = [sum[0] + value[0], sum[1] + value[1]];
        }
        let (name, spef) = (self.name(name), &mut self.spef);
        let (terminals, nodes) = (first.0..spef.terminals.len(), first.1..spef.capacitances.len());
        let resistors = first.2..spef.resistors.len();
        spef.nets.push(Net { name, line, terminals, nodes, resistors });
        Ok(())
    }

    fn terminal(&mut self) -> Result<()> {
        let is_port = self.words.take()? == "*P";
        let name = self.node_name()?;
        let (instance, pin) = match (is_port, name) {
            (true, (port, "")) => (None, port),
            (false, (instance, pin)) if !pin.is_empty() => (Some(self.name(instance)), pin),
            _ => {
                let mark = self.delimiter;
                return Err(Error::new(format!("expected `*P port` or `*I instance{mark}pin`")));
            }
        };
        let terminal = Terminal { instance, pin: self.name(pin), node: self.node(name) };
        self.spef.terminals.push(terminal);
        self.words.skip_arguments();
        Ok(())
    }

    fn next_element(&mut self) -> Result<bool> {
        if self.words.at_keyword() {
            return Ok(false);
        }
        let word = self.words.next;
        if !word.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Error::new(format!("expected the number of an element, found `{word}`")));
        }
        self.words.take().map(|_| true)
    }

    fn capacitors(
        &mut self,
        found: &mut Vec<(NodeName<'a>, Option<NodeName<'a>>, [f64; 2])>,
    ) -> Result<()> {
        self.words.accept("*CAP");
        while self.next_element()? {
            let own = self.node_name()?;
            let is_value = matches!(
                self.words.next.as_bytes(),
                [b'0'..=b'9' | b'.' | b'-' | b'+', ..] | b"nan" | b"NaN" | b"inf"
            );
            let other = if is_value { None } else { Some(self.node_name()?) };
            found.push((own, other, self.value(CAPACITANCE)?));
        }
        Ok(())
    }

    fn resistors(&mut self) -> Result<()> {
        self.words.accept("*RES");
        while self.next_element()? {
            let ends = [self.node_name()?, self.node_name()?].map(|name| self.node(name) as u32);
            let resistance = self.value(RESISTANCE)?;
            self.spef.resistors.push(Resistor { ends, resistance });
        }
        Ok(())
    }
}
