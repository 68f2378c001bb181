//! A tag keeps apart arrivals that will be checked differently. It is a label, such as what launched
//! the data, and an exception state.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::exceptions::{ExceptionState, StateChange};
use crate::graph::PinId;
use crate::id::{Id, IdVec, define_id};
use crate::time::Edge;

define_id!(TagId);

impl TagId {
    /// A small number for the tag and a transition.
    #[inline(always)]
    pub(super) fn key(self, transition: Edge) -> usize {
        2 * self.index() + transition as usize
    }
}

pub struct Tags<Label> {
    tags: IdVec<TagId, (Label, ExceptionState)>,
    ids: FxHashMap<(Label, ExceptionState), TagId>,
}

impl<Label: Copy + Eq + Hash> Tags<Label> {
    pub fn new() -> Self {
        Self { tags: IdVec::default(), ids: FxHashMap::default() }
    }

    pub fn count(&self) -> usize {
        self.tags.len()
    }

    pub fn intern(&mut self, label: Label, state: ExceptionState) -> TagId {
        *self.ids.entry((label, state)).or_insert_with_key(|tag| self.tags.push(tag.clone()))
    }

    #[inline]
    pub fn label(&self, tag: TagId) -> Label {
        self.tags[tag].0
    }

    #[inline]
    pub fn state(&self, tag: TagId) -> &ExceptionState {
        &self.tags[tag].1
    }
}

/// Gives the tag that data has after it makes a transition at a pin where states change.
pub trait NextTag {
    fn next(self, change: &StateChange<'_>, tag: TagId, edge: Edge) -> TagId;
}

/// A forward pass makes the tag if it is new.
impl<Label: Copy + Eq + Hash> NextTag for &mut Tags<Label> {
    #[inline(never)]
    fn next(self, change: &StateChange<'_>, tag: TagId, edge: Edge) -> TagId {
        let after = change.after(self.state(tag), edge);
        after.map_or(tag, |after| self.intern(self.label(tag), after))
    }
}

/// A backward walk finds the tag that the forward pass made.
impl<Label: Copy + Eq + Hash> NextTag for &Tags<Label> {
    #[inline(never)]
    fn next(self, change: &StateChange<'_>, tag: TagId, edge: Edge) -> TagId {
        let after = change.after(self.state(tag), edge);
        after.and_then(|after| self.ids.get(&(self.label(tag), after)).copied()).unwrap_or(tag)
    }
}

/// The last answer for each tag and transition. A node's inputs mostly share their tags, so this saves
/// most of the matching.
#[derive(Default)]
pub struct RecentTags(Vec<Option<(PinId, TagId)>>);

impl<Source: NextTag> NextTag for (Source, &mut RecentTags) {
    #[inline(always)]
    fn next(self, change: &StateChange<'_>, tag: TagId, edge: Edge) -> TagId {
        let (source, RecentTags(recent)) = self;
        let key = tag.key(edge);
        if key >= recent.len() {
            recent.resize(2 * key + 2, None);
        }
        let known = recent[key].filter(|&(pin, _)| pin == change.pin);
        known.unwrap_or_else(|| *recent[key].insert((change.pin, source.next(change, tag, edge)))).1
    }
}
