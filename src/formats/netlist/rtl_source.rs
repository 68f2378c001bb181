//! Lines of the RTL that a netlist's `src` attributes point to.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::formats::input::read_text;

/// A netlist cannot make us read, and quote, a file of any other kind.
const ENDINGS: [&str; 9] = ["v", "sv", "vh", "svh", "vhd", "vhdl", "py", "scala", "si"];
const USUAL_FOLDERS: [&str; 6] = ["", "rtl", "src", "hdl", "source", "verilog"];
const MOST_BYTES: u64 = 64 << 20;

/// Each file is looked for and read once.
pub struct RtlSources {
    folder: PathBuf,
    files: FxHashMap<String, Vec<String>>,
}

impl RtlSources {
    pub fn beside(netlist: &Path) -> Self {
        Self { folder: netlist.with_file_name(""), files: FxHashMap::default() }
    }

    pub fn line(&mut self, file: &str, number: usize) -> Option<&str> {
        if !self.files.contains_key(file) {
            let text = self.find(file).and_then(|path| read_text(&path).ok()).unwrap_or_default();
            self.files.insert(file.to_owned(), text.lines().map(str::to_owned).collect());
        }
        self.files[file].get(number.checked_sub(1)?).map(String::as_str)
    }

    /// Synthesis ran in the netlist's folder or in one above it. A project that was moved since
    /// has its files in the usual places.
    fn find(&self, file: &str) -> Option<PathBuf> {
        let file = PathBuf::from(file.replace('\\', "/"));
        let (roots, name) =
            ([".", "..", "../.."].map(|it| self.folder.join(it)), file.file_name()?);
        let as_given = roots.iter().map(|root| root.join(&file));
        let moved =
            roots[..2].iter().flat_map(|root| USUAL_FOLDERS.map(|it| root.join(it).join(name)));
        let is_rtl = |path: &PathBuf| {
            path.extension().is_some_and(|ending| ENDINGS.iter().any(|it| ending == *it))
                && path.metadata().is_ok_and(|it| it.is_file() && it.len() <= MOST_BYTES)
        };
        as_given.chain(moved).filter_map(|path| path.canonicalize().ok()).find(is_rtl)
    }
}
