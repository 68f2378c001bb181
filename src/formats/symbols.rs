//! Interned names: equal texts get equal ids, so later steps compare and index by number.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::name_list::NameList;
use crate::id::{Id, define_id};

define_id!(Symbol);

#[derive(Clone, Debug, Default)]
pub struct Symbols {
    names: NameList,
    table: HashTable<(Key, Symbol)>,
}

/// A short name's own bytes, or a long name's hash. Growing the table and finding a short name then
/// never read the text, which saves cache misses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(Rust, packed(4))]
struct Key {
    first_bytes: u64,
    /// Three more bytes, and the length in the highest byte.
    rest: u32,
}

/// A name shorter than this is its own key.
const KEY_BYTES: usize = 12;

impl Key {
    /// A short name is read in two overlapping pieces.
    #[inline(always)]
    fn of(name: &str) -> Self {
        let (bytes, length) = (name.as_bytes(), name.len().min(KEY_BYTES));
        let last = bytes.last_chunk().map_or(0, |&last| u32::from_le_bytes(last));
        let (first_bytes, more) = match (bytes.first_chunk(), bytes.first_chunk()) {
            _ if length == KEY_BYTES => (FxBuildHasher.hash_one(name), 0),
            (Some(&eight), _) => (u64::from_le_bytes(eight), last >> 8),
            (_, Some(&four)) => (u64::from(u32::from_le_bytes(four)) | u64::from(last) << 32, 0),
            _ => (bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)), 0),
        };
        Self { first_bytes, rest: more | (length as u32) << 24 }
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        let factor = 0x9e37_79b9_7f4a_7c15 ^ u64::from(self.rest) << 1;
        let product = u128::from(self.first_bytes ^ 0x243f_6a88_85a3_08d3) * u128::from(factor);
        product as u64 ^ (product >> 64) as u64
    }
}

impl Symbols {
    #[inline]
    pub fn intern(&mut self, name: &str) -> Symbol {
        let key = Key::of(name);
        self.find_by(key, name).unwrap_or_else(|| self.add(key, name))
    }

    fn add(&mut self, key: Key, name: &str) -> Symbol {
        self.names.push(name);
        let symbol = Symbol::new(self.names.len() - 1);
        self.table.insert_unique(key.hash(), (key, symbol), |entry| entry.0.hash());
        symbol
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.find_by(Key::of(name), name)
    }

    #[inline(always)]
    fn find_by(&self, key: Key, name: &str) -> Option<Symbol> {
        let is_same = |entry: &(Key, Symbol)| entry.0 == key;
        if name.len() >= KEY_BYTES {
            return self.find_long(key, name);
        }
        self.table.find(key.hash(), is_same).map(|entry| entry.1)
    }

    fn find_long(&self, key: Key, name: &str) -> Option<Symbol> {
        let is_same = |entry: &(Key, Symbol)| entry.0 == key && &self[entry.1] == name;
        self.table.find(key.hash(), is_same).map(|entry| entry.1)
    }
}

impl std::ops::Index<Symbol> for Symbols {
    type Output = str;

    #[inline]
    fn index(&self, symbol: Symbol) -> &str {
        &self.names[symbol.index()]
    }
}

/// A map from symbols, stored as an array.
#[derive(Clone, Debug)]
pub struct SymbolMap<T>(Vec<Option<T>>);

impl<T> Default for SymbolMap<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> SymbolMap<T> {
    #[inline]
    pub fn get(&self, symbol: Symbol) -> Option<T> {
        self.0.get(symbol.index()).copied().flatten()
    }

    /// Returns the value that was there.
    #[inline]
    pub fn set(&mut self, symbol: Symbol, value: Option<T>) -> Option<T> {
        if self.0.len() <= symbol.index() {
            self.0.resize(symbol.index() + 1, None);
        }
        std::mem::replace(&mut self.0[symbol.index()], value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_of_any_length_that_differ_in_one_byte_are_told_apart() {
        let with = |length, at, letter| {
            (0..length).map(|it| if it == at { letter } else { '\0' }).collect::<String>()
        };
        let names = (0..20).flat_map(|length| (0..=length).map(move |at| with(length, at, 'a')));
        let mut symbols = Symbols::default();
        for (index, name) in names.enumerate() {
            assert_eq!(symbols.find(&name), None);
            let symbol = symbols.intern(&name);
            assert_eq!(
                (symbol.index(), &symbols[symbol], symbols.find(&name)),
                (index, &*name, Some(symbol))
            );
        }
    }
}
