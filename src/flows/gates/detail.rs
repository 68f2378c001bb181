//! What an arc of a gate-level design is made of: one cell, or one wire.

use super::calculation::{Calculation, Pending};
use super::courses::Courses;
use super::devices::{self, Role};
use crate::error::Result;
use crate::flows::DelayModel;
use crate::graph::{
    ArcId, ArcKind, Boundary, Category, Circuit, Detail, Part, PinId, Place, Signal,
};
use crate::time::{Edge, Time};

pub struct GateDelays {
    pub courses: Courses,
    /// Only where a library gives some of the delays.
    pub calculation: Option<Calculation>,
    pub pending: Pending,
    /// In order: the inputs of LUTs that feed the register of their own cell.
    pub folded_lut_inputs: Vec<PinId>,
}

impl Detail for GateDelays {
    fn parts(&self, circuit: &Circuit, arc: ArcId, output: Edge) -> Vec<Part> {
        let (netlist, own) = (&circuit.netlist, circuit.arcs[arc]);
        let places = [own.from, own.to].map(|pin| netlist.cell_of(pin).and_then(|cell| cell.place));
        let extent = places[0].or(places[1]).zip(places[1].or(places[0]));
        let (element, instance, category) =
            match netlist.cell_of(own.to).filter(|_| own.kind != ArcKind::Wire) {
                Some(cell) => {
                    let kind = &netlist.names[cell.kind];
                    let routes = devices::device(kind)
                        .is_some_and(|device| device.role == Some(Role::Routing));
                    let category = if routes { Category::GlobalRouting } else { Category::Logic };
                    (format!("cell:{kind}"), &netlist.names[cell.name], category)
                }
                None => {
                    let net = netlist.pins[own.to].net.map_or("", |net| netlist.net_name(net));
                    match extent.is_some_and(|(start, end)| start == end) {
                        true => ("wire:local".to_owned(), net, Category::LocalRouting),
                        false => ("wire:global".to_owned(), net, Category::GlobalRouting),
                    }
                }
            };
        let delay = circuit.arcs.delay(arc, output);
        vec![Part { element, instance: instance.to_owned(), category, delay, extent }]
    }

    fn is_lut_level(&self, circuit: &Circuit, arc: ArcId) -> bool {
        let (netlist, own) = (&circuit.netlist, circuit.arcs[arc]);
        let device = || devices::device(&netlist.names[netlist.cell_of(own.to)?.kind]);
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

    fn course(&self, circuit: &Circuit, arc: ArcId) -> Option<Vec<Place>> {
        let wire = Some(circuit.arcs[arc]).filter(|arc| arc.kind == ArcKind::Wire)?;
        self.courses.of(&circuit.netlist, wire)
    }

    fn signal(&self, pin: PinId, transition: Edge) -> Option<Signal> {
        self.calculation.as_ref()?.signal(pin, transition)
    }
}

impl DelayModel for GateDelays {
    fn finish(&mut self, circuit: &mut Circuit, boundary: &Boundary) -> Result<Vec<String>> {
        let (pending, mut warnings) = (std::mem::take(&mut self.pending), Vec::new());
        let design = self.calculation.as_mut().map(|it| &mut it.design);
        pending.conditions.choose(circuit, &boundary.constants, design);
        let loads = boundary.loads.len() + boundary.net_loads.len();
        if let Some(calculation) = &mut self.calculation {
            calculation.run(circuit, boundary, &pending)?;
        } else if loads + boundary.input_slews.len() + boundary.driving_cells.len() > 0 {
            warnings.push("loads, input transitions and driving cells have no effect: the SDF gives every delay".into());
        }
        // The constants have ruled these out, or any pulse meets them.
        circuit.pulse_checks.retain(|check| check.limit > Time::ZERO);
        Ok(warnings)
    }
}
