//! The routing channels, as far as the architecture and the routes show them: their width, the
//! segment on each track, and the switches that load a wire whether or not its net uses them.
//!
//! Only the routing graph says which track a pin or switch touches. So each wire gets the average
//! number of switches for its segment and for the tiles that it passes.

use rustc_hash::FxHashMap;

use super::device::Device;
use super::tiles::TilePin;
use crate::flows::Capacitance;
use crate::formats::vtr::arch::{Architecture, Axis, FcValue, PortKind, Segment, Side, Tile};
use crate::formats::vtr::route::{Node, NodeKind};

/// VPR's own limit.
pub const MOST_TRACKS: u32 = 10_000;
/// The channel width assumed without routes. Loads hardly depend on it, since Fc scales with it.
const USUAL_WIDTH: u32 = 100;
/// How many widths above the highest used track are tried.
const WIDTHS_TRIED: usize = 64;

#[derive(Clone, Debug)]
pub struct Channels {
    /// The segment on each track of a horizontal and of a vertical channel.
    tracks: [Vec<usize>; 2],
    /// By tile, then by side and segment: the average number of input and output pins on one track.
    pins_per_track: Vec<Vec<[f32; 2]>>,
    /// For each segment: each switch type, and the share of switch-block buffers of that type.
    turn_switches: Vec<Vec<(usize, f64)>>,
    /// The share of the used wires that fit no segment on their track.
    pub misfits: f64,
}

/// The average numbers of switches attached to one wire.
#[derive(Clone, Copy, Debug, Default)]
pub struct Attached {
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

impl Attached {
    pub fn wire_drivers(&self) -> f64 {
        self.turning_drivers + self.straight_drivers
    }
}

impl Channels {
    pub fn new(
        arch: &Architecture,
        device: &Device,
        nodes: &[Node],
        has_routed_clocks: bool,
    ) -> Self {
        let mut highest = [None; 2];
        for node in nodes.iter().filter(|node| node.kind.is_wire()) {
            highest[axis_of(node)] = highest[axis_of(node)].max(Some(node.index.min(MOST_TRACKS)));
        }
        if arch.segments.iter().all(|segment| segment.axis.is_none()) {
            highest = [highest[0].max(highest[1]); 2];
        }
        let evidence = (arch.segments.len() > 1).then(|| Evidence::gather(device, nodes));
        let evidence = evidence.unwrap_or_default();
        let [(x, x_misfits), (y, y_misfits)] = [0, 1].map(|axis| {
            let least = highest[axis].map_or(USUAL_WIDTH, |track| track + 1);
            evidence.best_tracks(arch, axis, least)
        });
        let mut channels = Self {
            tracks: [x, y],
            pins_per_track: Vec::new(),
            turn_switches: Vec::new(),
            misfits: (x_misfits + y_misfits) as f64 / evidence.total().max(1) as f64,
        };
        channels.pins_per_track = (0..arch.tiles.len())
            .map(|tile| channels.count_pins(arch, device, tile, has_routed_clocks))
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
    pub fn segment(&self, arch: &Architecture, wire: &Node) -> usize {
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
        device: &Device,
        wire: &Node,
        segment: usize,
    ) -> Attached {
        let kind = &arch.segments[segment];
        let length = wire.length().min(device.size.0.max(device.size.1).into());
        let is_decreasing = !kind.bidirectional && wire.index % 2 == 1;
        let populated = |pattern: &[bool], at: u32| pattern.get(at as usize).is_none_or(|&it| it);
        let mut attached = Attached::default();
        for step in 0..length {
            let along = if is_decreasing { length - 1 - step } else { step };
            let [inputs, outputs] = self.pins_beside(arch, device, wire, along, segment);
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
                bidirectional_drivers(arch, device, wire, attached.switch_blocks - 1.0);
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
        wire: &Node,
        segment: usize,
        attached: &Attached,
        mut add: impl FnMut(Capacitance, f64),
    ) {
        let (kind, switches) = (&arch.segments[segment], &arch.switches);
        let (pin, driver) = (arch.device.input_switch, wire_switch(kind, wire));
        add(Capacitance::Metal, kind.c_metal * f64::from(wire.length()));
        add(Capacitance::Input(pin), switches[pin].c_in * attached.input_pins);
        if switches[driver].kind.is_buffered() {
            // The switches that leave a wire at one switch block share one buffer.
            for &(switch, share) in &self.turn_switches[segment] {
                add(
                    Capacitance::Input(switch),
                    switches[switch].c_in * share * attached.switch_blocks,
                );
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
            add(
                Capacitance::Output(driver),
                switches[driver].c_out * (attached.wire_drivers() - inputs),
            );
        }
    }

    /// The input and output pins that meet a wire at one of the tiles along it.
    #[inline]
    fn pins_beside(
        &self,
        arch: &Architecture,
        device: &Device,
        wire: &Node,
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
            let Some(square) = device.square(x, y, wire.layer.into()) else { return [0.0; 2] };
            let tile = usize::from(square.tile);
            let facing =
                device.tiles[tile].facing(square.offset.0.into(), square.offset.1.into(), side);
            self.pins_per_track[tile][facing * arch.segments.len() + segment]
        });
        [one[0] + other[0], one[1] + other[1]]
    }

    fn count_pins(
        &self,
        arch: &Architecture,
        device: &Device,
        tile: usize,
        has_routed_clocks: bool,
    ) -> Vec<[f32; 2]> {
        let pins = &device.tiles[tile];
        let mut counts = Vec::new();
        for (facing, side) in pins.sides().iter().enumerate() {
            for segment in 0..arch.segments.len() {
                // Sides alternate between horizontal and vertical channels.
                let tracks = self.track_count(facing % 2, segment) as f64;
                let mut count = [0.0; 2];
                for pin in side.iter().filter_map(|&pin| pins.pin(pin)) {
                    let port = pin.port();
                    if !port.is_non_clock_global
                        && (port.kind != PortKind::Clock || has_routed_clocks)
                    {
                        let met =
                            tracks_met(&arch.tiles[tile], &pin, &arch.segments[segment], tracks);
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
    device: &Device,
    wire: &Node,
    passed: f64,
) -> (f64, f64) {
    let axis = axis_of(wire);
    let [low, high, size] = [wire.low, wire.high, device.size].map(|it| [it.0, it.1]);
    let is_at_rim = low[1 - axis] == 0 || low[1 - axis].saturating_add(2) >= size[1 - axis];
    let sides = if is_at_rim { 1.0 } else { 2.0 };
    // A passing wire meets each crossing channel from two sides, but some of those switches lead
    // to the same wire: most in a subset block, and a sixth in the others.
    let each_passed = match (arch.device.switch_block == "subset", is_at_rim) {
        (true, _) => 1.0,
        (false, true) => 2.0,
        (false, false) => 10.0 / 3.0,
    };
    let ends = u8::from(low[axis] > 1) + u8::from(high[axis].saturating_add(2) < size[axis]);
    (2.0 * sides + passed * each_passed, ends.into())
}

/// How many of a segment's `tracks` one pin connects to (its Fc), averaged over its port.
pub fn tracks_met(tile: &Tile, pin: &TilePin, segment: &Segment, tracks: f64) -> f64 {
    let (fc, port) = (&tile.sub_tiles[pin.group_index].fc, pin.port());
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
pub fn wire_switch(segment: &Segment, wire: &Node) -> usize {
    segment.decreasing_switch.filter(|_| wire.index % 2 == 1).unwrap_or(segment.wire_switch)
}

#[inline]
fn axis_of(wire: &Node) -> usize {
    usize::from(wire.kind == NodeKind::ChanY)
}

/// The routed wires, counted by shape. The channel width is inferred from them.
#[derive(Default)]
struct Evidence(FxHashMap<Sort, usize>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Sort {
    axis: usize,
    track: u32,
    length: u32,
    /// Whether the edge of the die may have cut it short.
    touches_rim: bool,
    /// The routing graph's switch into it.
    switch: u16,
}

impl Evidence {
    fn gather(device: &Device, nodes: &[Node]) -> Self {
        let mut counts = FxHashMap::default();
        for wire in
            nodes.iter().filter(|node| matches!(node.kind, NodeKind::ChanX | NodeKind::ChanY))
        {
            let axis = axis_of(wire);
            let [low, high, size] = [wire.low, wire.high, device.size].map(|it| [it.0, it.1][axis]);
            let touches_rim = low <= 1 || high.saturating_add(2) >= size;
            let sort = Sort {
                axis,
                track: wire.index,
                length: wire.length(),
                touches_rim,
                switch: wire.switch,
            };
            *counts.entry(sort).or_default() += 1;
        }
        Self(counts)
    }

    fn total(&self) -> usize {
        self.0.values().sum()
    }

    /// The segment on each track, and how many routed wires contradict that. No file states the
    /// channel width, so this takes the narrowest of at least `least` tracks with the fewest
    /// contradictions.
    fn best_tracks(&self, arch: &Architecture, axis: usize, least: u32) -> (Vec<usize>, usize) {
        let unit = if arch.segments[0].bidirectional { 1 } else { 2 };
        let mut best = (Vec::new(), usize::MAX);
        for sets in (least.div_ceil(unit)..).take(WIDTHS_TRIED) {
            let tracks = share_out(arch, axis, sets, unit as usize);
            let misfits = self.misfits(arch, axis, &tracks);
            if misfits < best.1 {
                best = (tracks, misfits);
            }
            if best.1 == 0 {
                break;
            }
        }
        best
    }

    fn misfits(&self, arch: &Architecture, axis: usize, tracks: &[usize]) -> usize {
        let mut misfits = 0;
        // A switch id of the routing graph stands for one switch of the architecture, so wires that
        // disagree with the majority for their id are mismatches too.
        let mut votes: FxHashMap<u16, FxHashMap<usize, usize>> = FxHashMap::default();
        for (sort, &count) in self.0.iter().filter(|(sort, _)| sort.axis == axis) {
            let segment = &arch.segments[tracks.get(sort.track as usize).copied().unwrap_or(0)];
            let may_be_short = sort.touches_rim || arch.tileable;
            let fits = |length| sort.length == length || (sort.length < length && may_be_short);
            if !segment.length.is_none_or(fits) {
                misfits += count;
            } else if segment.decreasing_switch.is_none() && !segment.bidirectional {
                *votes.entry(sort.switch).or_default().entry(segment.wire_switch).or_default() +=
                    count;
            }
        }
        let outvoted = |votes: &FxHashMap<_, usize>| {
            votes.values().sum::<usize>() - votes.values().max().unwrap_or(&0)
        };
        misfits + votes.values().map(outvoted).sum::<usize>()
    }
}

/// The segment on each track, as VPR assigns them: `sets` of `unit` tracks go one by one to the
/// segment that is furthest below its frequency, and each segment's tracks lie together.
fn share_out(arch: &Architecture, axis: usize, sets: u32, unit: usize) -> Vec<usize> {
    let frequency =
        |segment: &Segment| match segment.axis.is_none_or(|it| it == [Axis::X, Axis::Y][axis]) {
            true => (segment.frequency.min(1e6) * f64::from(MOST_TRACKS)) as i64,
            false => 0,
        };
    let total: i64 = arch.segments.iter().map(frequency).sum();
    let mut demands: Vec<i64> =
        arch.segments.iter().map(|it| frequency(it) * i64::from(sets)).collect();
    let mut tracks = Vec::new();
    for _ in 0..sets {
        let neediest =
            (0..demands.len()).rev().max_by_key(|&segment| demands[segment]).unwrap_or(0);
        demands[neediest] -= total;
        tracks.extend(std::iter::repeat_n(neediest, unit));
    }
    tracks.sort_unstable();
    tracks
}
