//! Ideal networks: wires and logic that take no time, but for the latency that the SDC gives them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::lookup::AT_A_PIN;
use super::{Arguments, Reader};
use crate::constraints::{ArcDerates, Derate};
use crate::error::Result;
use crate::formats::tcl::{Host, Position, Value};
use crate::graph::{ArcId, ArcKind, Corners, PinId};
use crate::time::{EarlyLate, RiseFall, Time};

#[derive(Default)]
pub struct Settings {
    /// Whether each source's network goes on through logic.
    sources: BTreeMap<PinId, bool>,
    first: Option<Position>,
    latencies: BTreeMap<PinId, (Corners<Time>, Position)>,
    transitions: BTreeMap<PinId, (Corners<Time>, Position)>,
}

fn pins(sdc: &mut Reader, value: &Value) -> Result<Vec<PinId>> {
    let objects = sdc.resolve(value, AT_A_PIN)?;
    Ok(sdc.driving_pins(&objects).into_iter().map(|(pin, _)| pin).collect())
}

pub fn network(sdc: &mut Reader, arguments: &Arguments, may_propagate: bool) -> Result<()> {
    let pins = pins(sdc, arguments.operands(["ports, pins or nets"])?[0])?;
    let propagates =
        may_propagate && !arguments.has("-no_propagate") && !arguments.has("-no_propagation");
    sdc.ideal_networks.sources.extend(pins.into_iter().map(|pin| (pin, propagates)));
    sdc.ideal_networks.first.get_or_insert(sdc.position.clone());
    Ok(())
}

/// `set_ideal_latency`, or else `set_ideal_transition`.
pub fn timing(sdc: &mut Reader, arguments: &Arguments, is_latency: bool) -> Result<()> {
    let [value, objects] = arguments.operands(["a time", "ports or pins"])?;
    let time = arguments.corners(if is_latency { sdc.time(value)? } else { sdc.duration(value)? });
    for pin in pins(sdc, objects)? {
        let Settings { latencies, transitions, .. } = &mut sdc.ideal_networks;
        let all = if is_latency { latencies } else { transitions };
        all.entry(pin).or_insert((time, sdc.position.clone())).0.update(&time);
    }
    Ok(())
}

/// The pins of the networks with their slews, and the arcs between them. Logic is ideal if all of its
/// inputs that can switch are.
fn propagate(sdc: &Reader, settings: &Settings) -> (FxHashMap<PinId, Corners<Time>>, Vec<ArcId>) {
    let (circuit, tracer) = (sdc.circuit, &sdc.clocks.tracer);
    let is_open = |arc: &ArcId| sdc.result.arc_changes.get(arc) != Some(&None);
    let with_own = |pin, mut slews: Corners<Time>| {
        settings.transitions.get(&pin).into_iter().for_each(|(own, _)| slews.update(own));
        slews
    };
    let sources = settings.sources.iter();
    let mut pending: Vec<_> =
        sources.map(|(&pin, &it)| (pin, it, with_own(pin, Corners::default()))).collect();
    let mut slews: FxHashMap<_, _> = pending.iter().map(|&(pin, _, slews)| (pin, slews)).collect();
    let (mut ideal, mut waiting) = (Vec::new(), FxHashMap::default());
    while let Some((pin, propagates, before)) = pending.pop() {
        for arc in tracer.arcs_from(pin).iter().copied().filter(is_open).map(|it| circuit.arcs[it])
        {
            let inputs = || tracer.arcs_into(arc.to).filter(is_open);
            if arc.kind == ArcKind::Wire || propagates && matches!(arc.kind, ArcKind::Logic(_)) {
                let left = waiting.entry(arc.to).or_insert_with(|| inputs().count());
                *left -= 1;
                if *left == 0 {
                    ideal.extend(inputs());
                    let own = with_own(arc.to, before);
                    if !settings.sources.contains_key(&arc.to) {
                        slews.insert(arc.to, own);
                        pending.push((arc.to, propagates, own));
                    }
                }
            }
        }
    }
    (slews, ideal)
}

/// The derates and the blocked arcs must be known.
pub fn finish(sdc: &mut Reader) {
    let settings = std::mem::take(&mut sdc.ideal_networks);
    let (slews, ideal) = propagate(sdc, &settings);
    let none = RiseFall::both(Derate { early: 0.0, late: 0.0 });
    let instant = ArcDerates { clock: none, data: none, ideal_latency: RiseFall::default() };
    let (derates, tracer) = (&mut sdc.result.derates, &sdc.clocks.tracer);
    derates.arcs.extend(ideal.iter().map(|&arc| (arc, instant)));
    for (&pin, (latency, _)) in settings.latencies.iter().filter(|it| slews.contains_key(it.0)) {
        // Every path through a source leaves it by an ideal arc, and any other pin is reached by one.
        let arcs: Vec<_> = match settings.sources.contains_key(&pin) {
            true => tracer.arcs_from(pin).to_vec(),
            false => tracer.arcs_into(pin).collect(),
        };
        for arc in arcs {
            let own = derates.of_arc(arc, sdc.circuit.arcs[arc].kind);
            let added = &mut derates.arcs.entry(arc).or_insert(own).ideal_latency;
            *added = RiseFall::from_fn(|edge| added[edge] + latency.or(edge, EarlyLate::ZERO));
        }
    }
    let all = settings.latencies.iter().chain(&settings.transitions);
    for (_, (_, at)) in all.filter(|it| !slews.contains_key(it.0)) {
        sdc.note(
            "a pin that is in no ideal network has no use for an ideal latency or transition",
            at,
        );
    }
    if let Some(at) = settings.first.filter(|_| !ideal.is_empty()) {
        let count = ideal.len();
        sdc.note(&format!("ideal networks replace the real delays of {count} wires and arcs"), &at);
    }
    sdc.result.boundary.ideal_pins.extend(slews);
}
