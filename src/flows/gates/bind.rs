//! Finds the pins that each SDF entry names.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::design::{Design, Kind};
use super::paths::{split_last, unescape};
use crate::error::{Error, Result};
use crate::formats::netlist::BusRange;
use crate::formats::sdf::{CellBlock, Entry, EntryKind, Sdf, TextRange};
use crate::graph::{CellId, PinId};
use crate::id::Id;

const ENTRIES_PER_TASK: usize = 4096;
/// Wildcards and buses may stand for this many entries, beyond 64 for each pin of the design.
const ALWAYS_ALLOWED_EXPANSION: usize = 1 << 22;

/// An entry, or one of those that it stands for.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    /// `None` for a wire from any driver.
    pub from: Option<PinId>,
    pub to: PinId,
    pub entry: u32,
}

#[derive(Default)]
pub struct Binding {
    /// Paths through a cell, and checks.
    pub inside: Vec<Bound>,
    pub wires: Vec<Bound>,
    /// Limits on pulse width and period.
    pub pulses: Vec<Bound>,
    /// `DEVICE` entries with their output, if they name one.
    pub devices: Vec<(CellId, Option<PinId>, u32)>,
    /// The starts of entries whose end is not connected. They need no more timing.
    pub idle_starts: Vec<PinId>,
    /// The ends of entries whose start is not connected, and whether each is an output. Nothing
    /// times them: nextpnr writes a DSP with no clock as a register all the same.
    pub idle_ends: Vec<(PinId, bool)>,
    pub unmatched: Vec<u32>,
    /// How many of the unmatched entries are not even in a cell of the design.
    pub strangers: usize,
}

pub fn bind(design: &Design, sdf: &Sdf) -> Result<Binding> {
    let shared = Shared::new(design, sdf);
    let tasks = sdf.entries.par_chunks(ENTRIES_PER_TASK).enumerate();
    let parts: Vec<_> =
        tasks.map(|(task, entries)| shared.bind(entries, task * ENTRIES_PER_TASK)).collect();
    check_expansion(design, sdf, shared.expanded.into_inner())?;
    let mut all = Binding::default();
    all.inside.reserve(parts.iter().map(|part| part.inside.len()).sum());
    all.wires.reserve(parts.iter().map(|part| part.wires.len()).sum());
    for part in parts {
        all.inside.extend(part.inside);
        all.wires.extend(part.wires);
        all.pulses.extend(part.pulses);
        all.devices.extend(part.devices);
        all.idle_starts.extend(part.idle_starts);
        all.idle_ends.extend(part.idle_ends);
        all.unmatched.extend(part.unmatched);
        all.strangers += part.strangers;
    }
    Ok(all)
}

fn most_expanded(design: &Design) -> usize {
    ALWAYS_ALLOWED_EXPANSION + 64 * design.pins.len()
}

/// Refuses a file whose entries stand for too many others.
pub fn check_expansion(design: &Design, sdf: &Sdf, count: usize) -> Result<()> {
    let most = most_expanded(design);
    if count > most {
        let cause = format!("wildcards, buses, DEVICE and NETDELAY stand for over {most} entries");
        return Err(Error::in_file(&sdf.path, cause));
    }
    Ok(())
}

struct Shared<'a> {
    design: &'a Design,
    sdf: &'a Sdf,
    /// Only if there is a wildcard.
    cells_of_kind: FxHashMap<&'a str, Vec<CellId>>,
    /// A pin on each net, only if there is a `NETDELAY`.
    net_named: FxHashMap<&'a str, PinId>,
    expanded: AtomicUsize,
    most_expanded: usize,
}

/// What the names of a block are relative to.
enum Context<'a> {
    Top,
    Cell(CellId),
    Module(String),
    Every(&'a [CellId]),
    Nothing,
}

/// The most significant first. `None` is a pin that the cell has, but that is not connected.
type Pins = SmallVec<[Option<PinId>; 4]>;

impl<'a> Shared<'a> {
    fn new(design: &'a Design, sdf: &'a Sdf) -> Self {
        let netlist = &design.circuit.netlist;
        let mut cells_of_kind: FxHashMap<_, Vec<_>> = FxHashMap::default();
        if sdf.blocks.iter().any(|block| &sdf[block.instance] == "*") {
            for cell in design.cells.ids() {
                cells_of_kind.entry(&*design.kind_of(cell).name).or_default().push(cell);
            }
        }
        let mut net_named = FxHashMap::default();
        if sdf.entries.iter().any(|entry| entry.kind == EntryKind::NetDelay) {
            let pin_on: FxHashMap<_, _> =
                netlist.pins.iter_ids().filter_map(|(id, pin)| Some((pin.net?, id))).collect();
            let names = netlist
                .nets
                .iter_ids()
                .map(|(net, &name)| (name, net))
                .chain(netlist.aliases.iter().copied());
            net_named.extend(
                names.filter_map(|(name, net)| Some((&netlist.names[name], *pin_on.get(&net)?))),
            );
        }
        let most_expanded = most_expanded(design);
        Self { design, sdf, cells_of_kind, net_named, expanded: AtomicUsize::new(0), most_expanded }
    }

    /// Whether that many entries may be made of one.
    fn may_expand(&self, count: usize) -> bool {
        count <= 1
            || self.expanded.fetch_add(count, Ordering::Relaxed) + count <= self.most_expanded
    }

    fn bind(&self, entries: &[Entry], first: usize) -> Binding {
        let mut binder = Binder {
            shared: self,
            found: Binding::default(),
            name: String::new(),
            recent: [("", None); 2],
        };
        let mut indices = first as u32..;
        for entries in entries.chunk_by(|a, b| a.block == b.block) {
            let context = binder.context(&self.sdf.blocks[entries[0].block as usize]);
            for (entry, index) in entries.iter().zip(&mut indices) {
                let matched = match context {
                    Context::Every(cells) => {
                        let one =
                            |&cell| binder.entry(&Context::Cell(cell), entry, index).is_some();
                        self.may_expand(cells.len())
                            && cells.iter().map(one).fold(false, |a, b| a | b)
                    }
                    _ => binder.entry(&context, entry, index).is_some(),
                };
                if !matched {
                    binder.found.unmatched.push(index);
                    binder.found.strangers += usize::from(!matches!(context, Context::Cell(_)));
                }
            }
        }
        binder.found
    }
}

struct Binder<'a> {
    shared: &'a Shared<'a>,
    found: Binding,
    name: String,
    /// The last paths from the top to a wire's start and end. The next wire mostly shares one.
    recent: [(&'a str, Option<CellId>); 2],
}

impl<'a> Binder<'a> {
    fn context(&mut self, block: &CellBlock) -> Context<'a> {
        let Shared { design, sdf, cells_of_kind, .. } = self.shared;
        let kind = &sdf[block.cell_type];
        match &sdf[block.instance] {
            "" => Context::Top,
            "*" => cells_of_kind.get(kind).map_or(Context::Nothing, |cells| Context::Every(cells)),
            path => {
                let name = unescape("", path, sdf.divider, &mut self.name);
                let is_kind =
                    |name: &str| name == kind || name.replace('\\', "") == kind.replace('\\', "");
                match design.find_cell(name) {
                    Some(cell) if is_kind(&design.kind_of(cell).name) => Context::Cell(cell),
                    Some(_) => Context::Nothing,
                    None => Context::Module(format!("{name}/")),
                }
            }
        }
    }

    fn entry(&mut self, context: &Context, entry: &Entry, index: u32) -> Option<()> {
        match entry.kind {
            EntryKind::IoPath
            | EntryKind::SetupHold
            | EntryKind::RecoveryRemoval
            | EntryKind::NoChange => self.inside(context, entry, index),
            EntryKind::Width | EntryKind::Period => {
                let (cell, pins) = self.pins(context, entry.to)?;
                (cell.is_some() && self.shared.may_expand(pins.len())).then_some(())?;
                let bound = |to| Bound { from: None, to, entry: index };
                self.found.pulses.extend(pins.into_iter().flatten().map(bound));
                Some(())
            }
            EntryKind::Other => None,
            EntryKind::Interconnect => self.interconnect(context, entry, index),
            EntryKind::Port | EntryKind::NetDelay => self.wires_at(context, entry, index),
            EntryKind::Device if entry.to.start == entry.to.end => {
                let Context::Cell(cell) = *context else { return None };
                self.found.devices.push((cell, None, index));
                Some(())
            }
            EntryKind::Device => {
                let (cell, outputs) = self.pins(context, entry.to)?;
                let cell = cell?;
                self.found
                    .devices
                    .extend(outputs.into_iter().flatten().map(|pin| (cell, Some(pin), index)));
                Some(())
            }
        }
    }

    /// Between two buses, every bit is joined to every bit: that may be too slow, never too fast.
    fn inside(&mut self, context: &Context, entry: &Entry, index: u32) -> Option<()> {
        let design = self.shared.design;
        let ((cell, starts), (other, ends)) =
            (self.pins(context, entry.from)?, self.pins(context, entry.to)?);
        if cell.is_none() || cell != other || !self.shared.may_expand(starts.len() * ends.len()) {
            return None;
        }
        let is_path = entry.kind == EntryKind::IoPath;
        for &from in &starts {
            for &to in &ends {
                match (from, to.map(|to| if is_path { design.driving_half(to) } else { to })) {
                    (Some(_), Some(to)) => self.found.inside.push(Bound { from, to, entry: index }),
                    (Some(from), None) => self.found.idle_starts.push(from),
                    (None, Some(to)) => self.found.idle_ends.push((to, is_path)),
                    (None, None) => {}
                }
            }
        }
        Some(())
    }

    fn interconnect(&mut self, context: &Context, entry: &Entry, index: u32) -> Option<()> {
        let design = self.shared.design;
        let (starts, ends) = (self.pins(context, entry.from)?.1, self.pins(context, entry.to)?.1);
        if (starts.len() != 1 && starts.len() != ends.len()) || !self.shared.may_expand(ends.len())
        {
            return None;
        }
        let net = |pin: PinId| design.circuit.netlist.pins[pin].net;
        for (&from, &to) in starts.iter().cycle().zip(&ends) {
            let (from, to) = (design.driving_half(from?), to?);
            (net(from)? == net(to)?).then_some(())?;
            self.found.wires.push(Bound { from: Some(from), to, entry: index });
        }
        Some(())
    }

    fn wires_at(&mut self, context: &Context, entry: &Entry, index: u32) -> Option<()> {
        let pins = self.pins(context, entry.to).map(|(_, pins)| pins).or_else(|| {
            let (sdf, is_net) = (self.shared.sdf, entry.kind == EntryKind::NetDelay);
            let name = unescape(
                self.prefix(context).filter(|_| is_net)?,
                &sdf[entry.to],
                sdf.divider,
                &mut self.name,
            );
            Some(smallvec![Some(*self.shared.net_named.get(name)?)])
        })?;
        self.shared.may_expand(pins.len()).then_some(())?;
        self.found.wires.extend(pins.into_iter().flatten().map(|to| Bound {
            from: None,
            to,
            entry: index,
        }));
        Some(())
    }

    fn prefix<'b>(&self, context: &'b Context) -> Option<&'b str> {
        match context {
            Context::Top => Some(""),
            Context::Module(prefix) => Some(prefix),
            _ => None,
        }
    }

    #[inline]
    fn cell_at(&mut self, prefix: &str, path: &'a str) -> Option<CellId> {
        let Shared { design, sdf, .. } = self.shared;
        let mut find = || design.find_cell(unescape(prefix, path, sdf.divider, &mut self.name));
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

    /// The cell, or none for ports, and its pins.
    #[inline]
    fn pins(&mut self, context: &Context, name: TextRange) -> Option<(Option<CellId>, Pins)> {
        let Shared { design, sdf, .. } = self.shared;
        let mut name: &'a str = &(*sdf)[name];
        let cell = if let Context::Cell(cell) = context {
            Some(*cell)
        } else {
            let prefix = self.prefix(context)?;
            let inner = split_last(name, sdf.divider)
                .and_then(|(path, pin)| Some((self.cell_at(prefix, path)?, pin)));
            name = inner.map_or(name, |(_, pin)| pin);
            (inner.is_some() || prefix.is_empty()).then_some(inner.map(|(cell, _)| cell))?
        };
        let kind = cell.map_or(&design.top, |cell| design.kind_of(cell));
        let name = unescape("", name, b'/', &mut self.name);
        let pins = match kind.slot_named.get(name).and_then(|&slot| design.pin_in(cell, slot)) {
            Some(pin) => smallvec![Some(pin).filter(|&pin| !design.is_open_input(pin))],
            None => other_pins(design, kind, cell, name)?,
        };
        Some((cell, pins))
    }
}

/// A whole bus, a range of one, or a pin that is not connected.
fn other_pins(design: &Design, kind: &Kind, cell: Option<CellId>, name: &str) -> Option<Pins> {
    let port = |name| Some(&kind.ports[*kind.port_named.get(&design.symbols.find(name)?)?]);
    let pin = |slot| design.pin_in(cell, slot).filter(|&pin| !design.is_open_input(pin));
    if let Some(bus) = port(name).filter(|port| !port.bits.is_empty()) {
        return Some(bus.bits.iter().rev().map(|&slot| pin(slot)).collect());
    }
    let Some((bus, bounds)) = BusRange::split(name) else {
        return kind.slot_named.contains_key(name).then(|| smallvec![None]);
    };
    let port = port(bus)?;
    let lone = port.scalar.and_then(pin);
    if bounds.width() > port.bits.len().max(1) {
        return (!port.declared && port.bits.is_empty() && lone.is_none()).then(|| smallvec![None]);
    }
    let bit = |index: i32| match kind.slot_named.get(&*format!("{bus}[{index}]")) {
        _ if index == 0 && lone.is_some() => Some(lone),
        Some(&slot) => Some(pin(slot)),
        None => (!port.declared && port.bits.is_empty() && lone.is_none()).then_some(None),
    };
    let mut pins = bounds.indices().map(bit).collect::<Option<Pins>>()?;
    pins.reverse();
    Some(pins)
}

impl Binding {
    /// Turns each `DEVICE` into paths, once the directions are known.
    pub fn expand_devices(&mut self, design: &Design, sdf: &Sdf) -> Result<()> {
        let mut visited = 0;
        for (cell, output, entry) in std::mem::take(&mut self.devices) {
            let output = output.map(|pin| design.driving_half(pin));
            let is_end = |&pin: &PinId| output.map_or(design.drives(pin), |output| output == pin);
            for to in design.pins_of(cell).filter(is_end) {
                visited += design.cells[cell].pins.len();
                check_expansion(design, sdf, visited)?;
                let is_start = |&pin: &PinId| {
                    !design.drives(pin)
                        && design.is_connected(pin)
                        && design.driving_half(pin) != to
                };
                let starts = design.pins_of(cell).filter(is_start);
                self.inside.extend(starts.map(|from| Bound { from: Some(from), to, entry }));
            }
        }
        Ok(())
    }

    /// Orders the entries inside cells by end, by start, and then as the file has them.
    pub fn sort(&mut self) {
        self.inside.par_sort_unstable_by_key(|bound| (bound.to.index(), bound.from, bound.entry));
        self.pulses.sort_unstable_by_key(|bound| (bound.to, bound.entry));
    }
}
