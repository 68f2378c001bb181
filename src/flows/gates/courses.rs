//! The tiles that a connection passes, from nextpnr's routes. These are read on first use.

use std::path::PathBuf;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::formats::netlist::nextpnr_routes::{self, Route};
use crate::graph::{Arc, NetId, Netlist, Place};

/// In tiles: how far a pin of a RAM or DSP may be from the place of its cell.
const LARGEST_CELL: u16 = 5;

pub struct Courses {
    json: Option<PathBuf>,
    routes: OnceLock<FxHashMap<NetId, String>>,
}

impl Courses {
    pub fn new(json: Option<PathBuf>) -> Self {
        Self { json, routes: OnceLock::new() }
    }

    /// A route ends at wires, not pins. So where a net comes to a tile by two ways, it is not known
    /// which is this connection's.
    pub fn of(&self, netlist: &Netlist, wire: Arc) -> Option<Vec<Place>> {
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
        let own = netlist.nets.iter_ids().map(|(net, &name)| (name, net));
        let named = own.chain(netlist.aliases.iter().copied());
        Some(
            named
                .filter_map(|(name, net)| Some((net, by_name.remove(&netlist.names[name])?)))
                .collect(),
        )
    }
}
