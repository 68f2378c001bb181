//! The brackets, words and numbers of an SDF file.

use super::TextRange;
use crate::error::{Error, Result};
use crate::formats::comments::comment_length;
use crate::formats::input::{expected, parse_number};

pub struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
}

const ENDS_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte <= b' ' || matches!(byte, b'(' | b')' | b'"' | b'\\');
        byte += 1;
    }
    table
};

impl<'a> Scanner<'a> {
    /// The next byte that is neither space nor comment, or zero at the end.
    #[inline]
    pub fn peek(&mut self) -> u8 {
        let (bytes, mut at) = (self.text.as_bytes(), self.at);
        while let Some(1..=b' ') = bytes.get(at) {
            at += 1;
        }
        self.at = at;
        match bytes.get(at) {
            Some(b'/') => self.peek_past_comments(),
            next => next.copied().unwrap_or(0),
        }
    }

    #[cold]
    fn peek_past_comments(&mut self) -> u8 {
        loop {
            self.at += match &self.text.as_bytes()[self.at..] {
                [] => return 0,
                [1..=b' ', ..] => 1,
                rest if let Some(length) = comment_length(rest) => length,
                [byte, ..] => return *byte,
            };
        }
    }

    pub fn at_end(&mut self) -> bool {
        self.peek();
        self.at == self.text.len()
    }

    #[inline]
    pub fn accept(&mut self, mark: u8) -> bool {
        let found = self.peek() == mark;
        // Not `+= usize::from(found)`: rustc 1.95 miscompiles that where the caller then branches.
        if found {
            self.at += 1;
        }
        found
    }

    #[inline]
    pub fn expect(&mut self, mark: u8) -> Result<()> {
        match self.accept(mark) {
            true => Ok(()),
            false => Err(self.missing(mark)),
        }
    }

    #[cold]
    fn missing(&mut self, mark: u8) -> Error {
        self.unexpected(&format!("`{}`", char::from(mark)))
    }

    /// The next word, or an empty range. It may hold the marks that nextpnr fails to escape.
    #[inline]
    pub fn word(&mut self) -> TextRange {
        self.peek();
        let (start, bytes) = (self.at, self.text.as_bytes());
        loop {
            self.at +=
                bytes[self.at..].iter().take_while(|&&byte| !ENDS_WORD[byte as usize]).count();
            match bytes[self.at..] {
                [b'\\', _, ..] => self.at += 2,
                _ => return TextRange { start: start as u32, end: self.at as u32 },
            }
        }
    }

    #[inline]
    pub fn str(&self, range: TextRange) -> &'a str {
        &self.text[range.start as usize..range.end as usize]
    }

    #[inline]
    pub fn name(&mut self, what: &str) -> Result<TextRange> {
        let word = self.word();
        if word.start == word.end { Err(self.unexpected(what)) } else { Ok(word) }
    }

    /// Takes `(` and returns the keyword after it, or takes `)` and returns `None`.
    #[inline]
    pub fn open(&mut self) -> Result<Option<Keyword>> {
        if self.accept(b')') {
            return Ok(None);
        }
        self.expect(b'(')?;
        let range = self.name("a keyword")?;
        Ok(Some(Keyword::new(self.text, range)))
    }

    /// A quoted string without its quotes, or a word.
    pub fn string(&mut self) -> Result<TextRange> {
        if !self.accept(b'"') {
            return Ok(self.word());
        }
        let start = self.at;
        loop {
            match self.text.as_bytes()[self.at..] {
                [b'"', ..] => break,
                [b'\\', _, ..] => self.at += 2,
                [] => return Err(self.unexpected("`\"`")),
                _ => self.at += 1,
            }
        }
        self.at += 1;
        Ok(TextRange { start: start as u32, end: self.at as u32 - 1 })
    }

    /// Skips one word, string or list.
    pub fn skip_item(&mut self) -> Result<()> {
        match self.peek() {
            b'(' => {
                self.at += 1;
                self.skip_list()
            }
            b'"' => self.string().map(drop),
            _ => self.name("more").map(drop),
        }
    }

    /// Skips to after the end of the open list.
    pub fn skip_list(&mut self) -> Result<()> {
        let mut depth = 1usize;
        while depth > 0 {
            if self.accept(b'(') {
                depth += 1;
            } else if self.accept(b')') {
                depth -= 1;
            } else {
                self.skip_item()?;
            }
        }
        Ok(())
    }

    /// The minimum and the maximum of `1)` or `1:2:3)`. This fast path takes only plain decimals.
    #[inline]
    pub fn plain_value(&mut self) -> Option<[f64; 3]> {
        let bytes = self.text.as_bytes();
        let (min, end) = plain_decimal(bytes, self.at)?;
        let (typical, (max, end)) = match bytes[end] {
            b':' => {
                let (typical, end) =
                    plain_decimal(bytes, end + 1).filter(|typical| bytes[typical.1] == b':')?;
                (typical, plain_decimal(bytes, end + 1)?)
            }
            _ => (min, (min, end)),
        };
        (bytes[end] == b')').then(|| {
            self.at = end + 1;
            [min, typical, max]
        })
    }

    /// `None` if the field is empty.
    pub fn number(&mut self) -> Result<Option<f64>> {
        if matches!(self.peek(), b':' | b')') {
            return Ok(None);
        }
        let rest = &self.text.as_bytes()[self.at..];
        match rest.iter().position(|&byte| ends_number(byte)) {
            None => {
                self.at = self.text.len();
                Err(self.unexpected("a number"))
            }
            Some(0) => Err(self.unexpected("a number")),
            Some(length) => {
                self.at += length;
                parse_number(&self.text[self.at - length..self.at]).map(Some)
            }
        }
    }

    #[cold]
    pub fn unexpected(&mut self, wanted: &str) -> Error {
        let at_end = self.at_end();
        let rest = self.text[self.at..].chars().take(40);
        let found: String = rest.take_while(|it| !it.is_ascii_whitespace()).collect();
        expected(wanted, (!at_end).then(|| format!("`{}`", found.escape_debug())))
    }
}

#[inline]
fn ends_number(byte: u8) -> bool {
    byte == b':' || byte == b'/' || ENDS_WORD[byte as usize]
}

/// Parses a decimal of up to 15 digits that some byte follows, and returns it with its end. The
/// digits are exact in an `f64`, so one division rounds as a full parser would.
#[inline(always)]
fn plain_decimal(bytes: &[u8], start: usize) -> Option<(f64, usize)> {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let digits = |mut value: i64, mut at: usize| {
        while let digit @ 0..=9 = bytes.get(at)?.wrapping_sub(b'0') {
            value = value.wrapping_mul(10).wrapping_add(digit.into());
            at += 1;
        }
        (start < at && at - start < POWERS.len()).then_some((value, at))
    };
    let (whole, point) = digits(0, start)?;
    if bytes[point] != b'.' {
        return Some((whole as f64, point));
    }
    let (value, end) = digits(whole, point + 1)?;
    Some((value as f64 / POWERS[end - point - 1], end))
}

/// Longer than any SDF keyword.
const KEYWORD_BYTES: usize = 32;

/// A list's first word, in capitals: keywords may be in either case.
#[derive(Clone, Copy)]
pub struct Keyword {
    letters: [u8; KEYWORD_BYTES],
    length: usize,
    pub range: TextRange,
}

impl Keyword {
    #[inline]
    fn new(text: &str, range: TextRange) -> Self {
        let length = ((range.end - range.start) as usize).min(KEYWORD_BYTES);
        let rest = &text.as_bytes()[range.start as usize..];
        // Copying a fixed length is faster, and what follows the word is never read.
        let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
        let mut letters = rest.first_chunk().copied().unwrap_or_else(padded);
        letters.make_ascii_uppercase();
        Self { letters, length, range }
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.letters[..self.length]
    }
}
