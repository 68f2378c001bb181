//! Makes a design from pins, arcs, checks and SDC text.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::edits::checked_delay;
use crate::constraints::{self, ConstraintOptions};
use crate::design::{Design, Options, checked_period};
use crate::error::{Error, ErrorKind, Result};
use crate::flows::files::Files;
use crate::flows::{DelayModel, Loaded, WireDelay};
use crate::graph::{
    ArcId, ArcKind, Category, Cell, CellId, CellRole, Check, CheckKind, Circuit, Detail, Direction,
    MissingTiming, MissingTimingKind, Part, Pin, PinId, PinRole, Port, Sense,
};
use crate::id::IdVec;
use crate::time::{EarlyLate, Edge, RiseFall};

/// How a cell's output follows an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unateness {
    /// As through a buffer or an AND.
    Positive,
    /// As through an inverter.
    Negative,
    /// Either way, as through an XOR.
    Both,
}

/// Makes a [`Design`] with no files. A pin is named `cell/PIN`, and is made when it is first used.
/// Times are in ns. A call that fails changes nothing.
///
/// ```
/// let mut builder = fmax::DesignBuilder::new("toggle");
/// builder.input("clk")?.wire("clk", "r/CK", 0.0)?;
/// builder.launch("r/CK", "r/Q", 0.3, false)?.check("r/D", "r/CK", 0.1, 0.05, false)?;
/// builder.wire("r/Q", "g/A", 0.4)?.logic("g/A", "g/Y", 0.2, fmax::Unateness::Negative)?;
/// builder.wire("g/Y", "r/D", 0.5)?.sdc("create_clock -period 2 clk");
/// let report = builder.build(&Default::default())?.analyze()?;
/// assert_eq!(report.setup.worst_slack_ns, Some(0.5));
/// # Ok::<(), fmax::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DesignBuilder {
    circuit: Circuit,
    pins: FxHashMap<String, PinId>,
    cells: FxHashMap<String, CellId>,
    checks: FxHashMap<(PinId, PinId, bool), usize>,
    sdc: String,
}

fn edge(falls: bool) -> Edge {
    if falls { Edge::Fall } else { Edge::Rise }
}

impl DesignBuilder {
    /// An empty design.
    pub fn new(name: &str) -> Self {
        let (mut circuit, (pins, cells, checks, sdc)) = (Circuit::default(), Default::default());
        name.clone_into(&mut circuit.netlist.name);
        Self { circuit, pins, cells, checks, sdc }
    }

    /// Adds an input port.
    pub fn input(&mut self, name: &str) -> Result<&mut Self> {
        self.port(name, Direction::Input, PinRole::Driver)
    }

    /// Adds an output port.
    pub fn output(&mut self, name: &str) -> Result<&mut Self> {
        self.port(name, Direction::Output, PinRole::Load)
    }

    /// Adds a connection from an input port or a cell's output, to a cell's input or an output port.
    pub fn wire(&mut self, from: &str, to: &str, ns: f64) -> Result<&mut Self> {
        let delay = EarlyLate::fixed(checked_delay(ns)?);
        if self.pins.get(to).is_some_and(|&pin| self.circuit.netlist.pins[pin].net.is_some()) {
            return Err(Error::usage(format!("`{to}` is already on a net")));
        }
        let [start, end] = self.two_pins([(from, PinRole::Driver), (to, PinRole::Load)])?;
        let netlist = &mut self.circuit.netlist;
        let net =
            netlist.pins[start].net.unwrap_or_else(|| netlist.nets.push(netlist.names.add(from)));
        (netlist.pins[start].net, netlist.pins[end].net) = (Some(net), Some(net));
        self.circuit.add_arc(start, end, ArcKind::Wire, delay);
        Ok(self)
    }

    /// Adds an arc through a cell.
    pub fn logic(
        &mut self,
        from: &str,
        to: &str,
        ns: f64,
        unateness: Unateness,
    ) -> Result<&mut Self> {
        let sense = match unateness {
            Unateness::Positive => Sense::Positive,
            Unateness::Negative => Sense::Negative,
            Unateness::Both => Sense::Both,
        };
        self.cell_arc([(from, PinRole::Load), (to, PinRole::Driver)], ArcKind::Logic(sense), ns)
    }

    /// Adds a register's clock-to-output arc, on the rising edge unless it `falls`.
    pub fn launch(&mut self, clock: &str, output: &str, ns: f64, falls: bool) -> Result<&mut Self> {
        self.cell_arc(
            [(clock, PinRole::ClockLoad), (output, PinRole::Driver)],
            ArcKind::Launch(edge(falls)),
            ns,
        )
    }

    /// Adds a latch's data-to-output arc. It also needs a launch on its opening edge, and a check on its
    /// closing edge.
    pub fn transparent(&mut self, data: &str, output: &str, ns: f64) -> Result<&mut Self> {
        self.cell_arc(
            [(data, PinRole::Load), (output, PinRole::Driver)],
            ArcKind::Transparent(Sense::Positive),
            ns,
        )
    }

    /// Adds or replaces a setup and hold check, against the rising edge unless it `falls`.
    pub fn check(
        &mut self,
        data: &str,
        clock: &str,
        setup_ns: f64,
        hold_ns: f64,
        falls: bool,
    ) -> Result<&mut Self> {
        let [setup, hold] =
            [checked_delay(setup_ns)?, checked_delay(hold_ns)?].map(|it| RiseFall::both(Some(it)));
        let [data, clock] =
            self.pins_of_cell([(data, PinRole::Load), (clock, PinRole::ClockLoad)])?;
        let check =
            Check { data, clock, edge: edge(falls), kind: CheckKind::SetupHold, setup, hold };
        let checks = &mut self.circuit.checks;
        match *self.checks.entry((data, clock, falls)).or_insert(checks.len()) {
            new if new == checks.len() => checks.push(check),
            known => checks[known] = check,
        }
        Ok(self)
    }

    /// Adds lines of SDC. An error in them names the file `sdc`.
    pub fn sdc(&mut self, text: &str) -> &mut Self {
        self.sdc.extend([text, "\n"]);
        self
    }

    /// Makes the design. A pin on a wire that has no arc or check of its cell is listed as not timed.
    pub fn build(&self, options: &Options) -> Result<Design> {
        let mut circuit = self.circuit.clone();
        circuit.missing_timing = pins_without_timing(&circuit);
        let period = options.period_ns.map(checked_period).transpose()?;
        let wanted =
            ConstraintOptions { period, ideal_clocks: options.ideal_clocks, pdc: Vec::new() };
        let script =
            Some((Path::new("sdc"), self.sdc.clone())).filter(|it| !it.1.trim().is_empty());
        let constraints = constraints::run(&mut circuit, script.as_slice(), &wanted);
        let constraints = constraints.map_err(|error| error.or_kind(ErrorKind::Syntax))?;
        let description = "as the program gave them".to_owned();
        let loaded = Loaded {
            corner: None,
            tool: None,
            circuit,
            delay_model: Box::new(GivenDelays),
            wire_delay: WireDelay {
                source: "given",
                exact: true,
                description,
                tolerance: Default::default(),
            },
            usage: None,
            tool_figures: Vec::new(),
            warnings: Vec::new(),
        };
        Design::finish(loaded, Arc::new(constraints), &Files::default(), options)
    }

    fn port(&mut self, name: &str, direction: Direction, role: PinRole) -> Result<&mut Self> {
        if self.pins.contains_key(name) || name.is_empty() {
            return Err(Error::usage(format!("a port needs a name of its own, not `{name}`")));
        }
        let netlist = &mut self.circuit.netlist;
        let own = netlist.names.add(name);
        let pin = netlist.pins.push(Pin { cell: None, name: own, net: None, role });
        netlist.ports.push(Port { name: own, pin, direction });
        self.pins.insert(name.to_owned(), pin);
        Ok(self)
    }

    fn cell_arc(
        &mut self,
        ends: [(&str, PinRole); 2],
        kind: ArcKind,
        ns: f64,
    ) -> Result<&mut Self> {
        let delay = EarlyLate::fixed(checked_delay(ns)?);
        let [from, to] = self.pins_of_cell(ends)?;
        self.circuit.add_arc(from, to, kind, delay);
        Ok(self)
    }

    fn pins_of_cell(&mut self, ends: [(&str, PinRole); 2]) -> Result<[PinId; 2]> {
        let is_port = |name| {
            self.pins.get(name).is_some_and(|&pin| self.circuit.netlist.pins[pin].cell.is_none())
        };
        match ends.map(|(name, _)| name.rsplit_once('/').map(|it| it.0).filter(|_| !is_port(name)))
        {
            [Some(one), Some(other)] if one == other => self.two_pins(ends),
            _ => Err(Error::usage(format!(
                "`{}` and `{}` are not pins of one cell",
                ends[0].0, ends[1].0
            ))),
        }
    }

    fn two_pins(&mut self, ends: [(&str, PinRole); 2]) -> Result<[PinId; 2]> {
        for (name, role) in ends {
            let fault = match self.pins.get(name).map(|&pin| self.circuit.netlist.pins[pin].role) {
                _ if ends[0].0 == ends[1].0 => "is joined to itself",
                Some(known) if known.drives() && !role.drives() => {
                    "drives a net, and cannot be a load too"
                }
                Some(known) if !known.drives() && role.drives() => {
                    "is a load, and cannot drive a net too"
                }
                None if !name.contains('/') => "is no port, and not of the form `cell/PIN`",
                _ => continue,
            };
            return Err(Error::usage(format!("`{name}` {fault}")));
        }
        Ok(ends.map(|(name, role)| self.pin(name, role)))
    }

    fn pin(&mut self, name: &str, role: PinRole) -> PinId {
        let netlist = &mut self.circuit.netlist;
        let pin = *self.pins.entry(name.to_owned()).or_insert_with(|| {
            let (cell, own) = name.rsplit_once('/').unwrap_or_default();
            let cell = *self.cells.entry(cell.to_owned()).or_insert_with(|| {
                let (name, kind) = (netlist.names.add(cell), netlist.names.intern("cell"));
                netlist.cells.push(Cell { name, kind, role: CellRole::Other, place: None })
            });
            netlist.pins.push(Pin {
                cell: Some(cell),
                name: netlist.names.intern(own),
                net: None,
                role,
            })
        });
        if role == PinRole::ClockLoad {
            netlist.pins[pin].role = role;
        }
        pin
    }
}

fn pins_without_timing(circuit: &Circuit) -> Vec<MissingTiming> {
    let netlist = &circuit.netlist;
    let mut is_timed = IdVec::filled(false, netlist.pins.len());
    let in_cells =
        circuit.arcs.iter().filter(|it| it.kind != ArcKind::Wire).map(|it| [it.from, it.to]);
    in_cells
        .chain(circuit.checks.iter().map(|it| [it.data, it.clock]))
        .flatten()
        .for_each(|pin: PinId| is_timed[pin] = true);
    let untimed = netlist.pins.iter_ids().filter(|&(id, pin)| pin.cell.is_some() && !is_timed[id]);
    untimed
        .map(|(id, _)| MissingTiming {
            kind: MissingTimingKind::PinWithoutTiming,
            what: netlist.pin_name(id),
        })
        .collect()
}

struct GivenDelays;

impl Detail for GivenDelays {
    fn parts(&self, circuit: &Circuit, arc: ArcId, output: Edge) -> Vec<Part> {
        let (element, category) = match circuit.arcs[arc].kind {
            ArcKind::Wire => ("wire:global", Category::GlobalRouting),
            _ => ("cell:cell", Category::Logic),
        };
        let delay = circuit.delays.get(arc, output);
        vec![Part {
            element: element.to_owned(),
            instance: String::new(),
            category,
            delay,
            extent: None,
        }]
    }
}

impl DelayModel for GivenDelays {}
