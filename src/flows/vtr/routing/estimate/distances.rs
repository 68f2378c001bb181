//! The mean delay of the quickest route, by distance and by the kinds of pin at its ends.
//!
//! Routes are searched from a fixed sample of output pins. So the table depends on the fabric and
//! not on the placement, and holds what its wire lengths, switch blocks and Fc really allow.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::search::{Search, WireCosts};
use crate::flows::vtr::device::TilePins;
use crate::flows::vtr::routing::channels::{Fabric, Wire};
use crate::formats::vtr::arch::PortKind;

/// How far most searches reach, and how far a few do. Beyond that, delay grows in a straight line.
const NEAR: u32 = 5;
const FAR: u32 = 24;
/// How far a route may stray beyond the tiles that it joins.
const MARGIN: u32 = 2;
/// The near searches from the commonest tile, and from each other kind; and the far searches.
const LOGIC_SEARCHES: usize = 40;
const OTHER_SEARCHES: usize = 6;
const FAR_SEARCHES: usize = 4;
/// Successive multiples of it spread evenly between two whole numbers.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// A tile, and the first pin of one of its ports within a slot.
pub type PortKey = (u16, u32);

/// In seconds.
pub struct DistanceTable {
    /// By the horizontal and then the vertical distance, up to [`FAR`].
    by_distance: Vec<f64>,
    /// For each axis, the delay of each further tile.
    slopes: [f64; 2],
    /// What an output of each tile adds, and an input port.
    of_source: Vec<f64>,
    of_sink: FxHashMap<PortKey, f64>,
    /// For each segment, the shares of the delay that its switches and its wires make.
    pub shares: Vec<[f64; 2]>,
    /// The standard deviation of near routes about the table.
    pub spread: f64,
}

/// Where a search starts, and how far it goes back and on along each axis.
struct Start {
    tile: u16,
    root: (u32, u32),
    /// Chooses among pins.
    turn: usize,
    reach: [[u32; 2]; 2],
}

#[derive(Default)]
struct Findings {
    /// The index into the table, the source's tile, the sink's port, and the delay.
    routes: Vec<(usize, u16, PortKey, f64)>,
    /// By segment, of the near routes.
    delays: Vec<[f64; 2]>,
}

impl DistanceTable {
    /// Only tiles for which `is_used` holds are sampled.
    pub fn new(fabric: Fabric, costs: &WireCosts, is_used: &[bool]) -> Self {
        let arch = fabric.die.arch;
        let findings: Vec<Findings> = starts(fabric, is_used)
            .par_iter()
            .map(|start| search(fabric, costs, start, is_used))
            .collect();
        let mut shares = vec![[0.0; 2]; arch.segments.len()];
        for (sum, found) in findings.iter().flat_map(|it| it.delays.iter().enumerate()) {
            shares[sum] = [0, 1].map(|part| shares[sum][part] + found[part]);
        }
        let total = shares.as_flattened().iter().sum::<f64>();
        shares
            .as_flattened_mut()
            .iter_mut()
            .for_each(|share| *share /= total.max(f64::MIN_POSITIVE));
        if total == 0.0 {
            shares[0][0] = 1.0;
        }
        let mut table = Self {
            by_distance: Vec::new(),
            slopes: [0, 1].map(|axis| least_delay(fabric, costs, axis, Wire::length)),
            of_source: vec![0.0; arch.tiles.len()],
            of_sink: FxHashMap::default(),
            shares,
            spread: 0.0,
        };
        let routes: Vec<_> = findings.into_iter().flat_map(|it| it.routes).collect();
        table.fit(&routes, least_delay(fabric, costs, 0, |_| 1));
        table
    }

    #[inline]
    pub fn delay(&self, distance: [u32; 2], source: u16, sink: PortKey) -> f64 {
        let beyond =
            |axis: usize| f64::from(distance[axis].saturating_sub(FAR)) * self.slopes[axis];
        let ends = self.of_source[usize::from(source)] + self.of_sink.get(&sink).unwrap_or(&0.0);
        (self.by_distance[index(distance)] + beyond(0) + beyond(1) + ends).max(0.0)
    }

    /// Fits the three terms in turn, each to what the other two leave. A distance that no route had
    /// follows from its nearer neighbours, or takes `one_wire`.
    fn fit(&mut self, routes: &[(usize, u16, PortKey, f64)], one_wire: f64) {
        const ROUNDS: usize = 3;
        let mut by_distance = FxHashMap::default();
        let sink = |table: &Self, port: &PortKey| *table.of_sink.get(port).unwrap_or(&0.0);
        for _ in 0..ROUNDS {
            by_distance = means(routes.iter().map(|(at, tile, port, delay)| {
                (*at, delay - self.of_source[usize::from(*tile)] - sink(self, port))
            }));
            let of_source = means(routes.iter().map(|(at, tile, port, delay)| {
                (*tile, delay - by_distance[at] - sink(self, port))
            }));
            of_source
                .into_iter()
                .for_each(|(tile, delay)| self.of_source[usize::from(tile)] = delay);
            self.of_sink = means(routes.iter().map(|(at, tile, port, delay)| {
                (*port, delay - by_distance[at] - self.of_source[usize::from(*tile)])
            }));
        }
        let is_near = |at: u32| (at / (FAR + 1)).max(at % (FAR + 1)) <= NEAR;
        let squares =
            routes.iter().filter(|route| is_near(route.0 as u32)).map(|(at, tile, port, delay)| {
                (
                    (),
                    (delay
                        - by_distance[at]
                        - self.of_source[usize::from(*tile)]
                        - sink(self, port))
                    .powi(2),
                )
            });
        self.spread = means(squares).get(&()).map_or(0.0, |variance| variance.sqrt());
        for (x, y) in (0..=FAR).flat_map(|x| (0..=FAR).map(move |y| (x, y))) {
            let nearer = [x.checked_sub(1).map(|x| [x, y]), y.checked_sub(1).map(|y| [x, y])];
            let stepped = (0..2).filter_map(|axis| {
                Some(self.by_distance[index(nearer[axis]?)] + self.slopes[axis])
            });
            let known = by_distance.get(&index([x, y])).copied();
            self.by_distance.push(known.or(stepped.reduce(f64::min)).unwrap_or(one_wire));
        }
    }
}

#[inline]
fn index(distance: [u32; 2]) -> usize {
    (distance[0].min(FAR) * (FAR + 1) + distance[1].min(FAR)) as usize
}

fn means<Key: Eq + std::hash::Hash>(
    values: impl Iterator<Item = (Key, f64)>,
) -> FxHashMap<Key, f64> {
    let mut sums: FxHashMap<Key, (f64, f64)> = FxHashMap::default();
    for (key, value) in values {
        let (sum, count) = sums.entry(key).or_default();
        (*sum, *count) = (*sum + value, *count + 1.0);
    }
    sums.into_iter().map(|(key, (sum, count))| (key, sum / count)).collect()
}

/// The least delay of a wire along an axis, divided by what `per` gives for it.
fn least_delay(fabric: Fabric, costs: &WireCosts, axis: usize, per: fn(&Wire) -> u32) -> f64 {
    let longest = |segment| fabric.typical_wires(axis, segment).max_by_key(Wire::length);
    let delay = |wire: Wire| {
        let (delays, _) = costs.step(fabric, &wire, Some(fabric.die.driver(&wire)), 0.0);
        (delays[0] + delays[1]) / f64::from(per(&wire))
    };
    (0..fabric.die.arch.segments.len())
        .filter_map(longest)
        .map(delay)
        .reduce(f64::min)
        .unwrap_or(0.0)
}

fn starts(fabric: Fabric, is_used: &[bool]) -> Vec<Start> {
    let grid = fabric.die.grid;
    let (width, height) = (u32::from(grid.size.0), u32::from(grid.size.1));
    let mut roots = vec![Vec::new(); is_used.len()];
    for (x, y) in (0..width).flat_map(|x| (0..height).map(move |y| (x, y))) {
        let root = grid
            .square(x, y, fabric.layer)
            .filter(|it| it.offset == (0, 0) && is_used[usize::from(it.tile)]);
        root.into_iter().for_each(|square| roots[usize::from(square.tile)].push((x, y)));
    }
    let inner = |tile: &usize| {
        roots[*tile]
            .iter()
            .filter(|it| it.0 > 0 && it.1 > 0 && it.0 + 1 < width && it.1 + 1 < height)
            .count()
    };
    let logic = (0..roots.len()).max_by_key(inner).unwrap_or(0);
    let mut starts = Vec::new();
    for (tile, roots) in roots.iter().enumerate().filter(|(_, roots)| !roots.is_empty()) {
        let start = |turn, root, reach| Start { tile: tile as u16, root, turn, reach };
        for turn in 0..if tile == logic { LOGIC_SEARCHES } else { OTHER_SEARCHES } {
            let root = roots[((turn as f64 + 0.5) * GOLDEN_RATIO)
                .fract()
                .mul_add(roots.len() as f64, 0.0) as usize];
            starts.push(start(turn, root, [[NEAR; 2]; 2]));
        }
        // Each far search starts by a corner of the die, and faces away from it.
        let rounds = if width.max(height) <= FAR { 3 } else { 1 };
        for turn in
            (0..FAR_SEARCHES * rounds).filter(|_| tile == logic && width.max(height) > NEAR + 1)
        {
            let (is_high, inset) =
                ([turn % 2 == 1, turn / 2 % 2 == 1], 1 + (turn / FAR_SEARCHES) as u32);
            let corner = [(0, width), (1, height)].map(|(axis, size)| {
                if is_high[axis] { size.saturating_sub(1 + inset) } else { inset }
            });
            let nearest = roots
                .iter()
                .min_by_key(|root| root.0.abs_diff(corner[0]) + root.1.abs_diff(corner[1]));
            starts.extend(nearest.map(|&root| {
                start(turn, root, is_high.map(|high| if high { [FAR, 0] } else { [0, FAR] }))
            }));
        }
    }
    starts
}

fn search(fabric: Fabric, costs: &WireCosts, start: &Start, is_used: &[bool]) -> Findings {
    let grid = fabric.die.grid;
    let mut found =
        Findings { delays: vec![[0.0; 2]; fabric.die.arch.segments.len()], ..Findings::default() };
    let (tile, pins) = (usize::from(start.tile), &grid.tiles[usize::from(start.tile)]);
    let is_output = |&pin: &u32| {
        pins.pin(pin).is_some_and(|it| it.port().kind == PortKind::Output)
            && fabric.fc(tile, pin) > 0
    };
    let outputs: Vec<u32> = (0..pins.count).filter(is_output).collect();
    let Some(&output) = outputs
        .get(((start.turn as f64 * GOLDEN_RATIO.sqrt()).fract() * outputs.len() as f64) as usize)
    else {
        return found;
    };
    let wires_of = |tile: usize, root, pin| {
        equivalents(&grid.tiles[tile], pin)
            .flat_map(move |pin| fabric.wires_of_pin(tile, root, pin))
    };
    let from = pins.square_of(output, start.root);
    let size = [grid.size.0, grid.size.1].map(u32::from);
    let window = |margin: u32| {
        [0, 1].map(|axis| {
            from[axis].saturating_sub(start.reach[axis][0] + margin)
                ..=(from[axis] + start.reach[axis][1] + margin).min(size[axis] - 1)
        })
    };
    let first_wires: Vec<Wire> = wires_of(tile, start.root, output).collect();
    let search = Search::run(fabric, costs, &first_wires, window(MARGIN));
    let [columns, rows] = window(0);
    for (x, y) in columns.flat_map(|x| rows.clone().map(move |y| (x, y))) {
        let Some(square) =
            grid.square(x, y, fabric.layer).filter(|it| is_used[usize::from(it.tile)])
        else {
            continue;
        };
        let (sink, root) = (
            usize::from(square.tile),
            (x - u32::from(square.offset.0), y - u32::from(square.offset.1)),
        );
        for (port, pin) in sample_inputs(&grid.tiles[sink], start.turn + (x + y) as usize) {
            if grid.tiles[sink].square_of(pin, root) != [x, y] {
                continue;
            }
            let (distance, mut delay) = ([x.abs_diff(from[0]), y.abs_diff(from[1])], None);
            for (wire, delays) in search.route_to(wires_of(sink, root, pin)) {
                *delay.get_or_insert(0.0) += delays[0] + delays[1];
                if distance[0] + distance[1] <= 2 * NEAR {
                    let sums = &mut found.delays[fabric.die.tracks.of(&wire).segment];
                    *sums = [sums[0] + delays[0], sums[1] + delays[1]];
                }
            }
            found.routes.extend(
                delay.map(|delay| (index(distance), start.tile, (square.tile, port), delay)),
            );
        }
    }
    found
}

/// The pins that the router may take in place of this one, itself among them.
fn equivalents(pins: &TilePins, pin: u32) -> std::ops::Range<u32> {
    match pins.pin(pin).filter(|own| own.port().is_equivalent) {
        Some(own) => {
            let (first, port) = own.sub_tile.ports.of_pin(own.pin);
            pin - (own.pin - first)..pin - (own.pin - first) + port.pins
        }
        None => pin..pin + 1,
    }
}

/// One pin of each input port, with the port's part of its [`PortKey`].
fn sample_inputs(pins: &TilePins, turn: usize) -> impl Iterator<Item = (u32, u32)> {
    pins.sub_tiles.iter().flat_map(move |sub_tile| {
        let slot = turn as u32 % sub_tile.capacity * sub_tile.ports.pin_count();
        let inputs = sub_tile
            .ports
            .iter()
            .filter(|(_, port)| port.kind != PortKind::Output && port.pins > 0);
        inputs.map(move |(first, port)| {
            (
                sub_tile.first_pin + first,
                sub_tile.first_pin + slot + first + turn as u32 * 7 % port.pins,
            )
        })
    })
}
