//! The nets that never switch, by VPR's rule: an output is constant if all that feeds it is.

use super::primitives::{PrimitiveClass, PrimitivePin, Primitives};
use crate::formats::vtr::net::{NetLink, Packing};
use crate::graph::{CellId, NetId, Netlist, PinRole};
use crate::id::{Id, Lists};

/// For each net, whether it is constant.
pub fn find(netlist: &Netlist, packing: &Packing, primitives: &Primitives) -> Vec<bool> {
    let mut search = ConstantSearch {
        netlist,
        packing,
        primitives,
        is_constant: vec![false; netlist.nets.len()],
        pending: Vec::new(),
    };
    (0..packing.atoms.len()).for_each(|atom| search.visit(atom));
    if !search.pending.is_empty() {
        let loads = netlist.pins.iter().filter(|pin| !pin.role.drives());
        let loads = Lists::<NetId, CellId>::group(
            netlist.nets.len(),
            loads.filter_map(|pin| pin.net.zip(pin.cell)),
        );
        while let Some(net) = search.pending.pop() {
            loads[net].iter().for_each(|cell| search.visit(cell.index()));
        }
    }
    search.is_constant
}

struct ConstantSearch<'a> {
    netlist: &'a Netlist,
    packing: &'a Packing,
    primitives: &'a Primitives,
    is_constant: Vec<bool>,
    /// Newly constant nets whose loads are still to be visited.
    pending: Vec<NetId>,
}

impl ConstantSearch<'_> {
    fn visit(&mut self, atom: usize) {
        let atom = &self.packing.atoms[atom];
        let primitive = self.primitives.of(atom);
        let pins = self.packing.pins_of(atom);
        let named = &(*self.netlist.pins)[atom.pins.start as usize..];
        for pin in pins {
            let NetLink::Drives(net) = pin.link else { continue };
            let output = &primitive.pins[usize::from(pin.physical)];
            // An output with no register and no arc is not timed, and is never taken as constant.
            let is_modelled = output.clock.is_some() || output.is_sink;
            if self.is_constant[net as usize]
                || output.role != PinRole::Driver
                || !is_modelled
                || primitive.class == PrimitiveClass::InputPad
            {
                continue;
            }
            let switches = pins.iter().zip(named).any(|(input, named)| {
                feeds(&primitive.pins[usize::from(input.physical)], output)
                    && named.net.is_some_and(|net| !self.is_constant[net.index()])
            });
            if !switches {
                self.is_constant[net as usize] = true;
                self.pending.push(NetId::new(net as usize));
            }
        }
    }
}

fn feeds(input: &PrimitivePin, output: &PrimitivePin) -> bool {
    (output.clock.is_some() && input.role == PinRole::Load) || input.sinks.contains(&output.port)
}
