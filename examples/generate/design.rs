//! The circuit that every format is written from: LUTs on a square grid, some with a flip-flop.

use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub const CELLS_IN_A_CLB: usize = 8;
const INPUTS: usize = 8;
/// LUTs from one register to the next.
const DEPTH: usize = 10;
const PIPELINE_WIDTH: usize = 8;
/// In tiles: how far a LUT looks for its inputs.
const REACH: usize = 2;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Shape {
    /// Ten levels of LUTs between registers, wired to their neighbours
    Mesh,
    /// Every LUT in one row, between two registers
    Chain,
    /// A mesh where one register drives every LUT
    Fanout,
    /// A mesh with a combinational loop in every ten LUTs
    Loops,
    /// A mesh with 64 clocks, interleaved
    Clocks,
    /// A mesh with an exception for every ten LUTs
    Exceptions,
    /// A pipeline eight bits wide, with a flip-flop after every LUT and two clock phases
    Pipeline,
    /// The same with latches, which borrow (gates only)
    Latches,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Signal {
    Input(usize),
    Clock(usize),
    /// The output of a cell's flip-flop, or of its LUT if it has none.
    Cell(usize),
}

impl fmt::Display for Signal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(index) => write!(out, "in{index}"),
            Self::Clock(index) => write!(out, "clk{index}"),
            Self::Cell(index) => write!(out, "n{index}"),
        }
    }
}

pub struct Cell {
    pub inputs: Vec<Signal>,
    pub clock: Option<Signal>,
}

pub struct Design {
    pub cells: Vec<Cell>,
    /// Inputs and clocks. The one output is the last cell's.
    pub ports: Vec<Signal>,
    /// The width of the square of CLBs.
    pub side: usize,
    pub seed: u64,
    pub shape: Shape,
}

/// How a format names a clock's port and a cell's pins in an SDC.
pub struct PinNames {
    pub clock_port: fn(Signal) -> String,
    pub clock: fn(usize) -> String,
    pub data: fn(usize) -> String,
    pub lut_output: fn(usize) -> String,
}

impl Design {
    pub fn new(luts: usize, shape: Shape, seed: u64) -> Self {
        let side = (luts.div_ceil(CELLS_IN_A_CLB) as f64).sqrt().ceil() as usize;
        let mut design = Self { cells: Vec::new(), ports: Vec::new(), side, seed, shape };
        let mut random = fastrand::Rng::with_seed(seed);
        design.cells = (0..luts).map(|index| design.cell(index, luts, &mut random)).collect();
        let used = design.cells.iter().flat_map(|cell| cell.inputs.iter().chain(&cell.clock));
        for &port in used.filter(|signal| !matches!(signal, Signal::Cell(_))) {
            if !design.ports.contains(&port) {
                design.ports.push(port);
            }
        }
        design
    }

    fn cell(&self, index: usize, luts: usize, random: &mut fastrand::Rng) -> Cell {
        if self.is_pipeline() {
            let (stage, bit) = (index / PIPELINE_WIDTH, index % PIPELINE_WIDTH);
            let other = (bit + random.usize(1..PIPELINE_WIDTH)) % PIPELINE_WIDTH;
            let input = |bit| match stage {
                0 => Signal::Input(bit),
                _ => Signal::Cell((stage - 1) * PIPELINE_WIDTH + bit),
            };
            return Cell {
                inputs: vec![input(bit), input(other)],
                clock: Some(Signal::Clock(stage % 2)),
            };
        }
        let is_register = |cell: usize| match self.shape {
            Shape::Chain => cell == 0 || cell == luts - 1,
            _ => cell % DEPTH == DEPTH - 1 || cell == luts - 1,
        };
        let clocks = if self.shape == Shape::Clocks { 64 } else { 1 };
        let clock = is_register(index).then_some(Signal::Clock(index / CELLS_IN_A_CLB % clocks));
        // Each cell feeds the next, so none is left dangling.
        let mut inputs = vec![index.checked_sub(1).map_or(Signal::Input(0), Signal::Cell)];
        match self.shape {
            Shape::Chain => return Cell { inputs, clock },
            Shape::Fanout if index != DEPTH => inputs.push(Signal::Cell(DEPTH - 1)),
            Shape::Loops if index % DEPTH == 1 && index + 1 < luts => {
                inputs.push(Signal::Cell(index + 1));
            }
            _ => {}
        }
        if (1..INPUTS).contains(&index) {
            inputs.push(Signal::Input(index));
        }
        for _ in 0..16 {
            let other = self.near(index, random);
            // Levels only rise, so the mesh itself has no loop.
            let allowed = other < luts && (is_register(other) || other % DEPTH < index % DEPTH);
            let joins_loops = self.shape == Shape::Loops && other % DEPTH == 1;
            if inputs.len() < 4 && allowed && !joins_loops && !inputs.contains(&Signal::Cell(other))
            {
                inputs.push(Signal::Cell(other));
            }
        }
        Cell { inputs, clock }
    }

    fn is_pipeline(&self) -> bool {
        matches!(self.shape, Shape::Pipeline | Shape::Latches)
    }

    fn near(&self, cell: usize, random: &mut fastrand::Rng) -> usize {
        let (column, row) = self.tile(cell);
        let mut step =
            |at: usize| random.usize(at.saturating_sub(REACH)..=(at + REACH).min(self.side - 1));
        let clb = step(row) * self.side + step(column);
        clb * CELLS_IN_A_CLB + random.usize(..CELLS_IN_A_CLB)
    }

    /// A cell's column and row in the square.
    pub fn tile(&self, cell: usize) -> (usize, usize) {
        (cell / CELLS_IN_A_CLB % self.side, cell / CELLS_IN_A_CLB / self.side)
    }

    pub fn output(&self) -> Signal {
        Signal::Cell(self.cells.len() - 1)
    }

    pub fn write_sdc(&self, out: &mut dyn Write, names: &PinNames) -> io::Result<()> {
        let period = if self.shape == Shape::Chain { self.cells.len() * 2 } else { 20 };
        for port in self.ports.iter().filter(|port| matches!(port, Signal::Clock(_))) {
            let name = (names.clock_port)(*port);
            match (self.is_pipeline(), port) {
                (false, _) => writeln!(out, "create_clock -period {period} {name}")?,
                (_, Signal::Clock(0)) => writeln!(out, "create_clock -period 1.8 {name}")?,
                _ => writeln!(out, "create_clock -period 1.8 -waveform {{0.9 1.8}} {name}")?,
            }
        }
        if self.shape != Shape::Exceptions {
            return Ok(());
        }
        let mut random = fastrand::Rng::with_seed(self.seed);
        let last = self.cells.len() / DEPTH - 1;
        for group in 0..=last {
            let pin = |name: fn(usize) -> String, group: usize, level: usize| {
                format!("[get_pins {{{}}}]", name(group.min(last) * DEPTH + level))
            };
            let from = pin(names.clock, group, DEPTH - 1);
            let to = pin(names.data, group + 1, DEPTH - 1);
            let through = pin(names.lut_output, group + 1, random.usize(..DEPTH - 1));
            match random.u8(..5) {
                0 => writeln!(out, "set_false_path -from {from} -to {to}")?,
                1 => writeln!(out, "set_false_path -through {through}")?,
                2 => writeln!(out, "set_multicycle_path 2 -to {to}")?,
                3 => writeln!(out, "set_multicycle_path 2 -from {from} -through {through}")?,
                _ => writeln!(out, "set_max_delay 30 -from {from} -to {to}")?,
            }
        }
        Ok(())
    }
}

pub fn write_file(
    folder: &Path,
    name: &str,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, File::create(folder.join(name))?);
    write(&mut out)?;
    out.flush()
}

pub fn joined<T: fmt::Display>(items: impl IntoIterator<Item = T>, between: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(between)
}
