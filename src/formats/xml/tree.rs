//! A small XML document as a tree of elements, each with its line for error messages.

use std::ops::Range;

use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::error::{Error, Result};
use crate::formats::input::{column_at, cut_short, line_at, parse_number};

/// Bounds every recursion over the tree. Shipped architectures reach about 20.
pub const MOST_DEPTH: usize = 128;

#[derive(Clone, Debug, Default)]
pub struct Element {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    pub text: String,
    pub line: usize,
    /// From its `<` to the end of its closing tag, in bytes.
    pub span: Range<usize>,
}

/// The root element. Entities other than XML's own five are refused, so nothing expands.
pub fn parse(text: &str) -> Result<Element> {
    let mut reader = Reader::from_str(text);
    let mut open = vec![Element::default()];
    let (mut line, mut counted) = (1, 0);
    loop {
        let start = reader.buffer_position() as usize;
        line += line_at(&text.as_bytes()[counted..], start - counted) - 1;
        counted = start;
        let event = reader
            .read_event()
            .map_err(|error| malformed(error).or_place(line, column_at(text.as_bytes(), start)))?;
        if event == Event::Eof {
            return root(open).map_err(|error| error.or_line(line));
        }
        let span = start..reader.buffer_position() as usize;
        take(&mut open, event, line, span).map_err(|error| error.or_line(line))?;
    }
}

fn take(open: &mut Vec<Element>, event: Event, line: usize, span: Range<usize>) -> Result<()> {
    let mut push_text = |text: &str| open.last_mut().map(|last| last.text.push_str(text));
    match event {
        Event::Text(text) => drop(push_text(&text.into_inner())),
        Event::CData(text) => drop(push_text(&text.into_inner())),
        Event::GeneralRef(entity) => drop(push_text(&resolve(&entity)?)),
        Event::Start(_) if open.len() > MOST_DEPTH => {
            return Err(Error::new(format!("elements nest more than {MOST_DEPTH} deep")));
        }
        Event::Start(tag) => open.push(element(&tag, line, span)?),
        Event::Empty(tag) => {
            open.push(element(&tag, line, span.clone())?);
            close(open, span.end);
        }
        Event::End(_) => close(open, span.end),
        _ => {}
    }
    Ok(())
}

fn close(open: &mut Vec<Element>, end: usize) {
    if let (Some(mut closed), Some(parent)) = (open.pop(), open.last_mut()) {
        closed.span.end = end;
        parent.children.push(closed);
    }
}

fn root(mut open: Vec<Element>) -> Result<Element> {
    let last = open.pop().unwrap_or_default();
    if !open.is_empty() {
        return Err(cut_short().reworded(|it| format!("{it}: <{}> is never closed", last.name)));
    }
    let mut roots = last.children.into_iter();
    match (roots.next(), roots.next()) {
        (Some(root), None) => Ok(root),
        (Some(_), Some(second)) => Err(second.error("is a second root element")),
        (None, _) => Err(Error::new("the file holds no XML element")),
    }
}

fn element(tag: &BytesStart, line: usize, span: Range<usize>) -> Result<Element> {
    let mut attributes = Vec::new();
    // VPR's reader accepts a repeated attribute and takes the first.
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(malformed)?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
        attributes.push((attribute.key.0.to_owned(), value.into_owned()));
    }
    Ok(Element { name: tag.name().0.to_owned(), attributes, line, span, ..Element::default() })
}

fn resolve(entity: &BytesRef) -> Result<String> {
    let escaped = format!("&{};", entity.borrow().into_inner());
    Ok(quick_xml::escape::unescape(&escaped).map_err(malformed)?.into_owned())
}

fn is_among(name: &str, words: &str) -> bool {
    words.split(' ').any(|word| word == name)
}

fn malformed(error: impl std::fmt::Display) -> Error {
    Error::new(format!("malformed XML: {error}"))
}

impl Element {
    /// An error at this element. `cause` continues a sentence that starts with its name.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(format!("<{}> {cause}", self.name)).or_line(self.line)
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn required_child(&self, name: &str) -> Result<&Self> {
        self.child(name).ok_or_else(|| self.error(format_args!("has no <{name}>")))
    }

    /// The `item` children of the `list` child, if there is one.
    pub fn list<'a>(&'a self, list: &'a str, item: &'a str) -> impl Iterator<Item = &'a Self> {
        self.all(list).flat_map(move |list| list.all(item))
    }

    /// Refuses an attribute that is not in the list of words, since a misspelt one would read as absent.
    pub fn only_attributes(&self, known: &str) -> Result<()> {
        match self.attributes.iter().find(|(key, _)| !is_among(key, known)) {
            Some((key, _)) => Err(self.error(format_args!("has the unknown attribute `{key}`"))),
            None => Ok(()),
        }
    }

    /// Refuses a child whose name is in none of the lists of words.
    pub fn only_children(&self, known: &[&str]) -> Result<()> {
        match self.children.iter().find(|child| !known.iter().any(|it| is_among(&child.name, it))) {
            Some(child) => Err(child.error(format_args!("does not belong in <{}>", self.name))),
            None => Ok(()),
        }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    pub fn required(&self, key: &str) -> Result<&str> {
        self.get(key).ok_or_else(|| self.missing(key))
    }

    pub fn missing(&self, key: &str) -> Error {
        self.error(format_args!("has no `{key}`"))
    }

    pub fn flag(&self, key: &str) -> bool {
        self.get(key).is_some_and(|value| value.trim().starts_with(['1', 't', 'T', 'y', 'Y']))
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>> {
        let number = self.get(key).map(|value| parse_number(value.trim())).transpose();
        number.map_err(|error| self.error(format_args!("`{key}`: {}", error.cause())))
    }

    /// A number that must not be negative.
    pub fn amount(&self, key: &str) -> Result<Option<f64>> {
        match self.number(key)? {
            Some(number) if number < 0.0 => Err(self.error(format_args!("has a negative `{key}`"))),
            number => Ok(number),
        }
    }

    pub fn integer<T: std::str::FromStr>(&self, key: &str) -> Result<Option<T>> {
        let parse = |value: &str| {
            value.trim().parse().map_err(|_| {
                self.error(format_args!("`{key}`: `{value}` is not a whole number in range"))
            })
        };
        self.get(key).map(parse).transpose()
    }

    /// A whole number from 1 to `most`.
    pub fn count(&self, key: &str, most: u32) -> Result<Option<u32>> {
        match self.integer::<u32>(key)? {
            Some(count) if !(1..=most).contains(&count) => {
                Err(self.error(format_args!("`{key}` is {count}; it must be from 1 to {most}")))
            }
            count => Ok(count),
        }
    }
}
