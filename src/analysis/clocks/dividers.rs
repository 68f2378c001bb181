//! Clock dividers: registers whose output is the source of a clock.
//!
//! Paths from such an output are checked as that clock's edges, and so lie between two clocks.
//! Only those that lead back to the divider limit how fast its own clock can run.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::inputs::TimingInputs;
use crate::graph::PinId;

/// For each divider's output, the register inputs that lead to it, directly or through registers.
pub type Dividers = FxHashMap<PinId, FxHashSet<PinId>>;

pub fn find(inputs: &TimingInputs) -> Dividers {
    let graph = &inputs.graph;
    let checked_by = std::cell::LazyCell::new(|| {
        let mut data_pins: FxHashMap<PinId, Vec<PinId>> = FxHashMap::default();
        inputs
            .circuit
            .checks
            .iter()
            .for_each(|it| data_pins.entry(it.clock).or_default().push(it.data));
        data_pins
    });
    let feedback = |output: PinId| {
        let (mut inputs, mut seen, mut pending) =
            (FxHashSet::default(), FxHashSet::default(), vec![output]);
        while let Some(pin) = pending.pop() {
            let clock_pins = graph.launches_into(pin).map(|arc| arc.from);
            let checked = clock_pins.filter_map(|it| checked_by.get(&it)).flatten().copied();
            let checked = checked.filter(|&input| inputs.insert(input));
            let before = checked.chain(graph.fanin[pin].iter().map(|arc| arc.from));
            pending.extend(before.filter(|&pin| seen.insert(pin)));
        }
        (output, inputs)
    };
    let clocks =
        inputs.constraints.clocks.iter().filter(|it| it.replaces_data && it.checked_as_data);
    let sources = clocks.flat_map(|clock| &clock.sources).copied();
    sources.filter(|&pin| graph.launches_into(pin).next().is_some()).map(feedback).collect()
}
