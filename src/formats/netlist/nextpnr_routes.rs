//! The `ROUTING` attribute of nextpnr's routed JSON: for each net, the tiles where it is switched.
//!
//! Routes are only drawn, never timed. So one that is not understood is left out, and is no error.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::formats::input::read_text;

type Tile = (u16, u16);
type Wire<'a> = (Tile, &'a str);

/// The attribute of each net, by the net's name.
pub fn read(path: &Path) -> Result<FxHashMap<String, String>> {
    let file: File = serde_json::from_str(&read_text(path)?)
        .map_err(|error| Error::at(path, error.line(), error.to_string()))?;
    let nets = file.modules.into_values().flat_map(|module| module.netnames);
    Ok(nets.filter_map(|(name, net)| Some((name, net.attributes.routing?))).collect())
}

#[derive(Deserialize)]
struct File {
    modules: FxHashMap<String, Module>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Module {
    netnames: FxHashMap<String, Net>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Net {
    attributes: Attributes,
}

#[derive(Default, Deserialize)]
struct Attributes {
    #[serde(rename = "ROUTING")]
    routing: Option<String>,
}

/// A net's wires, each with the tile and the input of the pip (routing switch) that drives it.
pub struct Route<'a> {
    drivers: FxHashMap<Wire<'a>, Option<(Tile, Wire<'a>)>>,
}

impl<'a> Route<'a> {
    /// Parses a `ROUTING` attribute: triples of wire, pip and strength. The source wire has no pip.
    pub fn parse(routing: &'a str) -> Option<Self> {
        let fields: Vec<&str> = routing.split(';').collect();
        let entries = fields.chunks_exact(3).map(|entry| {
            let driver = if entry[1].is_empty() { None } else { Some(parse_pip(entry[1])?) };
            Some((parse_wire(entry[0])?, driver))
        });
        Some(Self { drivers: entries.collect::<Option<_>>()? })
    }

    /// The tiles from the source to each load in `tile`.
    pub fn paths_to(&self, tile: Tile) -> impl Iterator<Item = Option<Vec<Tile>>> {
        let inner: FxHashSet<Wire<'_>> =
            self.drivers.values().flatten().map(|&(_, before)| before).collect();
        let loads = self.drivers.keys().filter(move |wire| wire.0 == tile && !inner.contains(wire));
        loads.map(|&load| self.path_to(load))
    }

    fn path_to(&self, load: Wire<'a>) -> Option<Vec<Tile>> {
        let (mut tiles, mut wire) = (vec![load.0], load);
        for _ in 0..self.drivers.len() {
            let Some((tile, before)) = *self.drivers.get(&wire)? else {
                tiles.push(wire.0);
                tiles.dedup();
                tiles.reverse();
                return Some(tiles);
            };
            tiles.push(tile);
            wire = before;
        }
        None
    }
}

/// Splits `X3/Y7/name` into its tile and name.
fn parse_wire(text: &str) -> Option<Wire<'_>> {
    let (x, rest) = text.strip_prefix('X')?.split_once("/Y")?;
    let (y, name) = rest.split_once('/')?;
    Some(((x.parse().ok()?, y.parse().ok()?), name))
}

/// A pip's tile and input wire.
fn parse_pip(text: &str) -> Option<(Tile, Wire<'_>)> {
    let (tile, name) = parse_wire(text)?;
    let moved = |dx, dy| Some((tile.0.checked_add_signed(dx)?, tile.1.checked_add_signed(dy)?));
    let before = if let Some((from, _)) = name.split_once(".->.") {
        // iCE40: `x.y.wire.->.x.y.wire`
        let (x, rest) = from.split_once('.')?;
        let (y, wire) = rest.split_once('.')?;
        ((x.parse().ok()?, y.parse().ok()?), wire)
    } else if let Some((from, _)) = name.split_once("->") {
        // ECP5: `dx_dy_wire->dx_dy_wire`
        let (dx, rest) = from.split_once('_')?;
        let (dy, wire) = rest.split_once('_')?;
        (moved(dx.parse().ok()?, dy.parse().ok()?)?, wire)
    } else {
        // Nexus: `index/to/from`, where a wire of another tile is such as `N1W2:wire`
        let from = name.rsplit_once('/')?.1;
        let (offset, wire) = from.split_once(':').unwrap_or(("", from));
        let [north, south, east, west] = ['N', 'S', 'E', 'W'].map(|way| {
            let digits = offset.split_once(way).map_or("", |(_, rest)| rest);
            let count = digits.split(char::is_alphabetic).next().unwrap_or_default();
            count.parse::<u8>().map_or(0, i16::from)
        });
        (moved(east - west, south - north)?, wire)
    };
    Some((tile, before))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paths(routing: &str, tile: Tile) -> Vec<Option<Vec<Tile>>> {
        Route::parse(routing).unwrap().paths_to(tile).collect()
    }

    #[test]
    fn each_family_gives_the_tiles_from_source_to_load() {
        let ice40 = "X1/Y1/out;;1;X2/Y1/h;X1/Y1/1.1.out.->.2.1.h;1;\
                     X5/Y2/v;X5/Y1/2.1.h.->.5.2.v;1;X5/Y4/in;X5/Y4/5.2.v.->.5.4.in;1";
        let ecp5 = "X5/Y4/in;X5/Y4/0_-2_v->0_0_in;1;X1/Y1/out;;1;\
                    X2/Y1/h;X1/Y1/0_0_out->1_0_h;1;X5/Y2/v;X5/Y1/-3_0_h->0_1_v;1";
        let nexus = "X1/Y1/out;;1;X2/Y1/h;X1/Y1/7/E1:h/out;1;\
                     X5/Y2/v;X5/Y1/8/S1:v/W3:h;1;X5/Y4/in;X5/Y4/9/in/N2:v;1";
        for routing in [ice40, ecp5, nexus] {
            assert_eq!(paths(routing, (5, 4)), [Some(vec![(1, 1), (5, 1), (5, 4)])]);
            assert_eq!(paths(routing, (5, 2)), []);
        }
    }

    #[test]
    fn a_broken_or_circular_route_gives_no_path() {
        let load = "X2/Y2/in;X2/Y2/-1_-1_a->0_0_in;1";
        assert_eq!(paths(load, (2, 2)), [None]);
        assert_eq!(paths(&format!("{load};X1/Y1/a;X1/Y1/0_0_a->0_0_a;1"), (2, 2)), [None]);
        assert!(Route::parse("X1Y1/a;X1Y1/a/b;1").is_none());
    }
}
