//! A Tcl value is text and a list at once; each form is worked out when first needed.

use std::any::Any;
use std::cell::OnceCell;
use std::rc::Rc;

use super::list_syntax::{join_continued_lines, push_quoted, scan, unescape};
use super::{MOST_NESTING, MOST_VALUE_BYTES, Position};
use crate::error::{Error, Result};

#[derive(Clone)]
pub struct Value(Rc<Forms>);

/// Marks a name as one of the host's objects. It survives variables and list commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ObjectTag {
    pub kind: u8,
    pub index: u32,
}

/// At least one of `text` and `items` is set.
#[derive(Default)]
struct Forms {
    text: OnceCell<String>,
    items: OnceCell<Vec<Value>>,
    /// About the length of the text, without making it.
    size: u32,
    /// Zero for a value that was made as text.
    nesting: u8,
    tag: Option<ObjectTag>,
    source: Option<Box<BracedCode>>,
}

/// What a word in braces keeps in case it is run as code.
pub(super) struct BracedCode {
    pub position: Position,
    /// The text before continued lines were joined, if it had any, so that line numbers stay right.
    unjoined: Option<String>,
    pub script: ParseCache,
    pub expr: ParseCache,
}

/// A parsed script or expression. Its type is erased because parsed code itself holds values.
pub(super) type ParseCache = OnceCell<Rc<dyn Any>>;

impl Forms {
    fn of_text(text: String) -> Self {
        let size = u32::try_from(text.len()).unwrap_or(u32::MAX);
        Self { text: text.into(), size, ..Self::default() }
    }

    fn count_in(&mut self, items: &[Value]) -> Result<()> {
        let size = self.size as usize + items.iter().map(|item| item.size() + 1).sum::<usize>();
        let nesting =
            items.iter().map(|item| item.0.nesting + 1).fold(self.nesting.max(1), u8::max);
        if usize::from(nesting) > MOST_NESTING {
            return Err(Error::new(format!("lists nest more than {MOST_NESTING} deep")));
        }
        (self.size, self.nesting) = (check_size(size)?, nesting);
        Ok(())
    }
}

pub(super) fn check_size(bytes: usize) -> Result<u32> {
    let fits = u32::try_from(bytes).ok().filter(|_| bytes <= MOST_VALUE_BYTES);
    fits.ok_or_else(|| Error::new(format!("a value exceeds {} MiB", MOST_VALUE_BYTES >> 20)))
}

impl Value {
    pub fn tagged(name: String, tag: ObjectTag) -> Self {
        Self(Rc::new(Forms { tag: Some(tag), ..Forms::of_text(name) }))
    }

    pub fn list(items: Vec<Self>) -> Result<Self> {
        let mut forms = Forms::default();
        forms.count_in(&items)?;
        forms.items = items.into();
        Ok(Self(Rc::new(forms)))
    }

    /// The text between a pair of braces.
    pub(super) fn braced(written: &str, position: Position) -> Self {
        let joined = join_continued_lines(written);
        let unjoined = joined.is_some().then(|| written.to_owned());
        let source =
            BracedCode { position, unjoined, script: OnceCell::new(), expr: OnceCell::new() };
        let text = joined.unwrap_or_else(|| written.to_owned());
        Self(Rc::new(Forms { source: Some(Box::new(source)), ..Forms::of_text(text) }))
    }

    pub fn text(&self) -> &str {
        self.0.text.get_or_init(|| join(self.0.items.get().map_or(&[], Vec::as_slice)))
    }

    /// The value as a list. An object is a list of itself, whatever its name holds.
    pub fn items(&self) -> Result<&[Self]> {
        if self.0.tag.is_some() {
            return Ok(std::slice::from_ref(self));
        }
        if let Some(items) = self.0.items.get() {
            return Ok(items);
        }
        let items = split(self.code(), self.source().map(|source| &source.position))?;
        Ok(self.0.items.get_or_init(|| items))
    }

    pub fn tag(&self) -> Option<ObjectTag> {
        self.0.tag
    }

    /// Whether a command made this value as a list, as opposed to text that may read as one.
    pub fn is_list(&self) -> bool {
        self.0.nesting > 0
    }

    pub(super) fn size(&self) -> usize {
        self.0.size as usize
    }

    pub(super) fn source(&self) -> Option<&BracedCode> {
        self.0.source.as_deref()
    }

    /// The text with its lines as they were written.
    pub(super) fn code(&self) -> &str {
        self.source().and_then(|source| source.unjoined.as_deref()).unwrap_or_else(|| self.text())
    }

    /// Appends items, in place unless the value is shared. Returns how many it had to copy.
    pub(super) fn push_items(&mut self, more: &[Self]) -> Result<usize> {
        let mut copied = 0;
        if !self.is_list() || Rc::strong_count(&self.0) > 1 {
            let items = self.items()?.to_vec();
            copied = items.len();
            *self = Self::list(items)?;
        }
        let forms = Rc::get_mut(&mut self.0).expect("the list is not shared");
        forms.count_in(more)?;
        forms.text.take();
        forms.items.get_mut().expect("a list has items").extend_from_slice(more);
        Ok(copied)
    }

    /// Appends text, in place unless the value is shared. Returns how many bytes it had to copy.
    pub(super) fn push_text(&mut self, more: &str) -> Result<usize> {
        check_size(self.size() + more.len())?;
        let own = Rc::get_mut(&mut self.0).and_then(|forms| forms.text.take());
        let copied = if own.is_some() { 0 } else { self.size() };
        *self = Self::from(own.unwrap_or_else(|| self.text().to_owned()) + more);
        Ok(copied)
    }
}

/// The items of `text`. Given where it starts, items in braces remember their line.
fn split(text: &str, start: Option<&Position>) -> Result<Vec<Value>> {
    let (mut items, mut position, mut counted) = (Vec::new(), start.cloned(), 0);
    scan(text, |item, offset, braced| {
        items.push(match &mut position {
            Some(position) if braced => {
                position.line += text[counted..offset].matches('\n').count();
                counted = offset;
                Value::braced(item, position.clone())
            }
            None if braced => item.into(),
            _ => unescape(item).into(),
        });
    })?;
    Ok(items)
}

fn join(items: &[Value]) -> String {
    let mut text = String::new();
    for item in items {
        if !text.is_empty() {
            text.push(' ');
        }
        // A name that is put into a longer word should not bring braces along.
        match item.text() {
            name if item.tag().is_some() && !name.contains([' ', '{', '}', '"']) => text += name,
            other => push_quoted(other, &mut text),
        }
    }
    text
}

impl Default for Value {
    fn default() -> Self {
        Self::from(String::new())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self(Rc::new(Forms::of_text(text)))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::from(text.to_owned())
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::from(number.to_string())
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::from(count.to_string())
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::from(i64::from(truth))
    }
}
