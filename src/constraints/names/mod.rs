//! A [`Pattern`] goes in; the ports, pins, cells or nets that it names come out, and then their pins.
//!
//! Each kind has a [`table`], built when it is first needed. [`modules`] adds the objects of a
//! hierarchy, [`rtl`] the designer's names, and [`quartus`] that tool's. [`mod@nearest`] suggests
//! names where nothing matches.

mod modules;
mod nearest;
mod pattern;
mod quartus;
mod rtl;
mod table;

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

pub use modules::MissingPins;
use modules::Modules;
pub use nearest::nearest;
pub use pattern::Pattern;
pub use quartus::quartus_spellings;
use rtl::RtlObjects;
use table::NameTable;

use crate::graph::{CellId, Circuit, NameId, NetId, Netlist, PinId, Port};
use crate::id::{Id, Lists};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Port,
    Pin,
    Cell,
    Net,
    /// Clocks are not part of the netlist: whoever holds them finds them.
    Clock,
    /// Nor are these.
    Library,
    LibraryCell,
    LibraryPin,
}

impl Kind {
    pub const ALL: [Self; 5] = [Self::Port, Self::Pin, Self::Cell, Self::Net, Self::Clock];

    pub const OF_LIBRARY: [Self; 3] = [Self::Library, Self::LibraryCell, Self::LibraryPin];

    /// The kind that `as u8` gives this number for.
    pub fn numbered(number: u8) -> Self {
        let number = usize::from(number);
        Self::ALL.get(number).copied().unwrap_or_else(|| Self::OF_LIBRARY[number - Self::ALL.len()])
    }

    pub fn is_in_netlist(self) -> bool {
        matches!(self, Self::Port | Self::Pin | Self::Cell | Self::Net)
    }

    pub fn word(self) -> &'static str {
        ["port", "pin", "cell", "net", "clock", "library", "library cell", "library pin"]
            [self as usize]
    }

    /// Such as "port, pin or net".
    pub fn list(kinds: &[Self]) -> String {
        let words: Vec<_> = kinds.iter().map(|kind| kind.word()).collect();
        match &words[..] {
            [first @ .., last] if !first.is_empty() => format!("{} or {last}", first.join(", ")),
            _ => words.concat(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object {
    pub kind: Kind,
    /// Aliases are numbered after the nets, modules after the cells, and module pins after the pins.
    pub index: usize,
}

impl Object {
    pub fn new(kind: Kind, id: impl Id) -> Self {
        Self { kind, index: id.index() }
    }

    pub fn id<I: Id>(self) -> I {
        I::new(self.index)
    }
}

/// Where on a path an object stands, which decides the pins that it stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    From,
    Through,
    To,
}

/// How a pattern is laid over the levels of the hierarchy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Levels {
    /// From the top, and no wildcard crosses a level.
    FromTop,
    /// The same, from any level.
    FromAny,
    /// From any level, and wildcards match anything.
    Crossed,
}

/// The SDC that names these pins of cells.
pub fn pin_collection(netlist: &Netlist, pins: &[PinId]) -> String {
    let names: Vec<_> = pins.iter().map(|&pin| Pattern::escape(&netlist.pin_name(pin))).collect();
    format!("[get_pins {{{}}}]", names.join(" "))
}

pub struct Objects<'a> {
    circuit: &'a Circuit,
    netlist: &'a Netlist,
    rtl: OnceCell<RtlObjects>,
    /// `None` where the design is flat, or is taken as flat.
    modules: Option<Modules<'a>>,
    tables: [OnceCell<NameTable>; 4],
    cell_pins: OnceCell<Lists<CellId, PinId>>,
    net_pins: OnceCell<Lists<NetId, PinId>>,
    /// The work done, which counts against the Tcl interpreter's limit on steps.
    pub steps: std::cell::Cell<usize>,
}

impl<'a> Objects<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        Self {
            circuit,
            netlist: &circuit.netlist,
            rtl: OnceCell::new(),
            modules: None,
            tables: Default::default(),
            cell_pins: OnceCell::new(),
            net_pins: OnceCell::new(),
            steps: 0.into(),
        }
    }

    pub fn spend(&self, steps: usize) {
        self.steps.set(self.steps.get().saturating_add(steps));
    }

    pub fn len(&self, kind: Kind) -> usize {
        let (netlist, hierarchy) =
            (self.netlist, self.modules.as_ref().map(|_| &self.netlist.hierarchy));
        match kind {
            Kind::Port => netlist.ports.len(),
            Kind::Pin => netlist.pins.len() + hierarchy.map_or(0, |it| it.pins.len()),
            Kind::Cell => netlist.cells.len() + hierarchy.map_or(0, |it| it.modules.len()),
            Kind::Net => netlist.nets.len() + netlist.aliases.len(),
            _ => 0,
        }
    }

    fn table(&self, kind: Kind) -> Option<&NameTable> {
        let len = kind.is_in_netlist().then(|| self.len(kind))?;
        let build =
            || NameTable::new(len, |index, out| self.write_name(Object { kind, index }, out));
        Some(self.tables[kind as usize].get_or_init(build))
    }

    fn write_name(&self, object: Object, out: &mut String) {
        let netlist = self.netlist;
        match object.kind {
            Kind::Port => out.push_str(&netlist.names[self.port(object).name]),
            Kind::Pin => match self.module_pin(object) {
                Some(pin) => netlist.push_module_pin_name(pin, out),
                None => netlist.push_pin_name(object.id(), out),
            },
            Kind::Cell => out.push_str(match self.module(object) {
                Some(module) => &netlist.names[netlist.hierarchy.modules[module].name],
                None => netlist.cell_name(object.id()),
            }),
            Kind::Net => out.push_str(&netlist.names[self.named_net(object).0]),
            _ => {}
        }
    }

    pub fn name(&self, object: Object) -> String {
        let mut name = String::new();
        self.write_name(object, &mut name);
        name
    }

    pub fn names(&self, kind: Kind) -> impl Iterator<Item = &str> {
        let table = self.table(kind).into_iter();
        table.flat_map(|table| (0..table.len()).map(|index| table.name(index)))
    }

    /// The objects that match, or failing that the bits of a bus that does.
    pub fn find(&self, kind: Kind, pattern: &Pattern) -> Vec<Object> {
        self.find_within(kind, pattern, Levels::FromTop)
    }

    pub fn find_within(&self, kind: Kind, pattern: &Pattern, levels: Levels) -> Vec<Object> {
        let found = self.find_exactly(kind, pattern, levels);
        let found = match pattern.of_bits() {
            Some(bits) if found.is_empty() && kind != Kind::Cell => {
                self.find_exactly(kind, &bits, levels)
            }
            _ => found,
        };
        // Only a netlist of nextpnr's loses the RTL's names. In any other, an SDC must match just
        // what it matches in the user's own timer.
        if !found.is_empty() || !self.circuit.conventions.sdc_takes_rtl_names {
            return found;
        }
        self.find_in_rtl(pattern, |object, _| object.kind == kind)
    }

    /// The cells and nets that the RTL has this name for. `is_wanted` also learns whether a cell's
    /// output net has the name.
    pub fn find_in_rtl(
        &self,
        pattern: &Pattern,
        is_wanted: impl Fn(Object, bool) -> bool,
    ) -> Vec<Object> {
        let (found, steps) = self.rtl().find(pattern);
        self.spend(steps);
        found
            .filter(|&(object, is_net_name)| is_wanted(object, is_net_name))
            .map(|it| it.0)
            .collect()
    }

    pub fn rtl(&self) -> &RtlObjects {
        self.rtl.get_or_init(|| RtlObjects::new(self.circuit))
    }

    /// Whether a pattern that finds nothing would, if its wildcards crossed levels.
    pub fn matches_across_levels(&self, kind: Kind, pattern: &Pattern) -> bool {
        self.modules.is_some() && !self.find_within(kind, pattern, Levels::Crossed).is_empty()
    }

    fn find_exactly(&self, kind: Kind, pattern: &Pattern, levels: Levels) -> Vec<Object> {
        let Some(table) = self.table(kind) else { return Vec::new() };
        let (mut indices, mut steps) = table.find(pattern);
        if levels != Levels::FromTop {
            let (below, more) = table.find(&pattern.in_any_module());
            indices.extend(below);
            indices.sort_unstable();
            indices.dedup();
            steps += more;
        }
        self.spend(steps);
        let objects = indices.into_iter().map(|index| Object { kind, index: index as usize });
        self.without_duplicates(kind, objects.filter(|&it| self.keeps_to(levels, pattern, it)))
    }

    /// The objects whose name `matches`, which also learns where the name passes to a lower level.
    pub fn select(&self, kind: Kind, matches: impl Fn(&str, &[usize]) -> bool) -> Vec<Object> {
        let is_wanted = |&(index, name): &(usize, &str)| {
            let object = Object { kind, index };
            let dividers = self.modules.as_ref().map(|_| self.dividers(object, false));
            matches(name, &dividers.unwrap_or_default())
        };
        self.spend(self.len(kind) / 16);
        let found = self.names(kind).enumerate().filter(is_wanted);
        self.without_duplicates(kind, found.map(|(index, _)| Object { kind, index }))
    }

    fn without_duplicates(&self, kind: Kind, objects: impl Iterator<Item = Object>) -> Vec<Object> {
        let mut nets = FxHashSet::default();
        let is_wanted = |&object: &Object| match kind {
            Kind::Net => nets.insert((self.net(object), self.segment(object))),
            // A pin without a cell is a port.
            Kind::Pin => self.cell_of(object).is_some(),
            _ => true,
        };
        objects.filter(is_wanted).collect()
    }

    /// Whether the pattern matches with its wildcards kept to the levels that `levels` allows.
    fn keeps_to(&self, levels: Levels, pattern: &Pattern, object: Object) -> bool {
        if self.modules.is_none() || levels == Levels::Crossed || pattern.is_literal() {
            return true;
        }
        // `*` alone is every pin of a level, but `core/*` is only the pins of `core`.
        let dividers = self.dividers(object, pattern.has_divider());
        self.spend(1);
        dividers.is_empty()
            || pattern.matches_levels(&self.name(object), &dividers, levels == Levels::FromAny)
    }

    pub fn port(&self, object: Object) -> &'a Port {
        &self.netlist.ports[object.index]
    }

    pub fn net(&self, object: Object) -> NetId {
        self.named_net(object).1
    }

    pub fn named_net(&self, object: Object) -> (NameId, NetId) {
        match object.index.checked_sub(self.netlist.nets.len()) {
            Some(alias) => self.netlist.aliases[alias],
            None => (self.netlist.nets[object.id::<NetId>()], object.id()),
        }
    }

    pub fn pins_of_cell(&self, cell: CellId) -> &[PinId] {
        let pins = &self.netlist.pins;
        let owned = pins.ids().filter_map(|id| Some((pins[id].cell?, id)));
        let build =
            || Lists::group(self.netlist.cells.len(), owned.collect::<Vec<_>>().into_iter());
        &self.cell_pins.get_or_init(build)[cell]
    }

    pub fn pins_of_net(&self, net: NetId) -> &[PinId] {
        let pins = &self.netlist.pins;
        let joined = pins.ids().filter_map(|id| Some((pins[id].net?, id)));
        let build =
            || Lists::group(self.netlist.nets.len(), joined.collect::<Vec<_>>().into_iter());
        &self.net_pins.get_or_init(build)[net]
    }

    /// Every pin that belongs to an object: for a net in any module, and for a module none.
    pub fn all_pins(&self, object: Object) -> Vec<PinId> {
        let pins = match object.kind {
            Kind::Port => vec![self.port(object).pin],
            Kind::Pin => {
                self.module_pin(object).map_or_else(|| vec![object.id()], |it| self.points_at(it))
            }
            Kind::Cell if self.module(object).is_some() => Vec::new(),
            Kind::Cell => self.pins_of_cell(object.id()).to_vec(),
            Kind::Net => self.pins_of_net(self.net(object)).to_vec(),
            _ => Vec::new(),
        };
        self.spend(pins.len() / 8);
        pins
    }

    /// A path starts at a net's driver and ends at its loads. It passes a cell at its outputs, and
    /// a module at any of its pins.
    pub fn pins(&self, object: Object, side: Side) -> Vec<PinId> {
        if side == Side::Through && self.module(object).is_some() {
            return self.pins_on(object).into_iter().flat_map(|pin| self.all_pins(pin)).collect();
        }
        self.ends_of_segment(object, side).unwrap_or_else(|| self.flat_pins(object, side))
    }

    /// As [`Self::pins`], but a net is the same whichever module names it.
    pub fn flat_pins(&self, object: Object, side: Side) -> Vec<PinId> {
        let mut pins = self.all_pins(object);
        if object.kind == Kind::Net || (object.kind == Kind::Cell && side == Side::Through) {
            pins.retain(|&pin| self.netlist.pins[pin].role.drives() == (side != Side::To));
        }
        pins
    }
}
