//! The fan-in of a wire's mux under VPR's tileable generator.
//!
//! There every position of a channel is alike: each pair of tracks is a fixed number of tiles from
//! its wires' start, and a wire moves on to the next pair at each tile.

use super::junction::axis_of;
use super::pin_patterns::PinPattern;
use super::standard_blocks::tileable_targets;
use super::tracks::{Die, Direction, Wire, squares_beside};
use crate::formats::vtr::arch::{PortKind, Side};

/// A pair of tracks, as its wire in one direction meets a switch block.
struct Place {
    segment: usize,
    /// How many tiles lie between here and the wire's first.
    travelled: u32,
    ends: bool,
}

/// How many wires and how many output pins can drive `wire`, whose track is that at its lower end.
pub fn fan_in<'a>(
    die: Die,
    wire: &Wire,
    layer: u32,
    pattern: impl Fn(usize) -> &'a PinPattern,
) -> [f64; 2] {
    let is_increasing = die.tracks.of(wire).direction == Direction::Increasing;
    let block = wire.point(if is_increasing { wire.start - 1 } else { wire.end });
    let to = [[Side::Left, Side::Right], [Side::Bottom, Side::Top]][wire.axis]
        [usize::from(is_increasing)];
    let pair =
        (wire.track / 2).saturating_sub(if is_increasing { 0 } else { wire.length() - 1 }) as usize;
    let leaving = places(die, block, to, false);
    let starts = |places: &[Place], segment: Option<usize>| {
        places
            .iter()
            .filter(|it| it.travelled == 0 && segment.is_none_or(|own| own == it.segment))
            .count()
    };
    let (before, segment) = (&leaving[..pair.min(leaving.len())], die.tracks.of(wire).segment);
    let (own, count) = (starts(before, None), starts(&leaving, None).max(1));
    let mut wires = 0;
    for from in Side::ALL.into_iter().filter(|&from| from != to) {
        let mut arriving = places(die, block, from, true);
        arriving.retain(|it| {
            die.arch.segments[it.segment].sb.get(it.travelled as usize) != Some(&false)
        });
        let ending = arriving.iter().filter(|it| it.ends).count();
        for (group, sources) in [ending, arriving.len() - ending].into_iter().enumerate() {
            let targets = (0..sources)
                .flat_map(|index| tileable_targets(die.arch, (from, to), group, index, count));
            wires += targets.filter(|&target| target == own).count();
        }
    }
    // Each output pin takes every so many of a segment's wires, from one further on than the last pin.
    let (own, count) = (starts(before, Some(segment)), starts(&leaving, Some(segment)).max(1));
    let on_all_sides = die.arch.tileable.is_some_and(|it| it.outputs_on_all_sides);
    let mut pins = 0;
    for side in Side::ALL.into_iter().filter(|&side| side == to || on_all_sides) {
        let (channel, position) = arm(block, side);
        let mut squares = squares_beside(axis_of(side), channel, position);
        if side != Side::Top {
            squares.reverse();
        }
        let exists = die.tracks.width_at(axis_of(side), channel, position) > 0;
        let outputs = squares.into_iter().filter(|_| exists).filter_map(|(x, y, facing)| {
            let square = die.grid.square(x, y, layer)?;
            let (tile, pattern) =
                (&die.grid.tiles[usize::from(square.tile)], pattern(square.tile.into()));
            let side = &tile.sides()
                [tile.side_index(square.offset.0.into(), square.offset.1.into(), facing)];
            let is_output =
                |&&pin: &&u32| tile.pin(pin).is_some_and(|it| it.port().kind == PortKind::Output);
            Some(side.iter().filter(is_output).map(|&pin| pattern.fc(pin)))
        });
        for (turn, fc) in outputs.flatten().filter(|fc| fc.iter().any(|&it| it > 0)).enumerate() {
            let step = output_step(fc[segment], count, 2 * leaving.len());
            pins += usize::from(((own + count - turn % count) % count).is_multiple_of(step));
        }
    }
    [wires as f64, pins as f64]
}

/// An output pin drives every so many of the `count` wires of a segment that start beside it.
pub fn output_step(fc: u32, count: usize, width: usize) -> usize {
    (count / (fc as usize * count).div_ceil(width.max(1)).max(1)).max(1)
}

/// The channel and position on one side of a switch block.
fn arm((x, y): (u32, u32), side: Side) -> (u32, u32) {
    let beyond = u32::from(matches!(side, Side::Top | Side::Right));
    if axis_of(side) == 0 { (y, x + beyond) } else { (x, y + beyond) }
}

/// The pairs of tracks on a side, for the wires that run towards the switch block or away from it.
fn places(die: Die, block: (u32, u32), side: Side, towards: bool) -> Vec<Place> {
    let (axis, (channel, position)) = (axis_of(side), arm(block, side));
    if die.tracks.width_at(axis, channel, position) == 0 {
        return Vec::new();
    }
    let room = [position - 1, die.tracks.last[axis] - position];
    let is_increasing = matches!(side, Side::Left | Side::Bottom) == towards;
    let [behind, ahead] = if is_increasing { room } else { [room[1], room[0]] };
    let mut places = Vec::new();
    for (segment, kind) in die.arch.segments.iter().enumerate() {
        let (pairs, length) = (
            die.tracks.of_segment(axis, segment).len() as u32 / 2,
            kind.length.unwrap_or(u32::MAX),
        );
        let since_start = |pair: u32| {
            pair % length - kind.bend.filter(|&bend| pair % length >= bend).unwrap_or(0)
        };
        places.extend((0..pairs).map(|pair| Place {
            segment,
            travelled: since_start(pair).min(behind),
            ends: ahead == 0 || pair + 1 == pairs || since_start(pair + 1) == 0,
        }));
    }
    places
}
