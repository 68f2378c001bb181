//! Joins the synchronizers of one bus. Its bits may settle in different cycles, which is safe only
//! if one bit changes at a time.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use super::model::Structure;
use super::registers::{InputRole, Pins, Registers};
use super::structures::Found;
use crate::graph::PinId;
use crate::graph::rtl::bus_of;
use crate::time::{EarlyLate, Time};

/// What two synchronizers of one bus have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Tie {
    /// At the source, or in a stage.
    Bus(String),
    Load(PinId),
}

/// Marks the buses, and returns the skew of each of their crossings, by its index.
pub fn join(
    registers: &Registers,
    found: &mut [Found],
    delay: impl Fn(&Found) -> Option<EarlyLate>,
) -> BTreeMap<usize, Time> {
    let singles =
        || found.iter().enumerate().filter(|(_, it)| it.structure == Structure::Synchronizer);
    let (mut sets, mut first_with) = (UnionFind::new(found.len()), BTreeMap::new());
    for (index, single) in singles() {
        for tie in ties(registers, single) {
            sets.union(
                index,
                *first_with.entry((single.from_clock, single.to_clock, tie)).or_insert(index),
            );
        }
    }
    let mut buses: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    singles().for_each(|(index, _)| buses.entry(sets.find(index)).or_default().push(index));

    let mut skews = BTreeMap::new();
    for members in buses.into_values() {
        let bits: Pins = members.iter().map(|&index| found[index].from).collect();
        if bits.len() < 2 {
            continue;
        }
        let structure =
            if is_gray_counter(registers, &bits) { Structure::GrayBus } else { Structure::Bus };
        let spread =
            members.iter().filter_map(|&index| delay(&found[index])).reduce(EarlyLate::union);
        for index in members {
            found[index].structure = structure;
            skews.extend(spread.map(|spread| (index, spread.width())));
        }
    }
    skews
}

/// Where synthesis left no name at all, bits that meet in the same logic are taken for a bus.
fn ties(registers: &Registers, single: &Found) -> Vec<Tie> {
    let pins = || std::iter::once(single.from).chain(single.stages.iter().copied());
    // The last stage may have only the name of a wire in the module above, which gathers others too.
    let names: Vec<_> = pins().filter_map(|pin| registers.names.of_end(pin)).take(2).collect();
    let last = pins().next_back().filter(|_| names.is_empty());
    let loads = last.into_iter().flat_map(|last| registers.loads(last)).map(Tie::Load);
    names.iter().map(|name| Tie::Bus(bus_of(name).to_owned())).chain(loads).collect()
}

/// Whether the bits are made from a counter as a Gray code is: each from two neighbouring bits of
/// the counter or of its next value, and the highest from one. This goes by what each bit depends
/// on, and proves nothing of the logic.
fn is_gray_counter(registers: &Registers, bits: &Pins) -> bool {
    let roles = [InputRole::Data, InputRole::Enable, InputRole::Control];
    let is_state = |&pin: &PinId| registers.sources_of(pin, &roles).contains(&pin);
    let states: Vec<Pins> = bits
        .iter()
        .map(|&bit| registers.sources_of(bit, &roles).into_iter().filter(is_state).collect())
        .collect();
    let users = |pin: &PinId| states.iter().filter(|state| state.contains(pin)).count();
    let counter: Pins = states.iter().flatten().copied().filter(|it| !bits.contains(it)).collect();
    // What all bits depend on is an enable, or the counter's lowest bits.
    let is_own = |pin: &&PinId| users(pin) < bits.len();
    let own_counts: BTreeSet<_> =
        states.iter().map(|state| state.iter().filter(is_own).count()).collect();
    // In a binary code, each bit depends on one more than the bit below it.
    let is_binary = own_counts.len() == bits.len() && bits.len() > 2;
    let neighbours_share = counter.iter().filter(is_own).any(|pin| users(pin) > 1);
    // Too short to have bits of its own. The counter's highest bit is the code's too.
    let is_short = bits.len() <= 3
        && counter.iter().any(|pin| users(pin) == bits.len())
        && bits.iter().any(|pin| users(pin) == bits.len())
        && !bits.iter().all(is_state);
    counter.len() + 1 >= bits.len()
        && counter.iter().filter(is_own).count() <= bits.len()
        && !is_binary
        && (neighbours_share || is_short)
}
