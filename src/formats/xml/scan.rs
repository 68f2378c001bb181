//! A pull scanner over XML bytes that allocates nothing on the usual path. It is used instead of
//! quick-xml for speed, and `tests.rs` compares the two.
//!
//! After [`Scanner::child`] names an element, take its attributes until there are none left. Then
//! take its text or its children, or [`Scanner::skip`] the rest.

use std::borrow::Cow;

use memchr::memmem;

use crate::error::Error;
use crate::formats::bytes::{find, skip_space, whole_number};
use crate::formats::chunks::{ChunkError, Parsed};
use crate::formats::input::decode;

pub struct Scanner<'a> {
    text: &'a [u8],
    at: usize,
    /// The last tag was self-closing, and its (empty) content has not been taken yet.
    is_empty: bool,
}

pub enum XmlTag<'a> {
    Open(&'a [u8]),
    Close(&'a [u8]),
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, at: 0, is_empty: false }
    }

    pub fn position(&self) -> usize {
        self.at
    }

    /// The bytes consumed since `position`.
    pub fn since(&self, position: usize) -> &'a [u8] {
        &self.text[position..self.at]
    }

    /// Whether the last tag was self-closing.
    #[inline(always)]
    pub fn has_no_content(&self) -> bool {
        self.is_empty
    }

    /// The bytes through the next `>`. That is the rest of this tag, unless a value holds a `>`.
    #[inline(always)]
    pub fn peek_tag(&self) -> &'a [u8] {
        &self.text[self.at..self.text.len().min(find(self.text, self.at, b'>') + 1)]
    }

    /// Consumes the result of [`Self::peek_tag`]. The caller must know that it ends the tag.
    #[inline(always)]
    pub fn pass_tag(&mut self, rest: &[u8]) {
        self.at += rest.len();
        self.is_empty = rest.ends_with(b"/>");
    }

    #[cold]
    pub fn error(&self, cause: impl Into<String>) -> ChunkError {
        ChunkError::at(self.at, Error::new(cause))
    }

    /// The next tag, past any text and comments; `None` at the end.
    #[inline]
    pub fn tag(&mut self) -> Parsed<Option<XmlTag<'a>>> {
        self.is_empty = false;
        if !self.seek_tag()? {
            return Ok(None);
        }
        if self.eat(b"</") {
            self.close().map(XmlTag::Close)
        } else {
            self.open().map(XmlTag::Open)
        }
        .map(Some)
    }

    /// The name of the next child of `parent`, or `None` once `parent` is closed.
    #[inline(always)]
    pub fn child(&mut self, parent: &[u8]) -> Parsed<Option<&'a [u8]>> {
        if std::mem::take(&mut self.is_empty) {
            return Ok(None);
        }
        if !self.seek_tag()? {
            return Err(ChunkError::truncated());
        }
        if self.eat(b"</") { self.close_of(parent).map(|()| None) } else { self.open().map(Some) }
    }

    /// The next attribute's name and its value, still escaped; `None` at the end of the tag.
    #[inline(always)]
    pub fn attribute(&mut self) -> Parsed<Option<(&'a [u8], &'a [u8])>> {
        if self.eat(b">") {
            return Ok(None);
        }
        self.at = skip_space(self.text, self.at);
        self.is_empty = self.eat(b"/>");
        if self.is_empty || self.eat(b">") {
            return Ok(None);
        }
        let name = self.name()?;
        let quote = if self.eat(b"=\"") { b'"' } else { self.spaced_equals()? };
        self.value(quote).map(|value| Some((name, value)))
    }

    /// Takes the remaining attributes, and returns those named by `keys`, still escaped. Of a
    /// repeated attribute the first counts, as in VPR.
    #[inline(always)]
    pub fn attributes<const N: usize>(
        &mut self,
        keys: [&[u8]; N],
    ) -> Parsed<[Option<&'a [u8]>; N]> {
        let mut values = [None; N];
        while let Some((key, value)) = self.attribute()? {
            if let Some(index) = keys.iter().position(|&wanted| wanted == key) {
                values[index].get_or_insert(value);
            }
        }
        Ok(values)
    }

    /// The value of the next attribute if it is written exactly as `start`, such as ` name="`.
    #[inline(always)]
    pub fn attribute_as(&mut self, start: &[u8]) -> Parsed<Option<&'a [u8]>> {
        if self.eat(start) { self.value(b'"').map(Some) } else { Ok(None) }
    }

    #[inline(always)]
    pub fn skip_attributes(&mut self) -> Parsed<()> {
        while self.attribute()?.is_some() {}
        Ok(())
    }

    /// Consumes an element that has no children, and returns its text, still escaped.
    #[inline(always)]
    pub fn text(&mut self, element: &[u8]) -> Parsed<Cow<'a, [u8]>> {
        if std::mem::take(&mut self.is_empty) {
            return Ok(Cow::Borrowed(&[]));
        }
        let start = self.at;
        self.at = find(self.text, start, b'<');
        let text = &self.text[start..self.at];
        let text = if self.eat(b"</") { text.into() } else { self.broken_text(text)?.into() };
        self.close_of(element)?;
        Ok(text)
    }

    /// Skips the content and end tag of `element`, whose attributes have been taken.
    pub fn skip(&mut self, element: &[u8]) -> Parsed<()> {
        let (mut current, mut parents) = (Some(element), Vec::new());
        while let Some(parent) = current {
            let Some(child) = self.child(parent)? else {
                current = parents.pop();
                continue;
            };
            self.skip_attributes()?;
            if !std::mem::take(&mut self.is_empty) {
                parents.extend(current.replace(child));
            }
        }
        Ok(())
    }

    /// Skips an element of which only the name has been taken.
    pub fn skip_element(&mut self, element: &[u8]) -> Parsed<()> {
        self.skip_attributes()?;
        self.skip(element)
    }

    /// An attribute's value or a text, with its entities replaced.
    #[inline]
    pub fn unescape<'b>(&self, raw: &'b [u8]) -> Parsed<Cow<'b, str>> {
        let text = decode(raw);
        if find(raw, 0, b'&') == raw.len() {
            return Ok(text);
        }
        match quick_xml::escape::unescape(&text) {
            Ok(plain) => Ok(plain.into_owned().into()),
            Err(error) => Err(self.error(format!("malformed XML in `{text}`: {error}"))),
        }
    }

    /// A whole number, given as a value that is still escaped.
    #[inline]
    pub fn number(&self, raw: &[u8]) -> Option<u32> {
        whole_number(raw).or_else(|| whole_number(self.unescape(raw).ok()?.trim().as_bytes()))
    }

    /// Consumes `expected` if it comes next.
    #[inline(always)]
    pub fn eat(&mut self, expected: &[u8]) -> bool {
        let found = self.text.get(self.at..self.at + expected.len()) == Some(expected);
        if found {
            self.at += expected.len();
        }
        found
    }

    /// Stops on the `<` of the next tag, if there is one.
    #[inline(always)]
    fn seek_tag(&mut self) -> Parsed<bool> {
        loop {
            self.at = find(self.text, self.at, b'<');
            match self.text.get(self.at + 1) {
                Some(b'!' | b'?') => drop(self.markup()?),
                Some(_) => return Ok(true),
                None if self.at == self.text.len() => return Ok(false),
                None => return Err(ChunkError::truncated()),
            }
        }
    }

    /// Consumes a comment, declaration or CDATA section. Returns the text of a CDATA section.
    #[cold]
    fn markup(&mut self) -> Parsed<&'a [u8]> {
        let is_data = self.eat(b"<![CDATA[");
        let end: &[u8] = match () {
            () if is_data => b"]]>",
            () if self.eat(b"<!--") => b"-->",
            () if self.eat(b"<?") => b"?>",
            () => return self.doctype().map(|()| &[][..]),
        };
        let rest = &self.text[self.at..];
        let length = memmem::find(rest, end).ok_or_else(ChunkError::truncated)?;
        self.at += length + end.len();
        Ok(if is_data { &rest[..length] } else { &[] })
    }

    /// Leaves a `<!DOCTYPE>` to quick-xml, since its internal subset can hold `>` and tags.
    fn doctype(&mut self) -> Parsed<()> {
        let rest = &self.text[self.at..];
        let mut reader = quick_xml::Reader::from_reader(rest);
        match reader.read_event() {
            Ok(_) => self.at += reader.buffer_position() as usize,
            Err(_) if rest.starts_with(b"<!DOCTYPE") || !rest.contains(&b'>') => {
                return Err(ChunkError::truncated());
            }
            Err(error) => return Err(self.error(format!("malformed XML: {error}"))),
        }
        Ok(())
    }

    /// Joins the parts of a text that comments or CDATA sections interrupt.
    #[cold]
    fn broken_text(&mut self, first: &[u8]) -> Parsed<Vec<u8>> {
        let mut text = first.to_vec();
        while !self.eat(b"</") {
            match self.text.get(self.at + 1) {
                Some(b'!' | b'?') => {}
                Some(_) => return Err(self.error("found an element where only text belongs")),
                None => return Err(ChunkError::truncated()),
            }
            text.extend(decode(self.markup()?).replace('&', "&amp;").bytes());
            let start = self.at;
            self.at = find(self.text, start, b'<');
            text.extend_from_slice(&self.text[start..self.at]);
        }
        Ok(text)
    }

    #[inline(always)]
    fn open(&mut self) -> Parsed<&'a [u8]> {
        self.at += 1;
        self.name()
    }

    #[inline(always)]
    fn name(&mut self) -> Parsed<&'a [u8]> {
        let rest = &self.text[self.at..];
        let ends = |&byte: &u8| byte < b'?' && (byte <= b' ' || b"/>=<\"'".contains(&byte));
        match rest.iter().position(ends) {
            None => Err(ChunkError::truncated()),
            Some(0) if rest == b"/" => Err(ChunkError::truncated()),
            Some(0) => Err(self.error("malformed XML: expected a name")),
            Some(length) => {
                self.at += length;
                Ok(&rest[..length])
            }
        }
    }

    #[inline(always)]
    fn value(&mut self, quote: u8) -> Parsed<&'a [u8]> {
        let (start, end) = (self.at, find(self.text, self.at, quote));
        if end == self.text.len() {
            return Err(ChunkError::truncated());
        }
        self.at = end + 1;
        Ok(&self.text[start..end])
    }

    /// Consumes `=` and the opening quote, and returns the quote.
    #[cold]
    fn spaced_equals(&mut self) -> Parsed<u8> {
        self.expect(b"=")?;
        self.expect(b"\"'")
    }

    /// Consumes white space and one of `bytes`.
    fn expect(&mut self, bytes: &[u8]) -> Parsed<u8> {
        self.at = skip_space(self.text, self.at);
        let byte = *self.text.get(self.at).ok_or_else(ChunkError::truncated)?;
        if !bytes.contains(&byte) {
            return Err(self.error(format!("malformed XML: expected `{}`", char::from(bytes[0]))));
        }
        self.at += 1;
        Ok(byte)
    }

    fn close(&mut self) -> Parsed<&'a [u8]> {
        let name = self.name()?;
        self.expect(b">")?;
        Ok(name)
    }

    #[inline(always)]
    fn close_of(&mut self, element: &[u8]) -> Parsed<()> {
        let start = self.at;
        if self.eat(element) && self.eat(b">") {
            return Ok(());
        }
        self.at = start;
        match self.close()? {
            name if name == element => Ok(()),
            name => Err(self.wrong_close(element, name)),
        }
    }

    #[cold]
    fn wrong_close(&self, expected: &[u8], found: &[u8]) -> ChunkError {
        let (expected, found) = (decode(expected), decode(found));
        self.error(format!("malformed XML: expected </{expected}>, found </{found}>"))
    }
}
