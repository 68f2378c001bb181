//! Verilog tokens, borrowed from the text. Skips comments, and sets attributes aside.

use memchr::{memchr_iter, memmem};

use super::preprocess::ignored_directive;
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
    /// A macro that is not defined.
    Directive(&'a str),
    Mark(u8),
    End,
}

impl std::fmt::Display for Token<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Word(text) | Self::Escaped(text) | Self::Number(text) => write!(out, "`{text}`"),
            Self::Text(_) => write!(out, "a string"),
            Self::Directive(name) => write!(out, "the macro `{name}`"),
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
    /// The attributes so far, each with its value, until the parser takes them.
    pub attributes: Vec<(&'a str, &'a str)>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, line: 1, attributes: Vec::new() }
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
                    self.read_attributes()?;
                    continue;
                }
                b'\\' => Token::Escaped(self.take(start + 1, |byte| byte > b' ')),
                b'`' => {
                    let name = self.word(start + 1);
                    match ignored_directive(name) {
                        None => return Ok(Token::Directive(name)),
                        Some(true) => self.skip_line(),
                        Some(false) => {}
                    }
                    continue;
                }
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
        if size.ends_with(['e', 'E']) && matches!(self.peek(0), b'+' | b'-') {
            self.at += 1;
            return self.take(start, |byte| byte.is_ascii_digit());
        }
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

    /// Reads `(* a, b = "c" *)`. An attribute with no value is 1.
    fn read_attributes(&mut self) -> Result<()> {
        self.at += 1;
        let mut start = self.at;
        while let [byte, after @ ..] = self.rest() {
            let is_last = *byte == b'*' && after.first() == Some(&b')');
            self.at += 1;
            if is_last || *byte == b',' {
                let item = &self.text[start..self.at - 1];
                let (name, value) = item.split_once('=').unwrap_or((item, "1"));
                let name = name.trim().trim_start_matches('\\');
                self.attributes.push((name, value.trim().trim_matches('"')));
                start = self.at;
            }
            match byte {
                _ if is_last => {
                    self.at += 1;
                    return Ok(());
                }
                b'"' => drop(self.string()?),
                b'\n' => self.line += 1,
                _ => {}
            }
        }
        Err(Error::new("an attribute is not closed"))
    }
}
