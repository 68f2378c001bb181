//! The design's registers. A register is whatever has a launch arc or a check, so RAMs count too.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Arguments, Reader};
use crate::constraints::names::{Kind, Object, Side};
use crate::error::Result;
use crate::formats::tcl::Value;
use crate::graph::{ArcKind, CellId, CheckKind, Circuit, PinId};
use crate::time::Edge;

/// The outputs that each register launches.
pub type Registers = FxHashMap<CellId, Vec<PinId>>;

impl Reader<'_> {
    pub fn registers(&self) -> &Registers {
        self.registers.get_or_init(|| {
            let (pins, mut registers) = (&self.circuit.netlist.pins, Registers::default());
            for (option, pin, ..) in register_pins(self.circuit) {
                let Some(outputs) = pins[pin].cell.map(|it| registers.entry(it).or_default())
                else {
                    continue;
                };
                if option == "-output_pins" && pins[pin].net.is_some() && !outputs.contains(&pin) {
                    outputs.push(pin);
                }
            }
            registers
        })
    }

    /// The output of a register that has only one, and so can go by the name of that net.
    pub fn sole_output(&self, cell: CellId) -> Option<PinId> {
        <[PinId; 1]>::try_from(&self.registers().get(&cell)?[..]).ok().map(|[only]| only)
    }

    /// By their own names, from the top but at any depth, or else by the nets that they drive.
    pub fn registers_named(&mut self, text: &str) -> Result<Vec<Object>> {
        let crosses_levels = text.starts_with('*');
        let mut found = self.find_named(Kind::Cell, text, crosses_levels)?;
        found.retain(|&it| {
            self.objects.module(it).is_none() && self.registers().contains_key(&it.id())
        });
        if found.is_empty() {
            let nets = self.find_named(Kind::Net, text, crosses_levels)?.into_iter();
            let drivers = nets.flat_map(|net| self.objects.flat_pins(net, Side::From));
            let register = |pin: PinId| {
                let cell = self.circuit.netlist.pins[pin].cell?;
                (self.sole_output(cell) == Some(pin)).then(|| Object::new(Kind::Cell, cell))
            };
            found.extend(drivers.filter_map(register));
        }
        Ok(found)
    }
}

/// Each pin of each register, with the option that asks for it, its clock pin and the edge there.
fn register_pins(circuit: &Circuit) -> Vec<(&'static str, PinId, PinId, Edge)> {
    let checked = circuit.checks.iter().filter_map(|check| match check.kind {
        CheckKind::SetupHold => Some(("-data_pins", check.data, check.clock, check.edge)),
        CheckKind::RecoveryRemoval => Some(("-async_pins", check.data, check.clock, check.edge)),
        CheckKind::IntegratedGate | CheckKind::NoChange | CheckKind::DataToData => None,
    });
    let launches = circuit.arcs.iter().filter_map(|arc| match arc.kind {
        ArcKind::Launch(edge) => Some(("-output_pins", arc.to, arc.from, edge)),
        _ => None,
    });
    let with_clock =
        |entry @ (.., clock, edge): (_, _, _, _)| [entry, ("-clock_pins", clock, clock, edge)];
    checked.chain(launches).flat_map(with_clock).collect()
}

/// `only_latches` says whether only latches are wanted, or only flip-flops, whatever the options.
pub fn all_registers(
    sdc: &mut Reader,
    arguments: &Arguments,
    only_latches: Option<bool>,
) -> Result<Value> {
    let ([], circuit) = (arguments.operands([])?, sdc.circuit);
    let by_clock = arguments.one_of(&["-clock", "-rise_clock", "-fall_clock"])?;
    let clocks = by_clock.and_then(|it| arguments.value(it)).map(|it| sdc.resolve_clocks(it));
    let clocks = clocks.transpose()?;
    let clock_edges = arguments.chosen([("-rise_clock", Edge::Rise), ("-fall_clock", Edge::Fall)]);
    let cell_of = |pin: PinId| circuit.netlist.pins[pin].cell;
    let through = circuit.arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Transparent(_)));
    let latches: FxHashSet<_> = through.map(|arc| cell_of(arc.to)).collect();
    let closing = circuit.checks.iter().filter(|it| latches.contains(&cell_of(it.data)));
    let closing_edges: FxHashSet<_> = closing.map(|check| (check.clock, check.edge)).collect();
    let as_latch = arguments.chosen([("-level_sensitive", true), ("-edge_triggered", false)]);
    let as_latch = only_latches.map_or(as_latch, |only| vec![only]);
    let wants_pins = ["-data_pins", "-async_pins", "-output_pins", "-clock_pins"]
        .iter()
        .any(|it| arguments.has(it));
    sdc.objects.spend(circuit.arcs.len() / 32);

    let (mut found, mut is_clocked) = (Vec::new(), FxHashMap::default());
    for (option, pin, clock_pin, edge) in register_pins(circuit) {
        let is_latch = latches.contains(&cell_of(pin));
        // A latch goes by the edge that opens it, and is checked at the other.
        let edge = if is_latch && closing_edges.contains(&(clock_pin, edge)) {
            edge.opposite()
        } else {
            edge
        };
        let reached = || {
            let Some(wanted) = &clocks else { return true };
            sdc.clocks.edges_reaching(clock_pin, None).iter().any(|&(clock, rising)| {
                let cause = if edge == Edge::Rise { rising } else { rising.opposite() };
                wanted.contains(&clock) && clock_edges.contains(&cause)
            })
        };
        let is_below = |cell| circuit.netlist.hierarchy.module_of_cell(cell).is_some();
        if !as_latch.contains(&is_latch)
            || arguments.has("-no_hierarchy") && cell_of(pin).is_some_and(is_below)
            || !*is_clocked.entry((clock_pin, edge)).or_insert_with(reached)
        {
            continue;
        }
        if arguments.has(option) {
            found.push(Object::new(Kind::Pin, pin));
        }
        if arguments.has("-cells") || !wants_pins {
            found.extend(cell_of(pin).map(|cell| Object::new(Kind::Cell, cell)));
        }
    }
    found.sort_unstable_by_key(|object| (object.kind as u8, object.index));
    found.dedup();
    sdc.collection(found)
}
