//! The arrival, required time and slack of the pins that were asked for.

use crate::analysis::{PathFilter, PinSlacks, Status, Timing, corner};
use crate::constraints::{Mode, PathSet, Points};
use crate::design::Design;
use crate::error::Result;
use crate::graph::PinId;
use crate::report::model::{Pin, PinTimes};

pub fn describe(design: &Design, timing: &Timing<'_>, pins: &[PinId]) -> Result<Vec<Pin>> {
    if pins.is_empty() {
        return Ok(Vec::new());
    }
    let slacks = PinSlacks::new(&timing.pass);
    let times = |pin, mode| match slacks.timing(pin, mode, None) {
        Some(_) if !slacks.is_exact() => by_query(timing, pin, mode),
        Some(found) => Ok(PinTimes {
            arrival_ns: Some(found.arrival.ns()),
            required_ns: Some(found.required.ns()),
            slack_ns: Some(found.slack.ns()),
        }),
        None => Ok(PinTimes {
            arrival_ns: timing.pass.arrival(pin, mode).map(|time| time.ns()),
            ..PinTimes::default()
        }),
    };
    let described = pins.iter().map(|&pin| {
        Ok(Pin {
            pin: design.circuit.netlist.pin_name(pin),
            setup: times(pin, Mode::Setup)?,
            hold: times(pin, Mode::Hold)?,
        })
    });
    described.collect()
}

/// From the worst path through the pin, which has its own pessimism credit.
fn by_query(timing: &Timing<'_>, pin: PinId, mode: Mode) -> Result<PinTimes> {
    let query = PathSet {
        through: vec![Points { pins: vec![pin], ..Points::default() }],
        ..PathSet::default()
    };
    let pass = timing.pass.restricted_to(&query)?;
    let filter = PathFilter { mode, status: Status::Timed, per_endpoint: Some(1) };
    let Some(path) = pass.paths(filter).next() else { return Ok(PinTimes::default()) };
    let timer = pass.timer;
    let after_pin = path.hops.iter().rev().take_while(|hop| timer.circuit.arcs[hop.arc].to != pin);
    let arrival = path.arrival
        - after_pin.map(|hop| corner(timer.delay(hop.arc, hop.transition), mode)).sum();
    let required = if mode == Mode::Setup { arrival + path.slack } else { arrival - path.slack };
    Ok(PinTimes {
        arrival_ns: Some(arrival.ns()),
        required_ns: Some(required.ns()),
        slack_ns: Some(path.slack.ns()),
    })
}
