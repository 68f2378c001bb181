//! The routed wires whose tracks lie beyond the channel width: clock networks, and links between
//! dice.

use super::channels::{Die, Wire, as_listed};
use crate::formats::vtr::arch::{Architecture, ClockNetwork, ClockTap, DieLink, PortKind, Side};
use crate::formats::vtr::route::{NodeKind, RouteNode};

pub struct DedicatedWire<'a> {
    pub name: &'a String,
    /// The switch into it, and that switch's fan-in if it is known.
    pub switch: usize,
    pub fan_in: Option<f64>,
    pub r: f64,
    pub c: f64,
}

impl<'a> DedicatedWire<'a> {
    /// `None` for a wire of the channels, and for one that the architecture does not explain.
    pub fn of(die: Die<'a>, nodes: &[RouteNode], at: usize) -> Option<Self> {
        let (node, parent) = (&nodes[at], &nodes[at - nodes[at].to_parent as usize]);
        let Some((wire, network)) = on_clock_network(die, node) else {
            return die_link(die.arch, node).map(|link| Self::of_link(die.arch, link));
        };
        let from = on_clock_network(die, parent);
        match from {
            Some((drive, _)) if (drive.axis, drive.track) == (wire.axis, wire.track) => {
                Some(Self::clock_arm(die, network, &wire, wire.start > drive.start))
            }
            _ => Some(Self::clock_drive(
                die,
                tap(die.arch, from.map(|it| it.1), Some(network))?,
                &wire,
            )),
        }
    }

    /// The switch from a node to a clock pin, if the node is on a clock network.
    #[inline]
    pub fn switch_to_pins(die: Die, node: &RouteNode) -> Option<usize> {
        Some(tap(die.arch, Some(on_clock_network(die, node)?.1), None)?.switch)
    }

    fn of_link(arch: &'a Architecture, link: &DieLink) -> Self {
        let (segment, switch) = (&arch.segments[link.segment], &arch.switches[link.switch]);
        let ends = if link.is_bidirectional { 2.0 } else { 1.0 };
        let fan_in = link.fan_in.map(|count| f64::from(count) * ends);
        let drivers = fan_in.filter(|_| link.is_bidirectional).unwrap_or(1.0);
        // VPR gives a vertical link no load from switches.
        let buffer = arch.switches[arch.segments[0].wire_switch].c_in;
        let switches =
            if link.offset[2] == 0 { drivers * switch.c_out + ends * buffer } else { 0.0 };
        let (r, c) = (segment.r_metal, segment.c_metal + switches);
        Self { name: &segment.name, switch: link.switch, fan_in, r, c }
    }

    /// The drive point that `tap` leads to. Every wire that can drive it adds to its load.
    fn clock_drive(die: Die<'a>, tap: &ClockTap, wire: &Wire) -> Self {
        let (arch, (x, y)) = (die.arch, wire.point(wire.start));
        let (networks, network) =
            (&arch.clocks.networks, &arch.clocks.networks[tap.to.unwrap_or(0)]);
        let drivers = match tap.from {
            Some(from) => (f64::from(networks[from].instances) * tap.fc).ceil(),
            None => [(0, y, x), (1, x, y)]
                .map(|(axis, channel, position)| {
                    let passing = networks
                        .iter()
                        .filter(|it| it.axis == axis && is_in_channel(die, it, channel));
                    let dedicated: f64 = passing.map(|it| f64::from(it.instances)).sum();
                    ((f64::from(die.tracks.width_at(axis, channel, position)) + dedicated) * tap.fc)
                        .floor()
                })
                .iter()
                .sum(),
        };
        let arms = 2.0 * arch.switches[network.drive_switch].c_in;
        let c = network.c_metal + drivers * arch.switches[tap.switch].c_out + arms;
        Self {
            name: &network.name,
            switch: tap.switch,
            fan_in: Some(drivers),
            r: network.r_metal,
            c,
        }
    }

    /// An arm of a network, loaded by its taps. The upper arm also has the tap at the drive point.
    fn clock_arm(die: Die<'a>, index: usize, wire: &Wire, is_upper: bool) -> Self {
        let (arch, network) = (die.arch, &die.arch.clocks.networks[index]);
        let drive = &arch.switches[network.drive_switch];
        let mut c =
            network.c_metal + drive.c_out * if drive.kind.is_buffered() { 1.0 } else { 2.0 };
        let step = die.grid.evaluate(&network.tap_step).unwrap_or(1).clamp(1, u16::MAX.into());
        let first = wire.start - u32::from(wire.start > 0 && (is_upper || wire.start == 1));
        for tap in arch.clocks.taps.iter().filter(|tap| tap.from == Some(index)) {
            let positions = first..=wire.end;
            let loads: usize = match tap.to {
                Some(to) => positions
                    .filter(|&at| is_in_channel(die, &arch.clocks.networks[to], at))
                    .count(),
                None => positions
                    .filter(|&at| at > 0)
                    .step_by(step as usize)
                    .map(|at| clock_pins(die, wire.point(at)))
                    .sum(),
            };
            c += loads as f64 * arch.switches[tap.switch].c_in;
        }
        Self {
            name: &network.name,
            switch: network.drive_switch,
            fan_in: Some(1.0),
            r: network.r_metal,
            c,
        }
    }
}

pub fn tap(arch: &Architecture, from: Option<usize>, to: Option<usize>) -> Option<&ClockTap> {
    arch.clocks.taps.iter().find(|tap| (tap.from, tap.to) == (from, to))
}

/// The track of a network's first instance. Each instance has the next beyond the channel's own.
pub fn first_track(die: Die, network: usize) -> u32 {
    let (networks, axis) =
        (&die.arch.clocks.networks[..network], die.arch.clocks.networks[network].axis);
    let before = networks.iter().filter(|it| it.axis == axis).map(|it| it.instances);
    before.fold(die.tracks.of_axis(axis).len() as u32, u32::saturating_add)
}

/// A node's wire and network.
#[inline]
fn on_clock_network(die: Die, node: &RouteNode) -> Option<(Wire, usize)> {
    let (wire, networks) = (as_listed(node)?, &die.arch.clocks.networks);
    let holds = |&index: &usize| {
        let instance = wire.track.checked_sub(first_track(die, index));
        networks[index].axis == wire.axis
            && instance.is_some_and(|it| it < networks[index].instances)
    };
    Some((wire, (0..networks.len()).find(holds)?))
}

/// The link along a node's axis, and of its length if there is such a one.
fn die_link<'a>(arch: &'a Architecture, node: &RouteNode) -> Option<&'a DieLink> {
    let axis = [NodeKind::ChanX, NodeKind::ChanY, NodeKind::ChanZ]
        .iter()
        .position(|&it| it == node.kind)?;
    let parallel = arch.die_links.iter().filter(|link| link.offset[axis] != 0);
    parallel.min_by_key(|link| link.offset[axis].unsigned_abs().abs_diff(node.length()))
}

fn is_in_channel(die: Die, network: &ClockNetwork, channel: u32) -> bool {
    let [first, repeat] =
        [&network.channel, &network.channel_repeat].map(|it| die.grid.evaluate(it).unwrap_or(0));
    i64::from(channel) >= first && i64::from(channel).saturating_sub(first) % repeat.max(1) == 0
}

/// The clock pins that a tap feeds: those of the square above it, and of pads at the die's edge.
fn clock_pins(die: Die, (x, y): (u32, u32)) -> usize {
    let last = die.tracks.last;
    let above = Some((x, y + 1, (y == last[1]).then_some(Side::Bottom)));
    let below = (y == 0).then_some((x, 0, Some(Side::Top)));
    let left = (x == 1).then_some((0, y + 1, Some(Side::Right)));
    let right = (x == last[0]).then_some((x + 1, y + 1, Some(Side::Left)));
    let count = |(x, y, only): (u32, u32, Option<Side>)| {
        let square = die.grid.square(x, y, 0)?;
        let pins = &die.grid.tiles[usize::from(square.tile)];
        let sides = Side::ALL.into_iter().filter(|&side| only.is_none_or(|it| it == side));
        let side_index =
            |side| pins.side_index(square.offset.0.into(), square.offset.1.into(), side);
        let mut clocks: Vec<u32> =
            sides.flat_map(|side| &pins.sides()[side_index(side)]).copied().collect();
        clocks.retain(|&pin| pins.pin(pin).is_some_and(|pin| pin.port().kind == PortKind::Clock));
        clocks.sort_unstable();
        clocks.dedup();
        Some(clocks.len())
    };
    [above, below, left, right].into_iter().flatten().filter_map(count).sum()
}
