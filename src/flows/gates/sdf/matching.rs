//! Matches each SDF entry to the pins that it names.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::error::{Error, Result};
use crate::flows::gates::elaborate::{CellType, FlatNetlist, all_net_names};
use crate::formats::netlist::BusRange;
use crate::formats::sdf::escapes::{split_last, unescape};
use crate::formats::sdf::{CellBlock, Entry, EntryKind, Sdf, TextRange};
use crate::graph::{CellId, NetId, PinId};
use crate::id::Id;

const ENTRIES_PER_TASK: usize = 4096;
/// Wildcards and buses may expand to this many entries, plus 64 for each pin of the design.
const BASE_EXPANSION_BUDGET: usize = 1 << 22;

/// An SDF entry matched to a pair of pins. A wildcard or a bus gives one for each pair.
#[derive(Clone, Copy, Debug)]
pub struct MatchedEntry {
    /// `None` for a wire from any driver, and for a pulse limit.
    pub from: Option<PinId>,
    pub to: PinId,
    pub entry: u32,
}

#[derive(Clone, Default)]
pub struct SdfMatches {
    /// Paths through a cell, and checks.
    pub in_cells: Vec<MatchedEntry>,
    pub wires: Vec<MatchedEntry>,
    /// Limits on pulse width and period.
    pub pulses: Vec<MatchedEntry>,
    /// `DEVICE` entries with their output, if they name one.
    pub devices: Vec<(CellId, Option<PinId>, u32)>,
    /// The start pins of entries whose end is unconnected. These pins count as timed.
    pub dangling_starts: Vec<PinId>,
    /// The end pins of entries whose start is unconnected, and whether each is an output. They do
    /// not count as timed, because nextpnr writes even a DSP with no clock as a register.
    pub dangling_ends: Vec<(PinId, bool)>,
    pub unmatched: Vec<u32>,
    /// How many of the unmatched entries are not under any cell of the design.
    pub outside_cells: usize,
    /// How many entries are for all cells of a type that the design does not use.
    pub for_unused_types: usize,
}

pub fn find_pins(flat: &FlatNetlist, sdf: &Sdf) -> Result<SdfMatches> {
    let tables = MatchIndex::new(flat, sdf);
    let tasks = sdf.entries.par_chunks(ENTRIES_PER_TASK).enumerate();
    let parts: Vec<_> =
        tasks.map(|(task, entries)| tables.find_pins(entries, task * ENTRIES_PER_TASK)).collect();
    check_expansion(flat, sdf, tables.expanded.into_inner())?;
    let mut all = SdfMatches::default();
    all.in_cells.reserve(parts.iter().map(|part| part.in_cells.len()).sum());
    all.wires.reserve(parts.iter().map(|part| part.wires.len()).sum());
    for part in parts {
        all.in_cells.extend(part.in_cells);
        all.wires.extend(part.wires);
        all.pulses.extend(part.pulses);
        all.devices.extend(part.devices);
        all.dangling_starts.extend(part.dangling_starts);
        all.dangling_ends.extend(part.dangling_ends);
        all.unmatched.extend(part.unmatched);
        all.outside_cells += part.outside_cells;
        all.for_unused_types += part.for_unused_types;
    }
    Ok(all)
}

fn max_expanded(flat: &FlatNetlist) -> usize {
    BASE_EXPANSION_BUDGET + 64 * flat.pins.len()
}

/// Refuses a file whose entries expand to too many pairs of pins.
pub fn check_expansion(flat: &FlatNetlist, sdf: &Sdf, count: usize) -> Result<()> {
    let most = max_expanded(flat);
    if count > most {
        let cause = format!("wildcards, buses, DEVICE and NETDELAY stand for over {most} entries");
        return Err(Error::in_file(&sdf.path, cause));
    }
    Ok(())
}

/// The look-up tables that all matching threads share.
struct MatchIndex<'a> {
    flat: &'a FlatNetlist,
    sdf: &'a Sdf,
    /// The instances of each cell type. Filled only if the SDF has a wildcard.
    cells_of_type: FxHashMap<&'a str, Vec<CellId>>,
    /// One pin of each net, by the net's name.
    net_named: OnceLock<FxHashMap<Box<str>, PinId>>,
    /// For the output of each `buf` or `not` gate: the net at its input.
    before_gate: OnceLock<FxHashMap<NetId, NetId>>,
    expanded: AtomicUsize,
    max_expanded: usize,
}

/// What the names of a block are relative to.
enum NameScope<'a> {
    Top,
    Cell(CellId),
    Module(String),
    Every(&'a [CellId]),
    Nothing,
}

/// The pins of a name, the most significant first. `None` is a pin that exists but is unconnected.
type Pins = SmallVec<[Option<PinId>; 4]>;

impl<'a> MatchIndex<'a> {
    fn new(flat: &'a FlatNetlist, sdf: &'a Sdf) -> Self {
        let mut cells_of_type: FxHashMap<_, Vec<_>> = FxHashMap::default();
        if sdf.blocks.iter().any(|block| &sdf[block.instance] == "*") {
            for cell in flat.cells.ids() {
                cells_of_type.entry(&*flat.type_of(cell).name).or_default().push(cell);
            }
        }
        let (net_named, before_gate, expanded) = Default::default();
        let max_expanded = max_expanded(flat);
        Self { flat, sdf, cells_of_type, net_named, before_gate, expanded, max_expanded }
    }

    fn pin_on_net(&self, name: &str) -> Option<PinId> {
        let netlist = &self.flat.netlist;
        let index = || {
            let pin_on: FxHashMap<_, _> =
                netlist.pins.iter_ids().filter_map(|(id, pin)| Some((pin.net?, id))).collect();
            all_net_names(netlist)
                .filter_map(|(name, net)| Some((name.into(), *pin_on.get(&net)?)))
                .collect()
        };
        self.net_named.get_or_init(index).get(name).copied()
    }

    /// Whether only gates that serve as wiring lie between two nets.
    fn is_joined_by_gates(&self, from: NetId, to: NetId) -> bool {
        const MOST_GATES: usize = 8;
        let flat = self.flat;
        let gates = flat.cells.ids().filter(|&cell| flat.type_of(cell).is_wiring());
        let net = |cell, pin| flat.netlist.pins[flat.find_pin(Some(cell), pin)?].net;
        let index = || gates.filter_map(|cell| net(cell, "Y").zip(net(cell, "A"))).collect();
        let before = self.before_gate.get_or_init(index);
        let nets = std::iter::successors(Some(to), |net| before.get(net).copied());
        nets.take(MOST_GATES).any(|net| net == from)
    }

    /// Whether one entry may expand to `count`, which is charged to the file's budget.
    fn may_expand(&self, count: usize) -> bool {
        count <= 1 || self.expanded.fetch_add(count, Ordering::Relaxed) + count <= self.max_expanded
    }

    fn find_pins(&self, entries: &[Entry], first: usize) -> SdfMatches {
        let (found, name) = Default::default();
        let mut matcher = Matcher { tables: self, found, name, recent: [("", None); 2] };
        let mut indices = first as u32..;
        for entries in entries.chunk_by(|a, b| a.block == b.block) {
            let scope = matcher.scope(&self.sdf.blocks[entries[0].block as usize]);
            for (entry, index) in entries.iter().zip(&mut indices) {
                let matched = match scope {
                    NameScope::Every([]) => {
                        matcher.found.for_unused_types += 1;
                        true
                    }
                    NameScope::Every(cells) => {
                        let one =
                            |&cell| matcher.entry(&NameScope::Cell(cell), entry, index).is_some();
                        self.may_expand(cells.len())
                            && cells.iter().map(one).fold(false, |a, b| a | b)
                    }
                    _ => matcher.entry(&scope, entry, index).is_some(),
                };
                if !matched {
                    matcher.found.unmatched.push(index);
                    matcher.found.outside_cells +=
                        usize::from(!matches!(scope, NameScope::Cell(_)));
                }
            }
        }
        matcher.found
    }
}

struct Matcher<'a> {
    tables: &'a MatchIndex<'a>,
    found: SdfMatches,
    name: String,
    /// The last two instance paths that were looked up. Consecutive wires mostly share one.
    recent: [(&'a str, Option<CellId>); 2],
}

impl<'a> Matcher<'a> {
    fn scope(&mut self, block: &CellBlock) -> NameScope<'a> {
        let MatchIndex { flat, sdf, cells_of_type, .. } = self.tables;
        let cell_type = &sdf[block.cell_type];
        match &sdf[block.instance] {
            "" => NameScope::Top,
            "*" => NameScope::Every(cells_of_type.get(cell_type).map_or(&[], |cells| cells)),
            path => {
                let name = unescape("", path, sdf.divider, &mut self.name);
                let is_type = |name: &str| {
                    name == cell_type || name.replace('\\', "") == cell_type.replace('\\', "")
                };
                match flat.find_cell(name) {
                    Some(cell) if is_type(&flat.type_of(cell).name) => NameScope::Cell(cell),
                    Some(_) => NameScope::Nothing,
                    None => NameScope::Module(format!("{name}/")),
                }
            }
        }
    }

    fn entry(&mut self, scope: &NameScope, entry: &Entry, index: u32) -> Option<()> {
        match entry.kind {
            EntryKind::IoPath
            | EntryKind::SetupHold
            | EntryKind::RecoveryRemoval
            | EntryKind::NoChange => self.in_cells(scope, entry, index),
            EntryKind::Width | EntryKind::Period => {
                let (cell, pins) = self.pins(scope, entry.to)?;
                (cell.is_some() && self.tables.may_expand(pins.len())).then_some(())?;
                let matched = |to| MatchedEntry { from: None, to, entry: index };
                self.found.pulses.extend(pins.into_iter().flatten().map(matched));
                Some(())
            }
            EntryKind::Other => None,
            EntryKind::Interconnect => self.interconnect(scope, entry, index),
            EntryKind::Port | EntryKind::NetDelay => self.wires_at(scope, entry, index),
            EntryKind::Device if entry.to.start == entry.to.end => {
                let NameScope::Cell(cell) = *scope else { return None };
                self.found.devices.push((cell, None, index));
                Some(())
            }
            EntryKind::Device => {
                let (cell, outputs) = self.pins(scope, entry.to)?;
                let cell = cell?;
                let devices = outputs.into_iter().flatten().map(|pin| (cell, Some(pin), index));
                self.found.devices.extend(devices);
                Some(())
            }
        }
    }

    /// Matches a path or a check within a cell. Between two buses every bit is joined to every bit,
    /// which is pessimistic.
    fn in_cells(&mut self, scope: &NameScope, entry: &Entry, index: u32) -> Option<()> {
        let flat = self.tables.flat;
        let ((cell, starts), (other, ends)) =
            (self.pins(scope, entry.from)?, self.pins(scope, entry.to)?);
        if cell.is_none() || cell != other || !self.tables.may_expand(starts.len() * ends.len()) {
            return None;
        }
        let is_path = entry.kind == EntryKind::IoPath;
        for &from in &starts {
            for &to in &ends {
                match (from, to.map(|to| if is_path { flat.driver_side(to) } else { to })) {
                    (Some(_), Some(to)) => {
                        self.found.in_cells.push(MatchedEntry { from, to, entry: index })
                    }
                    (Some(from), None) => self.found.dangling_starts.push(from),
                    (None, Some(to)) => self.found.dangling_ends.push((to, is_path)),
                    (None, None) => {}
                }
            }
        }
        Some(())
    }

    fn interconnect(&mut self, scope: &NameScope, entry: &Entry, index: u32) -> Option<()> {
        let flat = self.tables.flat;
        // Diamond starts a wire at the port of a module, which names the net inside it.
        let own_starts = self.pins(scope, entry.from);
        let is_at_pin = own_starts.is_some();
        let starts = own_starts.map(|it| it.1).or_else(|| {
            split_last(&self.tables.sdf[entry.from], self.tables.sdf.divider)?;
            self.net(scope, entry.from)
        })?;
        let ends = self.pins(scope, entry.to)?.1;
        if (starts.len() != 1 && starts.len() != ends.len()) || !self.tables.may_expand(ends.len())
        {
            return None;
        }
        let net = |pin: PinId| flat.netlist.pins[pin].net;
        for (&from, &to) in starts.iter().cycle().zip(&ends) {
            let (from, to) = (flat.driver_side(from?), to?);
            let is_direct = net(from)? == net(to)?;
            (is_direct || self.tables.is_joined_by_gates(net(from)?, net(to)?)).then_some(())?;
            let from = Some(from).filter(|_| is_at_pin && is_direct);
            self.found.wires.push(MatchedEntry { from, to, entry: index });
        }
        Some(())
    }

    /// Any pin of the net that has this name.
    fn net(&mut self, scope: &NameScope, name: TextRange) -> Option<Pins> {
        let sdf = self.tables.sdf;
        let name = unescape(self.prefix(scope)?, &sdf[name], sdf.divider, &mut self.name);
        Some(smallvec![Some(self.tables.pin_on_net(name)?)])
    }

    fn wires_at(&mut self, scope: &NameScope, entry: &Entry, index: u32) -> Option<()> {
        let pins = self.pins(scope, entry.to).map(|(_, pins)| pins).or_else(|| {
            (entry.kind == EntryKind::NetDelay).then(|| self.net(scope, entry.to))?
        })?;
        self.tables.may_expand(pins.len()).then_some(())?;
        let matched = |to| MatchedEntry { from: None, to, entry: index };
        self.found.wires.extend(pins.into_iter().flatten().map(matched));
        Some(())
    }

    fn prefix<'b>(&self, scope: &'b NameScope) -> Option<&'b str> {
        match scope {
            NameScope::Top => Some(""),
            NameScope::Module(prefix) => Some(prefix),
            _ => None,
        }
    }

    #[inline]
    fn cell_at(&mut self, prefix: &str, path: &'a str) -> Option<CellId> {
        let MatchIndex { flat, sdf, .. } = self.tables;
        let mut find = || flat.find_cell(unescape(prefix, path, sdf.divider, &mut self.name));
        if !prefix.is_empty() {
            return find();
        }
        if self.recent[0].0 != path {
            self.recent.swap(0, 1);
            if self.recent[0].0 != path {
                self.recent[0] = (path, find());
            }
        }
        self.recent[0].1
    }

    /// The cell (`None` for ports) and the pins that a name in an entry refers to.
    #[inline]
    fn pins(&mut self, scope: &NameScope, name: TextRange) -> Option<(Option<CellId>, Pins)> {
        let MatchIndex { flat, sdf, .. } = self.tables;
        let mut name: &'a str = &(*sdf)[name];
        let cell = if let NameScope::Cell(cell) = scope {
            Some(*cell)
        } else {
            let prefix = self.prefix(scope)?;
            let inner = split_last(name, sdf.divider)
                .and_then(|(path, pin)| Some((self.cell_at(prefix, path)?, pin)));
            name = inner.map_or(name, |(_, pin)| pin);
            (inner.is_some() || prefix.is_empty()).then_some(inner.map(|(cell, _)| cell))?
        };
        let cell_type = cell.map_or(&flat.top, |cell| flat.type_of(cell));
        let name = unescape("", name, b'/', &mut self.name);
        let pins = match cell_type.pin_named.get(name).and_then(|&id| flat.pin_in(cell, id)) {
            Some(pin) => smallvec![Some(pin).filter(|&pin| !flat.is_open_input(pin))],
            None => bus_or_open_pins(flat, cell_type, cell, name)
                .or_else(|| device_pin(flat, cell?, name))?,
        };
        Some((cell, pins))
    }
}

/// The pins of a name that is no single pin: a bus, a range of a bus, or an unconnected port.
fn bus_or_open_pins(
    flat: &FlatNetlist,
    cell_type: &CellType,
    cell: Option<CellId>,
    name: &str,
) -> Option<Pins> {
    let port = |name| Some(&cell_type.ports[*cell_type.port_named.get(&flat.symbols.find(name)?)?]);
    let pin = |id| flat.pin_in(cell, id).filter(|&pin| !flat.is_open_input(pin));
    if let Some(bus) = port(name).filter(|port| !port.bits.is_empty()) {
        return Some(bus.bits.iter().rev().map(|&id| pin(id)).collect());
    }
    let Some((bus, range)) = BusRange::split(name) else {
        return cell_type.pin_named.contains_key(name).then(|| smallvec![None]);
    };
    let port = port(bus)?;
    let lone = port.scalar.and_then(pin);
    if range.width() > port.bits.len().max(1) {
        return (!port.declared && port.bits.is_empty() && lone.is_none()).then(|| smallvec![None]);
    }
    let bit = |index: i32| match cell_type.pin_named.get(&*format!("{bus}[{index}]")) {
        _ if index == 0 && lone.is_some() => Some(lone),
        Some(&id) => Some(pin(id)),
        None => (!port.declared && port.bits.is_empty() && lone.is_none()).then_some(None),
    };
    let mut pins = range.indices().map(bit).collect::<Option<Pins>>()?;
    pins.reverse();
    Some(pins)
}

/// A pin that the netlist has under another name, or a clock pin that it leaves out as unused.
fn device_pin(flat: &FlatNetlist, cell: CellId, name: &str) -> Option<Pins> {
    let device = flat.type_of(cell).device?;
    match device.sdf_names.get(name) {
        Some(names) => Some(smallvec![names.iter().find_map(|it| flat.connected_pin(cell, it))]),
        None => device.clocks.iter().any(|it| it == name).then(|| smallvec![None]),
    }
}

impl SdfMatches {
    /// Turns each `DEVICE` entry into paths from every input. The pins' directions must be known.
    pub fn expand_devices(&mut self, flat: &FlatNetlist, sdf: &Sdf) -> Result<()> {
        let mut visited = 0;
        for (cell, output, entry) in std::mem::take(&mut self.devices) {
            let output = output.map(|pin| flat.driver_side(pin));
            let is_end = |&pin: &PinId| output.map_or(flat.drives(pin), |output| output == pin);
            for to in flat.pins_of(cell).filter(is_end) {
                visited += flat.cells[cell].pins.len();
                check_expansion(flat, sdf, visited)?;
                let is_start = |&pin: &PinId| {
                    !flat.drives(pin) && flat.is_connected(pin) && flat.driver_side(pin) != to
                };
                let starts = flat.pins_of(cell).filter(is_start);
                let path = |from| MatchedEntry { from: Some(from), to, entry };
                self.in_cells.extend(starts.map(path));
            }
        }
        Ok(())
    }

    /// Orders the entries within cells by end pin, by start pin, and then as in the file.
    pub fn sort(&mut self) {
        self.in_cells.par_sort_unstable_by_key(|it| (it.to.index(), it.from, it.entry));
        self.pulses.sort_unstable_by_key(|it| (it.to, it.entry));
    }
}
