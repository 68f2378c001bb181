//! The links of the switch blocks that an architecture defines.
//!
//! Unless their order is `fixed`, VPR shuffles the wires. We shuffle them differently, so each wire
//! gets as many links as it would on average, but not the same ones.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use super::junction::{Junction, axis_of};
use super::tracks::{Die, Direction, Wire};
use crate::flows::vtr::device::evaluate;
use crate::formats::vtr::arch::{
    Architecture, CustomSwitchBlock, Side, Stride, SwitchBlockArea, SwitchPoints, WireConnection,
};

/// A `<wireconn>` may make this many links for each of its wires.
const MOST_LINKS_PER_WIRE: usize = 64;

/// Whether a switch block is at each `x` and at each `y`, if its area is a region.
pub fn region(die: Die, block: &CustomSwitchBlock) -> Option<[Vec<bool>; 2]> {
    let SwitchBlockArea::Region(strides) = &block.area else { return None };
    let covered = |Stride { start, end, step, repeat }: &Stride, last: u32| {
        let [start, end, step, repeat] = [start, end, step, repeat]
            .map(|it| die.grid.evaluate(it).unwrap_or(0).clamp(0, 1 << 32));
        let is_covered = |at: i64| {
            let within = if repeat > 0 { (at - start) % repeat } else { at - start };
            at >= start && within <= end - start && within % step.max(1) == 0
        };
        (0..=i64::from(last)).map(is_covered).collect()
    };
    Some([0, 1].map(|axis| covered(&strides[axis], die.tracks.last[axis])))
}

pub fn is_at(
    die: Die,
    block: &CustomSwitchBlock,
    region: &Option<[Vec<bool>; 2]>,
    (x, y): (u32, u32),
) -> bool {
    let edges = usize::from(x == 0 || x == die.tracks.last[0])
        + usize::from(y == 0 || y == die.tracks.last[1]);
    match block.area {
        SwitchBlockArea::Everywhere => true,
        SwitchBlockArea::Core => edges == 0,
        SwitchBlockArea::Perimeter => edges > 0,
        SwitchBlockArea::Fringe => edges == 1,
        SwitchBlockArea::Corner => edges == 2,
        SwitchBlockArea::Region(_) => {
            region.as_ref().is_some_and(|it| it[0][x as usize] && it[1][y as usize])
        }
    }
}

/// Whether any formula is beyond our arithmetic, so that its links are missing.
pub fn has_unknown_formula(arch: &Architecture) -> bool {
    let fails =
        |formula, names: [&str; 2]| evaluate(formula, &[(names[0], 7), (names[1], 3)]).is_err();
    arch.switch_blocks.iter().any(|block| {
        block.permutations.iter().any(|it| fails(&it.2, ["W", "t"]))
            || block.connections.iter().any(|it| fails(&it.count, ["from", "to"]))
    })
}

pub fn add_links(junction: &mut Junction, block: &CustomSwitchBlock) {
    for (from, to, formula) in &block.permutations {
        if junction.side_pairs().any(|pair| pair == (*from, *to)) {
            for (index, connection) in block.connections.iter().enumerate() {
                connect(junction, connection, (*from, *to), formula, index);
            }
        }
    }
}

fn connect(
    junction: &mut Junction,
    connection: &WireConnection,
    sides: (Side, Side),
    formula: &str,
    index: usize,
) {
    let seed = (junction.place, sides.0 as u8, sides.1 as u8, index);
    let sources = wires_at(junction, &connection.from, (sides.0, true), seed);
    let targets = wires_at(junction, &connection.to, (sides.1, false), seed);
    if sources.is_empty() || targets.is_empty() {
        return;
    }
    let [from, to] = [sources.len(), targets.len()];
    let count =
        evaluate(&connection.count, &[("from", from as i64), ("to", to as i64)]).unwrap_or(0);
    let first_target = |t| evaluate(formula, &[("W", to as i64), ("t", t as i64)]).ok();
    let firsts: Vec<_> =
        (0..from).map(|t| first_target(t).map(|it| it.rem_euclid(to as i64) as usize)).collect();
    for link in 0..(count.max(0) as usize).min(MOST_LINKS_PER_WIRE * (from + to)) {
        let Some(first) = firsts[link % from] else { continue };
        let (source, target) = (sources[link % from], targets[(first + link - link % from) % to]);
        let switch = connection.switch.unwrap_or(junction.die.driver(&target));
        junction.join(&source, &target, switch);
        if junction.die.tracks.set_size == 1 {
            junction.join(&target, &source, switch);
        }
    }
}

/// The wires of a side that are at these switch points, and run towards the switch block or away.
fn wires_at(
    junction: &Junction,
    wanted: &SwitchPoints,
    (side, towards): (Side, bool),
    seed: impl Hash,
) -> Vec<Wire> {
    let tracks = junction.die.tracks;
    let switch_point = |wire: &Wire| {
        let before = junction.tiles_before(wire);
        let is_decreasing = tracks.of(wire).direction == Direction::Decreasing;
        (if is_decreasing { wire.length() - before } else { before }) % wire.length()
    };
    let mut wires = Vec::new();
    for &(segment, point) in &wanted.points {
        let on_tracks = tracks
            .of_segment(axis_of(side), segment)
            .filter_map(|it| junction.wires(side).get(it as usize));
        wires.extend(
            on_tracks.filter(|it| junction.runs(side, it, towards) && switch_point(it) == point),
        );
    }
    if wanted.is_shuffled {
        // The second round mixes the bits that the first leaves in order.
        let key = |wire: &Wire| FxBuildHasher.hash_one((&seed, towards, wire.track));
        wires.sort_by_cached_key(|wire| FxBuildHasher.hash_one((key(wire), key(wire) >> 32)));
    }
    wires
}
