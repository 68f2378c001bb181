//! What the BLIF adds to the packing: LUT functions, kinds of latch, and other names of nets.

use std::cell::LazyCell;
use std::path::Path;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::nets::ClusterNets;
use super::primitives::{PrimitiveClass, Primitives};
use crate::error::{Error, ErrorKind, Result};
use crate::flows::vtr::{OTHER_DESIGN, PackedNetlist};
use crate::formats::blif::{Blif, BlifGate, CUT_SHORT, GateKind, Trigger};
use crate::formats::vtr::net::{Atom, NetLink, Packing};
use crate::graph::{Circuit, Function, NetId, PinId};
use crate::id::Id;

/// The gates of a BLIF, matched to the atoms of the packing.
pub struct BlifGates<'a> {
    blif: &'a Blif,
    path: &'a Path,
    /// For each atom that is a LUT or a latch, the index of its gate.
    gates: Vec<Option<u32>>,
}

/// The truth tables of the LUTs, and each other name of a net with that net's index.
pub struct LutFunctions<'a> {
    functions: Vec<Function>,
    aliases: Vec<(&'a str, u32)>,
}

impl<'a> BlifGates<'a> {
    pub fn match_atoms(
        packed: &PackedNetlist,
        primitives: &Primitives,
        blif: &'a Blif,
        path: &'a Path,
    ) -> Result<Self> {
        let by_name: FxHashMap<&str, u32> =
            blif.gates.iter().map(|it| blif.name_of(it)).zip(0..).collect();
        let mut gates = vec![None; packed.packing.atoms.len()];
        for (index, atom) in packed.packing.atoms.iter().enumerate() {
            let is_lut = match primitives.of(atom).class {
                PrimitiveClass::Lut => true,
                PrimitiveClass::Latch => false,
                _ => continue,
            };
            let is_alike =
                |&gate: &u32| matches!(blif.gates[gate as usize].kind, GateKind::Lut(_)) == is_lut;
            gates[index] = by_name.get(&packed.packing.atom_names[index]).copied().filter(is_alike);
            if gates[index].is_none() {
                if let Some(line) = blif.open_end {
                    return Err(Error::at(path, line, CUT_SHORT));
                }
                let cause = format!("is not in {}; {OTHER_DESIGN}", path.display());
                return Err(packed.error_at_atom(index, cause).or_kind(ErrorKind::Mismatch));
            }
        }
        Ok(Self { blif, path, gates })
    }

    #[inline]
    pub fn trigger(&self, atom: usize) -> Option<Trigger> {
        match self.blif.gates[self.gates[atom]? as usize].kind {
            GateKind::Latch(trigger) => Some(trigger),
            GateKind::Lut(_) => None,
        }
    }

    /// Collects functions and aliases, and checks that each gate has the inputs that its atom has.
    pub fn lut_functions(&self, packing: &Packing, nets: &ClusterNets) -> Result<LutFunctions<'a>> {
        let blif = self.blif;
        let aliases = aliases(blif, &self.gates, nets);
        // The flat router leaves some loads of a constant net unconnected, or on another net's pin.
        let constants = LazyCell::new(|| constant_nets(blif));
        let is_net = |name: &str, link: NetLink| {
            // Reading the IPIN's copy of the name costs fewer cache misses than reading the net's.
            let own = match link {
                NetLink::Ipin(ipin) => &packing.ipin_names[ipin as usize],
                NetLink::Local(net) | NetLink::Drives(net) => &packing.net_names[net as usize],
            };
            name == own
                || aliases.get(name).or(nets.by_name.get(name)) == Some(&nets.of_link(link))
                || constants.contains(name)
        };
        let (mut functions, mut pins) = (Vec::with_capacity(self.gates.len()), Vec::new());
        for (atom, gate) in packing.atoms.iter().zip(&self.gates) {
            let Some(gate) = gate.map(|gate| &blif.gates[gate as usize]) else { continue };
            let is_dropped = |(name, pin): (&str, &Option<_>)| {
                pin.is_none() && nets.by_name.contains_key(name) && !constants.contains(name)
            };
            if gate_pins(packing, atom, blif, gate, is_net, &mut pins).is_none()
                || blif.inputs(gate).zip(&pins).any(is_dropped)
            {
                if let Some(line) = blif.open_end {
                    return Err(Error::at(self.path, line, CUT_SHORT));
                }
                let name = blif.name_of(gate);
                let cause =
                    format!("`{name}` has other inputs in the packed netlist; {OTHER_DESIGN}");
                return Err(
                    Error::at(self.path, blif.line(gate), cause).or_kind(ErrorKind::Mismatch)
                );
            }
            if let GateKind::Lut(table) = &gate.kind
                && !blif.may_be_cut(gate)
            {
                functions.extend(function(&pins, table));
            }
        }
        let mut aliases = Vec::from_iter(aliases);
        aliases.retain(|(name, _)| !nets.by_name.contains_key(name));
        aliases.sort_unstable();
        Ok(LutFunctions { functions, aliases })
    }
}

impl LutFunctions<'_> {
    pub fn add_to(self, circuit: &mut Circuit) {
        let of_gates = std::mem::replace(&mut circuit.functions, self.functions);
        circuit.functions.extend(of_gates);
        let netlist = &mut circuit.netlist;
        for (name, net) in self.aliases {
            netlist.aliases.push((netlist.names.add(name), NetId::new(net as usize)));
        }
    }
}

/// The nets that VPR takes for constants: those of gates and latches that only constants feed.
fn constant_nets(blif: &Blif) -> FxHashSet<&str> {
    let mut loads = FxHashMap::<_, Vec<_>>::default();
    for gate in &blif.gates {
        blif.inputs(gate).for_each(|input| loads.entry(input).or_default().push(gate));
    }
    let (mut constants, mut pending) =
        (FxHashSet::from_iter(["unconn"]), Vec::from_iter(&blif.gates));
    while let Some(gate) = pending.pop() {
        if blif.inputs(gate).all(|input| constants.contains(input)) {
            constants.insert(blif.output(gate));
            pending.extend(loads.remove(blif.output(gate)).into_iter().flatten());
        }
    }
    constants
}

/// VPR removes buffers and merges their nets. Maps each name on such a buffer to the merged net.
fn aliases<'a>(
    blif: &'a Blif,
    packed: &[Option<u32>],
    nets: &ClusterNets,
) -> FxHashMap<&'a str, u32> {
    let mut is_packed = vec![false; blif.gates.len()];
    packed.iter().flatten().for_each(|&gate| is_packed[gate as usize] = true);
    let absorbed =
        blif.gates.iter().zip(is_packed).filter(|(gate, packed)| !packed && gate.is_buffer());
    let ends: Vec<&str> =
        absorbed.flat_map(|(it, _)| blif.inputs(it).chain([blif.output(it)])).collect();
    let mut groups = UnionFind::<usize>::new(ends.len());
    let mut first_use = FxHashMap::default();
    for (index, &name) in ends.iter().enumerate() {
        groups.union(index, *first_use.entry(name).or_insert(index));
        groups.union(index, index ^ 1);
    }
    let groups = groups.into_labeling();
    let mut net_of_group = vec![None; ends.len()];
    for (name, &group) in ends.iter().zip(&groups) {
        net_of_group[group] = net_of_group[group].or_else(|| nets.by_name.get(name).copied());
    }
    ends.iter()
        .zip(groups)
        .filter_map(|(&name, group)| Some((name, net_of_group[group]?)))
        .collect()
}

/// Sets `pins` to the atom's pin for each input of the gate and then for its output. VPR leaves out
/// an input whose net has no driver. `None` if the atom has an input that the gate has not.
#[inline]
fn gate_pins(
    packing: &Packing,
    atom: &Atom,
    blif: &Blif,
    gate: &BlifGate,
    is_net: impl Fn(&str, NetLink) -> bool,
    pins: &mut Vec<Option<PinId>>,
) -> Option<()> {
    let inputs = blif.inputs(gate).len();
    pins.clear();
    pins.resize(inputs + 1, None);
    for (pin, index) in packing.pins_of(atom).iter().zip(atom.pins.clone()) {
        let position = match (pin.link, &gate.kind) {
            (NetLink::Drives(_), _) => inputs,
            (_, GateKind::Latch(_)) if pin.logical > 0 => continue,
            (link, _) if is_net(blif.input(gate, pin.logical.into())?, link) => pin.logical.into(),
            _ => return None,
        };
        pins[position] = Some(PinId::new(index as usize));
    }
    Some(())
}

#[inline]
fn function(pins: &[Option<PinId>], table: &[u64]) -> Option<Function> {
    let (output, connected) = pins.split_last().filter(|_| !table.is_empty())?;
    let mut inputs = SmallVec::new();
    for &pin in connected {
        inputs.push(pin?);
    }
    Some(Function { output: (*output)?, inputs, table: SmallVec::from_slice(table) })
}
