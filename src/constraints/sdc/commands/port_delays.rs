//! `set_input_delay` and `set_output_delay`.

use super::{Arguments, Reader, overlay};
use crate::constraints::{ClockEdge, PortDelay};
use crate::error::{Error, Result};
use crate::graph::{Corners, Direction};
use crate::time::{Edge, Time};

pub fn set(sdc: &mut Reader, arguments: &Arguments, direction: Direction) -> Result<()> {
    let [value, ports] = arguments.operands(["a delay", "ports"])?;
    let delay = arguments.corners(sdc.time(value)?);
    let clocks = clock_edges(sdc, arguments)?;
    let adds = arguments.has("-add_delay");
    for pin in sdc.resolve_ports(ports, direction)? {
        let delays = sdc.port_delays[direction as usize].entry(pin).or_default();
        sdc.objects.spend(clocks.len() * (1 + delays.len() / 16));
        if !adds {
            delays.iter_mut().for_each(|old| overlay(&mut old.delay, &delay, |_, _, _| None));
            delays.retain(|old| old.delay != Corners::default());
        }
        for &clock in &clocks {
            match delays.iter_mut().find(|old| old.clock == clock) {
                Some(old) => overlay(&mut old.delay, &delay, worse),
                None => delays.push(PortDelay { pin, clock, delay }),
            }
        }
    }
    Ok(())
}

fn worse(old: Option<Time>, new: Time, is_late: bool) -> Option<Time> {
    Some(old.map_or(new, |old| if is_late { old.max(new) } else { old.min(new) }))
}

fn clock_edges(sdc: &mut Reader, arguments: &Arguments) -> Result<Vec<Option<ClockEdge>>> {
    let edge = if arguments.has("-clock_fall") { Edge::Fall } else { Edge::Rise };
    let Some(named) = arguments.value("-clock") else {
        let alone = Error::new("`-clock_fall` needs `-clock`");
        return if edge == Edge::Fall { Err(alone) } else { Ok(vec![None]) };
    };
    let clocks = sdc.resolve_clocks(named)?;
    let mut clocks = sdc.at_least_one(clocks, "clocks")?;
    // For VPR, `*` is the design's own clock, not a virtual one beside it.
    let is_virtual = |&id: &_| sdc.clocks.drafts[id].clock.sources.is_empty();
    if sdc.conventions.vpr_dialect
        && !named.is_list()
        && named.text() == "*"
        && !clocks.iter().all(is_virtual)
    {
        clocks.retain(|id| !is_virtual(id));
    }
    Ok(clocks.into_iter().map(|clock| Some(ClockEdge { clock, edge })).collect())
}
