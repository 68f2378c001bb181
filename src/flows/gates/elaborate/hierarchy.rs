//! Expands the module hierarchy: picks the top module, numbers the bits of every module instance
//! below it, and joins them into nets by union-find.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, ErrorKind, Result};
use crate::formats::netlist::{Bit, Instance, Module, Modules};
use crate::formats::symbols::{Symbol, SymbolMap, Symbols};
use crate::graph::SegmentId;
use crate::id::Id;

pub const MAX_DEPTH: usize = 200;
/// The limit on the flat netlist's estimated size. A million LUTs take about a tenth of it.
const MAX_BYTES: u64 = 4 << 30;
const BYTES_PER_ITEM: u64 = 48;

/// What the command line and the other files say about the modules.
pub struct TopHints<'a> {
    pub top: Option<&'a str>,
    /// The design that an SDF was written for.
    pub sdf_design: Option<&'a str>,
    /// Whether a library or an SDF times this module as a whole.
    pub is_timed: &'a dyn Fn(&str) -> bool,
}

/// One instance of a module that is flattened. The first scope is the top module.
pub struct Scope {
    pub module: usize,
    /// Its instance path, such as `core/alu/`.
    pub prefix: String,
    pub parent: usize,
    /// The global number of its first bit.
    pub base: u32,
}

impl Scope {
    /// The bit's number in the whole design.
    pub fn global(&self, bit: Bit) -> u32 {
        if bit.is_wire() { self.base + bit.0 } else { bit.0 }
    }
}

#[derive(Default)]
pub struct Hierarchy {
    pub scopes: Vec<Scope>,
    pub defined: SymbolMap<usize>,
    /// The modules that are flattened. Every other instance is a cell.
    pub flattened: SymbolMap<usize>,
    /// For each bit of the design, the lowest bit of its net.
    pub roots: Vec<u32>,
    /// For each bit, the lowest bit of its net within its own scope. Empty for a flat design.
    segments: Vec<u32>,
    /// Each port bit of a module instance with the outer bit that it is connected to, sorted.
    port_links: Vec<(u32, u32)>,
    /// The nets that are assigned a constant, by their root.
    pub constants: FxHashMap<u32, bool>,
}

impl Hierarchy {
    pub fn new(modules: &Modules, hints: &TopHints) -> Result<Self> {
        let (mut defined, mut flattened) = (SymbolMap::default(), SymbolMap::default());
        for (index, module) in modules.list.iter().enumerate() {
            let name = &modules.symbols[module.name];
            if defined.set(module.name, Some(index)).is_some() {
                let cause = format!("module `{name}` is defined twice");
                return Err(Error::in_file(&module.file, cause));
            }
            // The delays of a `specify` block would be lost with the module's boundary.
            let is_timed_inside = || {
                module.instances.iter().any(|it| (hints.is_timed)(&modules.symbols[it.cell_type]))
            };
            let is_cell = (hints.is_timed)(name) || (module.specifies_timing && !is_timed_inside());
            if module.not_structural.is_none() && !module.is_empty() && !is_cell {
                flattened.set(module.name, Some(index));
            }
        }
        let top = choose_top(modules, hints)?;
        if let Some(error) = &modules.list[top].not_structural {
            return Err(error.clone());
        }
        estimate_size(modules, &flattened, top, 0, &mut FxHashMap::default())?;
        let scopes = vec![Scope { module: top, prefix: String::new(), parent: 0, base: 0 }];
        let roots = (0..modules.list[top].bit_count).collect();
        let mut hierarchy = Self { scopes, defined, flattened, roots, ..Self::default() };
        hierarchy.expand(modules)?;
        Ok(hierarchy)
    }

    pub fn segment(&self, bit: u32) -> Option<SegmentId> {
        let lowest = self.segments.get(bit as usize).filter(|_| Bit(bit).is_wire())?;
        Some(SegmentId::new(*lowest as usize))
    }

    /// The segment that a bit of a module's port is connected to.
    pub fn outside(&self, bit: u32) -> Option<SegmentId> {
        let place = self.port_links.binary_search_by_key(&bit, |it| it.0).ok()?;
        self.segment(self.port_links[place].1)
    }

    fn expand(&mut self, modules: &Modules) -> Result<()> {
        let mut ties = Vec::new();
        let mut next = 0;
        while let Some(scope) = self.scopes.get(next) {
            let module = &modules.list[scope.module];
            let joins: Vec<_> =
                module.joins.iter().map(|&(a, b)| (scope.global(a), scope.global(b))).collect();
            self.join(&joins, &mut ties);
            for instance in &module.instances {
                if let Some(child) = self.flattened.get(instance.cell_type) {
                    self.add_scope(modules, next, instance, child)?;
                }
            }
            next += 1;
        }
        if self.scopes.len() > 1 {
            self.compress_roots();
            self.segments = self.roots.clone();
            let mut port_links = std::mem::take(&mut self.port_links);
            self.join(&port_links, &mut ties);
            port_links.sort_unstable();
            self.port_links = port_links;
        }
        self.compress_roots();
        self.constants =
            ties.into_iter().map(|(bit, constant)| (self.roots[bit as usize], constant)).collect();
        Ok(())
    }

    fn join(&mut self, joins: &[(u32, u32)], ties: &mut Vec<(u32, bool)>) {
        for &(a, b) in joins {
            match (Bit(a.min(b)), Bit(a.max(b))) {
                (low, high) if low.is_wire() => self.unite(low.0, high.0),
                (low, high) if high.is_wire() => {
                    ties.extend(low.constant().map(|constant| (high.0, constant)))
                }
                _ => {}
            }
        }
    }

    /// Points every bit at its root. One pass is enough, since a parent is lower than its child.
    fn compress_roots(&mut self) {
        for bit in 0..self.roots.len() {
            self.roots[bit] = self.roots[self.roots[bit] as usize];
        }
    }

    fn add_scope(
        &mut self,
        modules: &Modules,
        parent_index: usize,
        instance: &Instance,
        child: usize,
    ) -> Result<()> {
        let parent = &self.scopes[parent_index];
        let (outer, inner) = (&modules.list[parent.module], &modules.list[child]);
        let prefix = format!("{}{}/", parent.prefix, &modules.symbols[instance.name]);
        let scope =
            Scope { module: child, prefix, parent: parent_index, base: self.roots.len() as u32 };
        self.roots.extend(scope.base..scope.base + inner.bit_count);
        let ports: FxHashMap<_, _> = inner.ports.iter().map(|port| (port.name, port)).collect();
        for (position, connection) in outer.connections_of(instance).iter().enumerate() {
            let port =
                connection.port.map_or(inner.ports.get(position), |name| ports.get(&name).copied());
            let Some((_, signal)) = port.and_then(|port| port.declared) else {
                return Err(no_such_port(&modules.symbols, outer, instance, position));
            };
            let pairs = signal.bits().zip(outer.bits_of(connection));
            self.port_links.extend(
                pairs.map(|(inside, &outside)| (scope.global(inside), parent.global(outside))),
            );
        }
        self.scopes.push(scope);
        Ok(())
    }

    fn unite(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.roots[a.max(b) as usize] = a.min(b);
    }

    fn find(&mut self, mut bit: u32) -> u32 {
        while self.roots[bit as usize] != bit {
            self.roots[bit as usize] = self.roots[self.roots[bit as usize] as usize];
            bit = self.roots[bit as usize];
        }
        bit
    }
}

/// The error for the instance's connection at `position`.
pub fn no_such_port(
    symbols: &Symbols,
    module: &Module,
    instance: &Instance,
    position: usize,
) -> Error {
    let (name, cell_type) = (&symbols[instance.name], &symbols[instance.cell_type]);
    let cause = match module.connections_of(instance)[position].port {
        Some(port) => format!("instance `{name}`: `{cell_type}` has no port `{}`", &symbols[port]),
        None => format!(
            "instance `{name}` connects by position, and no module or library gives `{cell_type}` a port number {}",
            position + 1
        ),
    };
    module.error_at(instance, cause)
}

fn choose_top(modules: &Modules, hints: &TopHints) -> Result<usize> {
    let all = || 0..modules.list.len();
    let name = |index: usize| &modules.symbols[modules.list[index].name];
    let fail = |cause: String, among: Vec<usize>| {
        let names: Vec<_> = among.iter().take(10).map(|&index| name(index)).collect();
        Error::in_file(&modules.list[0].file, format!("{cause}: {}", names.join(", ")))
    };
    if let Some(top) = hints.top {
        let found = all().find(|&index| name(index) == top);
        return found.ok_or_else(|| {
            fail(format!("there is no module `{top}`; there are"), all().collect())
                .or_kind(ErrorKind::Usage)
        });
    }
    if let Some(only) =
        all().find(|&index| modules.list[index].marked_top || modules.list.len() == 1)
    {
        return Ok(only);
    }
    let mut used: FxHashSet<Symbol> = FxHashSet::default();
    for module in &modules.list {
        let cell_types = module.instances.iter().map(|instance| &instance.cell_type);
        used.extend(
            cell_types.chain(&module.mentions).filter(|&&cell_type| cell_type != module.name),
        );
    }
    let mut tops: Vec<_> =
        all().filter(|&index| !used.contains(&modules.list[index].name)).collect();
    // Each preference applies only if a candidate is left. This drops unused cell models.
    let defined: FxHashSet<_> = modules.list.iter().map(|module| module.name).collect();
    let has_children = |module: &Module| {
        !module.instances.is_empty() || module.mentions.iter().any(|name| defined.contains(name))
    };
    let preferences: [&dyn Fn(usize) -> bool; 3] = [
        &|index| Some(name(index)) == hints.sdf_design,
        &|index| !(hints.is_timed)(name(index)),
        &|index| has_children(&modules.list[index]),
    ];
    for preferred in preferences {
        if tops.iter().any(|&index| preferred(index)) {
            tops.retain(|&index| preferred(index));
        }
    }
    match tops[..] {
        [top] => Ok(top),
        [] => {
            Err(fail("every module is used by another, so none is the top".into(), all().collect()))
        }
        _ => Err(fail("several modules could be the top; choose one with --top".into(), tops)
            .or_kind(ErrorKind::Usage)),
    }
}

#[derive(Clone, Copy)]
struct FlatSize {
    items: u64,
    bytes: u64,
    depth: usize,
}

/// Refuses a hierarchy that is too deep or too large, before any of it is built.
fn estimate_size(
    modules: &Modules,
    flattened: &SymbolMap<usize>,
    index: usize,
    depth: usize,
    known: &mut FxHashMap<usize, FlatSize>,
) -> Result<FlatSize> {
    let module = &modules.list[index];
    let name = &modules.symbols[module.name];
    let refuse = |cause| Err(Error::in_file(&module.file, format!("module `{name}` {cause}")));
    let size = known.get(&index).copied();
    if depth + size.map_or(0, |size| size.depth) > MAX_DEPTH {
        return refuse(format!("contains itself, or the hierarchy is over {MAX_DEPTH} deep"));
    }
    if let Some(size) = size {
        return Ok(size);
    }
    let length = |name| modules.symbols[name].len() as u64;
    let items = u64::from(module.bit_count)
        + (module.instances.len() + module.bits.len() + module.joins.len()) as u64;
    let wire_text: u64 = module.signals.iter().map(|it| it.width() as u64 * length(it.name)).sum();
    let mut size = FlatSize { items, bytes: items * BYTES_PER_ITEM + wire_text, depth: 0 };
    for instance in &module.instances {
        size.bytes += length(instance.name);
        if let Some(child) = flattened.get(instance.cell_type).filter(|_| size.bytes <= MAX_BYTES) {
            let child = estimate_size(modules, flattened, child, depth + 1, known)?;
            size.items += child.items;
            size.bytes += child.bytes + child.items * (length(instance.name) + 1);
            size.depth = size.depth.max(child.depth + 1);
        }
    }
    if size.bytes > MAX_BYTES {
        return refuse(format!("would take over {} GiB when flattened", MAX_BYTES >> 30));
    }
    known.insert(index, size);
    Ok(size)
}
