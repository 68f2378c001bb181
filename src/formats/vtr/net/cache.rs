//! A cache of parsed text, with a table for each terminal of the pb graph. A `.net` file repeats
//! itself so much that looking text up is several times quicker than parsing it.

use rustc_hash::FxHashMap;

const MOST_TEXT_BYTES: usize = 4 << 20;

pub struct TextCache<T> {
    /// For each terminal, the index of its table. Table 0 stays empty.
    table_of: Vec<u32>,
    tables: Vec<FxHashMap<Box<[u8]>, T>>,
    text_bytes: usize,
}

impl<T> Default for TextCache<T> {
    fn default() -> Self {
        Self { table_of: Vec::new(), tables: vec![FxHashMap::default()], text_bytes: 0 }
    }
}

impl<T> TextCache<T> {
    #[inline(always)]
    pub fn get(&self, terminal: u32, text: &[u8]) -> Option<&T> {
        self.tables[*self.table_of.get(terminal as usize)? as usize].get(text)
    }

    /// Caches a value, unless the terminal has `most` already or the whole cache is full.
    pub fn insert(&mut self, terminal: u32, text: &[u8], most: usize, value: impl FnOnce() -> T) {
        let terminal = terminal as usize;
        self.table_of.resize(self.table_of.len().max(terminal + 1), 0);
        if self.table_of[terminal] == 0 {
            self.table_of[terminal] = self.tables.len() as u32;
            self.tables.push(FxHashMap::default());
        }
        let table = &mut self.tables[self.table_of[terminal] as usize];
        if table.len() < most && self.text_bytes < MOST_TEXT_BYTES {
            self.text_bytes += text.len();
            table.insert(text.into(), value());
        }
    }
}
