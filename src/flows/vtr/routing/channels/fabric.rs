//! The channels of a die, and the ways from one wire to the next.

use std::sync::OnceLock;

use super::junction::Terminal;
use super::pin_patterns::PinPattern;
use super::switch_blocks::{SwitchBlock, SwitchBlocks};
use super::tracks::{Die, Direction, Tracks, Wire};
use super::width::{self, as_listed};
use crate::flows::vtr::device::Grid;
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::route::{NodeKind, RouteNode};

pub struct Channels {
    pub tracks: Tracks,
    /// The share of the used wires that fit no segment on their track.
    pub mismatches: f64,
    has_routed_clocks: bool,
    /// Whether pins meet the tracks that `patterns` says. Other releases of VPR choose others.
    pub(super) pins_agree: bool,
    /// Whether any switch has capacitance.
    pub(super) has_loads: bool,
    /// Whether a wire may be driven by another switch than its segment's.
    pub(super) has_overrides: bool,
    patterns: Vec<OnceLock<PinPattern>>,
    switch_blocks: OnceLock<SwitchBlocks>,
}

/// One layer of the channels, with what they were built from.
#[derive(Clone, Copy)]
pub struct Fabric<'a> {
    pub die: Die<'a>,
    pub layer: u32,
    pub(super) channels: &'a Channels,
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

    /// The node that a route would list for a wire; the inverse of [`Self::wire`].
    pub fn node(&self, wire: &Wire) -> RouteNode {
        let own = self.die.tracks.of(wire);
        let travelled = if own.direction == Direction::Decreasing { wire.length() - 1 } else { 0 };
        let index = match self.die.arch.tileable {
            Some(_) => (own.group.start + 2 * travelled).min(own.group.end - 2) + wire.track % 2,
            None => wire.track,
        };
        let [low, high] =
            [wire.start, wire.end].map(|at| wire.point(at)).map(|(x, y)| (x as u16, y as u16));
        let kind = [NodeKind::ChanX, NodeKind::ChanY][wire.axis];
        RouteNode {
            id: 0,
            to_parent: 0,
            index,
            low,
            high,
            switch: 0,
            layer: self.layer as u8,
            kind,
        }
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

    /// The switch blocks that a wire touches, each with its place and the wire's terminal there.
    #[inline]
    pub(super) fn blocks_along(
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
    pub(super) fn pattern(&self, tile: usize) -> &'a PinPattern {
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
