//! Liberty's groups and attributes, as a tree that borrows from the text. Groups that have no
//! bearing on timing, most of a real library, are dropped as they are read.

use crate::error::{Error, Result};
use crate::formats::comments::comment_length;
use crate::formats::input::{expected, line_at, locate, parse_number};

const MAX_NESTING: usize = 50;

/// `name : value;`, `name (values);` or `name (values) { children }`.
#[derive(Debug)]
pub struct Node<'a> {
    pub name: &'a str,
    pub values: Vec<&'a str>,
    pub children: Vec<Node<'a>>,
    pub line: usize,
}

impl<'a> Node<'a> {
    pub fn value(&self) -> &'a str {
        self.values.first().map_or("", |value| value.trim())
    }

    pub fn all(&self, name: &'a str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The last child of that name, since a later attribute replaces an earlier one.
    pub fn get(&self, name: &str) -> Option<&Self> {
        self.children.iter().rfind(|child| child.name == name)
    }

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.get(name).map(Self::value)
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        self.get(name).map(Self::as_number).transpose()
    }

    pub fn as_number(&self) -> Result<f64> {
        parse_number(self.value()).map_err(|error| error.or_line(self.line))
    }

    /// The numbers in all of the values, each of which may be a comma-separated list.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        let separates = |letter: char| matches!(letter, ',' | '\\') || letter.is_ascii_whitespace();
        let words = self.values.iter().flat_map(|list| list.split(separates));
        let numbers = words.filter(|word| !word.is_empty()).map(parse_number);
        numbers.collect::<Result<_>>().map_err(|error| error.or_line(self.line))
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::new(cause).or_line(self.line)
    }
}

/// The file's `library` group.
pub fn parse(text: &str) -> Result<Node<'_>> {
    let mut reader = Reader { text, at: 0, counted: 0, line: 1 };
    reader.file().map_err(|error| locate(error, text, reader.at))
}

fn has_unused_content(group: &str) -> bool {
    let prefixes =
        ["output_current", "receiver_capacitance", "ecsm_", "ccsn_", "compact_ccs", "ocv_"];
    matches!(group, "internal_power" | "leakage_power" | "dynamic_current" | "test_cell")
        || prefixes.iter().any(|prefix| group.starts_with(prefix))
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    /// The offset up to which lines have been counted into `line`.
    counted: usize,
    line: usize,
}

impl<'a> Reader<'a> {
    fn file(&mut self) -> Result<Node<'a>> {
        if self.peek().is_none() {
            return Err(Error::new("the file is empty"));
        }
        let library = self.node(0)?;
        if library.name != "library" || library.children.is_empty() {
            return Err(library.error("a Liberty file starts with `library (name) {`"));
        }
        match self.peek() {
            None => Ok(library),
            Some(_) => Err(self.unexpected("the end of the file, after one library")),
        }
    }

    fn node(&mut self, depth: usize) -> Result<Node<'a>> {
        if depth > MAX_NESTING {
            return Err(Error::new(format!("groups are nested over {MAX_NESTING} deep")));
        }
        let name = self.word(b":(){};,")?;
        self.line += line_at(&self.text.as_bytes()[self.counted..], self.at - self.counted) - 1;
        self.counted = self.at;
        let mut node = Node { name, values: Vec::new(), children: Vec::new(), line: self.line };
        if self.accept(b':') {
            node.values.push(self.simple_value()?);
        } else if self.accept(b'(') {
            while !self.accept(b')') {
                node.values.push(self.word(b"(){};,")?);
                self.accept(b',');
            }
            if self.accept(b'{') {
                let kept = !has_unused_content(name);
                while !self.accept(b'}') {
                    node.children.extend(Some(self.node(depth + 1)?).filter(|_| kept));
                }
            }
        } else {
            return Err(self.unexpected(&format!("`:` or `(` after `{name}`")));
        }
        while self.accept(b';') {}
        Ok(node)
    }

    /// A string, or what is left of the line: a value may be an expression, and lack its semicolon.
    fn simple_value(&mut self) -> Result<&'a str> {
        if self.peek() == Some(b'"') {
            return self.word(b"");
        }
        let start = self.at;
        while !matches!(
            self.rest(),
            [] | [b';' | b'\n' | b'\r' | b'}', ..] | [b'/', b'*' | b'/', ..]
        ) {
            self.at += 1;
        }
        match self.text[start..self.at].trim() {
            "" => Err(self.unexpected("a value")),
            value => Ok(value),
        }
    }

    /// A string without its quotes, or the bytes up to a space or one of `ends`.
    fn word(&mut self, ends: &[u8]) -> Result<&'a str> {
        let quoted = self.accept(b'"');
        let (start, rest) = (self.at, self.rest());
        let length = match quoted {
            true => closing_quote(rest),
            false => {
                rest.iter().position(|byte| *byte <= b' ' || *byte == b'"' || ends.contains(byte))
            }
        };
        self.at += length.unwrap_or(rest.len());
        if length.is_none() || (length == Some(0) && !quoted) {
            return Err(self.unexpected("a name or a value"));
        }
        let word = &self.text[start..self.at];
        if quoted {
            self.at += 1;
        }
        Ok(word)
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn peek(&mut self) -> Option<u8> {
        loop {
            self.at += match self.rest() {
                [] => return None,
                [1..=b' ', ..] | [b'\\', 1..=b' ', ..] => 1,
                rest if let Some(length) = comment_length(rest) => length,
                [byte, ..] => return Some(*byte),
            };
        }
    }

    fn accept(&mut self, mark: u8) -> bool {
        let found = self.peek() == Some(mark);
        if found {
            self.at += 1;
        }
        found
    }

    fn unexpected(&mut self, wanted: &str) -> Error {
        self.peek();
        let found = self.text[self.at..].chars().next();
        expected(wanted, found.map(|it| format!("`{}`", it.escape_debug())))
    }
}

fn closing_quote(bytes: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b'"', bytes).find(|&at| at == 0 || bytes[at - 1] != b'\\')
}
