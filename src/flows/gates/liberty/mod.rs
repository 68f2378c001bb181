//! The design's Liberty libraries. Their files go in, and a [`CellModel`] for each cell type comes
//! out. `templates` turns a model's `timing` groups into arcs and checks.

pub(super) mod templates;

use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::error::{Error, ErrorKind, Result};
use crate::flows::files::Files;
use crate::formats::liberty::{self, Cell, Library, Pin};

#[derive(Default)]
pub struct Libraries {
    late: Corner,
    early: Corner,
}

#[derive(Default)]
struct Corner {
    files: Vec<Arc<Library>>,
    /// The cells by name. If two files have the same name, the first wins.
    cells: FxHashMap<String, Arc<Cell>>,
}

/// A library cell in the early and the late corner. Both have the same pins in the same order.
#[derive(Clone, Debug)]
pub struct CellModel {
    pub early: Arc<Cell>,
    pub late: Arc<Cell>,
}

impl CellModel {
    /// The early (0) or the late (1) cell.
    pub fn at(&self, corner: usize) -> &Cell {
        if corner == 0 { &self.early } else { &self.late }
    }
}

impl Libraries {
    pub fn read(files: &Files) -> Result<Self> {
        if let ([], [early, ..]) = (&files.liberty[..], &files.early_liberty[..]) {
            return Err(Error::in_file(early, "an early library needs a late one beside it")
                .or_kind(ErrorKind::Usage));
        }
        Ok(Self { late: Corner::read(&files.liberty)?, early: Corner::read(&files.early_liberty)? })
    }

    /// The first late library, which sets the SDC's units, the slew thresholds and the wire load.
    pub fn first(&self) -> Option<&Library> {
        self.late.files.first().map(|library| &**library)
    }

    /// The late libraries, and then the early ones.
    pub fn all(&self) -> impl Iterator<Item = &Arc<Library>> {
        self.late.files.iter().chain(&self.early.files)
    }

    /// For the late corner and then the early one, each library that has the cell, with its cell.
    pub fn defining<'a>(&'a self, name: &str) -> [Vec<(&'a Library, &'a Cell)>; 2] {
        let find = |file: &'a Arc<Library>| {
            Some((&**file, &**file.cells.iter().find(|it| it.name == name)?))
        };
        [&self.late, &self.early].map(|corner| corner.files.iter().filter_map(find).collect())
    }

    pub fn has(&self, name: &str) -> bool {
        self.late.cells.contains_key(name)
    }

    pub fn model(&self, name: &str) -> Result<Option<CellModel>> {
        let Some(late) = self.late.usable(name)? else { return Ok(None) };
        let Some(library) = self.early.files.first() else {
            return Ok(Some(CellModel { early: late.clone(), late }));
        };
        let early = self.early.usable(name)?.and_then(|early| aligned(&early, &late));
        let cause = || format!("no early library has cell `{name}` with the pins of the late one");
        let early = early
            .ok_or_else(|| Error::in_file(&library.path, cause()).or_kind(ErrorKind::Mismatch))?;
        Ok(Some(CellModel { early: Arc::new(early), late }))
    }
}

impl Corner {
    fn read(paths: &[PathBuf]) -> Result<Self> {
        let files: Vec<_> =
            paths.par_iter().map(|path| liberty::read(path).map(Arc::new)).collect();
        let files = files.into_iter().collect::<Result<Vec<_>>>()?;
        let cells = files.iter().flat_map(|library| &library.cells).rev();
        let cells = cells.map(|cell| (cell.name.clone(), cell.clone())).collect();
        Ok(Self { files, cells })
    }

    fn usable(&self, name: &str) -> Result<Option<Arc<Cell>>> {
        let cell = self.cells.get(name);
        cell.map(|cell| cell.unusable.clone().map_or_else(|| Ok(cell.clone()), Err)).transpose()
    }
}

/// `early` with its pins in the order of `late`.
fn aligned(early: &Cell, late: &Cell) -> Option<Cell> {
    let place: FxHashMap<&str, usize> = late.pins.iter().map(|pin| &*pin.name).zip(0..).collect();
    let moved: Vec<usize> =
        early.pins.iter().map(|pin| place.get(&*pin.name).copied()).collect::<Option<_>>()?;
    let mut pins = late.pins.clone();
    for (pin, &index) in early.pins.iter().zip(&moved) {
        let mut pin = Pin { function: None, three_state: None, ..pin.clone() };
        for timing in pin.timings.iter_mut().chain(&mut pin.pulse_limits) {
            timing.related = moved[timing.related];
            if let Some(when) = timing.when.as_mut().map(Arc::make_mut) {
                when.table = when.table.renumbered(|pin| moved[pin]);
            }
        }
        pin.timings.sort_by_key(|timing| timing.related);
        pins[index] = pin;
    }
    let cell = Cell { pins, ports: late.ports.clone(), ..early.clone() };
    (moved.len() == late.pins.len()).then_some(cell)
}
