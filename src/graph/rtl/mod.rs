//! What the RTL calls a netlist's registers, memories and nets, and on which lines it has them.
//!
//! A flow keeps the netlist's [`Origins`]. [`RtlNames`] chooses among them on request: [`spelling`]
//! tells a name of the RTL from one that synthesis made up, and [`positions`] reads `src` attributes.

mod positions;
mod spelling;

use std::cmp::Reverse;
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub use self::positions::{SourceSpan, user_spans};
pub use self::spelling::{bus_of, is_carry_output, is_derived, module_of, net_name_in_rtl};
use super::{ArcKind, CellId, Circuit, NameId, NetId, Netlist, PinId};

/// What a netlist says of where its cells and nets come from. No timing depends on it.
#[derive(Clone, Debug, Default)]
pub struct Origins {
    /// The `src` attribute of a cell or a net, by its name.
    pub sources: FxHashMap<NameId, NameId>,
    /// The other attributes of a cell, a net or a net's alias, by its name. Each has its value.
    pub attributes: FxHashMap<NameId, Vec<(NameId, NameId)>>,
    /// Names that a net had before it was routed.
    pub earlier_names: Vec<(NameId, NetId)>,
    /// Those of them that the RTL declares as a `reg`.
    pub declared_registers: FxHashSet<NameId>,
    /// For a net whose name is lost: the signal that it is a bit of.
    pub signals: FxHashMap<NetId, NameId>,
}

pub struct RtlNames<'a> {
    netlist: &'a Netlist,
    /// The connected outputs of each cell that has a register.
    outputs: FxHashMap<CellId, SmallVec<[PinId; 1]>>,
    aliases: OnceLock<FxHashMap<NetId, Vec<NameId>>>,
    ports: OnceLock<FxHashSet<&'a str>>,
}

impl<'a> RtlNames<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let netlist = &circuit.netlist;
        let mut outputs: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for arc in circuit.arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Launch(_))) {
            let pin = netlist.pins[arc.to];
            let Some(cell) = pin.cell else { continue };
            let known = outputs.entry(cell).or_default();
            if pin.net.is_some() && !known.contains(&arc.to) {
                known.push(arc.to);
            }
        }
        Self { netlist, outputs, aliases: OnceLock::new(), ports: OnceLock::new() }
    }

    /// The register, memory or port that a path starts or ends at.
    pub fn of_end(&self, pin: PinId) -> Option<String> {
        let (netlist, own) = (self.netlist, self.netlist.pins[pin]);
        let Some(cell) = own.cell else { return Some(netlist.names[own.name].to_owned()) };
        let name = netlist.cell_name(cell);
        let output = self.register_output(pin);
        let of_net = || self.of_net(output?);
        (spelling::array_name(name).map(str::to_owned))
            .or_else(|| spelling::register_name(name))
            .or_else(|| spelling::instance_name(name, netlist.naming))
            .or_else(of_net)
            .or_else(|| spelling::cell_name_in_rtl(name, netlist.naming))
    }

    /// As [`Self::of_end`], for an output, and only if it is a register's or a memory's.
    pub fn of_storage(&self, output: PinId) -> Option<String> {
        let is_stored = self.register_output(output) == Some(output) || self.is_memory(output);
        is_stored.then(|| self.of_end(output))?
    }

    /// The net at a pin. Of its names, that of the module which drives it is the best.
    pub fn of_net(&self, pin: PinId) -> Option<String> {
        let (netlist, net) = (self.netlist, self.netlist.pins[pin].net?);
        let cell = netlist.cell_of(pin);
        let statement = cell.and_then(|cell| self.span(cell.name));
        let cell_name = cell.map_or("", |cell| &netlist.names[cell.name]);
        let rank = |(name, id): &(String, NameId)| {
            let declared = self.span(*id).zip(statement).filter(|(it, at)| it.file == at.file);
            let lines_before = declared.and_then(|(it, at)| at.line.checked_sub(it.line));
            let shared = name.bytes().zip(cell_name.bytes()).take_while(|(a, b)| a == b).count();
            let is_wire = !netlist.origins.declared_registers.contains(id);
            (is_wire, self.is_port(name), lines_before.unwrap_or(usize::MAX), Reverse(shared))
        };
        let aliases = self.aliases().get(&net).into_iter().flatten().copied();
        let names = std::iter::once(netlist.nets[net]).chain(aliases);
        let real =
            names.filter_map(|id| Some((net_name_in_rtl(&netlist.names[id], netlist.naming)?, id)));
        let signal = || Some(netlist.names[*netlist.origins.signals.get(&net)?].to_owned());
        real.collect::<SmallVec<[_; 2]>>()
            .into_iter()
            .min_by_key(rank)
            .map(|it| it.0)
            .or_else(signal)
    }

    /// The file and line of the statement that makes the register or port at a pin.
    pub fn source_of_end(&self, pin: PinId) -> Option<String> {
        let of_cell = || self.span(self.netlist.cell_of(pin)?.name);
        let own = self.netlist.pins[pin];
        let output =
            self.register_output(pin).or((own.role.drives() || own.cell.is_none()).then_some(pin));
        let of_net = || self.span_of_net(output?);
        of_cell().or_else(of_net).map(SourceSpan::position)
    }

    /// The same for the logic that drives a pin. The net comes first, since a cell may hold a
    /// register too.
    pub fn source_of_logic(&self, pin: PinId) -> Option<String> {
        let of_cell = || self.span(self.netlist.cell_of(pin)?.name);
        self.span_of_net(pin).or_else(of_cell).map(SourceSpan::position)
    }

    /// Whether the pin is a memory's, as far as its cell's name and type tell.
    pub fn is_memory(&self, pin: PinId) -> bool {
        let names = &self.netlist.names;
        self.netlist.cell_of(pin).is_some_and(|cell| {
            spelling::array_name(&names[cell.name]).is_some()
                || spelling::is_memory_type(&names[cell.kind])
        })
    }

    /// The output of the register that a pin belongs to. In a slice of several, an input ends in
    /// the same number as its output.
    pub fn register_output(&self, pin: PinId) -> Option<PinId> {
        let netlist = self.netlist;
        let number = |pin: PinId| {
            netlist.names[netlist.pins[pin].name].trim_start_matches(|it: char| it.is_alphabetic())
        };
        match &self.outputs.get(&netlist.pins[pin].cell?)?[..] {
            all if all.contains(&pin) => Some(pin),
            [only] => Some(*only),
            both @ [first, _] => {
                Some(both.iter().copied().find(|&it| number(it) == number(pin)).unwrap_or(*first))
            }
            _ => None,
        }
    }

    fn aliases(&self) -> &FxHashMap<NetId, Vec<NameId>> {
        self.aliases.get_or_init(|| {
            let mut by_net: FxHashMap<_, Vec<_>> = FxHashMap::default();
            let all = self.netlist.aliases.iter().chain(&self.netlist.origins.earlier_names);
            all.for_each(|&(name, net)| by_net.entry(net).or_default().push(name));
            by_net
        })
    }

    fn is_port(&self, name: &str) -> bool {
        let names = || self.netlist.ports.iter().map(|port| &self.netlist.names[port.name]);
        self.ports.get_or_init(|| names().collect()).contains(name)
    }

    fn span_of_net(&self, pin: PinId) -> Option<SourceSpan<'a>> {
        let net =
            self.netlist.pins[pin].net.filter(|_| !self.netlist.origins.sources.is_empty())?;
        let aliases = self.aliases().get(&net).into_iter().flatten().copied();
        std::iter::once(self.netlist.nets[net]).chain(aliases).find_map(|name| self.span(name))
    }

    /// Flattening puts the spans of the instances above before the statement's own.
    fn span(&self, name: NameId) -> Option<SourceSpan<'a>> {
        user_spans(&self.netlist.names[*self.netlist.origins.sources.get(&name)?]).next_back()
    }
}
