//! The tables that apply to one design, and the look-up of a cell type in them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

use super::{CellGroup, DeviceCell, DeviceTable, Tool, is_among, matches};
use crate::error::{Error, Result};
use crate::formats::input::{locate, read_content};

const VERSION: u32 = 1;

static COMMON: LazyLock<DeviceTable> =
    LazyLock::new(|| built_in(include_str!("tables/common.toml")));
static FAMILIES: LazyLock<[DeviceTable; 9]> = LazyLock::new(|| {
    [
        include_str!("tables/tools.toml"),
        include_str!("tables/gowin.toml"),
        include_str!("tables/gatemate.toml"),
        include_str!("tables/xilinx.toml"),
        include_str!("tables/intel.toml"),
        include_str!("tables/lattice.toml"),
        include_str!("tables/ice40.toml"),
        include_str!("tables/trellis.toml"),
        include_str!("tables/nexus.toml"),
    ]
    .map(built_in)
});

fn built_in(text: &str) -> DeviceTable {
    toml::from_str(text).expect("the tests read every table")
}

/// Of two tables that have a cell type, the earlier counts.
pub struct Devices(Vec<&'static DeviceTable>);

impl Devices {
    /// Without any family's cells.
    pub fn common() -> Self {
        Self(vec![&COMMON])
    }

    /// The user's tables, and then the built-in ones.
    pub fn read(files: &[PathBuf]) -> Result<Self> {
        let mut tables = files.iter().map(|path| read(path)).collect::<Result<Vec<_>>>()?;
        tables.extend(FAMILIES.iter().chain([&*COMMON]));
        Ok(Self(tables))
    }

    /// The tables that apply to a design with these types of cell and module.
    pub fn marked_by(&self, types: &[&str]) -> Self {
        let applies = |table: &&DeviceTable| {
            table.marks.is_empty() || types.iter().any(|it| is_among(&table.marks, it))
        };
        Self(self.0.iter().copied().filter(applies).collect())
    }

    /// Within a table, a type's own name wins over a pattern.
    pub fn cell(&self, cell_type: &str) -> Option<&'static DeviceCell> {
        let find = |table: &'static DeviceTable, fits: fn(&str, &str) -> bool| {
            table.cells.iter().find(|(types, _)| types.split(' ').any(|it| fits(it, cell_type)))
        };
        let mut found =
            self.0.iter().filter_map(|table| find(table, |a, b| a == b).or(find(table, matches)));
        found.next().map(|(_, cell)| cell)
    }

    /// The tool that an SDF's header names.
    pub fn tool(&self, writer: &str) -> Option<&'static Tool> {
        let writer = writer.to_lowercase();
        let mut tools = self.0.iter().flat_map(|table| &table.tools);
        tools.find(|tool| tool.header.iter().all(|word| writer.contains(&word.to_lowercase())))
    }

    pub fn is_supply_pin(&self, pin: &str) -> bool {
        self.0.iter().any(|table| is_among(&table.supply_pins, &pin.to_ascii_uppercase()))
    }

    fn groups(&self) -> impl Iterator<Item = &'static CellGroup> {
        self.0.iter().flat_map(|table| &table.groups)
    }

    pub fn group(&self, cell_type: &str) -> Option<&'static CellGroup> {
        let by_type = self.groups().find(|group| is_among(&group.types, cell_type));
        by_type.or_else(|| self.by_word(cell_type))
    }

    /// A standard cell's name is the library's words, one word for the function, and then a size:
    /// `sky130_fd_sc_hd__nand2_1`, `CLKINVX4`, `BUFx2_ASAP7_75t_R`.
    fn by_word(&self, cell_type: &str) -> Option<&'static CellGroup> {
        let is_size = |text: &str| {
            let text = text.trim_start_matches(|it: char| it.is_ascii_digit());
            let text = text.strip_prefix('_').unwrap_or(text);
            let digits =
                ["xp", "x", "d"].iter().find_map(|it| text.strip_prefix(it)).unwrap_or(text);
            matches!(text, "" | "xl") || digits.starts_with(|it: char| it.is_ascii_digit())
        };
        let name = cell_type.to_ascii_lowercase();
        let starts = std::iter::once(0).chain(name.match_indices(['_', '$']).map(|(at, _)| at + 1));
        for rest in starts.map(|start| &name[start..]) {
            let words = || self.groups().flat_map(|it| it.words.iter().map(move |w| (it, w)));
            let endings =
                || words().filter_map(|(it, word)| Some((it, rest.strip_prefix(&**word)?)));
            if let Some((group, _)) = endings().find(|(_, ending)| is_size(ending)) {
                return Some(group);
            }
            // A name with two functions, such as `INV_BUF`, is ambiguous.
            if endings().any(|(_, ending)| ending.starts_with('_')) {
                return None;
            }
        }
        None
    }

    pub fn rate_line(&self, part: &str) -> Option<&'static str> {
        let family = self.0.iter().find(|it| it.dies.keys().any(|name| part.starts_with(name)))?;
        family.rate_line.as_deref()
    }

    pub fn die(&self, part: &str) -> Option<(u16, u16)> {
        let mut dies = self.0.iter().flat_map(|table| &table.dies);
        dies.find(|(name, _)| part.starts_with(*name)).map(|(_, &size)| size)
    }
}

/// A user's table lives as long as the built-in ones, so each text is parsed and kept only once.
fn read(path: &Path) -> Result<&'static DeviceTable> {
    static KEPT: Mutex<BTreeMap<String, &DeviceTable>> = Mutex::new(BTreeMap::new());
    let text = read_content(path)?;
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(table) = kept.get(&text) {
        return Ok(table);
    }
    let table: DeviceTable = toml::from_str(&text).map_err(|error| {
        locate(Error::in_file(path, error.message()), &text, error.span().map_or(0, |it| it.start))
    })?;
    if table.version != VERSION {
        return Err(Error::at(path, 1, format!("a device table needs `version = {VERSION}`")));
    }
    let mut luts = table.cells.values().flat_map(|cell| &cell.luts);
    if luts.any(|lut| lut.inputs.len() > 6 || lut.outputs.is_empty()) {
        return Err(Error::in_file(path, "a LUT has at most six inputs, and at least one output"));
    }
    Ok(kept.entry(text).or_insert(Box::leak(Box::new(table))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_standard_cell_is_known_by_the_word_before_its_size() {
        let devices = Devices::common();
        let word = |cell_type| {
            devices.group(cell_type).and_then(|it| it.words.first()).map(String::as_str)
        };
        for cell_type in
            ["INV", "CLKINVX4", "sky130_fd_sc_hd__clkinv_16", "INVxp67_ASAP7", "$_NOT_"]
        {
            assert_eq!(word(cell_type), Some("inv"), "{cell_type}");
        }
        for cell_type in ["NAND2_X1", "NAND3X1", "sg13g2_nand2_1", "ND2D1"] {
            assert_eq!(word(cell_type), Some("nand"), "{cell_type}");
        }
        for cell_type in
            ["sky130_fd_sc_hd__nand2b_1", "AND2B1", "INV_BUF", "BUFGCE_DIV", "ORDER", "é"]
        {
            assert_eq!(word(cell_type), None, "{cell_type}");
        }
    }
}
