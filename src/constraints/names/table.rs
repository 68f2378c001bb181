//! The names of one kind of object, searchable by pattern.

use std::cell::{Cell, OnceCell};
use std::hash::BuildHasher;

use memchr::memmem::Finder;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::Pattern;
use crate::id::{Id, Lists, define_id};

/// About as many scans as one sort costs: a script that asks for few names never pays for it.
const SCANS_BEFORE_SORTING: usize = 64;
const SCANS_BEFORE_HASHING: usize = 8;
/// Scanning this much counts as one step of the Tcl interpreter.
const BYTES_PER_STEP: usize = 16 << 10;
const CANDIDATES_PER_STEP: usize = 16;

pub struct NameTable {
    /// Each name without its backslashes, and a line end.
    text: String,
    /// One more than there are names.
    starts: Vec<usize>,
    scans: Cell<usize>,
    sorted: OnceCell<Vec<u32>>,
    /// For whole names: the indices by their name's hash.
    buckets: OnceCell<Lists<BucketId, u32>>,
}

define_id!(BucketId);

impl NameTable {
    pub fn new(len: usize, write_name: impl Fn(usize, &mut String)) -> Self {
        let (mut text, mut starts) = (String::new(), Vec::with_capacity(len + 1));
        starts.push(0);
        for index in 0..len {
            write_name(index, &mut text);
            if text[starts[index]..].contains('\\') {
                let name = text.split_off(starts[index]);
                text.extend(name.split('\\'));
            }
            text.push('\n');
            starts.push(text.len());
        }
        Self {
            text,
            starts,
            scans: Cell::new(0),
            sorted: OnceCell::new(),
            buckets: OnceCell::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn name(&self, index: usize) -> &str {
        &self.text[self.starts[index]..self.starts[index + 1] - 1]
    }

    /// The indices of the names that match, in order, and the steps that it took.
    pub fn find(&self, pattern: &Pattern) -> (Vec<u32>, usize) {
        let longest = pattern.literal_runs().max_by_key(|run| run.len()).unwrap_or_default();
        let (mut found, scanned) = match self.by_prefix(pattern) {
            Some(candidates) => (candidates.to_vec(), 0),
            None => (self.containing(longest), self.text.len()),
        };
        let steps = scanned / BYTES_PER_STEP + found.len() / CANDIDATES_PER_STEP;
        found.retain(|&index| pattern.matches_plain(self.name(index as usize).as_bytes()));
        found.sort_unstable();
        (found, steps)
    }

    /// These include every name that is `wanted`.
    fn bucket(&self, wanted: &[u8]) -> &[u32] {
        let count = self.len() / 4 + 1;
        let bucket = |name: &[u8]| BucketId::new(FxBuildHasher.hash_one(name) as usize % count);
        &self.buckets.get_or_init(|| {
            let all = (0..self.len()).map(|index| bucket(self.name(index).as_bytes()));
            Lists::group(count, Vec::from_iter(all).iter().copied().zip(0..))
        })[bucket(wanted)]
    }

    /// The names that may start as the pattern does, if that narrows them down enough to pay.
    fn by_prefix(&self, pattern: &Pattern) -> Option<&[u32]> {
        let prefix = pattern.literal_runs().next().filter(|prefix| !prefix.is_empty())?;
        let scans = self.scans.replace(self.scans.get() + 1);
        if pattern.is_literal() {
            return (scans >= SCANS_BEFORE_HASHING).then(|| self.bucket(prefix));
        }
        if scans < SCANS_BEFORE_SORTING {
            return None;
        }
        let (text, starts) = (self.text.as_bytes(), &self.starts[..]);
        let name = |&index: &u32| &text[starts[index as usize]..starts[index as usize + 1] - 1];
        let sorted = self.sorted.get_or_init(|| {
            let mut order: Vec<u32> = (0..self.len() as u32).collect();
            order.par_sort_unstable_by_key(name);
            order
        });
        let from = &sorted[sorted.partition_point(|index| name(index) < prefix)..];

        let candidates = &from[..from.partition_point(|index| name(index).starts_with(prefix))];
        let scan_is_quicker = candidates.len() > self.len() / 16
            && pattern.literal_runs().skip(1).any(|run| run.len() > prefix.len());
        (!scan_is_quicker).then_some(candidates)
    }

    fn containing(&self, part: &[u8]) -> Vec<u32> {
        if part.is_empty() {
            return (0..self.len() as u32).collect();
        }
        let (finder, mut found, mut next) = (Finder::new(part), Vec::new(), 0);
        while let Some(offset) = finder.find(&self.text.as_bytes()[self.starts[next]..]) {
            let at = self.starts[next] + offset;
            next += 1;
            if self.starts[next] <= at {
                next += self.starts[next..].partition_point(|&start| start <= at);
            }
            found.push(next as u32 - 1);
        }
        found
    }
}
