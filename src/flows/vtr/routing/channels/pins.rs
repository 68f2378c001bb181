//! The connection blocks: which wires a pin meets, and which pins a wire does.

use std::ops::Range;

use smallvec::SmallVec;

use super::fabric::{Channels, Fabric};
use super::pin_patterns::TilePinId;
use super::tileable::output_step;
use super::tracks::{Wire, squares_beside};
use super::width::as_listed;
use crate::flows::vtr::device::{Grid, GridSquare};
use crate::formats::vtr::arch::{Architecture, PortKind};
use crate::formats::vtr::route::{NodeKind, RouteNode};
use crate::id::Id;

/// How many of the routes' input pins are looked up in our pattern, to see whether it is VPR's.
const PINS_CHECKED: usize = 200;

/// A position of a channel where wires can reach one of some input pins.
pub struct Entrance {
    pub axis: usize,
    pub channel: u32,
    pub position: u32,
    side: u32,
    /// A bit for each twisted track.
    tracks: SmallVec<[u64; 8]>,
}

impl Channels {
    /// Whether nearly all of the routes' first input pins are on a wire that our pattern gives them.
    pub(super) fn has_pins_of(
        &self,
        arch: &Architecture,
        grid: &Grid,
        nodes: &[RouteNode],
    ) -> bool {
        let pins = nodes.iter().enumerate().filter(|(_, node)| node.kind == NodeKind::InputPin);
        let checks = pins.filter_map(|(at, pin)| {
            let wire = as_listed(&nodes[at - pin.to_parent as usize])?;
            let (x, y, fabric) =
                (pin.low.0.into(), pin.low.1.into(), self.fabric(arch, grid, pin.layer.into()));
            let square = grid.square(x, y, fabric.layer)?;
            let root = (x - u32::from(square.offset.0), y - u32::from(square.offset.1));
            let is_general = (wire.track as usize) < self.tracks.of_axis(wire.axis).len();
            (is_general && grid.tile_pin(pin).is_some()).then(|| {
                let entrances =
                    fabric.entrances(square.tile.into(), root, pin.index..pin.index + 1);
                entrances.iter().any(|entrance| fabric.enters(&wire, entrance))
            })
        });
        let checks: Vec<bool> = checks.take(PINS_CHECKED).collect();
        checks.iter().filter(|&&agrees| !agrees).count() * 20 <= checks.len()
    }
}

impl Fabric<'_> {
    /// How many tracks a pin of a tile meets.
    pub fn fc(&self, tile: usize, pin: u32) -> u32 {
        self.pattern(tile).fc(pin).iter().sum()
    }

    /// Where wires reach these input pins, of the tile whose lower left square is `root`.
    pub fn entrances(&self, tile: usize, root: (u32, u32), pins: Range<u32>) -> Vec<Entrance> {
        let (pattern, mut entrances) = (self.pattern(tile), Vec::<Entrance>::new());
        for &(side, track) in
            pins.flat_map(|pin| &pattern.tracks_of_pin[TilePinId::new(pin as usize)])
        {
            let index = entrances.iter().position(|it| it.side == side).or_else(|| {
                let (axis, channel, position) = self.beside(tile, root, side as usize)?;
                let tracks = SmallVec::from_elem(0, self.die.tracks.widest().div_ceil(64) as usize);
                entrances.push(Entrance { axis, channel, position, side, tracks });
                Some(entrances.len() - 1)
            });
            if let Some(index) = index {
                entrances[index].tracks[track as usize / 64] |= 1 << (track % 64);
            }
        }
        entrances
    }

    /// Every wire that passes a point enters there.
    pub fn crossing(&self, at: [u32; 2]) -> [Entrance; 2] {
        let tracks = SmallVec::from_elem(u64::MAX, self.die.tracks.widest().div_ceil(64) as usize);
        [0, 1].map(|axis| Entrance {
            axis,
            channel: at[1 - axis],
            position: at[axis],
            side: 0,
            tracks: tracks.clone(),
        })
    }

    #[inline]
    pub fn enters(&self, wire: &Wire, entrance: &Entrance) -> bool {
        let Entrance { axis, channel, position, .. } = *entrance;
        (wire.axis, wire.channel) == (axis, channel)
            && (wire.start..=wire.end).contains(&position)
            && {
                let track = self.die.tracks.twisted(axis, channel, position, wire.track);
                entrance.tracks[track as usize / 64] >> (track % 64) & 1 == 1
                    && self.die.meets_pins(wire, position)
            }
    }

    /// Each wire that one of these output pins can drive, with that pin.
    pub fn driven_wires(
        &self,
        tile: usize,
        root: (u32, u32),
        pins: Range<u32>,
    ) -> Vec<(u32, Wire)> {
        let (tracks, mut wires) = (self.die.tracks, Vec::new());
        let tile_pins = &self.die.grid.tiles[tile];
        for (side, on_side) in tile_pins.sides().iter().enumerate() {
            let Some(beside @ (axis, channel, position)) = self.beside(tile, root, side) else {
                continue;
            };
            let own = on_side.iter().copied().filter(|pin| pins.contains(pin));
            if tracks.set_size == 1 {
                for pin in own {
                    let met = self.pattern(tile).tracks_of_pin[TilePinId::new(pin as usize)].iter();
                    let met = met.filter(|it| {
                        it.0 as usize == side && it.1 < tracks.width_at(axis, channel, position)
                    });
                    let met = met.map(|it| tracks.wire_at(axis, channel, position, it.1));
                    wires.extend(
                        met.filter(|it| self.die.meets_pins(it, position)).map(|it| (pin, it)),
                    );
                }
            } else if self.die.arch.tileable.is_some() {
                own.for_each(|pin| {
                    self.tileable_outputs(tile, pin, beside, |wire| wires.push((pin, wire)))
                });
            } else if own.count() > 0 {
                let (x, y, _) = tile_pins.side_at(side);
                self.deal_outputs(beside, |square, pin, wire| {
                    wires.extend(
                        (square == (root.0 + x, root.1 + y) && pins.contains(&pin))
                            .then_some((pin, wire)),
                    );
                });
            }
        }
        wires
    }

    /// The axis, channel and position that a side of a tile faces.
    fn beside(&self, tile: usize, root: (u32, u32), side: usize) -> Option<(usize, u32, u32)> {
        let (x, y, side) = self.die.grid.tiles[tile].side_at(side);
        self.die.tracks.facing(root.0 + x, root.1 + y, side)
    }

    /// The unidirectional wires of a segment that are driven at a position; with `parity` 0 those
    /// that run away from the origin.
    fn starting(
        &self,
        (axis, channel, position): (usize, u32, u32),
        segment: usize,
        parity: usize,
    ) -> SmallVec<[Wire; 32]> {
        let (tracks, width) = (self.die.tracks, self.die.tracks.width_at(axis, channel, position));
        let all = tracks.of_segment(axis, segment).skip(parity).step_by(2).filter(|&it| it < width);
        let wires = all.map(|track| tracks.wire_at(axis, channel, position, track));
        wires.filter(|wire| tracks.along(wire, position) == 0).collect()
    }

    /// The output pins beside a position take, in turn, the unidirectional wires that start there.
    /// Calls `visit` with a pin's square, the pin and the wire.
    pub(super) fn deal_outputs(
        &self,
        beside: (usize, u32, u32),
        mut visit: impl FnMut((u32, u32), u32, Wire),
    ) {
        let segments = self.die.arch.segments.iter().enumerate();
        for (segment, _) in segments.filter(|(_, segment)| segment.cb[0]) {
            let (starting, mut turns) =
                ([0, 1].map(|parity| self.starting(beside, segment, parity)), 0..);
            for (x, y, square, side) in self.sides_beside(beside.0, beside.1, beside.2) {
                let pins = &self.die.grid.tiles[usize::from(square.tile)];
                let is_output = |&&pin: &&u32| {
                    pins.pin(pin).is_some_and(|it| it.port().kind == PortKind::Output)
                };
                for &pin in pins.sides()[side].iter().filter(is_output) {
                    let pairs = self.pattern(square.tile.into()).fc(pin)[segment] as usize / 2;
                    for turn in
                        turns.by_ref().take(pairs.min(starting[0].len()).min(starting[1].len()))
                    {
                        starting
                            .iter()
                            .for_each(|wires| visit((x, y), pin, wires[turn % wires.len()]));
                    }
                }
            }
        }
    }

    /// Under the tileable generator, an output pin drives wires from the switch block at either end
    /// of its tile: back along its own channel, or on every side.
    fn tileable_outputs(
        &self,
        tile: usize,
        pin: u32,
        (axis, channel, position): (usize, u32, u32),
        mut visit: impl FnMut(Wire),
    ) {
        let mut arms = vec![((axis, channel, position), 0), ((axis, channel, position), 1)];
        if self.die.arch.tileable.is_some_and(|it| it.outputs_on_all_sides) {
            arms.extend([((axis, channel, position + 1), 0), ((axis, channel, position - 1), 1)]);
            for block in [position - 1, position] {
                arms.extend([((1 - axis, block, channel + 1), 0), ((1 - axis, block, channel), 1)]);
            }
        }
        let fc = self.pattern(tile).fc(pin);
        for (arm, parity) in arms.into_iter().filter(|_| fc.iter().any(|&it| it > 0)) {
            for (segment, &fc) in fc.iter().enumerate() {
                let starting = self.starting(arm, segment, parity);
                let step = output_step(fc, starting.len(), self.die.tracks.widest() as usize);
                (0..starting.len())
                    .step_by(step)
                    .for_each(|it| visit(starting[(it + pin as usize) % starting.len()]));
            }
        }
    }

    /// How many input pins a wire feeds, and if it is bidirectional, how many outputs can drive it.
    #[inline]
    pub(super) fn pins_on(&self, wire: &Wire) -> [f64; 2] {
        let (tracks, mut counts) = (self.die.tracks, [0.0; 2]);
        for position in (wire.start..=wire.end).filter(|&at| self.die.meets_pins(wire, at)) {
            let twisted = tracks.twisted(wire.axis, wire.channel, position, wire.track);
            for (_, _, square, side) in self.sides_beside(wire.axis, wire.channel, position) {
                let pattern = self.pattern(square.tile.into());
                let (table, places) = match self.channels.pins_agree {
                    true => (&pattern.on_track[side], [twisted as usize, wire.track as usize]),
                    false => (&pattern.on_segment[side], [tracks.of(wire).segment; 2]),
                };
                (0..2).for_each(|kind| {
                    counts[kind] += table.get(places[kind]).map_or(0.0, |it| it[kind])
                });
            }
        }
        counts.map(f64::from)
    }

    /// The squares beside a position of a channel, each with the index of the side that faces it.
    #[inline]
    fn sides_beside(
        &self,
        axis: usize,
        channel: u32,
        position: u32,
    ) -> impl Iterator<Item = (u32, u32, GridSquare, usize)> {
        squares_beside(axis, channel, position).into_iter().filter_map(|(x, y, side)| {
            let square = self.die.grid.square(x, y, self.layer)?;
            let pins = &self.die.grid.tiles[usize::from(square.tile)];
            Some((
                x,
                y,
                square,
                pins.side_index(square.offset.0.into(), square.offset.1.into(), side),
            ))
        })
    }
}
