//! The routing channels, as far as the architecture and the routes show them: their width, the
//! segment on each track, and the switches that load a wire whether or not its net uses them.
//!
//! Only the routing graph says which track a pin or switch touches. So each wire gets the average
//! number of switches for its segment and for the tiles that it passes.

use super::tracks::{MOST_TRACKS, UsedWires, axis_of};
use crate::flows::Capacitance;
use crate::flows::vtr::device::{Grid, TilePin};
use crate::formats::vtr::arch::{Architecture, FcValue, PortKind, Segment, Side, Tile};
use crate::formats::vtr::route::{NodeKind, RouteNode};

/// The channel width assumed without routes. Loads hardly depend on it, since Fc scales with it.
const USUAL_WIDTH: u32 = 100;
#[derive(Clone, Debug)]
pub struct Channels {
    /// The segment on each track of a horizontal and of a vertical channel.
    tracks: [Vec<usize>; 2],
    /// By tile, then by side and segment: the average number of input and output pins on one track.
    pins_per_track: Vec<Vec<[f32; 2]>>,
    /// For each segment: each switch type, and the share of switch-block buffers of that type.
    turn_switches: Vec<Vec<(usize, f64)>>,
    /// The share of the used wires that fit no segment on their track.
    pub mismatches: f64,
}

/// The average numbers of switches attached to one wire.
#[derive(Clone, Copy, Debug, Default)]
pub struct AttachedSwitches {
    /// Input pins that it can feed.
    pub input_pins: f64,
    /// Output pins that can drive it.
    pub output_pins: f64,
    /// Switch blocks where it can feed other wires.
    pub switch_blocks: f64,
    /// Crossing wires that can drive it.
    pub turning_drivers: f64,
    /// Wires in line with it that can drive it.
    pub straight_drivers: f64,
}

impl AttachedSwitches {
    pub fn wire_drivers(&self) -> f64 {
        self.turning_drivers + self.straight_drivers
    }
}

impl Channels {
    pub fn new(
        arch: &Architecture,
        grid: &Grid,
        nodes: &[RouteNode],
        has_routed_clocks: bool,
    ) -> Self {
        let mut highest = [None; 2];
        for node in nodes.iter().filter(|node| node.kind.is_wire()) {
            highest[axis_of(node)] = highest[axis_of(node)].max(Some(node.index.min(MOST_TRACKS)));
        }
        if arch.segments.iter().all(|segment| segment.axis.is_none()) {
            highest = [highest[0].max(highest[1]); 2];
        }
        let used_wires = (arch.segments.len() > 1).then(|| UsedWires::gather(grid, nodes));
        let used_wires = used_wires.unwrap_or_default();
        let [(x, x_mismatches), (y, y_mismatches)] = [0, 1].map(|axis| {
            let least = highest[axis].map_or(USUAL_WIDTH, |track| track + 1);
            used_wires.best_tracks(arch, axis, least)
        });
        let mut channels = Self {
            tracks: [x, y],
            pins_per_track: Vec::new(),
            turn_switches: Vec::new(),
            mismatches: (x_mismatches + y_mismatches) as f64 / used_wires.total().max(1) as f64,
        };
        channels.pins_per_track = (0..arch.tiles.len())
            .map(|tile| channels.count_pins(arch, grid, tile, has_routed_clocks))
            .collect();
        channels.with_switches_of(arch)
    }

    /// Takes the switch sizes of `arch`. They decide which switch is the largest, and so loads a
    /// wire.
    pub fn with_switches_of(mut self, arch: &Architecture) -> Self {
        self.turn_switches = vec![self.largest_turn_switch(arch); arch.segments.len()];
        self
    }

    pub fn width(&self) -> usize {
        self.tracks[0].len().max(self.tracks[1].len())
    }

    /// How many tracks of a horizontal (0) or vertical (1) channel hold a segment.
    pub fn track_count(&self, axis: usize, segment: usize) -> usize {
        self.tracks[axis].iter().filter(|&&it| it == segment).count()
    }

    /// The segment type of a routed wire.
    #[inline]
    pub fn segment(&self, arch: &Architecture, wire: &RouteNode) -> usize {
        let on_track = self.tracks[axis_of(wire)].get(wire.index as usize).copied().unwrap_or(0);
        let fits = |segment: &Segment| segment.length.is_none_or(|length| wire.length() <= length);
        match fits(&arch.segments[on_track]) {
            true => on_track,
            false => arch.segments.iter().position(fits).unwrap_or(on_track),
        }
    }

    #[inline]
    pub fn attached(
        &self,
        arch: &Architecture,
        grid: &Grid,
        wire: &RouteNode,
        segment: usize,
    ) -> AttachedSwitches {
        let kind = &arch.segments[segment];
        let length = wire.length().min(grid.size.0.max(grid.size.1).into());
        let is_decreasing = !kind.bidirectional && wire.index % 2 == 1;
        let populated = |pattern: &[bool], at: u32| pattern.get(at as usize).is_none_or(|&it| it);
        let mut attached = AttachedSwitches::default();
        for step in 0..length {
            let along = if is_decreasing { length - 1 - step } else { step };
            let [inputs, outputs] = self.pins_beside(arch, grid, wire, along, segment);
            if populated(&kind.cb, step) {
                attached.input_pins += f64::from(inputs);
                attached.output_pins += f64::from(outputs);
            }
            attached.switch_blocks +=
                f64::from(step + 1 == length || populated(&kind.sb, step + 1));
        }
        let turns = f64::from(arch.device.fs) * 2.0 / 3.0;
        if kind.bidirectional {
            (attached.turning_drivers, attached.straight_drivers) =
                bidirectional_drivers(arch, grid, wire, attached.switch_blocks - 1.0);
            attached.switch_blocks += 1.0;
        } else {
            // Every wire of the segment starts with the same mux, however early the die ends it.
            let full = kind.sb[1..].iter().filter(|&&it| it).count() as f64;
            attached.turning_drivers = full * turns;
            attached.straight_drivers = turns / 2.0;
            attached.output_pins *= f64::from(kind.length.unwrap_or(length)) / f64::from(length);
        }
        attached
    }

    /// Calls `add` with each part of a wire's capacitance.
    #[inline]
    pub fn loads(
        &self,
        arch: &Architecture,
        wire: &RouteNode,
        segment: usize,
        attached: &AttachedSwitches,
        mut add: impl FnMut(Capacitance, f64),
    ) {
        let (kind, switches) = (&arch.segments[segment], &arch.switches);
        let (pin, driver) = (arch.device.input_switch, wire_switch(kind, wire));
        add(Capacitance::Metal, kind.c_metal * f64::from(wire.length()));
        add(Capacitance::Input(pin), switches[pin].c_in * attached.input_pins);
        if switches[driver].kind.is_buffered() {
            // The switches that leave a wire at one switch block share one buffer.
            for &(switch, share) in &self.turn_switches[segment] {
                let c_in = switches[switch].c_in;
                add(Capacitance::Input(switch), c_in * share * attached.switch_blocks);
            }
        }
        if !kind.bidirectional {
            return add(Capacitance::Output(driver), switches[driver].c_out);
        }
        add(Capacitance::Output(driver), switches[driver].c_out * attached.output_pins);
        if switches[driver].kind.is_buffered() {
            add(Capacitance::Output(driver), switches[driver].c_out * attached.wire_drivers());
        } else {
            // One transistor serves both ways. VPR gives its input to the node with the lower
            // number, which at a turn is the horizontal wire, and its output to the other.
            let turns = if wire.kind == NodeKind::ChanX { attached.turning_drivers } else { 0.0 };
            let inputs = turns + attached.straight_drivers / 2.0;
            add(Capacitance::Input(driver), switches[driver].c_in * inputs);
            let outputs = attached.wire_drivers() - inputs;
            add(Capacitance::Output(driver), switches[driver].c_out * outputs);
        }
    }

    /// The input and output pins that meet a wire at one of the tiles along it.
    #[inline]
    fn pins_beside(
        &self,
        arch: &Architecture,
        grid: &Grid,
        wire: &RouteNode,
        along: u32,
        segment: usize,
    ) -> [f32; 2] {
        let (x, y) = (u32::from(wire.low.0), u32::from(wire.low.1));
        let neighbours = match wire.kind {
            NodeKind::ChanX => [(x + along, y, Side::Top), (x + along, y + 1, Side::Bottom)],
            NodeKind::ChanY => [(x, y + along, Side::Right), (x + 1, y + along, Side::Left)],
            _ => return [0.0; 2],
        };
        let [one, other] = neighbours.map(|(x, y, side)| {
            let Some(square) = grid.square(x, y, wire.layer.into()) else { return [0.0; 2] };
            let tile = usize::from(square.tile);
            let side_index =
                grid.tiles[tile].side_index(square.offset.0.into(), square.offset.1.into(), side);
            self.pins_per_track[tile][side_index * arch.segments.len() + segment]
        });
        [one[0] + other[0], one[1] + other[1]]
    }

    fn count_pins(
        &self,
        arch: &Architecture,
        grid: &Grid,
        tile: usize,
        has_routed_clocks: bool,
    ) -> Vec<[f32; 2]> {
        let pins = &grid.tiles[tile];
        let mut counts = Vec::new();
        for (side_index, side) in pins.sides().iter().enumerate() {
            for segment in 0..arch.segments.len() {
                // Sides alternate between horizontal and vertical channels.
                let tracks = self.track_count(side_index % 2, segment) as f64;
                let mut count = [0.0; 2];
                for pin in side.iter().filter_map(|&pin| pins.pin(pin)) {
                    let port = pin.port();
                    if !port.is_non_clock_global
                        && (port.kind != PortKind::Clock || has_routed_clocks)
                    {
                        let met = connected_tracks(
                            &arch.tiles[tile],
                            &pin,
                            &arch.segments[segment],
                            tracks,
                        );
                        count[usize::from(port.kind == PortKind::Output)] +=
                            (met / tracks.max(1.0)) as f32;
                    }
                }
                counts.push(count);
            }
        }
        counts
    }

    /// For each switch type, the chance that it sets the size of a shared buffer. That buffer is as
    /// large as the largest switch that it feeds, taken as the larger of two drawn at random from
    /// the wires that start at a switch block.
    fn largest_turn_switch(&self, arch: &Architecture) -> Vec<(usize, f64)> {
        let starts = |(index, segment): (usize, &Segment)| {
            let tracks = self.track_count(0, index) + self.track_count(1, index);
            (segment.wire_switch, tracks as f64 / f64::from(segment.length.unwrap_or(MOST_TRACKS)))
        };
        let mut shares: Vec<_> = arch.segments.iter().enumerate().map(starts).collect();
        shares.sort_by(|a, b| arch.switches[a.0].c_in.total_cmp(&arch.switches[b.0].c_in));
        let total = shares.iter().map(|share| share.1).sum::<f64>().max(f64::MIN_POSITIVE);
        let mut below: f64 = 0.0;
        for (_, share) in &mut shares {
            let up_to = below + *share / total;
            (*share, below) = (up_to.powi(2) - below.powi(2), up_to);
        }
        shares
    }
}

/// How many crossing and in-line wires can drive a wire that passes `passed` switch blocks.
fn bidirectional_drivers(
    arch: &Architecture,
    grid: &Grid,
    wire: &RouteNode,
    passed: f64,
) -> (f64, f64) {
    let axis = axis_of(wire);
    let [low, high, size] = [wire.low, wire.high, grid.size].map(|it| [it.0, it.1]);
    let is_at_edge = low[1 - axis] == 0 || low[1 - axis].saturating_add(2) >= size[1 - axis];
    let sides = if is_at_edge { 1.0 } else { 2.0 };
    // A passing wire meets each crossing channel from two sides, but some of those switches lead
    // to the same wire: most in a subset block, and a sixth in the others.
    let each_passed = match (arch.device.switch_block == "subset", is_at_edge) {
        (true, _) => 1.0,
        (false, true) => 2.0,
        (false, false) => 10.0 / 3.0,
    };
    let ends = u8::from(low[axis] > 1) + u8::from(high[axis].saturating_add(2) < size[axis]);
    (2.0 * sides + passed * each_passed, ends.into())
}

/// How many of a segment's `tracks` one pin connects to (its Fc), averaged over its port.
pub fn connected_tracks(tile: &Tile, pin: &TilePin, segment: &Segment, tracks: f64) -> f64 {
    let (fc, port) = (&tile.sub_tiles[pin.sub_tile_index].fc, pin.port());
    let allows =
        |wanted: &Option<String>, name: &String| wanted.as_ref().is_none_or(|it| it == name);
    let special = fc
        .overrides
        .iter()
        .rfind(|it| allows(&it.port, &port.name) && allows(&it.segment, &segment.name));
    let usual = if port.kind == PortKind::Output { fc.output } else { fc.input };
    let (pins, unit) = (f64::from(port.pins), if segment.bidirectional { 1.0 } else { 2.0 });
    let total = match special.map_or(usual, |it| it.value) {
        FcValue::Fraction(0.0) | FcValue::Tracks(0.0) => return 0.0,
        FcValue::Fraction(share) => (share * tracks * pins).round(),
        FcValue::Tracks(count) => count * pins,
    };
    ((total.max(unit) / unit).ceil() * unit / pins).min(tracks)
}

/// The switch that drives a wire from another wire.
#[inline]
pub fn wire_switch(segment: &Segment, wire: &RouteNode) -> usize {
    segment.decreasing_switch.filter(|_| wire.index % 2 == 1).unwrap_or(segment.wire_switch)
}
