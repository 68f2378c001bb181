//! A timing-driven annealer. It shuffles a VPR design's placement, improves it, and writes a `.place` file.
//!
//!     cargo run --release --example anneal -- cpu.place arch/lut4_n8.xml benchmarks/exact/lut4_n8/cpu/seed1

use fastrand::Rng;
use fmax::{Block, Design, IncrementalTimer, Options, Result};

const TEMPERATURES: i32 = 100;
const MOVES_PER_BLOCK: usize = 100;
/// The weight of a connection that is not critical. It keeps wires short enough to route.
const BASE_WEIGHT: f64 = 0.05;

struct Annealer {
    timer: IncrementalTimer,
    blocks: Vec<Block>,
    random: Rng,
}

impl Annealer {
    /// Moves a random block to a random site, or swaps it with the block there. The move stays if
    /// `cost` of the moved blocks rises by less than chance allows.
    fn try_move(
        &mut self,
        temperature: f64,
        cost: impl Fn(&mut IncrementalTimer, &[&Block]) -> Result<f64>,
    ) -> Result<()> {
        let (timer, index) = (&mut self.timer, self.random.usize(..self.blocks.len()));
        let sites = timer.sites(&self.blocks[index].block_type)?;
        let site = sites[self.random.usize(..sites.len())];
        let other = timer.block_at(site)?;
        let moved: Vec<_> = other.into_iter().chain([index]).map(|it| &self.blocks[it]).collect();
        let (before, checkpoint) = (cost(timer, &moved)?, timer.checkpoint());
        let outcome = match other {
            Some(other) => timer.swap_blocks(index, other),
            None => timer.move_block(index, site),
        };
        // The timer refuses a move that would break a carry chain.
        if outcome.is_ok() && cost(timer, &moved)? - before > -temperature * self.random.f64().ln()
        {
            timer.undo(checkpoint)?;
        }
        timer.commit();
        Ok(())
    }

    fn critical_path(&mut self) -> Result<f64> {
        Ok(self.timer.critical_path_ns()?.unwrap_or(0.0))
    }
}

fn main() -> Result<()> {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let Some((output, inputs)) = args.split_first() else {
        eprintln!("usage: anneal OUTPUT.place INPUT...");
        std::process::exit(2);
    };
    let mut timer = Design::load(inputs, &Options::default())?.timer()?;
    timer.estimate_wires()?;
    let mut annealer =
        Annealer { blocks: timer.blocks()?.to_vec(), timer, random: Rng::with_seed(1) };
    let moves = MOVES_PER_BLOCK * annealer.blocks.len();
    println!("given     {:.3} ns", annealer.critical_path()?);
    (0..moves).try_for_each(|_| annealer.try_move(0.0, |_, _| Ok(0.0)))?;
    println!("shuffled  {:.3} ns", annealer.critical_path()?);

    // Each connection's delay is weighted by its criticality, ever more sharply.
    let mut weights = vec![0.0; annealer.timer.connections().len()];
    for step in 0..TEMPERATURES {
        for (weight, criticality) in weights.iter_mut().zip(annealer.timer.criticalities()?) {
            *weight = 0.7 * *weight + 0.3 * (BASE_WEIGHT + criticality.powi(1 + step / 10));
        }
        let weighted = |timer: &mut IncrementalTimer, moved: &[&Block]| {
            let connections = moved.iter().flat_map(|block| &block.connections);
            connections.map(|&it| Ok(weights[it] * timer.connection_delay_ns(it)?)).sum()
        };
        (0..moves).try_for_each(|_| annealer.try_move(0.93f64.powi(step), weighted))?;
    }
    // At the end, each move is judged by the critical path itself, and a little by its wires.
    let exact = |timer: &mut IncrementalTimer, moved: &[&Block]| {
        let connections = moved.iter().flat_map(|block| &block.connections);
        let wires: f64 = connections.map(|&it| timer.connection_delay_ns(it)).sum::<Result<_>>()?;
        Ok(timer.critical_path_ns()?.unwrap_or(0.0) + 0.1 * BASE_WEIGHT * wires)
    };
    (0..moves).try_for_each(|_| annealer.try_move(0.0, exact))?;
    println!("annealed  {:.3} ns", annealer.critical_path()?);
    annealer.timer.write_placement(output)
}
