//! Verilog tokens, borrowed from the text. Skips comments and attributes, and applies `ifdef`.

use memchr::{memchr_iter, memmem};
use rustc_hash::FxHashSet;

use crate::error::{Error, Result};
use crate::formats::comments::line_length;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// A keyword or a plain name.
    Word(&'a str),
    /// An escaped name, without its backslash.
    Escaped(&'a str),
    Number(&'a str),
    Text(&'a str),
    /// A macro, or a directive that changes the text.
    Directive(&'a str),
    Mark(u8),
    End,
}

impl std::fmt::Display for Token<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Word(text) | Self::Escaped(text) | Self::Number(text) => write!(out, "`{text}`"),
            Self::Text(_) => write!(out, "a string"),
            Self::Directive(name) => write!(out, "the macro or directive `{name}`"),
            Self::Mark(mark) => write!(out, "`{}`", mark.escape_ascii()),
            Self::End => write!(out, "the end of the file"),
        }
    }
}

const IN_WORD: [bool; 256] = {
    let mut table = [true; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
        byte += 1;
    }
    table
};

pub struct Lexer<'a> {
    pub text: &'a str,
    pub at: usize,
    pub line: u32,
    /// The value of the last `src` attribute, until the parser takes it.
    pub source: Option<&'a str>,
    defined: FxHashSet<&'a str>,
    ifdefs: Vec<IfdefState>,
}

/// The state of an open `ifdef`: in the taken branch, before it, or after it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum IfdefState {
    Reading,
    Waiting,
    Done,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            at: 0,
            line: 1,
            source: None,
            defined: FxHashSet::default(),
            ifdefs: Vec::new(),
        }
    }

    /// The next token. Words and punctuation are nearly all of a netlist, so they have a fast path.
    #[inline(always)]
    pub fn next(&mut self) -> Result<Token<'a>> {
        let (bytes, mut start) = (self.text.as_bytes(), self.at);
        while let Some(&space @ (b' ' | b'\n')) = bytes.get(start) {
            if space == b'\n' {
                self.line += 1;
            }
            start += 1;
        }
        self.at = start + 1;
        match bytes[start..] {
            _ if !self.ifdefs.is_empty() => {}
            [b'(', b'*', ..] => {}
            [mark @ (b'(' | b')' | b',' | b'.' | b';' | b'[' | b']'), ..] => {
                return Ok(Token::Mark(mark));
            }
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => return Ok(Token::Word(self.word(start))),
            _ => {}
        }
        self.at = start;
        self.any_token()
    }

    #[inline(never)]
    fn any_token(&mut self) -> Result<Token<'a>> {
        loop {
            match self.raw()? {
                Token::Directive(name) if self.apply_directive(name)? => {}
                Token::End if !self.ifdefs.is_empty() => {
                    return Err(Error::new("the file ends inside an `ifdef`"));
                }
                _ if self.skipping() => {}
                token => return Ok(token),
            }
        }
    }

    #[inline]
    fn skipping(&self) -> bool {
        self.ifdefs.last().is_some_and(|&last| last != IfdefState::Reading)
    }

    #[inline]
    fn raw(&mut self) -> Result<Token<'a>> {
        let bytes = self.text.as_bytes();
        loop {
            let start = self.at;
            let Some(&byte) = bytes.get(start) else { return Ok(Token::End) };
            self.at += 1;
            return Ok(match byte {
                b' ' | b'\t' | b'\r' | 0x0c => continue,
                b'\n' => {
                    self.line += 1;
                    continue;
                }
                b'/' if self.peek(0) == b'/' => {
                    self.skip_line();
                    continue;
                }
                b'/' if self.peek(0) == b'*' => {
                    self.skip_comment()?;
                    continue;
                }
                b'(' if self.peek(0) == b'*' && self.peek(1) != b')' => {
                    self.skip_attribute()?;
                    continue;
                }
                b'\\' => Token::Escaped(self.take(start + 1, |byte| byte > b' ')),
                b'`' => Token::Directive(self.word(start + 1)),
                b'"' => Token::Text(self.string()?),
                b'0'..=b'9' | b'\'' => Token::Number(self.number(start)),
                _ if IN_WORD[byte as usize] => Token::Word(self.word(start)),
                _ => Token::Mark(byte),
            });
        }
    }

    #[inline]
    fn peek(&self, ahead: usize) -> u8 {
        self.text.as_bytes().get(self.at + ahead).copied().unwrap_or(0)
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// `keep` must treat all bytes above 127 alike, so that the text ends on a whole character.
    #[inline]
    fn take(&mut self, start: usize, keep: impl Fn(u8) -> bool) -> &'a str {
        self.at += self.rest().iter().take_while(|&&byte| keep(byte)).count();
        &self.text[start..self.at]
    }

    #[inline]
    fn word(&mut self, start: usize) -> &'a str {
        self.take(start, |byte| IN_WORD[byte as usize])
    }

    /// `12`, `1.5e3` or `4'b01xz`, which may have spaces around its base.
    fn number(&mut self, start: usize) -> &'a str {
        let blank = |byte: u8| byte == b' ' || byte == b'\t';
        self.at = start;
        let size = self.take(start, |byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte));
        let gap = self.rest().iter().take_while(|&&byte| blank(byte)).count();
        if self.peek(gap) != b'\'' {
            return size;
        }
        self.at += gap + 1;
        self.take(start, |byte| byte.eq_ignore_ascii_case(&b's'));
        if b"bodhBODH".contains(&self.peek(0)) {
            self.at += 1;
            self.take(start, blank);
        }
        self.take(start, |byte| byte.is_ascii_alphanumeric() || b"_?".contains(&byte))
    }

    fn string(&mut self) -> Result<&'a str> {
        let start = self.at;
        loop {
            match self.rest() {
                [b'"', ..] => break,
                [b'\\', _, ..] => self.at += 2,
                [] | [b'\n', ..] => return Err(Error::new("a string is not closed")),
                _ => self.at += 1,
            }
        }
        self.at += 1;
        Ok(&self.text[start..self.at - 1])
    }

    fn skip_line(&mut self) {
        self.at += line_length(self.rest());
    }

    fn skip_comment(&mut self) -> Result<()> {
        let inside = &self.rest()[1..];
        let end =
            memmem::find(inside, b"*/").ok_or_else(|| Error::new("a comment is not closed"))?;
        self.line += memchr_iter(b'\n', &inside[..end]).count() as u32;
        self.at += end + 3;
        Ok(())
    }

    fn skip_attribute(&mut self) -> Result<()> {
        self.at += 1;
        while let [byte, after @ ..] = self.rest() {
            self.at += 1;
            match byte {
                b'*' if after.first() == Some(&b')') => {
                    self.at += 1;
                    return Ok(());
                }
                b'"' => {
                    let before = self.text[..self.at - 1].trim_end_matches([' ', '=']);
                    let value = self.string()?;
                    if before.strip_suffix("src").is_some_and(|it| it.ends_with([' ', '*', ','])) {
                        self.source = Some(value);
                    }
                }
                b'\n' => self.line += 1,
                _ => {}
            }
        }
        Err(Error::new("an attribute is not closed"))
    }

    /// Applies a directive. Returns false for one that the parser must refuse.
    #[cold]
    fn apply_directive(&mut self, directive: &str) -> Result<bool> {
        match directive {
            "ifdef" | "ifndef" => {
                let holds = self.is_defined()? == (directive == "ifdef");
                self.ifdefs.push(match (self.skipping(), holds) {
                    (true, _) => IfdefState::Done,
                    (false, true) => IfdefState::Reading,
                    (false, false) => IfdefState::Waiting,
                });
            }
            "else" | "elsif" | "endif" => {
                let holds = directive != "elsif" || self.is_defined()?;
                let stray = || Error::new(format!("`{directive}` has no `ifdef`"));
                let next = match self.ifdefs.pop().ok_or_else(stray)? {
                    IfdefState::Waiting if holds => IfdefState::Reading,
                    IfdefState::Waiting => IfdefState::Waiting,
                    _ => IfdefState::Done,
                };
                self.ifdefs.extend((directive != "endif").then_some(next));
            }
            "define" | "undef" => self.define(directive == "define")?,
            "timescale" | "default_nettype" | "line" | "pragma" => self.skip_line(),
            "celldefine" | "endcelldefine" | "resetall" => {}
            _ => return Ok(self.skipping()),
        }
        Ok(true)
    }

    fn define(&mut self, defined: bool) -> Result<()> {
        let name = self.macro_name()?;
        match (self.skipping(), defined) {
            (true, _) => {}
            (false, true) => drop(self.defined.insert(name)),
            (false, false) => drop(self.defined.remove(name)),
        }
        self.skip_line();
        while self.peek(0) == b'\n' && self.text[..self.at].trim_end_matches('\r').ends_with('\\') {
            self.at += 1;
            self.line += 1;
            self.skip_line();
        }
        Ok(())
    }

    fn is_defined(&mut self) -> Result<bool> {
        self.macro_name().map(|name| self.defined.contains(name))
    }

    fn macro_name(&mut self) -> Result<&'a str> {
        match self.raw()? {
            Token::Word(name) => Ok(name),
            other => Err(Error::new(format!("expected a macro's name, found {other}"))),
        }
    }
}
