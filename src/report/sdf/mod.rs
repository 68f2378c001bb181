//! A design's delays and checks as SDF 3.0, and for a VPR design the netlist that goes with them.
//!
//! Delays are written without derates: derating is a constraint, and stays in the SDC.

mod forks;
mod names;
mod verilog;

use std::collections::BTreeMap;
use std::io::{self, Write};

use rustc_hash::FxHashSet;

use self::names::{PinHalf, SdfNames};
pub use self::verilog::write as write_verilog;
use crate::graph::{
    ArcId, ArcKind, CellId, CellRole, Check, CheckKind, Circuit, Naming, PinId, PulseCheck,
    PulseKind, Sense,
};
use crate::id::Lists;
use crate::time::{EarlyLate, Edge, RiseFall, Time};

pub fn write(out: &mut dyn Write, circuit: &Circuit) -> io::Result<()> {
    let circuit = &*forks::as_buffers(circuit);
    let (netlist, names) = (&circuit.netlist, SdfNames::new(circuit));
    let design = quoted(&netlist.name);
    writeln!(out, "(DELAYFILE\n  (SDFVERSION \"3.0\")\n  (DESIGN {design})")?;
    writeln!(out, "  (PROGRAM \"fmax\")\n  (VERSION \"{}\")", env!("CARGO_PKG_VERSION"))?;
    writeln!(out, "  (DIVIDER /)\n  (TIMESCALE 1ns)")?;
    write_cell(out, &design, "", &wires(circuit, &names), &[])?;

    let cell_of = |pin: PinId| netlist.pins[pin].cell;
    let inner = circuit.arcs.iter_ids().filter(|(id, arc)| {
        arc.kind != ArcKind::Wire
            && cell_of(arc.from) == cell_of(arc.to)
            && !is_implied(circuit, *id)
    });
    let arcs: Lists<CellId, ArcId> = Lists::group(
        netlist.cells.len(),
        inner.filter_map(|(id, arc)| Some((cell_of(arc.to)?, id))),
    );
    let checks = circuit.checks.iter().filter_map(|check| Some((cell_of(check.data)?, check)));
    let checks: Lists<CellId, &Check> = Lists::group(netlist.cells.len(), checks);
    let pulses = circuit.pulse_checks.iter().filter_map(|check| Some((cell_of(check.pin)?, check)));
    let pulses: Lists<CellId, &PulseCheck> = Lists::group(netlist.cells.len(), pulses);
    for (id, cell) in netlist.cells.iter_ids() {
        let paths = paths(circuit, &names, &arcs[id]);
        let limits = checks[id].iter().flat_map(|check| limits(&names, check));
        let limits: Vec<_> =
            limits.chain(pulses[id].iter().map(|it| pulse_limit(&names, it))).collect();
        write_cell(
            out,
            &quoted(&netlist.names[cell.kind]),
            &names.sdf_instance(id),
            &paths,
            &limits,
        )?;
    }
    writeln!(out, ")")
}

/// What a reader of the file would not know.
pub fn shortcomings(circuit: &Circuit) -> impl Iterator<Item = &'static str> {
    let has_gaps = !circuit.missing_timing.is_empty();
    let loses_settings =
        circuit.netlist.naming == Naming::Dot && !circuit.managed_clocks.is_empty();
    let gaps = "the design lacks some timing, which this file omits or gives as zero";
    let settings = "SDF cannot hold the settings of a clock manager; state its clocks in an SDC";
    let needs_library =
        |check: &Check| matches!(check.kind, CheckKind::IntegratedGate | CheckKind::DataToData);
    let kinds = "SDF writes a clock gate's and a data check like a register's; read this file with the library";
    [
        (has_gaps, gaps),
        (loses_settings, settings),
        (circuit.checks.iter().any(needs_library), kinds),
    ]
    .into_iter()
    .filter_map(|(applies, text)| applies.then_some(text))
}

fn write_cell(
    out: &mut dyn Write,
    kind: &str,
    instance: &str,
    delays: &[String],
    checks: &[String],
) -> io::Result<()> {
    if delays.is_empty() && checks.is_empty() {
        return Ok(());
    }
    write!(out, "  (CELL (CELLTYPE {kind}) (INSTANCE {instance})")?;
    for (opening, entries, closing) in
        [("(DELAY (ABSOLUTE", delays, "))"), ("(TIMINGCHECK", checks, ")")]
    {
        if !entries.is_empty() {
            write!(out, "\n    {opening}")?;
            entries.iter().try_for_each(|entry| write!(out, "\n      ({entry})"))?;
            out.write_all(closing.as_bytes())?;
        }
    }
    writeln!(out, ")")
}

/// The path through a pad takes no time unless the input said so, and its model has no such path.
fn is_implied(circuit: &Circuit, id: ArcId) -> bool {
    let arc = circuit.arcs[id];
    let role = |pin| {
        circuit.netlist.cell_of(circuit.netlist.hierarchy.wire_start(pin)).map(|cell| cell.role)
    };
    let in_pad = match (role(arc.from), role(arc.to)) {
        (Some(CellRole::Pad), Some(CellRole::Pad)) => matches!(arc.kind, ArcKind::Logic(_)),
        (Some(CellRole::Pad), None) | (None, Some(CellRole::Pad)) => true,
        _ => false,
    };
    in_pad && Edge::BOTH.iter().all(|&edge| circuit.delays.get(id, edge) == EarlyLate::ZERO)
}

fn wires(circuit: &Circuit, names: &SdfNames<'_>) -> Vec<String> {
    let wire = |from, to, delay: RiseFall<Option<EarlyLate>>| {
        let (from, to) =
            (names.sdf_path(from, PinHalf::Output), names.sdf_path(to, PinHalf::Input));
        format!("INTERCONNECT {from} {to} {}", values(delay))
    };
    let hierarchy = &circuit.netlist.hierarchy;
    let routed = circuit.arcs.iter_ids().filter(|&(id, arc)| {
        arc.kind == ArcKind::Wire
            && hierarchy.spliced(arc.to).is_none()
            && !names.is_tie(arc.from)
            && !is_implied(circuit, id)
    });
    let routed = routed.map(|(id, arc)| {
        wire(
            hierarchy.wire_start(arc.from),
            arc.to,
            RiseFall::from_fn(|edge| Some(circuit.delays.get(id, edge))),
        )
    });
    let looped = circuit.netlist.pins.ids().filter(|&pin| names.is_inner(pin));
    routed.chain(looped.map(|pin| wire(pin, pin, RiseFall::both(Some(EarlyLate::ZERO))))).collect()
}

/// A later entry would replace an earlier one, so arcs side by side become one that covers them all.
/// The inverting and the non-inverting arc of an XOR stay apart, by the input's edge.
fn paths(circuit: &Circuit, names: &SdfNames<'_>, arcs: &[ArcId]) -> Vec<String> {
    let pins_with = |sense| -> FxHashSet<_> {
        let found = arcs.iter().map(|&id| circuit.arcs[id]);
        found
            .filter(|arc| arc.kind == ArcKind::Logic(sense))
            .map(|arc| (arc.from, arc.to))
            .collect()
    };
    let two_ways = &pins_with(Sense::Positive) & &pins_with(Sense::Negative);
    let mut merged: BTreeMap<_, RiseFall<Option<EarlyLate>>> = BTreeMap::new();
    for &id in arcs {
        let arc = circuit.arcs[id];
        let (sense, names_edge) = match arc.kind {
            ArcKind::Launch(input) => (Sense::Only { input, output: None }, true),
            ArcKind::Logic(sense) | ArcKind::Transparent(sense) => (
                sense,
                matches!(sense, Sense::Only { .. }) || two_ways.contains(&(arc.from, arc.to)),
            ),
            ArcKind::Wire => continue,
        };
        for input in Edge::BOTH {
            for output in Edge::BOTH.into_iter().filter(|&output| sense.passes(input, output)) {
                let delays =
                    merged.entry((arc.to, arc.from, names_edge.then_some(input))).or_default();
                let delay = circuit.delays.get(id, output);
                delays[output] = Some(delays[output].map_or(delay, |known| known.union(delay)));
            }
        }
    }
    let entries = merged.into_iter().map(|((to, from, edge), delay)| {
        let from = on_edge(edge, &names.sdf_port(from, PinHalf::Input));
        format!("IOPATH {from} {} {}", names.sdf_port(to, PinHalf::Output), values(delay))
    });
    entries.collect()
}

fn limits(names: &SdfNames<'_>, check: &Check) -> Vec<String> {
    let [both, before, after] = match check.kind {
        CheckKind::RecoveryRemoval => ["RECREM", "RECOVERY", "REMOVAL"],
        _ => ["SETUPHOLD", "SETUP", "HOLD"],
    };
    let clock = on_edge(Some(check.edge), &names.sdf_port(check.clock, PinHalf::Input));
    let limit = |time| triple(Some(EarlyLate::fixed(time)));
    // Cell models name the data's edge more often than not, and an entry must match its model.
    let entries = Edge::BOTH.into_iter().filter_map(|edge| {
        let data = on_edge(Some(edge), &names.sdf_port(check.data, PinHalf::Input));
        Some(match (check.setup[edge].map(limit), check.hold[edge].map(limit)) {
            (None, None) => return None,
            (setup, hold) if check.kind == CheckKind::NoChange => {
                let [setup, hold] =
                    [setup, hold].map(|limit| limit.unwrap_or_else(|| triple(None)));
                format!("NOCHANGE {clock} {data} {setup} {hold}")
            }
            (Some(setup), Some(hold)) => format!("{both} {data} {clock} {setup} {hold}"),
            (Some(setup), None) => format!("{before} {data} {clock} {setup}"),
            (None, Some(hold)) => format!("{after} {data} {clock} {hold}"),
        })
    });
    entries.collect()
}

fn pulse_limit(names: &SdfNames<'_>, check: &PulseCheck) -> String {
    let (keyword, edge) = match check.kind {
        PulseKind::Width(edge) => ("WIDTH", edge),
        PulseKind::Period => ("PERIOD", Edge::Rise),
    };
    let port = on_edge(Some(edge), &names.sdf_port(check.pin, PinHalf::Input));
    format!("{keyword} {port} {}", triple(Some(EarlyLate::fixed(check.limit))))
}

fn on_edge(edge: Option<Edge>, port: &str) -> String {
    match edge {
        Some(Edge::Rise) => format!("(posedge {port})"),
        Some(Edge::Fall) => format!("(negedge {port})"),
        None => port.to_owned(),
    }
}

fn values(delay: RiseFall<Option<EarlyLate>>) -> String {
    format!("{} {}", triple(delay.rise), triple(delay.fall))
}

/// Simulators take the middle value unless told otherwise, so that is the late one too.
fn triple(delay: Option<EarlyLate>) -> String {
    let Some(delay) = delay else { return "()".to_owned() };
    let (early, late) = (number(delay.early), number(delay.late));
    format!("({early}:{late}:{late})")
}

fn number(time: Time) -> String {
    let mut text = String::new();
    time.push_ns(&mut text);
    text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    text
}

/// SDF has no escape within a string that every reader knows.
fn quoted(text: &str) -> String {
    format!("\"{}\"", names::identifier(text).replace(['"', '\\'], "_"))
}
