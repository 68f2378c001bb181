//! A cache of parsed text, with a table for each terminal of the pb graph. A `.net` file repeats
//! itself so much that looking text up is several times quicker than parsing it.

use rustc_hash::FxHashMap;

const MOST_TEXT_BYTES: usize = 4 << 20;

pub struct Memo<T, const MOST: usize = { usize::MAX }> {
    /// For each terminal, the index of its table. Table 0 stays empty.
    places: Vec<u32>,
    tables: Vec<FxHashMap<Box<[u8]>, T>>,
    text_bytes: usize,
}

impl<T, const MOST: usize> Default for Memo<T, MOST> {
    fn default() -> Self {
        Self { places: Vec::new(), tables: vec![FxHashMap::default()], text_bytes: 0 }
    }
}

impl<T, const MOST: usize> Memo<T, MOST> {
    #[inline(always)]
    pub fn get(&self, place: u32, text: &[u8]) -> Option<&T> {
        self.tables[*self.places.get(place as usize)? as usize].get(text)
    }

    /// Caches a value, unless the terminal has `most` already or the whole cache is full.
    pub fn learn(&mut self, place: u32, text: &[u8], meaning: impl FnOnce() -> T) {
        let place = place as usize;
        self.places.resize(self.places.len().max(place + 1), 0);
        if self.places[place] == 0 {
            self.places[place] = self.tables.len() as u32;
            self.tables.push(FxHashMap::default());
        }
        let table = &mut self.tables[self.places[place] as usize];
        if table.len() < MOST && self.text_bytes < MOST_TEXT_BYTES {
            self.text_bytes += text.len();
            table.insert(text.into(), meaning());
        }
    }
}
