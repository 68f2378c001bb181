//! A script's text becomes commands, and their words become text, variables and substitutions.

use super::list_syntax::{closing_brace, continuation, escape, is_space};
use super::{MOST_NESTING, Position, Value};
use crate::error::{Error, Result};

pub type Script = Vec<Command>;

pub struct Command {
    pub position: Position,
    /// Never empty.
    pub words: Vec<Word>,
}

pub struct Word {
    pub parts: Vec<WordPart>,
    /// Written after `{*}`: each of its items is an argument.
    pub expands: bool,
}

pub enum WordPart {
    Literal(Value),
    /// With the index, for an element of an array.
    Variable(String, Option<Vec<WordPart>>),
    Substitution(Script),
}

/// What ends a run of parts.
#[derive(Clone, Copy)]
enum Until {
    WordEnd { in_brackets: bool },
    Byte(u8),
}

pub struct Parser<'a> {
    rest: &'a str,
    position: Position,
    nesting: usize,
}

pub fn parse_script(text: &str, start: &Position) -> Result<Script> {
    Parser::new(text, start).script(false)
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, start: &Position) -> Self {
        Self { rest: text, position: start.clone(), nesting: 0 }
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn peek(&self) -> Option<u8> {
        self.rest.bytes().next()
    }

    pub fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.position.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    pub fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !keep(c)).unwrap_or(self.rest.len()))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.rest.starts_with(text) && !self.take(text.len()).is_empty()
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.position.locate(Error::new(cause))
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MOST_NESTING {
            return Err(self.error(format!("brackets nest more than {MOST_NESTING} deep")));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    /// Skips spaces and continued lines, and line ends too if `lines`.
    pub fn skip_space(&mut self, lines: bool) {
        loop {
            self.take_while(|c| c.is_ascii() && is_space(c as u8) && (lines || c != '\n'));
            let Some(length) = continuation(self.rest.as_bytes()) else { return };
            self.take(length);
        }
    }

    fn script(&mut self, in_brackets: bool) -> Result<Script> {
        let start = self.position.clone();
        let mut script = Vec::new();
        loop {
            self.skip_space(true);
            match self.peek() {
                None if in_brackets => {
                    return Err(start.locate(Error::new("a `[` is never closed")));
                }
                None => return Ok(script),
                Some(b']') if in_brackets => {
                    self.take(1);
                    return Ok(script);
                }
                Some(b';') => _ = self.take(1),
                Some(b'#') => self.skip_comment(),
                Some(_) => script.push(self.command(in_brackets)?),
            }
        }
    }

    fn skip_comment(&mut self) {
        loop {
            let line = self.take_while(|c| c != '\n').trim_end_matches('\r');
            let backslashes = line.len() - line.trim_end_matches('\\').len();
            if backslashes.is_multiple_of(2) || !self.eat("\n") {
                return;
            }
        }
    }

    fn command(&mut self, in_brackets: bool) -> Result<Command> {
        let position = self.position.clone();
        let name = self.rest.split(|c: char| !c.is_ascii_lowercase() && c != '_').next();
        let name = name.unwrap_or_default();
        let mut words = Vec::new();
        // VPR takes `get_ports{*}` for two words.
        if name.starts_with("get_") && self.rest[name.len()..].starts_with('{') {
            let parts = vec![WordPart::Literal(self.take(name.len()).into())];
            words.push(Word { parts, expands: false });
        }
        loop {
            self.skip_space(false);
            match self.rest.as_bytes() {
                [] | [b'\n' | b';', ..] => break,
                [b']', ..] if in_brackets => break,
                // VPR takes a comment after a command. Tcl's own commands keep words like `#0`.
                [b'#', b' ' | b'\t' | b'#', ..] if !in_brackets => break,
                [b'#', ..] if !in_brackets && name.contains('_') => break,
                _ => words.push(self.word(in_brackets)?),
            }
        }
        Ok(Command { position, words })
    }

    fn word(&mut self, in_brackets: bool) -> Result<Word> {
        let until = Until::WordEnd { in_brackets };
        let expands = self.rest.strip_prefix("{*}").is_some_and(|rest| !until.ends(rest));
        if expands {
            self.take(3);
        }
        let parts = match self.peek() {
            Some(b'{') => vec![self.braced()?],
            Some(b'"') => self.quoted()?,
            _ => self.parts(until)?,
        };
        if !until.ends(self.rest) {
            return Err(self.error("a closing brace or quote must be followed by a space"));
        }
        Ok(Word { parts, expands })
    }

    pub fn braced(&mut self) -> Result<WordPart> {
        let start = self.position.clone();
        let end = closing_brace(self.rest.as_bytes()).map_err(|error| start.locate(error))?;
        Ok(WordPart::Literal(Value::braced(&self.take(end + 1)[1..end], start)))
    }

    pub fn quoted(&mut self) -> Result<Vec<WordPart>> {
        self.enclosed(b'"')
    }

    /// The parts between the byte at hand and `closer`.
    fn enclosed(&mut self, closer: u8) -> Result<Vec<WordPart>> {
        let start = self.position.clone();
        let opener = self.take(1);
        let parts = self.nested(|parser| parser.parts(Until::Byte(closer)))?;
        if self.rest.is_empty() {
            return Err(start.locate(Error::new(format!("a `{opener}` is never closed"))));
        }
        self.take(1);
        Ok(parts)
    }

    fn parts(&mut self, until: Until) -> Result<Vec<WordPart>> {
        let (mut parts, mut text) = (Vec::new(), String::new());
        while !until.ends(self.rest) {
            let part = match self.peek() {
                Some(b'[') => Some(self.substitution()?),
                Some(b'$') => self.variable()?,
                _ => None,
            };
            if let Some(part) = part {
                if !text.is_empty() {
                    parts.push(WordPart::Literal(std::mem::take(&mut text).into()));
                }
                parts.push(part);
            } else {
                text.push(self.character());
            }
        }
        if !text.is_empty() {
            parts.push(WordPart::Literal(text.into()));
        }
        Ok(parts)
    }

    fn character(&mut self) -> char {
        let (character, length) = match self.rest.chars().next().unwrap_or_default() {
            '\\' => escape(self.rest),
            other => (other, other.len_utf8()),
        };
        self.take(length);
        character
    }

    pub fn substitution(&mut self) -> Result<WordPart> {
        self.take(1);
        Ok(WordPart::Substitution(self.nested(|parser| parser.script(true))?))
    }

    /// The variable after the `$` at hand; `None`, with nothing taken, if no name follows.
    pub fn variable(&mut self) -> Result<Option<WordPart>> {
        let after = &self.rest[1..];
        if after.starts_with('{') {
            let end = self.rest.find('}').ok_or_else(|| self.error("a `${` is never closed"))?;
            return Ok(Some(WordPart::Variable(self.take(end + 1)[2..end].to_owned(), None)));
        }
        let mut tail = after;
        loop {
            tail = tail.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
            let Some(more) = tail.strip_prefix("::") else { break };
            tail = more;
        }
        if tail.len() == after.len() {
            return Ok(None);
        }
        let name = self.take(self.rest.len() - tail.len())[1..].to_owned();
        let index = tail.starts_with('(').then(|| self.enclosed(b')')).transpose()?;
        Ok(Some(WordPart::Variable(name, index)))
    }
}

impl Until {
    fn ends(self, rest: &str) -> bool {
        let Some(byte) = rest.bytes().next() else { return true };
        match self {
            Self::Byte(closer) => byte == closer,
            Self::WordEnd { in_brackets } => {
                is_space(byte)
                    || byte == b';'
                    || (byte == b']' && in_brackets)
                    || continuation(rest.as_bytes()).is_some()
            }
        }
    }
}
