//! What the flow keeps after loading: it finishes the delays once the constraints are known, and
//! describes arcs for path reports.

use rustc_hash::FxHashMap;

use super::arcs::Deferred;
use super::delay_calc::{DelayCalculator, WireSource};
use super::devices::{DeviceCell, Role};
use super::route_geometry::RouteGeometry;
use crate::error::Result;
use crate::flows::{DelayModel, WireDelay};
use crate::graph::{
    ArcId, ArcKind, Boundary, Category, Circuit, Detail, Part, PinId, Place, Signal,
};
use crate::time::{Edge, Time};

pub struct GateDelays {
    pub geometry: RouteGeometry,
    /// By cell type.
    pub devices: FxHashMap<String, &'static DeviceCell>,
    /// `None` unless a library gives some of the delays.
    pub calculator: Option<DelayCalculator>,
    pub deferred: Deferred,
    /// The inputs of LUTs that feed the register of their own cell, sorted.
    pub folded_lut_inputs: Vec<PinId>,
    /// Asynchronous sets and resets that the SDF checks like data, sorted.
    pub asynchronous_inputs: Vec<PinId>,
}

impl Detail for GateDelays {
    fn parts(&self, circuit: &Circuit, arc: ArcId, output: Edge) -> Vec<Part> {
        let (netlist, own) = (&circuit.netlist, circuit.arcs[arc]);
        let places = [own.from, own.to].map(|pin| netlist.cell_of(pin).and_then(|cell| cell.place));
        let extent = places[0].or(places[1]).zip(places[1].or(places[0]));
        let cell = netlist.cell_of(own.to).filter(|_| own.kind != ArcKind::Wire);
        let (element, instance, category) = if let Some(cell) = cell {
            let cell_type = &netlist.names[cell.kind];
            let routes =
                self.devices.get(cell_type).is_some_and(|it| it.role == Some(Role::Routing));
            let category = if routes { Category::GlobalRouting } else { Category::Logic };
            (format!("cell:{cell_type}"), &netlist.names[cell.name], category)
        } else {
            let net = netlist.pins[own.to].net.map_or("", |net| netlist.net_name(net));
            match extent.is_some_and(|(start, end)| start == end) {
                true => ("wire:local".to_owned(), net, Category::LocalRouting),
                false => ("wire:global".to_owned(), net, Category::GlobalRouting),
            }
        };
        let delay = circuit.delays.get(arc, output);
        vec![Part { element, instance: instance.to_owned(), category, delay, extent }]
    }

    fn is_lut_level(&self, circuit: &Circuit, arc: ArcId) -> bool {
        let (netlist, own) = (&circuit.netlist, circuit.arcs[arc]);
        let device = || self.devices.get(&netlist.names[netlist.cell_of(own.to)?.kind]);
        let is = |names: &[String], pin: PinId| {
            names.iter().any(|name| *name == netlist.names[netlist.pins[pin].name])
        };
        circuit.crosses_lut_cell(arc)
            && !device()
                .is_some_and(|it| is(&it.beside_lut, own.from) || is(&it.beside_lut, own.to))
    }

    fn checks_through_lut(&self, pin: PinId) -> bool {
        self.folded_lut_inputs.binary_search(&pin).is_ok()
    }

    fn is_asynchronous(&self, pin: PinId) -> bool {
        self.asynchronous_inputs.binary_search(&pin).is_ok()
    }

    fn route_tiles(&self, circuit: &Circuit, arc: ArcId) -> Option<Vec<Place>> {
        let wire = Some(circuit.arcs[arc]).filter(|arc| arc.kind == ArcKind::Wire)?;
        self.geometry.of(&circuit.netlist, wire)
    }

    fn signal(&self, pin: PinId, transition: Edge) -> Option<Signal> {
        self.calculator.as_ref()?.signal(pin, transition)
    }
}

impl DelayModel for GateDelays {
    fn stated_wire_delay(&self) -> Option<WireDelay> {
        let table = self.calculator.as_ref()?.stated_wire_load.clone();
        table.map(|table| WireSource::Fanout(Some(table)).describe(false))
    }

    fn calculates_delays(&self) -> bool {
        self.calculator.is_some()
    }

    fn finish(&mut self, circuit: &mut Circuit, boundary: &Boundary) -> Result<Vec<String>> {
        let (deferred, mut warnings) = (std::mem::take(&mut self.deferred), Vec::new());
        let fixed = self.calculator.as_mut().map(|it| &mut it.inputs.fixed);
        deferred.conditions.choose(circuit, &boundary.constants, fixed);
        let loads = boundary.loads.len()
            + boundary.net_loads.len()
            + boundary.drive_resistances.len()
            + boundary.wire_resistances.len();
        if let Some(calculator) = &mut self.calculator {
            calculator.run(circuit, boundary, &deferred)?;
        } else if loads + boundary.input_slews.len() + boundary.driving_cells.len() > 0 {
            warnings.push("loads, input transitions and driving cells have no effect: the SDF gives every delay".into());
        }
        // A limit of zero was ruled out by constants, or is met by any pulse.
        circuit.pulse_checks.retain(|check| check.limit > Time::ZERO);
        Ok(warnings)
    }
}
