//! Predicts the delays of routes for a design that is only placed.
//!
//! 1. [`connections`] finds what each connection has to cover.
//! 2. [`congestion`] finds how many tracks the nets need.
//! 3. [`distances`] tabulates the quickest routes through the fabric, which [`search`] finds.
//! 4. A connection gets that delay, since the router gives the quick wires to critical nets, and an
//!    allowance from [`detours`].

mod congestion;
mod connections;
mod detours;
mod distances;
mod search;

use congestion::track_demand;
use connections::{Connection, Span, classify, depth, net_boxes};
use detours::{SHARED_BRANCHES, UNLUCKY_PINS, Width};
use distances::DistanceTable;
use search::WireCosts;

use super::channels::{Channels, Die, MOST_TRACKS, Wire};
use super::dedicated::{DedicatedWire, tap};
use super::wires::estimated_switch;
use crate::flows::vtr::PackedNetlist;
use crate::flows::vtr::device::{Grid, Locations};
use crate::flows::vtr::packing::ClusterNets;
use crate::flows::vtr::run_settings::{ClockRouting, RunSettings};
use crate::flows::{Tolerance, WireModel};
use crate::formats::vtr::arch::Architecture;
use crate::time::Time;

pub struct PlacementEstimate {
    /// For each IPIN.
    routes: Vec<Route>,
    /// For each segment, the shares of a route's delay that its switches and its wires make.
    shares: Vec<[f64; 2]>,
    /// The switches from the channels through the clock network, each with the wire that it drives.
    clock_network: Vec<(usize, Time)>,
    /// For each axis, the switch of a link between dice, with the link's delay.
    die_links: [Option<(usize, Time)>; 3],
    /// The delay of each switch into a pin.
    pin_switches: Vec<Time>,
    pub tolerance: Tolerance,
}

#[derive(Clone, Copy, Default)]
struct Route {
    /// In the channels.
    delay: Time,
    /// How often it goes from one die to another, along each axis.
    crossings: [u8; 3],
    takes_clock_network: bool,
    pin_switch: Option<u32>,
}

/// A switch or wire of a connection, by its index in the architecture.
pub enum RouteElement {
    Switch(usize),
    Wire(usize),
}

impl PlacementEstimate {
    /// Also returns the channels that the routes would lie in.
    pub fn new(
        packed: &PackedNetlist,
        nets: &ClusterNets,
        (grid, locations): (&Grid, &Locations),
        settings: &RunSettings,
        model: WireModel,
    ) -> (Self, Channels) {
        let arch = packed.arch;
        let connections = classify(packed, nets, (grid, locations), settings.clock_routing);
        let boxes = net_boxes(&connections, packed.packing.drivers.len());
        let (known, demand) =
            (Width::of(settings), track_demand(boxes.iter().flatten().copied(), grid.size));
        let width = settings.channel_width.unwrap_or(known.guess(demand)).min(MOST_TRACKS);
        let has_routed_clocks = settings.clock_routing != ClockRouting::Ideal;
        let channels = Channels::of_width(arch, grid, width, has_routed_clocks);
        let fabric = channels.fabric(arch, grid, locations.first().map_or(0, |it| it.layer.into()));
        let mut is_used = vec![false; arch.tiles.len()];
        locations.iter().for_each(|location| is_used[usize::from(location.tile)] = true);
        let costs = WireCosts::new(fabric, model);
        let table = DistanceTable::new(fabric, &costs, &is_used);

        let routed = connections.iter().filter(|it| matches!(it, Connection::Routed(_))).count();
        let detours = known.detours(demand / channels.tracks.mean_width(), routed);
        let factor = 1.0 + detours / f64::from(depth(packed, nets, &connections).max(1));
        let branch_delay = SHARED_BRANCHES * costs.branch_delay(arch, &table.shares);
        let time = |seconds: f64| Time::from_seconds(seconds).min(Time::ARC_LIMIT);
        let in_channels = |span: &Span| {
            let distance = [0, 1].map(|axis| span.from[axis].abs_diff(span.to[axis]));
            let tree = boxes[span.net as usize].map_or(0.0, |net| net.length());
            let branches =
                (tree - f64::from(distance[0] + distance[1] + 1)).max(0.0) * branch_delay;
            let quickest = table.delay(distance, span.source_tile, span.sink_port);
            time((quickest + branches) * factor + UNLUCKY_PINS * table.spread)
        };
        let clock_network = clock_network(fabric.die);
        let centre = [grid.size.0, grid.size.1].map(|side| u32::from(side) / 2);
        let input_switch = Some(arch.device.input_switch as u32);
        let route = |connection: &Connection| match connection {
            Connection::Global => Route::default(),
            Connection::Direct(switch) => {
                Route { pin_switch: switch.map(|it| it as u32), ..Route::default() }
            }
            Connection::Clock(from) => {
                let distance = [0, 1].map(|axis| from[axis].abs_diff(centre[axis]));
                let delay = time(table.delay(distance, 0, (u16::MAX, 0)));
                Route {
                    delay,
                    takes_clock_network: true,
                    pin_switch: input_switch,
                    ..Route::default()
                }
            }
            Connection::Routed(span) => {
                let cuts = |axis: usize| {
                    grid.cuts[axis]
                        .iter()
                        .filter(|&&cut| (span.from[axis] > cut) != (span.to[axis] > cut))
                        .count()
                };
                let crossings =
                    [cuts(0), cuts(1), span.layers_crossed.into()].map(|it| it.min(255) as u8);
                Route {
                    delay: in_channels(span),
                    crossings,
                    takes_clock_network: false,
                    pin_switch: input_switch,
                }
            }
        };
        let link = |axis: usize| {
            let links = arch.die_links.iter().filter(|link| link.offset[axis] != 0);
            links.map(|link| stage(arch, &DedicatedWire::of_link(arch, link))).min_by_key(|it| it.1)
        };
        let estimate = Self {
            routes: connections.iter().map(route).collect(),
            shares: table.shares.clone(),
            clock_network,
            die_links: [0, 1, 2].map(link),
            pin_switches: arch
                .switches
                .iter()
                .map(|it| time(estimated_switch(it, None).delay))
                .collect(),
            tolerance: known.tolerance(branch_delay > 0.0),
        };
        (estimate, channels)
    }

    /// Calls `add` with each switch and wire of the connection to an IPIN, and its delay.
    #[inline]
    pub fn elements(
        &self,
        arch: &Architecture,
        ipin: usize,
        mut add: impl FnMut(RouteElement, Time),
    ) {
        let route = self.routes[ipin];
        for (segment, shares) in self
            .shares
            .iter()
            .enumerate()
            .filter(|it| route.delay > Time::ZERO && *it.1 != [0.0; 2])
        {
            add(
                RouteElement::Switch(arch.segments[segment].wire_switch),
                route.delay.scaled(shares[0]),
            );
            add(RouteElement::Wire(segment), route.delay.scaled(shares[1]));
        }
        let links = self
            .die_links
            .iter()
            .zip(route.crossings)
            .flat_map(|(link, count)| link.iter().cycle().take(count.into()));
        for &(switch, delay) in
            links.chain(self.clock_network.iter().filter(|_| route.takes_clock_network))
        {
            add(RouteElement::Switch(switch), delay);
        }
        if let Some(switch) = route.pin_switch {
            add(RouteElement::Switch(switch as usize), self.pin_switches[switch as usize]);
        }
    }
}

/// A dedicated wire's switch, and the delay of both.
fn stage(arch: &Architecture, wire: &DedicatedWire) -> (usize, Time) {
    let switch = estimated_switch(&arch.switches[wire.switch], wire.fan_in);
    (
        wire.switch,
        Time::from_seconds(switch.delay + (switch.r + wire.r / 2.0) * wire.c).min(Time::ARC_LIMIT),
    )
}

/// The way from the middle of the die to a clock pin: each network's drive point and one arm.
fn clock_network(die: Die) -> Vec<(usize, Time)> {
    let (mut stages, mut from) = (Vec::new(), None);
    let networks = &die.arch.clocks.networks;
    for _ in networks {
        let next = (0..networks.len()).find_map(|to| Some((to, tap(die.arch, from, Some(to))?)));
        let Some((to, tap)) = next else { break };
        let (axis, last) = (networks[to].axis, die.tracks.last);
        let middle = last[axis] / 2 + 1;
        let drive =
            Wire { axis, channel: last[1 - axis] / 2 + 1, track: 0, start: middle, end: middle };
        let arm = Wire { start: middle + 1, end: last[axis].max(middle + 1), ..drive };
        let [mut drive, arm] = [
            DedicatedWire::clock_drive(die, tap, &drive),
            DedicatedWire::clock_arm(die, to, &arm, true),
        ];
        if !die.arch.switches[arm.switch].kind.is_buffered() {
            drive.c += 2.0 * arm.c;
        }
        stages.extend([drive, arm].map(|wire| stage(die.arch, &wire)));
        from = Some(to);
    }
    stages
}
