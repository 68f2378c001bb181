//! Vivado's `set_input_jitter` and `set_system_jitter`, which become clock uncertainty.

use std::collections::BTreeMap;

use super::{Arguments, Reader};
use crate::constraints::{ClockEdge, ClockId, MinMax};
use crate::error::Result;
use crate::id::IdVec;
use crate::time::{Edge, Time};

/// Peak to peak.
#[derive(Default)]
pub struct Jitter {
    pub input: BTreeMap<ClockId, Time>,
    system: Time,
}

pub fn input(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [clocks, value] = arguments.operands(["clocks", "a time"])?;
    let (time, clocks) = (sdc.duration(value)?, sdc.resolve_clocks(clocks)?);
    sdc.jitter.input.extend(clocks.into_iter().map(|clock| (clock, time)));
    Ok(())
}

pub fn system(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    sdc.jitter.system = sdc.duration(arguments.operands(["a time"])?[0])?;
    Ok(())
}

/// Independent jitters add as squares, and half of the sum counts. The clocks must have their final
/// ids, which `new_ids` gives.
pub fn finish(sdc: &mut Reader, new_ids: &IdVec<ClockId, Option<ClockId>>) -> Result<()> {
    let Jitter { input, system } = std::mem::take(&mut sdc.jitter);
    let input: BTreeMap<_, _> =
        input.into_iter().filter_map(|(id, it)| Some((new_ids[id]?, it))).collect();
    if input.is_empty() && system == Time::ZERO {
        return Ok(());
    }
    let count = sdc.result.clocks.len();
    sdc.spend_on_pairs(2 * count, 2 * count).map_err(|error| sdc.position.locate(error))?;
    let result = &mut sdc.result;
    // A generated clock has the input jitter of its master.
    let source =
        |id| std::iter::once(id).chain(result.masters(id)).find(|it| input.contains_key(it));
    let sources: IdVec<ClockId, _> = result.clocks.ids().map(source).collect();
    let edges = || sources.ids().flat_map(|clock| Edge::BOTH.map(|edge| ClockEdge { clock, edge }));
    for (launch, capture) in
        edges().flat_map(|launch| edges().map(move |capture| (launch, capture)))
    {
        let [from, to] = [launch.clock, capture.clock];
        let of_inputs = [sources[from], sources[to].filter(|&it| Some(it) != sources[from])];
        let inside = [from, to].into_iter().filter(|&it| !result.clocks[it].sources.is_empty());
        let all =
            of_inputs.into_iter().flatten().map(|it| input[&it]).chain(inside.map(|_| system));
        let added = Time::from_ns(all.map(|it| it.ns().powi(2)).sum::<f64>().sqrt() / 2.0);
        // One edge cannot jitter against itself.
        let checks =
            MinMax::BOTH.into_iter().filter(|&it| it == MinMax::Setup || launch != capture);
        for min_max in checks.filter(|_| added > Time::ZERO) {
            let stated =
                &mut result.crossing_uncertainty.entry((launch, capture)).or_default()[min_max];
            *stated = Some(stated.unwrap_or(result.clocks[to].uncertainty[min_max]) + added);
        }
    }
    Ok(())
}
