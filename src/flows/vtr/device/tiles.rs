//! The pins of each kind of tile: their numbers, the blocks behind them and the sides they face.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::formats::vtr::arch::{ArchPort, PinLocations, PortKind, Side, Site, SubTile, Tile};
use crate::formats::vtr::pb_graph::{PbGraph, TypeId};
use crate::formats::vtr::pin_list::{self, Ports};

const MOST_PINS: u32 = 1 << 20;

#[derive(Clone, Debug)]
pub struct TilePins {
    pub sub_tiles: Vec<SubTilePins>,
    pub count: u32,
    /// How many blocks the tile holds.
    pub capacity: u32,
    /// For each side of each square, the pins there, indexed by [`Self::side_index`].
    sides: Vec<Vec<u32>>,
    height: u32,
}

/// The pins of a sub-tile, which has `capacity` identical slots for blocks.
#[derive(Clone, Debug)]
pub struct SubTilePins {
    pub first_slot: u32,
    pub first_pin: u32,
    pub capacity: u32,
    pub ports: Ports,
    /// The equivalent sites: each block type that fits, with its pin for each pin of a slot.
    pub sites: Vec<(TypeId, Vec<Option<u32>>)>,
}

/// A pin of a tile.
#[derive(Clone, Copy)]
pub struct TilePin<'a> {
    pub sub_tile_index: usize,
    pub sub_tile: &'a SubTilePins,
    pub slot: u32,
    /// Its index among the pins of its slot.
    pub pin: u32,
}

impl<'a> TilePin<'a> {
    pub fn port(&self) -> &'a ArchPort {
        self.sub_tile.ports.of_pin(self.pin).1
    }
}

impl TilePins {
    pub fn new(tile: &Tile, pb_graph: &PbGraph) -> Result<Self> {
        let sides = vec![Vec::new(); (4 * tile.width * tile.height) as usize];
        let mut pins =
            Self { sub_tiles: Vec::new(), count: 0, capacity: 0, sides, height: tile.height };
        for sub_tile in &tile.sub_tiles {
            pins.add_sub_tile(sub_tile, pb_graph).map_err(|error| error.or_line(sub_tile.line))?;
        }
        for (index, sub_tile) in tile.sub_tiles.iter().enumerate() {
            pins.locate(tile, index).map_err(|error| error.or_line(sub_tile.line))?;
        }
        for side in &mut pins.sides {
            side.sort_unstable();
            side.dedup();
        }
        Ok(pins)
    }

    /// The pin with this number. Higher numbers give `None`; flat routing uses them inside blocks.
    #[inline]
    pub fn pin(&self, number: u32) -> Option<TilePin<'_>> {
        let sub_tile_index =
            self.sub_tiles.iter().rposition(|sub_tile| sub_tile.first_pin <= number)?;
        let sub_tile = &self.sub_tiles[sub_tile_index];
        let (pin, each) = (number - sub_tile.first_pin, sub_tile.ports.pin_count());
        let slot = || sub_tile.first_slot + pin / each;
        (number < self.count).then(|| TilePin {
            sub_tile_index,
            sub_tile,
            slot: slot(),
            pin: pin % each,
        })
    }

    pub fn sub_tile_of_slot(&self, slot: u32) -> Option<&SubTilePins> {
        self.sub_tiles
            .iter()
            .rfind(|sub_tile| sub_tile.first_slot <= slot)
            .filter(|_| slot < self.capacity)
    }

    /// The pins at each [`Self::side_index`].
    pub fn sides(&self) -> &[Vec<u32>] {
        &self.sides
    }

    /// The index of one side of one square of the tile.
    #[inline]
    pub fn side_index(&self, x: u32, y: u32, side: Side) -> usize {
        (x * self.height + y) as usize * 4 + side as usize
    }

    /// The square and side that a [`Self::side_index`] stands for.
    #[inline]
    pub fn side_at(&self, index: usize) -> (u32, u32, Side) {
        let square = index as u32 / 4;
        (square / self.height, square % self.height, Side::ALL[index % 4])
    }

    /// The pins that the router may take in place of this one, itself among them.
    pub fn equivalents(&self, number: u32) -> Range<u32> {
        match self.pin(number).filter(|pin| pin.port().is_equivalent) {
            Some(pin) => {
                let (first, port) = pin.sub_tile.ports.of_pin(pin.pin);
                number - (pin.pin - first)..number - (pin.pin - first) + port.pins
            }
            None => number..number + 1,
        }
    }

    fn add_sub_tile(&mut self, sub_tile: &SubTile, pb_graph: &PbGraph) -> Result<()> {
        let ports = Ports::new(&sub_tile.ports);
        let pins = ports.pin_count().saturating_mul(sub_tile.capacity);
        if pins.saturating_add(self.count) > MOST_PINS {
            return Err(Error::new(format!("a tile may have at most {MOST_PINS} pins")));
        }
        let sites = sub_tile.sites.iter().map(|site| map_site(site, &ports, pb_graph));
        self.sub_tiles.push(SubTilePins {
            first_slot: self.capacity,
            first_pin: self.count,
            capacity: sub_tile.capacity,
            sites: sites.collect::<Result<_>>()?,
            ports,
        });
        self.count += pins;
        self.capacity += sub_tile.capacity;
        Ok(())
    }

    fn locate(&mut self, tile: &Tile, index: usize) -> Result<()> {
        let sub_tile = &self.sub_tiles[index];
        let each = sub_tile.ports.pin_count();
        let PinLocations::Custom(locations) = &tile.sub_tiles[index].pin_locations else {
            self.spread_pins(tile, &tile.sub_tiles[index].pin_locations, index);
            return Ok(());
        };
        for location in locations {
            let (x, y) =
                (location.x_offset.min(tile.width - 1), location.y_offset.min(tile.height - 1));
            let side_index = self.side_index(x, y, location.side);
            for list in &location.pins {
                for range in pin_list::parse(list)? {
                    let (a, b) = range.blocks.unwrap_or((0, sub_tile.capacity - 1));
                    let slots = a.min(b)..=a.max(b).min(sub_tile.capacity - 1);
                    let pins = sub_tile.ports.pins(&range)?;
                    let firsts = slots.map(|slot| sub_tile.first_pin + slot * each);
                    self.sides[side_index]
                        .extend(firsts.flat_map(|first| pins.clone().map(move |pin| first + pin)));
                }
            }
        }
        Ok(())
    }

    /// Distributes a sub-tile's pins in turn over the sides that its pattern allows.
    fn spread_pins(&mut self, tile: &Tile, pattern: &PinLocations, index: usize) {
        let squares = (0..tile.width).flat_map(|x| (0..tile.height).map(move |y| (x, y)));
        let by_square = squares.clone().flat_map(|(x, y)| Side::ALL.map(|side| (x, y, side)));
        let is_outer = |&(x, y, side): &(u32, u32, Side)| match side {
            Side::Top => y == tile.height - 1,
            Side::Right => x == tile.width - 1,
            Side::Bottom => y == 0,
            Side::Left => x == 0,
        };
        let outer: Vec<_> = by_square.clone().filter(is_outer).collect();
        let spread: Vec<_> = match pattern {
            PinLocations::Spread => Side::ALL
                .iter()
                .flat_map(|&side| squares.clone().map(move |(x, y)| (x, y, side)))
                .collect(),
            _ => by_square.collect(),
        };
        let sub_tile = &self.sub_tiles[index];
        let each = sub_tile.ports.pin_count();
        let mut dealt = [sub_tile.first_pin as usize; 2];
        for pin in 0..each * sub_tile.capacity {
            let is_output = sub_tile.ports.of_pin(pin % each).1.kind == PortKind::Output;
            let (sides, next) = match pattern {
                PinLocations::Perimeter => (&outer, &mut dealt[0]),
                PinLocations::SpreadInputsPerimeterOutputs if is_output => (&outer, &mut dealt[0]),
                _ => (&spread, &mut dealt[1]),
            };
            let (x, y, side) = sides[*next % sides.len()];
            *next += 1;
            let side_index = self.side_index(x, y, side);
            self.sides[side_index].push(sub_tile.first_pin + pin);
        }
    }
}

fn map_site(site: &Site, ports: &Ports, pb_graph: &PbGraph) -> Result<(TypeId, Vec<Option<u32>>)> {
    let unknown = || Error::new(format!("there is no top-level block `{}`", site.block));
    let block = pb_graph.root_named(&site.block).ok_or_else(unknown)?;
    let block_ports = &pb_graph.types[block].ports;
    let is_direct = site.pin_mapping.is_empty();
    let same = |pin| (is_direct && pin < block_ports.pin_count()).then_some(pin);
    let mut map: Vec<_> = (0..ports.pin_count()).map(same).collect();
    for (from, to) in &site.pin_mapping {
        for (from, to) in ports.pins_of_list(from)?.into_iter().zip(block_ports.pins_of_list(to)?) {
            map[from as usize] = Some(to);
        }
    }
    Ok((block, map))
}
