//! Lists as text: braces, quotes and backslashes.

use super::MOST_NESTING;
use crate::error::{Error, Result};

pub fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0x0b
}

/// The length of the backslash and line end that start `text`, if they do.
pub fn continuation(text: &[u8]) -> Option<usize> {
    match text {
        [b'\\', b'\n', ..] => Some(2),
        [b'\\', b'\r', b'\n', ..] => Some(3),
        _ => None,
    }
}

/// `text` with a space for each continued line, or `None` if it has none.
pub fn join_continued_lines(text: &str) -> Option<String> {
    let (mut joined, mut rest) = (None::<String>, text);
    let mut from = 0;
    while let Some(at) = rest.as_bytes().get(from..).and_then(|tail| memchr::memchr(b'\\', tail)) {
        let at = from + at;
        from = at + 2;
        if let Some(length) = continuation(&rest.as_bytes()[at..]) {
            joined.get_or_insert_default().extend([&rest[..at], " "]);
            (rest, from) = (rest[at + length..].trim_start_matches([' ', '\t']), 0);
        }
    }
    joined.map(|joined| joined + rest)
}

/// The character that the backslash at the start of `text` stands for, and the bytes it takes.
pub fn escape(text: &str) -> (char, usize) {
    if let Some(length) = continuation(text.as_bytes()) {
        return (' ', text.len() - text[length..].trim_start_matches([' ', '\t']).len());
    }
    let code = |start: usize, most: usize, radix: u32| {
        let digits = text[start..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let code = u32::from_str_radix(&text[start..start + digits], radix).ok()?;
        Some((char::from_u32(code)?, start + digits))
    };
    let Some(next) = text[1..].chars().next() else { return ('\\', 1) };
    let special = match next {
        'x' => code(2, 2, 16),
        'u' => code(2, 4, 16),
        '0'..='7' => code(1, 3, 8),
        _ => "abtnvfr".find(next).map(|place| (char::from(7 + place as u8), 2)),
    };
    special.unwrap_or((next, 1 + next.len_utf8()))
}

pub fn unescape(mut text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    while let Some(at) = text.find('\\') {
        let (character, length) = escape(&text[at..]);
        plain.push_str(&text[..at]);
        plain.push(character);
        text = &text[at + length..];
    }
    plain + text
}

/// Where the brace that starts `text` is closed.
pub fn closing_brace(text: &[u8]) -> Result<usize> {
    let (mut depth, mut at) = (0, 0);
    while let Some(&byte) = text.get(at) {
        match byte {
            b'\\' => at += 1,
            b'{' if depth == MOST_NESTING => {
                return Err(Error::new(format!("braces nest more than {MOST_NESTING} deep")));
            }
            b'{' => depth += 1,
            b'}' if depth == 1 => return Ok(at),
            b'}' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    Err(Error::new("a `{` is never closed"))
}

/// The first byte from `at` on that passes `ends` and follows no backslash.
fn find_unescaped(text: &[u8], mut at: usize, ends: impl Fn(&[u8]) -> bool) -> usize {
    while at < text.len() && !ends(&text[at..]) {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    at.min(text.len())
}

/// Calls `visit` with each item as it is written, its offset, and whether it stood in braces.
pub fn scan<'a>(text: &'a str, mut visit: impl FnMut(&'a str, usize, bool)) -> Result<()> {
    let bytes = text.as_bytes();
    let is_gap = |rest: &[u8]| is_space(rest[0]) || continuation(rest).is_some();
    let mut at = 0;
    while at < bytes.len() {
        if is_gap(&bytes[at..]) {
            at += 1;
            continue;
        }
        let (margin, end) = match bytes[at] {
            b'{' => (1, at + closing_brace(&bytes[at..])?),
            b'"' => (1, find_unescaped(bytes, at + 1, |rest| rest[0] == b'"')),
            _ => (0, find_unescaped(bytes, at, is_gap)),
        };
        let next = end + margin;
        if next > bytes.len() {
            return Err(Error::new("a `\"` in a list is never closed"));
        }
        if next < bytes.len() && !is_gap(&bytes[next..]) {
            return Err(Error::new("a list item in braces or quotes must be followed by a space"));
        }
        visit(&text[at + margin..end], at, bytes[at] == b'{');
        at = next;
    }
    Ok(())
}

/// The items of a list of names with their backslashes kept, so that `\bus` holds no backspace.
pub fn verbatim_words(text: &str) -> Result<Vec<&str>> {
    let mut words = Vec::new();
    scan(text, |word, _, _| words.push(word))?;
    Ok(words)
}

pub fn push_quoted(item: &str, out: &mut String) {
    let is_special = |c: char| c.is_ascii_whitespace() || "{}[]$\";\\".contains(c);
    if !item.is_empty() && !item.contains(is_special) {
        return out.push_str(item);
    }
    let braced = format!("{{{item}}}");
    if closing_brace(braced.as_bytes()) == Ok(item.len() + 1) && !item.contains("\\\n") {
        return out.push_str(&braced);
    }
    for character in item.chars() {
        if is_special(character) {
            out.push('\\');
        }
        out.push(if character == '\n' { 'n' } else { character });
    }
}
