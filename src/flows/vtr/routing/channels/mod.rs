//! The routing channels, rebuilt from the architecture as VPR's routing graph has them. They give
//! the switches that load a wire whether or not its net uses them, and the ways that a route can take.
//!
//! 1. [`width`] infers the channel width from the routes, and [`tracks`] lays the wires out.
//! 2. [`pin_patterns`] connects the pins of a tile to tracks.
//! 3. [`switch_blocks`] links the wires of a [`junction`], by [`standard_blocks`] or
//!    [`custom_blocks`].
//!
//! VPR's tileable generator lays out the same wires on other tracks. Each of its wires is given the
//! switch blocks of a like wire here, and the mean number of pins; [`tileable`] counts its fan-in.

mod custom_blocks;
mod junction;
mod pin_patterns;
mod standard_blocks;
mod switch_blocks;
mod tileable;
mod tracks;
mod width;

use std::sync::OnceLock;

pub use custom_blocks::has_unknown_formula;
use junction::Terminal;
use pin_patterns::{PinPattern, TilePinId};
use smallvec::SmallVec;
use switch_blocks::{SwitchBlock, SwitchBlocks};
pub use tracks::{Die, MOST_TRACKS, Tracks, Wire};
use tracks::{Direction, squares_beside};
pub use width::as_listed;

use crate::flows::Capacitance;
use crate::flows::vtr::device::{Grid, GridSquare};
use crate::formats::vtr::arch::{Architecture, PortKind, Switch};
use crate::formats::vtr::route::{NodeKind, RouteNode};
use crate::id::Id;

/// How many of the routes' input pins are looked up in our pattern, to see whether it is VPR's.
const PINS_CHECKED: usize = 200;

pub struct Channels {
    pub tracks: Tracks,
    /// The share of the used wires that fit no segment on their track.
    pub mismatches: f64,
    has_routed_clocks: bool,
    /// Whether pins meet the tracks that `patterns` says. Other releases of VPR choose others.
    pins_agree: bool,
    /// Whether any switch has capacitance.
    has_loads: bool,
    /// Whether a wire may be driven by another switch than its segment's.
    has_overrides: bool,
    patterns: Vec<OnceLock<PinPattern>>,
    switch_blocks: OnceLock<SwitchBlocks>,
}

/// One layer of the channels, with what they were built from.
#[derive(Clone, Copy)]
pub struct Fabric<'a> {
    pub die: Die<'a>,
    pub layer: u32,
    channels: &'a Channels,
}

impl Channels {
    pub fn of_width(arch: &Architecture, grid: &Grid, width: u32, has_routed_clocks: bool) -> Self {
        Self::new(arch, Tracks::new(arch, grid, width), has_routed_clocks)
    }

    /// The channels that these routes lie in.
    pub fn of_routes(
        arch: &Architecture,
        grid: &Grid,
        nodes: &[RouteNode],
        stated_width: Option<u32>,
        has_routed_clocks: bool,
    ) -> Self {
        let (tracks, mismatches) = width::infer(arch, grid, nodes, stated_width);
        let mut channels = Self { mismatches, ..Self::new(arch, tracks, has_routed_clocks) };
        channels.pins_agree = channels.has_loads
            && arch.tileable.is_none()
            && channels.has_pins_of(arch, grid, nodes);
        channels
    }

    fn new(arch: &Architecture, tracks: Tracks, has_routed_clocks: bool) -> Self {
        let mut connections = arch.switch_blocks.iter().flat_map(|block| &block.connections);
        Self {
            tracks,
            mismatches: 0.0,
            has_routed_clocks,
            pins_agree: true,
            has_loads: arch.switches.iter().any(|switch| switch.c_in + switch.c_out > 0.0),
            has_overrides: connections.any(|it| it.switch.is_some())
                || arch.tiles.iter().any(|tile| tile.switch_blocks.has_overrides()),
            patterns: arch.tiles.iter().map(|_| OnceLock::new()).collect(),
            switch_blocks: OnceLock::new(),
        }
    }

    #[inline]
    pub fn fabric<'a>(&'a self, arch: &'a Architecture, grid: &'a Grid, layer: u32) -> Fabric<'a> {
        Fabric { die: Die { arch, grid, tracks: &self.tracks }, layer, channels: self }
    }

    /// Whether nearly all of the routes' first input pins are on a wire that our pattern gives them.
    fn has_pins_of(&self, arch: &Architecture, grid: &Grid, nodes: &[RouteNode]) -> bool {
        let pins = nodes.iter().enumerate().filter(|(_, node)| node.kind == NodeKind::InputPin);
        let checks = pins.filter_map(|(at, pin)| {
            let wire = as_listed(&nodes[at - pin.to_parent as usize])?;
            let (x, y, fabric) =
                (pin.low.0.into(), pin.low.1.into(), self.fabric(arch, grid, pin.layer.into()));
            let square = grid.square(x, y, fabric.layer)?;
            let root = (x - u32::from(square.offset.0), y - u32::from(square.offset.1));
            let is_general = (wire.track as usize) < self.tracks.of_axis(wire.axis).len();
            (is_general && grid.tile_pin(pin).is_some())
                .then(|| fabric.wires_of_pin(square.tile.into(), root, pin.index).contains(&wire))
        });
        let checks: Vec<bool> = checks.take(PINS_CHECKED).collect();
        checks.iter().filter(|&&agrees| !agrees).count() * 20 <= checks.len()
    }
}

impl<'a> Fabric<'a> {
    /// The wire that stands for a routed node; `None` for a node that is no wire of the channels.
    #[inline]
    pub fn wire(&self, node: &RouteNode) -> Option<Wire> {
        let (listed, tracks) = (as_listed(node)?, self.die.tracks);
        let segment = tracks.of_axis(listed.axis).get(listed.track as usize)?.segment;
        let (axis, channel) = (listed.axis, listed.channel.min(tracks.last[1 - listed.axis]));
        let [start, end] = [listed.start, listed.end].map(|it| it.clamp(1, tracks.last[axis]));
        let wire = Wire { channel, start, end, ..listed };
        let driven_at =
            if tracks.of(&wire).direction == Direction::Decreasing { end } else { start };
        let is_driven_alike = |&track: &u32| {
            tracks.along(&tracks.wire_at(axis, channel, driven_at, track), driven_at) == 0
        };
        if is_driven_alike(&wire.track) {
            return Some(wire);
        }
        let (range, step) = (tracks.of_segment(axis, segment), tracks.set_size as usize);
        let others = (wire.track..range.end).chain(range.start..wire.track).step_by(step);
        Some(Wire { track: others.into_iter().find(is_driven_alike).unwrap_or(wire.track), ..wire })
    }

    /// The switch from one wire into another; `None` if they are shorted.
    #[inline]
    pub fn switch_between(&self, from: &Wire, to: &Wire) -> Option<usize> {
        let usual = Some(self.die.driver(to));
        if !self.channels.has_overrides {
            return usual;
        }
        let drivers = self.blocks_along(to).flat_map(|(place, block, terminal)| {
            block.incoming[terminal]
                .iter()
                .map(move |&(from, switch)| (from.wire(self.die.tracks, place), switch))
        });
        // After a shuffle, only a wire of the same kind and channel is known to be linked.
        let kind = |wire: &Wire| (wire.axis, wire.channel, self.die.tracks.of(wire).segment);
        let alike = drivers.filter(|(driver, _)| kind(driver) == kind(from));
        let best = alike.min_by_key(|(driver, _)| (driver != from, driver.start != from.start));
        best.map_or(usual, |(_, switch)| switch.map(|it| it as usize))
    }

    /// Calls `visit` with each wire that a wire can drive, and the switch between them.
    #[inline]
    pub fn successors(&self, wire: &Wire, mut visit: impl FnMut(Wire, Option<usize>)) {
        for (place, block, terminal) in self.blocks_along(wire) {
            for &(to, switch) in &block.outgoing[terminal] {
                visit(to.wire(self.die.tracks, place), switch.map(|it| it as usize));
            }
        }
    }

    /// Calls `add` with each part of a wire's capacitance. The switches that leave a wire at one
    /// switch block share a buffer, as large as the one with the most `Cin` in `ranking`.
    #[inline]
    pub fn loads(&self, wire: &Wire, ranking: &[Switch], mut add: impl FnMut(Capacitance, f64)) {
        if !self.channels.has_loads {
            return;
        }
        let (switches, is_bidirectional) = (&self.die.arch.switches, self.die.tracks.set_size == 1);
        let mut add_switches = |part, count: f64| match part {
            Capacitance::Input(switch) => add(part, switches[switch].c_in * count),
            _ => add(part, part.switch().map_or(0.0, |switch| switches[switch].c_out * count)),
        };
        let [inputs, outputs] = self.pins_on(wire);
        add_switches(Capacitance::Input(self.die.arch.device.input_switch), inputs);
        let (driver, mut largest_driver) = (self.die.driver(wire), None::<usize>);
        for (_, block, terminal) in self.blocks_along(wire) {
            let mut buffer = None::<usize>;
            // A pass transistor is listed each way. Its input is on the wire that is numbered first.
            for &(to, switch) in &block.outgoing[terminal] {
                let Some(switch) = switch.map(|it| it as usize) else { continue };
                if switches[switch].kind.is_buffered() {
                    buffer = buffer
                        .filter(|&it| ranking[it].c_in >= ranking[switch].c_in)
                        .or(Some(switch));
                } else if terminal < to {
                    add_switches(Capacitance::Input(switch), 1.0);
                }
            }
            buffer.into_iter().for_each(|switch| add_switches(Capacitance::Input(switch), 1.0));
            if !is_bidirectional
                && !self.channels.has_overrides
                && switches[driver].kind.is_buffered()
            {
                continue;
            }
            for &(from, switch) in &block.incoming[terminal] {
                let Some(switch) = switch.map(|it| it as usize) else { continue };
                if if switches[switch].kind.is_buffered() {
                    is_bidirectional
                } else {
                    from < terminal
                } {
                    add_switches(Capacitance::Output(switch), 1.0);
                }
                largest_driver = largest_driver
                    .filter(|&it| switches[it].c_out >= switches[switch].c_out)
                    .or(Some(switch));
            }
        }
        if self.channels.has_overrides
            && largest_driver != Some(driver)
            && self.fan_in(wire, driver)[1] > 0.0
        {
            largest_driver =
                largest_driver.filter(|&it| switches[it].c_out > switches[driver].c_out);
        }
        match is_bidirectional {
            true => add_switches(Capacitance::Output(driver), outputs),
            false => add_switches(Capacitance::Output(largest_driver.unwrap_or(driver)), 1.0),
        }
    }

    /// How many wires can drive a wire through this switch, and how many output pins.
    fn fan_in(&self, wire: &Wire, switch: usize) -> [f64; 2] {
        let links =
            self.blocks_along(wire).flat_map(|(_, block, terminal)| &block.incoming[terminal]);
        let wires = links.filter(|link| link.1 == Some(switch as u32)).count() as f64;
        let mut pins = 0.0;
        match self.die.tracks.of(wire).direction {
            _ if switch != self.die.driver(wire) => {}
            Direction::Both => pins = self.pins_on(wire)[1],
            direction => {
                let position =
                    if direction == Direction::Increasing { wire.start } else { wire.end };
                self.deal_outputs((wire.axis, wire.channel, position), |_, _, driven| {
                    pins += f64::from(driven.track == wire.track);
                });
            }
        }
        [wires, pins]
    }

    /// The fan-in of the switch into a routed wire.
    pub fn fan_in_of(&self, node: &RouteNode, wire: &Wire, switch: usize) -> f64 {
        let counts = match self.die.arch.tileable {
            None => self.fan_in(wire, switch),
            Some(_) => self.tileable_fan_in(&Wire { track: node.index, ..*wire }),
        };
        counts.iter().sum()
    }

    /// The same for one of the [`Self::typical_wires`].
    pub fn typical_fan_in(&self, wire: &Wire) -> [f64; 2] {
        if self.die.arch.tileable.is_none() {
            return self.fan_in(wire, self.die.driver(wire));
        }
        // On the first pair of its group, a wire of one tile has the mux of a whole one.
        let track = self.die.tracks.of(wire).group.start + wire.track % 2;
        let position = self.die.tracks.last[wire.axis].div_ceil(2);
        self.tileable_fan_in(&Wire { track, start: position, end: position, ..*wire })
    }

    fn tileable_fan_in(&self, wire: &Wire) -> [f64; 2] {
        tileable::fan_in(self.die, wire, self.layer, |tile| self.pattern(tile))
    }

    /// How many tracks a pin of a tile meets.
    pub fn fc(&self, tile: usize, pin: u32) -> u32 {
        self.pattern(tile).fc(pin).iter().sum()
    }

    /// The wires that a pin meets, of the tile whose lower left square is `root`.
    pub fn wires_of_pin(&self, tile: usize, root: (u32, u32), pin: u32) -> SmallVec<[Wire; 32]> {
        let (pins, tracks) = (&self.die.grid.tiles[tile], self.die.tracks);
        let is_output = pins.pin(pin).is_some_and(|pin| pin.port().kind == PortKind::Output);
        let channel_at = |side: usize| {
            let (x, y, side) = pins.side_at(side);
            Some(((root.0 + x, root.1 + y), tracks.facing(root.0 + x, root.1 + y, side)?))
        };
        let mut wires = SmallVec::new();
        if is_output && tracks.set_size == 2 {
            let sides =
                pins.sides().iter().enumerate().filter(|(_, it)| it.binary_search(&pin).is_ok());
            for (own, beside) in sides.filter_map(|(side, _)| channel_at(side)) {
                self.deal_outputs(beside, |square, output, wire| {
                    wires.extend((square == own && output == pin).then_some(wire));
                });
            }
        }
        for &(side, track) in &self.pattern(tile).tracks_of_pin[TilePinId::new(pin as usize)] {
            let Some((_, (axis, channel, position))) = channel_at(side as usize) else { continue };
            let track = if is_output {
                track
            } else {
                tracks.twisted(axis, channel, position, track, true)
            };
            let wire = tracks.wire_at(axis, channel, position, track);
            if track < tracks.width_at(axis, channel, position)
                && self.die.meets_pins(&wire, position)
            {
                wires.push(wire);
            }
        }
        wires
    }

    /// The output pins beside a position take, in turn, the unidirectional wires that start there.
    /// Calls `visit` with a pin's square, the pin and the wire.
    fn deal_outputs(
        &self,
        (axis, channel, position): (usize, u32, u32),
        mut visit: impl FnMut((u32, u32), u32, Wire),
    ) {
        let (tracks, width) = (self.die.tracks, self.die.tracks.width_at(axis, channel, position));
        for segment in 0..self.die.arch.segments.len() {
            let starting = [0, 1].map(|parity| {
                let all = tracks
                    .of_segment(axis, segment)
                    .skip(parity)
                    .step_by(2)
                    .filter(|&it| it < width);
                let wires = all.map(|track| tracks.wire_at(axis, channel, position, track));
                let is_open = |it: &Wire| {
                    tracks.along(it, position) == 0 && self.die.meets_pins(it, position)
                };
                wires.filter(is_open).collect::<SmallVec<[Wire; 32]>>()
            });
            let mut turns = 0..;
            for (x, y, square, side) in self.sides_beside(axis, channel, position) {
                let pins = &self.die.grid.tiles[usize::from(square.tile)];
                let is_output = |&&pin: &&u32| {
                    pins.pin(pin).is_some_and(|it| it.port().kind == PortKind::Output)
                };
                for &pin in pins.sides()[side].iter().filter(is_output) {
                    let fc = self.pattern(square.tile.into()).fc(pin)[segment];
                    let pairs = match self.die.arch.tileable {
                        Some(_) if fc > 0 => starting[0].len().div_ceil(tileable::output_step(
                            fc,
                            starting[0].len(),
                            width as usize,
                        )),
                        _ => fc as usize / 2,
                    };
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

    /// How many input pins a wire feeds, and if it is bidirectional, how many outputs can drive it.
    #[inline]
    fn pins_on(&self, wire: &Wire) -> [f64; 2] {
        let (tracks, mut counts) = (self.die.tracks, [0.0; 2]);
        for position in (wire.start..=wire.end).filter(|&at| self.die.meets_pins(wire, at)) {
            let twisted = tracks.twisted(wire.axis, wire.channel, position, wire.track, false);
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

    /// The switch blocks that a wire touches, each with its place and the wire's terminal there.
    #[inline]
    fn blocks_along(
        &self,
        wire: &Wire,
    ) -> impl Iterator<Item = ((u32, u32), &'a SwitchBlock, Terminal)> + use<'a> {
        let (die, layer, wire) = (self.die, self.layer, *wire);
        let blocks = self.channels.switch_blocks.get_or_init(|| SwitchBlocks::new(die));
        // A wire that stands in for a shorter one goes on past its start.
        let starts =
            die.tracks.wire_at(wire.axis, wire.channel, wire.start, wire.track).start == wire.start;
        (wire.start - 1..=wire.end).filter_map(move |at| {
            let terminal =
                Terminal::of(die.tracks, wire.axis, starts && at < wire.start, wire.track);
            Some((wire.point(at), blocks.at(die, wire.point(at), layer)?, terminal))
        })
    }

    #[inline]
    fn pattern(&self, tile: usize) -> &'a PinPattern {
        let (die, channels) = (self.die, self.channels);
        channels.patterns[tile]
            .get_or_init(|| PinPattern::new(die, tile, channels.has_routed_clocks))
    }

    /// The wires of a segment that pass the middle of the die.
    pub fn typical_wires(
        &self,
        axis: usize,
        segment: usize,
    ) -> impl Iterator<Item = Wire> + use<'a> {
        let tracks = self.die.tracks;
        let (channel, position) = (tracks.last[1 - axis] / 2, tracks.last[axis].div_ceil(2));
        let present = tracks
            .of_segment(axis, segment)
            .filter(move |&it| it < tracks.width_at(axis, channel, position));
        present.map(move |track| tracks.wire_at(axis, channel, position, track))
    }
}
