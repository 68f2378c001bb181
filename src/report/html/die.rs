//! The worst slack in each tile of the die.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::analysis::Timer;
use crate::constraints::MinMax;
use crate::graph::{PinId, Place};
use crate::time::Time;

/// A larger die is drawn in squares of several tiles.
const MOST_ACROSS: u16 = 100;
/// How many of the worst squares name their worst pin.
const NAMED: usize = 400;

#[derive(Serialize)]
pub struct Die {
    width: u16,
    height: u16,
    /// Of a square, in tiles.
    side: u16,
    squares: Vec<PackedSquare>,
    #[serde(skip)]
    is_exact: bool,
}

/// x, y, cells, setup slack, hold slack, latest arrival, and the pin with that setup slack.
type PackedSquare = (u16, u16, usize, Option<f64>, Option<f64>, Option<f64>, Option<String>);

#[derive(Default)]
struct Square {
    cells: usize,
    setup: Option<(Time, PinId)>,
    hold: Option<Time>,
    arrival: Option<Time>,
}

impl Die {
    /// `None` for a design with no placement.
    pub fn new(timer: &Timer) -> Option<Self> {
        let circuit = timer.circuit();
        let ((width, height), netlist) = (circuit.die?, &circuit.netlist);
        let side = width.max(height).div_ceil(MOST_ACROSS).max(1);
        let corner = |place: Place| (place.x / side * side, place.y / side * side);
        let mut squares: BTreeMap<_, Square> = BTreeMap::new();
        for place in netlist.cells.iter().filter_map(|cell| cell.place) {
            squares.entry(corner(place)).or_default().cells += 1;
        }
        let slacks = timer.pin_slacks();
        for pin in netlist.pins.ids() {
            let Some(place) = netlist.cell_of(pin).and_then(|cell| cell.place) else { continue };
            let square = squares.entry(corner(place)).or_default();
            let setup = slacks.slack(pin, MinMax::Setup).map(|slack| (slack, pin));
            square.setup = square.setup.into_iter().chain(setup).min();
            square.hold = square.hold.into_iter().chain(slacks.slack(pin, MinMax::Hold)).min();
            square.arrival = square.arrival.max(timer.arrival(pin, MinMax::Setup));
        }
        let mut squares: Vec<_> = squares.into_iter().collect();
        squares.sort_by_key(|(_, square)| (square.setup.is_none(), square.setup));
        let packed = squares.into_iter().enumerate().map(|(rank, ((x, y), square))| {
            let (setup, pin) = square.setup.unzip();
            let [setup, hold, arrival] =
                [setup, square.hold, square.arrival].map(|time| time.map(Time::ns));
            let name = pin.filter(|_| rank < NAMED).map(|pin| netlist.pin_name(pin));
            (x, y, square.cells, setup, hold, arrival, name)
        });
        Some(Self { width, height, side, squares: packed.collect(), is_exact: slacks.is_exact() })
    }

    pub fn left_out(&self) -> Option<String> {
        let side = self.side;
        let coarse = (side > 1)
            .then(|| format!("Each square of the die shows the worst of {side} by {side} tiles."));
        let bound = (!self.is_exact).then(|| {
            "The die's slacks are lower bounds: they leave out some clock pessimism credit or \
             time borrowing. The paths' slacks are exact."
                .to_owned()
        });
        coarse.into_iter().chain(bound).reduce(|one, other| format!("{one} {other}"))
    }
}
