//! Clock dividers: registers whose output the SDC makes a clock.
//!
//! Paths from such an output are checked as that clock's edges, and so lie between two clocks.
//! Only those that lead back to the divider limit how fast its own clock can run.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Timer;
use crate::graph::PinId;

/// For each divider's output, the register inputs that lead to it, directly or through registers.
pub type Dividers = FxHashMap<PinId, FxHashSet<PinId>>;

pub fn find(timer: &Timer<'_>) -> Dividers {
    let (graph, constraints) = (&timer.graph, timer.constraints);
    if !constraints.from_sdc || timer.circuit.conventions.vpr_dialect {
        return Dividers::default();
    }
    let checked_by = std::cell::LazyCell::new(|| {
        let mut inputs: FxHashMap<PinId, Vec<PinId>> = FxHashMap::default();
        timer
            .circuit
            .checks
            .iter()
            .for_each(|it| inputs.entry(it.clock).or_default().push(it.data));
        inputs
    });
    let feedback = |output: PinId| {
        let (mut inputs, mut seen, mut pending) =
            (FxHashSet::default(), FxHashSet::default(), vec![output]);
        while let Some(pin) = pending.pop() {
            let clock_pins = graph.launches_into(pin).map(|link| link.from);
            let checked = clock_pins.filter_map(|it| checked_by.get(&it)).flatten().copied();
            let checked = checked.filter(|&input| inputs.insert(input));
            let before = checked.chain(graph.fanin[pin].iter().map(|link| link.from));
            pending.extend(before.filter(|&pin| seen.insert(pin)));
        }
        (output, inputs)
    };
    let sources = constraints.clocks.iter().flat_map(|clock| &clock.sources).copied();
    sources.filter(|&pin| graph.launches_into(pin).next().is_some()).map(feedback).collect()
}
