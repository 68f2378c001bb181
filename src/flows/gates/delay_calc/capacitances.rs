//! The capacitance of each pin, and the lumped capacitance of each net.

use rustc_hash::FxHashMap;

use super::corners::{EARLY, LATE, PerCorner, per_corner};
use super::inputs::{CalcInputs, LibraryPins};
use super::wire_models::WireSource;
use crate::flows::gates::elaborate::TypePinId;
use crate::formats::liberty::WireLoad;
use crate::graph::{Boundary, NetId, NetLoad, Netlist, PinId};
use crate::id::IdVec;
use crate::time::{Edge, RiseFall};

pub struct Capacitances<'a> {
    pins: &'a LibraryPins,
    by_type_pin: IdVec<TypePinId, PerCorner>,
    /// What `set_load` adds at a pin.
    added: FxHashMap<PinId, PerCorner>,
    /// The sum over a net's pins, plus its wire's capacitance if that is estimated or set.
    by_net: IdVec<NetId, PerCorner>,
    /// The transitions and corners for which `set_load` on a net replaces its wire.
    stated: FxHashMap<NetId, PerCorner<bool>>,
}

impl<'a> Capacitances<'a> {
    pub fn new(
        inputs: &'a CalcInputs,
        netlist: &Netlist,
        added: FxHashMap<PinId, PerCorner>,
        boundary: &Boundary,
        stated_wire_loads: [Option<&WireLoad>; 2],
    ) -> Self {
        let pins = &inputs.pins;
        let mut by_type_pin = IdVec::filled(PerCorner::default(), pins.type_pin_count);
        for cell_type in pins.cell_types.iter() {
            let Some(model) = &cell_type.model else { continue };
            for (index, pin) in model.late.pins.iter().enumerate() {
                by_type_pin[cell_type.pin_named[&*pin.name]] = per_corner(|edge, corner| {
                    model.at(corner).pins[index].capacitance[edge][corner]
                });
            }
        }
        let by_port: FxHashMap<_, _> = boundary.port_fanouts.iter().copied().collect();
        let fanout = |net: NetId| {
            let loads = &inputs.nets.loads[net];
            let outside =
                loads.iter().filter(|_| !by_port.is_empty()).filter_map(|it| by_port.get(it));
            loads.len() + outside.sum::<usize>()
        };
        let wire = |net, corner: usize| match (stated_wire_loads[corner], &inputs.wire_source) {
            (Some(table), _) | (None, WireSource::Fanout(Some(table))) => table.at(fanout(net)),
            (None, WireSource::Fanout(None)) => inputs.nets.loads[net]
                .iter()
                .map(|&pin| by_type_pin[pins.type_pin(pin)].rise[LATE])
                .sum(),
            _ => 0.0,
        };
        let wires = netlist.nets.ids().map(|net| [EARLY, LATE].map(|corner| wire(net, corner)));
        let by_net = wires.map(RiseFall::both).collect();
        let mut all = Self { pins, by_type_pin, added, by_net, stated: FxHashMap::default() };
        for NetLoad { pin, load, includes_pins } in &boundary.net_loads {
            let Some(net) = netlist.pins[*pin].net else { continue };
            for (edge, corner) in Edge::BOTH.into_iter().flat_map(|it| [(it, EARLY), (it, LATE)]) {
                let Some(load) = load.at(edge, corner) else { continue };
                let pins = inputs.nets.drivers[net].iter().chain(&inputs.nets.loads[net]);
                let included =
                    pins.filter(|_| *includes_pins).map(|&it| all.of_pin(it)[edge][corner]);
                all.by_net[net][edge][corner] = (load - included.sum::<f64>()).max(0.0);
                all.stated.entry(net).or_default()[edge][corner] = true;
            }
        }
        for (id, pin) in netlist.pins.iter_ids() {
            let Some(net) = pin.net else { continue };
            let (own, total) = (all.of_pin(id), &mut all.by_net[net]);
            *total = per_corner(|edge, corner| total[edge][corner] + own[edge][corner]);
        }
        all
    }

    /// A bidirectional pin counts once, as a driver.
    #[inline]
    pub fn of_pin(&self, pin: PinId) -> PerCorner {
        let own = match self.pins.is_load_side(pin) {
            true => PerCorner::default(),
            false => self.by_type_pin[self.pins.type_pin(pin)],
        };
        self.added
            .get(&pin)
            .map_or(own, |added| per_corner(|edge, corner| own[edge][corner] + added[edge][corner]))
    }

    pub fn is_stated(&self, net: NetId, edge: Edge, corner: usize) -> bool {
        self.stated.get(&net).is_some_and(|stated| stated[edge][corner])
    }

    #[inline]
    pub fn of_net(&self, net: NetId) -> PerCorner {
        self.by_net[net]
    }
}
