//! The geometry of nextpnr's routes, for drawing paths. It is read on first use.

use std::path::PathBuf;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::elaborate::all_net_names;
use crate::formats::netlist::nextpnr_routes::{self, Route};
use crate::graph::{NetId, Netlist, Place, TimingArc};

/// How many tiles a pin of a RAM or DSP may be from its cell's location.
const LARGEST_CELL: u16 = 5;

pub struct RouteGeometry {
    json: Option<PathBuf>,
    routes: OnceLock<FxHashMap<NetId, String>>,
}

impl RouteGeometry {
    pub fn new(json: Option<PathBuf>) -> Self {
        Self { json, routes: OnceLock::new() }
    }

    /// The tiles that a wire passes. A route ends at device wires, not at pins, so this is `None`
    /// if the net reaches the load's tile by two different paths.
    pub fn of(&self, netlist: &Netlist, wire: TimingArc) -> Option<Vec<Place>> {
        let place = netlist.cell_of(wire.to)?.place?;
        let routes = self.routes.get_or_init(|| self.read(netlist).unwrap_or_default());
        let route = Route::parse(routes.get(&netlist.pins[wire.to].net?)?)?;
        let mut paths = route.paths_to((place.x, place.y));
        let first = paths.next()??;
        let is_only = paths.all(|way| way.as_ref() == Some(&first));
        // A global network is one wire, whose tile says nothing of where it is driven.
        let source = netlist.cell_of(wire.from)?.place?;
        let is_near =
            first[0].0.abs_diff(source.x).max(first[0].1.abs_diff(source.y)) <= LARGEST_CELL;
        (is_only && is_near).then(|| first.into_iter().map(|(x, y)| Place { x, y }).collect())
    }

    fn read(&self, netlist: &Netlist) -> Option<FxHashMap<NetId, String>> {
        let mut by_name = nextpnr_routes::read(self.json.as_ref()?).ok()?;
        by_name.retain(|_, routing| routing.contains(';'));
        let routed = |(name, net)| Some((net, by_name.remove(name)?));
        Some(all_net_names(netlist).filter_map(routed).collect())
    }
}
