//! The engine against the oracle, on seeded random designs.
//!
//! `FMAX_SEEDS=1000..30000` runs other seeds. A seed that fails is shown with its design, less the
//! SDC commands that it fails without.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::Range;

use super::engine::{Engine, ListedPath};
use super::oracle::Oracle;
use super::random::Design;
use crate::constraints::MinMax;
use crate::graph::PinId;
use crate::time::{Edge, Time};

pub const SEEDS: Range<u64> = 0..200;

type Comparison = Result<(), String>;

pub fn seeds() -> Range<u64> {
    std::env::var("FMAX_SEEDS").map_or(SEEDS, |text| {
        let (first, end) = text.split_once("..").expect("FMAX_SEEDS is FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    })
}

#[test]
fn the_engine_agrees_with_the_oracle() {
    let failures = seeds().filter_map(|seed| Some((seed, compare(&Design::new(seed)).err()?)));
    let failures: Vec<_> = failures.collect();
    let Some(&(seed, _)) = failures.first() else { return };
    failures.iter().for_each(|(seed, difference)| println!("seed {seed}: {difference}"));
    let mut design = Design::new(seed);
    for line in (design.clocks..design.commands.len()).rev() {
        let command = design.commands.remove(line);
        if compare(&design).is_ok() {
            design.commands.insert(line, command);
        }
    }
    panic!("seed {seed}: {}\n{design}", compare(&design).unwrap_err());
}

fn compare(design: &Design) -> Comparison {
    let constraints = design.constraints();
    let oracle = Oracle::new(design, &constraints);
    let engine = Engine(super::timer(oracle.circuit, constraints.clone()));
    let parts = [endpoints, paths, periods, pairs, pin_slacks, audit];
    parts.into_iter().try_for_each(|part| part(&engine, &oracle))
}

/// Shows the first item that differs.
fn same<T: PartialEq + Debug>(
    what: &str,
    found: impl IntoIterator<Item = T>,
    wanted: impl IntoIterator<Item = T>,
) -> Comparison {
    let (mut found, mut wanted) = (found.into_iter(), wanted.into_iter());
    loop {
        match (found.next(), wanted.next()) {
            (None, None) => return Ok(()),
            (one, other) if one == other => {}
            (one, other) => return Err(format!("{what}: engine {one:?}, oracle {other:?}")),
        }
    }
}

fn endpoints(engine: &Engine, oracle: &Oracle<'_>) -> Comparison {
    same("endpoint slack", engine.endpoint_slacks(), oracle.worst_by(|path| [path.end.pin]))?;
    let mut borrowed: BTreeMap<PinId, Time> = BTreeMap::new();
    for (pin, time) in oracle.timed().filter_map(|(path, it)| Some((path.end.pin, it.borrowed?))) {
        borrowed.entry(pin).and_modify(|most| *most = time.max(*most)).or_insert(time);
    }
    same("borrowed time", engine.borrowed(), borrowed)
}

/// Every path comes once, worst first, and a cap keeps each endpoint's worst.
fn paths(engine: &Engine, oracle: &Oracle<'_>) -> Comparison {
    let in_order = |mut paths: Vec<ListedPath>| {
        if engine.ignores_transitions() {
            paths.iter_mut().flat_map(|path| &mut path.pins).for_each(|pin| pin.1 = Edge::Rise);
        }
        paths.sort();
        // Only the worst must be listed of the transitions that the engine takes as one, and of the
        // paths to a data check's related pin.
        paths.dedup_by(|next, first| {
            (first.is_data_check || engine.ignores_transitions())
                && (&next.pins, next.edges) == (&first.pins, first.edges)
        });
        paths
    };
    let by_endpoint = |paths: &[ListedPath], cap| {
        let mut slacks: BTreeMap<PinId, Vec<Time>> = BTreeMap::new();
        paths
            .iter()
            .for_each(|it| slacks.entry(it.pins.last().unwrap().0).or_default().push(it.slack));
        slacks.values_mut().for_each(|slacks| slacks.truncate(cap));
        slacks
    };
    for min_max in MinMax::BOTH {
        let found = engine.paths(min_max, None);
        same("worst first", [found.is_sorted_by_key(|path| path.slack)], [true])?;
        for cap in [1, 3] {
            let capped = by_endpoint(&engine.paths(min_max, Some(cap)), usize::MAX);
            same("worst paths of an endpoint", capped, by_endpoint(&found, cap))?;
        }
        let wanted = oracle.timed().filter(|(path, _)| path.end.min_max == min_max);
        let wanted = wanted.map(|(path, outcome)| ListedPath {
            pins: path.walk.pins.clone(),
            edges: path.edges(),
            is_data_check: path.end.kind.is_data_check(),
            slack: outcome.slack,
        });
        same("path", in_order(found), in_order(wanted.collect()))?;
    }
    Ok(())
}

fn periods(engine: &Engine, oracle: &Oracle<'_>) -> Comparison {
    // Edges are rounded to femtoseconds, and two may be as little as 1/200 of a period apart.
    const ROUNDING: Time = Time(200);
    let (mut found, mut pulses) = (engine.pulses(), oracle.pulses());
    found.sort();
    pulses.sort();
    same("pulse", &found, &pulses)?;
    for clock in oracle.constraints.clocks.ids() {
        let (paths, for_pulses) =
            (oracle.paths_within(clock), oracle.period_for_pulses(&pulses, clock));
        let meets = |period| oracle.meets(&paths, clock, period);
        let found = engine.min_period(clock).unwrap_or_default();
        let is_right = if (found - for_pulses).abs() <= Time(1) {
            // A latch that may borrow too little fails at every period, and so sets none.
            meets(found + ROUNDING) || !meets(Time::ARC_LIMIT)
        } else {
            // With one credit for both edges of a latch, the engine may ask for more than is needed.
            let may_be_high = paths.iter().any(|path| path.has_two_credits());
            found > for_pulses
                && meets(found + ROUNDING)
                && (may_be_high || !meets(found - ROUNDING))
        };
        if !is_right {
            return Err(format!(
                "minimum period of {clock:?}: {found:?}, for pulses {for_pulses:?}"
            ));
        }
    }
    Ok(())
}

fn pairs(engine: &Engine, oracle: &Oracle<'_>) -> Comparison {
    let ((delays, slacks), wanted) = (engine.pairs(), oracle.pair_delays());
    let ends = |path: &super::oracle::Path| [path.walk.pins[0].0, path.end.pin];
    let worst = oracle.worst_by(|path| {
        Some(ends(path)).filter(|it| wanted.contains_key(it) && path.end.kind.is_register_input())
    });
    same("pair delay", delays, wanted.clone())?;
    same("pair slack", slacks, worst)?;
    let worst = oracle.worst_by(|path| [ends(path)]);
    wanted.into_keys().step_by(4).try_for_each(|[from, to]| {
        let wanted = MinMax::BOTH.map(|min_max| worst.get(&([from, to], min_max)).copied());
        same(
            &format!("from {from:?} to {to:?}"),
            engine.query([Some(from), None, Some(to)]),
            wanted,
        )
    })
}

fn pin_slacks(engine: &Engine, oracle: &Oracle<'_>) -> Comparison {
    let wanted = oracle.worst_by(|path| path.walk.pins.iter().map(|it| it.0).collect::<Vec<_>>());
    let (found, is_exact) = engine.pin_slacks();
    // One that does not claim to be exact must still be no more than the pin can be delayed by.
    let mut room = wanted.keys().map(|&key| (key, Time::LIMIT)).collect::<BTreeMap<_, _>>();
    for (path, outcome) in oracle.timed() {
        for &(pin, _) in &path.walk.pins {
            room.entry((pin, path.end.min_max)).and_modify(|it| *it = outcome.room.min(*it));
        }
    }
    let found = found.into_iter().map(|(key, slack)| match room.get(&key) {
        Some(&room) if !is_exact && slack <= room => (key, wanted[&key]),
        _ => (key, slack),
    });
    same("pin slack", found, wanted.clone())?;
    oracle.circuit.netlist.pins.ids().step_by(16).try_for_each(|pin| {
        let wanted = MinMax::BOTH.map(|min_max| wanted.get(&(pin, min_max)).copied());
        same(&format!("through {pin:?}"), engine.query([None, Some(pin), None]), wanted)
    })
}

fn audit(engine: &Engine, oracle: &Oracle<'_>) -> Comparison {
    let mut found = engine.audit();
    found.cut.sort();
    let sum = found.checked + found.cut.len() + found.constant + found.not_timed;
    same("sum of the audit", [sum], [found.total])?;
    same("audit", [found], [oracle.audit()])
}
