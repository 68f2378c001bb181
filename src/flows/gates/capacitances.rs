//! The capacitance of each pin, and of each net as one lump.

use rustc_hash::FxHashMap;

use super::calculation::{Calculation, EARLY, LATE, Values, each, view};
use super::design::{Design, SlotId};
use super::loads::Wiring;
use crate::graph::{Corners, NetId, Netlist, PinId};
use crate::id::IdVec;
use crate::time::Edge;

pub struct Capacitances<'a> {
    design: &'a Design,
    by_slot: IdVec<SlotId, Values>,
    /// From `set_load`.
    added: FxHashMap<PinId, Values>,
    /// With the wire's, where that is estimated.
    by_net: IdVec<NetId, Values>,
    /// Where `set_load` on a net stands for its wire.
    stated: FxHashMap<NetId, Values<bool>>,
}

impl<'a> Capacitances<'a> {
    pub fn new(
        own: &'a Calculation,
        netlist: &Netlist,
        added: FxHashMap<PinId, Values>,
        net_loads: &[(PinId, Corners<f64>)],
    ) -> Self {
        let design = &own.design;
        let mut by_slot = IdVec::filled(Values::default(), design.slots.len());
        for (kind, model) in
            design.kinds.iter().filter_map(|kind| Some((kind, kind.model.as_ref()?)))
        {
            for (index, pin) in model.late.pins.iter().enumerate() {
                by_slot[kind.slot_named[&*pin.name]] =
                    each(|edge, corner| view(model, corner).pins[index].capacitance[edge][corner]);
            }
        }
        let wire = |net| match &own.wiring {
            Wiring::Fanout(Some(table)) => table.at(own.nets.loads[net].len()),
            Wiring::Fanout(None) => own.nets.loads[net]
                .iter()
                .map(|&pin| by_slot[design.pins[pin].slot].rise[LATE])
                .sum(),
            _ => 0.0,
        };
        let by_net = netlist.nets.ids().map(wire).map(|wire| each(|_, _| wire)).collect();
        let mut all = Self { design, by_slot, added, by_net, stated: FxHashMap::default() };
        for (net, load) in
            net_loads.iter().filter_map(|(pin, load)| Some((netlist.pins[*pin].net?, load)))
        {
            for edge in Edge::BOTH {
                for (corner, load) in [(EARLY, load.early[edge]), (LATE, load.late[edge])] {
                    let Some(load) = load else { continue };
                    all.by_net[net][edge][corner] = load;
                    all.stated.entry(net).or_default()[edge][corner] = true;
                }
            }
        }
        for (id, pin) in netlist.pins.iter_ids() {
            let Some(net) = pin.net else { continue };
            let (own, total) = (all.of_pin(id), &mut all.by_net[net]);
            *total = each(|edge, corner| total[edge][corner] + own[edge][corner]);
        }
        all
    }

    /// A bidirectional pin counts once, as a driver.
    #[inline]
    pub fn of_pin(&self, pin: PinId) -> Values {
        let own = match self.design.driving_half(pin) == pin {
            true => self.by_slot[self.design.pins[pin].slot],
            false => Values::default(),
        };
        self.added
            .get(&pin)
            .map_or(own, |added| each(|edge, corner| own[edge][corner] + added[edge][corner]))
    }

    pub fn is_stated(&self, net: NetId, edge: Edge, corner: usize) -> bool {
        self.stated.get(&net).is_some_and(|stated| stated[edge][corner])
    }

    #[inline]
    pub fn of_net(&self, net: NetId) -> Values {
        self.by_net[net]
    }
}
