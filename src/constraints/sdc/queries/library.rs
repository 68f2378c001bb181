//! Libraries, their cells and their pins as objects. With no Liberty file, the netlist's cell types
//! stand for a library, which answers to any name.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Reader;
use crate::constraints::names::{Kind, Object, Pattern};
use crate::formats::liberty::Cell;
use crate::graph::{CellId, Circuit, PinId};

pub struct LibraryObjects {
    /// By kind, in the order of [`Kind::OF_LIBRARY`].
    entries: [Vec<Entry>; 3],
    /// The first cell of each name.
    cells: FxHashMap<String, usize>,
}

struct Entry {
    /// `library`, `library/cell` or `library/cell/pin`.
    name: String,
    /// Where the last of those starts.
    own_name: usize,
    parent: usize,
    children: Range<usize>,
    model: Option<Arc<Cell>>,
}

fn level(kind: Kind) -> usize {
    kind as usize - Kind::Library as usize
}

impl LibraryObjects {
    fn new(circuit: &Circuit) -> Self {
        let (mut this, netlist) =
            (Self { entries: Default::default(), cells: FxHashMap::default() }, &circuit.netlist);
        for library in &circuit.libraries {
            this.push(0, &library.name, None);
            for cell in &library.cells {
                this.push(1, &cell.name, Some(cell));
                cell.pins.iter().for_each(|pin| this.push(2, &pin.name, Some(cell)));
            }
        }
        if circuit.libraries.is_empty() {
            let owned =
                netlist.pins.iter().filter_map(|it| Some((netlist.cells[it.cell?].kind, it.name)));
            let pins: BTreeSet<_> =
                owned.map(|(cell, pin)| (&netlist.names[cell], &netlist.names[pin])).collect();
            this.push(0, "work", None);
            for pins in Vec::from_iter(pins).chunk_by(|one, other| one.0 == other.0) {
                this.push(1, pins[0].0, None);
                pins.iter().for_each(|(_, pin)| this.push(2, pin, None));
            }
        }
        this
    }

    /// Adds a child to the last entry of the level above.
    fn push(&mut self, level: usize, own: &str, model: Option<&Arc<Cell>>) {
        let (mut name, mut parent) = (String::new(), 0);
        if let Some(above) = level.checked_sub(1).map(|it| &mut self.entries[it]) {
            parent = above.len() - 1;
            above[parent].children.end += 1;
            name = format!("{}/", above[parent].name);
        }
        if level == 1 {
            self.cells.entry(own.to_owned()).or_insert(self.entries[level].len());
        }
        let first = self.entries.get(level + 1).map_or(0, Vec::len);
        let (own_name, children, model) = (name.len(), first..first, model.cloned());
        self.entries[level].push(Entry { name: name + own, own_name, parent, children, model });
    }

    fn entry(&self, object: Object) -> &Entry {
        &self.entries[level(object.kind)][object.index]
    }

    pub fn name(&self, object: Object) -> &str {
        &self.entry(object).name
    }

    pub fn own_name(&self, object: Object) -> &str {
        &self.name(object)[self.entry(object).own_name..]
    }

    /// The Liberty cell of a cell or a pin.
    pub fn model(&self, object: Object) -> Option<&Cell> {
        self.entry(object).model.as_deref()
    }

    fn children(&self, object: Object) -> impl Iterator<Item = Object> + use<> {
        let kind = Kind::OF_LIBRARY[(level(object.kind) + 1).min(2)];
        self.entry(object).children.clone().map(move |index| Object { kind, index })
    }

    fn parent(&self, object: Object) -> Object {
        Object { kind: Kind::OF_LIBRARY[level(object.kind) - 1], index: self.entry(object).parent }
    }
}

impl Reader<'_> {
    pub fn library(&self) -> &LibraryObjects {
        self.library.get_or_init(|| LibraryObjects::new(self.circuit))
    }

    /// A pattern may leave out its first levels.
    pub fn find_in_library(&self, kind: Kind, text: &str) -> Vec<Object> {
        let (library, depth) = (self.library(), level(kind) + 1);
        let mut patterns: Vec<_> = text.rsplitn(depth, '/').map(Pattern::new).collect();
        patterns.truncate(depth - usize::from(self.circuit.libraries.is_empty()));
        let matches = |&object: &Object| {
            let levels = std::iter::successors(Some(object), |&it| {
                (it.kind != Kind::Library).then(|| library.parent(it))
            });
            levels.zip(&patterns).all(|(it, pattern)| pattern.matches(library.own_name(it)))
        };
        let count = library.entries[level(kind)].len();
        self.objects.spend(count / 16);
        (0..count).map(|index| Object { kind, index }).filter(matches).collect()
    }

    /// The library objects of `kind` that `owner` is an instance of, lies in or holds.
    pub fn library_objects_of(&self, owner: Object, kind: Kind) -> Vec<Object> {
        let (library, netlist) = (self.library(), &self.circuit.netlist);
        let of_type = |cell: Object| {
            Some(Object { kind: Kind::LibraryCell, index: *library.cells.get(self.type_of(cell))? })
        };
        let start = match owner.kind {
            Kind::Cell => of_type(owner),
            Kind::Pin if self.objects.module_pin(owner).is_none() => {
                let name = &netlist.names[netlist.pins[owner.id::<PinId>()].name];
                let cell = self.objects.cell_of(owner).and_then(of_type);
                cell.and_then(|it| library.children(it).find(|&pin| library.own_name(pin) == name))
            }
            _ => Some(owner).filter(|it| Kind::OF_LIBRARY.contains(&it.kind)),
        };
        let mut found = Vec::from_iter(start);
        while let Some(first) = found.first().filter(|it| it.kind != kind) {
            found = match level(first.kind) < level(kind) {
                true => found.into_iter().flat_map(|it| library.children(it)).collect(),
                false => vec![library.parent(*first)],
            };
        }
        found
    }

    /// The netlist's cells or pins that a library cell or pin stands for. Any other object is its own.
    pub fn instances_of(&self, object: Object) -> Vec<Object> {
        let netlist = &self.circuit.netlist;
        match object.kind {
            Kind::LibraryCell => {
                let name = self.library().own_name(object);
                self.objects.spend(netlist.cells.len() / 64);
                let cells =
                    netlist.cells.iter_ids().filter(|(_, it)| &netlist.names[it.kind] == name);
                cells.map(|(id, _)| Object::new(Kind::Cell, id)).collect()
            }
            Kind::LibraryPin => {
                let name = self.library().own_name(object);
                let cells = self.instances_of(self.library().parent(object)).into_iter();
                let pins = cells.flat_map(|cell| self.objects.all_pins(cell));
                let named = pins.filter(|&pin| &netlist.names[netlist.pins[pin].name] == name);
                named.map(|pin| Object::new(Kind::Pin, pin)).collect()
            }
            _ => vec![object],
        }
    }

    /// The library cell or the module that a cell is an instance of.
    pub fn type_of(&self, cell: Object) -> &str {
        let netlist = &self.circuit.netlist;
        &netlist.names[match self.objects.module(cell) {
            Some(module) => netlist.hierarchy.modules[module].kind,
            None => netlist.cells[cell.id::<CellId>()].kind,
        }]
    }
}
