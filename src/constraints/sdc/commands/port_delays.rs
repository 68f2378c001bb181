//! `set_input_delay` and `set_output_delay`.

use super::lookup::AT_A_PIN;
use super::{Arguments, Reader, overlay};
use crate::constraints::names::{Kind, Side};
use crate::constraints::{ClockEdge, PortDelay, Reference};
use crate::error::{Error, Result};
use crate::graph::{Corners, Direction};
use crate::time::{Edge, Time};

pub fn set(sdc: &mut Reader, arguments: &Arguments, direction: Direction) -> Result<()> {
    let [value, ports] = arguments.operands(["a delay", "ports"])?;
    let (delay, reference) = (arguments.corners(sdc.time(value)?), reference(sdc, arguments)?);
    let clocks = clock_edges(sdc, arguments, reference)?;
    let adds = arguments.has("-add_delay");
    if arguments.has("-level_sensitive") && direction == Direction::Output {
        sdc.not_applied(
            "`-level_sensitive` is not applied: the output is timed against the clock's edge",
        );
    }
    let objects = sdc.resolve(ports, &[Kind::Port, Kind::Net, Kind::Pin])?;
    let (inner, ports): (Vec<_>, Vec<_>) = objects.into_iter().partition(|it| it.kind == Kind::Pin);
    let mut pins = sdc.port_pins(&ports, direction);
    pins.extend(inner.into_iter().flat_map(|pin| sdc.objects.pins(pin, Side::From)));
    for pin in pins {
        let delays = sdc.port_delays[direction as usize].entry(pin).or_default();
        sdc.objects.spend(clocks.len() * (1 + delays.len() / 16));
        if !adds {
            delays.iter_mut().for_each(|old| overlay(&mut old.delay, &delay, |_, _, _| None));
            delays.retain(|old| old.delay != Corners::default());
        }
        for &clock in &clocks {
            match delays.iter_mut().find(|old| (old.clock, old.reference) == (clock, reference)) {
                Some(old) => overlay(&mut old.delay, &delay, worse),
                None => delays.push(PortDelay { pin, clock, reference, delay }),
            }
        }
    }
    Ok(())
}

fn worse(old: Option<Time>, new: Time, is_late: bool) -> Option<Time> {
    Some(old.map_or(new, |old| if is_late { old.max(new) } else { old.min(new) }))
}

fn reference(sdc: &mut Reader, arguments: &Arguments) -> Result<Reference> {
    let Some(named) = arguments.value("-reference_pin") else {
        return Ok(Reference::Clock {
            source_latency: !arguments.has("-source_latency_included"),
            network_latency: !arguments.has("-network_latency_included"),
        });
    };
    let objects = sdc.resolve(named, AT_A_PIN)?;
    let mut pins: Vec<_> =
        objects.iter().flat_map(|&it| sdc.objects.pins(it, Side::From)).collect();
    // A clock leaves an inout port by its output half.
    if pins.len() > 1 {
        pins.retain(|&pin| !sdc.circuit.netlist.pins[pin].role.drives());
    }
    match sdc.at_least_one(pins, "reference pins")?[..] {
        [pin] => Ok(Reference::Pin(pin)),
        _ => Err(Error::new("`-reference_pin` must name one pin")),
    }
}

fn clock_edges(
    sdc: &mut Reader,
    arguments: &Arguments,
    reference: Reference,
) -> Result<Vec<Option<ClockEdge>>> {
    let edge = if arguments.has("-clock_fall") { Edge::Fall } else { Edge::Rise };
    let named = arguments.value("-clock");
    let clocks = match (named, reference) {
        (Some(named), _) => sdc.resolve_clocks(named)?,
        (None, Reference::Pin(pin)) => {
            sdc.clocks.settle()?;
            sdc.clocks.reaching(pin, None).into_iter().map(|(clock, _)| clock).collect()
        }
        (None, _) if edge == Edge::Fall => return Err(Error::new("`-clock_fall` needs `-clock`")),
        (None, _) => return Ok(vec![None]),
    };
    if let Reference::Pin(pin) = reference {
        sdc.reference_pins.extend(clocks.iter().map(|&clock| ((pin, clock), sdc.position.clone())));
    }
    let mut clocks = sdc.at_least_one(clocks, "clocks")?;
    // For VPR, `*` is the design's own clock, not a virtual one beside it.
    let is_virtual = |&id: &_| sdc.clocks.drafts[id].clock.sources.is_empty();
    if sdc.conventions.vpr_dialect
        && named.is_some_and(|it| !it.is_list() && it.text() == "*")
        && !clocks.iter().all(is_virtual)
    {
        clocks.retain(|id| !is_virtual(id));
    }
    Ok(clocks.into_iter().map(|clock| Some(ClockEdge { clock, edge })).collect())
}
