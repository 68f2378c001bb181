mod clocks;
mod commands;
pub mod fixture;
mod managers;
mod names;
mod queries;
mod robustness;
mod vendors;

use std::path::Path;

use super::*;
use crate::graph::PinId;
use fixture::{circuit, pin};

fn read_with(circuit: &Circuit, script: &str, options: &ConstraintOptions) -> Result<Constraints> {
    sdc::read(circuit, &[(Path::new("t.sdc"), script.to_owned())], options, &Default::default())
}

pub fn read(circuit: &Circuit, script: &str) -> Constraints {
    read_with(circuit, script, &ConstraintOptions::default()).unwrap_or_else(|it| panic!("{it}"))
}

#[track_caller]
fn assert_refused(circuit: &Circuit, script: &str, cause: &str) {
    let error = read_with(circuit, script, &ConstraintOptions::default()).expect_err(script);
    assert!(error.to_string().contains(cause) && error.line().is_some(), "{script}: {error}");
}

/// What a script prints last.
fn printed(circuit: &Circuit, script: &str) -> String {
    let last = read(circuit, script).warnings.pop().expect(script);
    last.split_once(": ").unwrap().1.to_owned()
}

/// Gives a cell or a net an attribute.
fn mark(circuit: &mut Circuit, owner: &str, name: &str, value: &str) {
    let netlist = &mut circuit.netlist;
    let mut owners = netlist.cells.iter().map(|cell| cell.name).chain(netlist.nets.iter().copied());
    let owner = owners.find(|&it| &netlist.names[it] == owner).unwrap();
    let attribute = (netlist.names.intern(name), netlist.names.intern(value));
    netlist.origins.attributes.entry(owner).or_default().push(attribute);
}

fn in_vpr_dialect(mut circuit: Circuit) -> Circuit {
    circuit.conventions.vpr_dialect = true;
    circuit
}

fn pin_names(circuit: &Circuit, pins: &[PinId]) -> String {
    pins.iter().map(|&pin| circuit.netlist.pin_name(pin)).collect::<Vec<_>>().join(" ")
}

/// Each clock as `name@sources period rise fall`.
fn clock_list(circuit: &Circuit, constraints: &Constraints) -> Vec<String> {
    let describe = |clock: &Clock| {
        let Waveform { period, edges } = clock.waveform;
        let (name, sources) = (&clock.name, pin_names(circuit, &clock.sources));
        format!("{name}@{sources} {} {} {}", period.ns(), edges.rise.ns(), edges.fall.ns())
    };
    constraints.clocks.iter().map(describe).collect()
}

/// The untimed crossings of one kind, as `launch>capture`.
fn crossings(constraints: &Constraints, kind: UntimedCrossing) -> String {
    let name = |id: ClockId| &constraints.clocks[id].name;
    let pairs = constraints.untimed_crossings.iter().filter(|&(_, &it)| it == kind);
    let mut names: Vec<_> = pairs.map(|(&(a, b), _)| format!("{}>{}", name(a), name(b))).collect();
    names.sort();
    names.join(" ")
}

fn ns(ns: f64) -> Time {
    Time::from_ns(ns)
}
