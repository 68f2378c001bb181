//! Register pairs, gathered by bus. The page groups the buses further, by hierarchy.

use std::cmp::Reverse;
use std::convert::Infallible;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::{Words, size_in_page};
use crate::analysis::{Pair, Timer};
use crate::graph::rtl::RtlNames;
use crate::graph::{ArcKind, Circuit, PinId};
use crate::id::IdVec;
use crate::report::build::chosen::alternate;
use crate::report::table::counted;
use crate::time::Time;

const MOST_BYTES: usize = 900_000;
/// So few registers fit the map one by one.
const FEW_REGISTERS: usize = 24;
/// With more buses than this, names such as `n123` are a tool's and not a designer's.
const MANY_BUSES: usize = 3000;

#[derive(Default, Serialize)]
pub struct PairMap {
    names: Words,
    links: Vec<PackedLink>,
    /// The links that did not fit, and the pairs in them.
    #[serde(skip)]
    dropped: (usize, usize),
}

/// Two buses, their pairs, the worst delay and slacks, and the two pins with that delay.
type PackedLink = (usize, usize, usize, f64, Option<f64>, Option<f64>, usize, usize);

/// The pairs from one bus to another.
#[derive(Clone, Copy)]
struct Link {
    count: usize,
    /// The pair with the longest delay, but with the least slacks of all.
    worst: Pair,
}

type Links = FxHashMap<(usize, usize), Link>;

impl PairMap {
    pub fn new(timer: &Timer) -> Self {
        let netlist = &timer.circuit().netlist;
        let rtl = RtlNames::new(timer.circuit());
        let (buses, bus_of) = buses(timer.circuit(), &rtl);
        let name = |pin| rtl.of_end(pin).unwrap_or_else(|| netlist.pin_name(pin));
        let of_register = |pairs: &[Pair]| {
            let mut links = Links::default();
            for &worst in pairs {
                add(&mut links, (bus_of[worst.from], bus_of[worst.to]), Link { count: 1, worst });
            }
            links
        };
        let mut links = Links::default();
        let Ok(()) = timer.pairs(None, None).stream(of_register, |found| {
            found.into_iter().for_each(|(ends, link)| add(&mut links, ends, link));
            Ok::<(), Infallible>(())
        });

        let (mut map, mut bytes) = (Self::default(), 0);
        for ((from, to), Link { count, worst }) in worst_first(&links) {
            if bytes + map.names.bytes > MOST_BYTES {
                map.dropped = (map.dropped.0 + 1, map.dropped.1 + count);
                continue;
            }
            let [from, to] = [from, to].map(|bus| map.names.index(&buses.list[bus]));
            let [start, end] = [worst.from, worst.to].map(|pin| map.names.index(&name(pin)));
            let [setup, hold] = [worst.slack.setup, worst.slack.hold].map(|s| s.map(Time::ns));
            let link = (from, to, count, worst.delay.late.ns(), setup, hold, start, end);
            bytes += size_in_page(&link);
            map.links.push(link);
        }
        map
    }

    pub fn left_out(&self) -> Option<String> {
        let (links, pairs) = self.dropped;
        (links > 0).then(|| {
            format!(
                "The map has the {} worst pairs of buses, and leaves out {links} that hold {}. \
                 `fmax pairs` lists all.",
                self.links.len(),
                counted(pairs, "register pair"),
            )
        })
    }
}

fn add(links: &mut Links, ends: (usize, usize), link: Link) {
    let known = links.entry(ends).or_insert(Link { count: 0, ..link });
    let least = |one: Option<Time>, other| one.into_iter().chain(other).min();
    let mut slack = known.worst.slack;
    slack.setup = least(slack.setup, link.worst.slack.setup);
    slack.hold = least(slack.hold, link.worst.slack.hold);
    let slowest =
        if link.worst.delay.late > known.worst.delay.late { link.worst } else { known.worst };
    *known = Link { count: known.count + link.count, worst: Pair { slack, ..slowest } };
}

/// By setup slack or delay, taking turns with the hold violations.
fn worst_first(links: &Links) -> impl Iterator<Item = ((usize, usize), Link)> {
    let mut slow: Vec<_> = links.iter().map(|(&ends, &link)| (ends, link)).collect();
    slow.sort_unstable_by_key(|&(ends, Link { worst, .. })| {
        (worst.slack.setup.is_none(), worst.slack.setup, Reverse(worst.delay.late), ends)
    });
    let fails_hold = |link: &Link| link.worst.slack.hold.is_some_and(|slack| slack < Time::ZERO);
    let mut fast: Vec<_> = slow.iter().copied().filter(|(_, link)| fails_hold(link)).collect();
    fast.sort_by_key(|(_, link)| link.worst.slack.hold);
    let mut seen = FxHashSet::default();
    alternate(slow, fast).filter(move |(ends, _)| seen.insert(*ends))
}

/// The buses, and that of each register pin.
fn buses(circuit: &Circuit, rtl: &RtlNames) -> (Words, IdVec<PinId, usize>) {
    let registers = register_names(circuit, rtl);
    let named = |rename: &dyn Fn(&str) -> String| {
        let mut buses = Words::default();
        let mut bus_of = IdVec::filled(0, circuit.netlist.pins.len());
        registers.iter().for_each(|(pin, name)| bus_of[*pin] = buses.index(&rename(name)));
        (buses, bus_of)
    };
    let single = named(&str::to_owned);
    if single.0.list.len() <= FEW_REGISTERS {
        return single;
    }
    let indexed = named(&|name| bus_name(name, false));
    if indexed.0.list.len() <= MANY_BUSES { indexed } else { named(&|name| bus_name(name, true)) }
}

/// A register that the RTL has no name for goes by its cell's.
fn register_names(circuit: &Circuit, rtl: &RtlNames) -> Vec<(PinId, String)> {
    let netlist = &circuit.netlist;
    let launches = circuit.arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Launch(_)));
    let of_cell = |pin| Some(netlist.cell_name(netlist.pins[pin].cell?).to_owned());
    let pins = launches.map(|arc| arc.to).chain(circuit.checks.iter().map(|check| check.data));
    pins.filter_map(|pin| Some((pin, rtl.of_end(pin).or_else(|| of_cell(pin))?))).collect()
}

/// `name` with a star for each index, or for each number of any kind.
fn bus_name(name: &str, any_number: bool) -> String {
    let (mut bus, mut rest) = (String::new(), name);
    while let Some(start) = rest.find(|letter: char| letter.is_ascii_digit()) {
        let (before, from_number) = rest.split_at(start);
        let after = from_number.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let ends_word = !after.starts_with(char::is_alphabetic);
        let is_index = before.ends_with(['[', '<', '(', '~', '$', ':'])
            || before.ends_with('_') && matches!(after, "" | "_");
        bus += before;
        bus += match any_number || is_index && ends_word {
            true => "*",
            false => &from_number[..from_number.len() - after.len()],
        };
        rest = after;
    }
    bus + rest
}

#[cfg(test)]
mod tests {
    use super::bus_name;

    #[test]
    fn indices_go_and_other_numbers_stay() {
        for (name, bus) in [
            ("core2.regs[3][17]", "core2.regs[*][*]"),
            ("top^sync1~12_FF_NODE", "top^sync1~*_FF_NODE"),
            ("stage_2_count_7", "stage_2_count_*"),
            ("_1234_", "_*_"),
            ("n451", "n451"),
        ] {
            assert_eq!(bus_name(name, false), bus);
        }
        assert_eq!(bus_name("n451", true), "n*");
    }
}
