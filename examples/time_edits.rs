//! Times edits for `benchmarks/speed.py incremental`. Each line has a kind of edit and its median seconds.
//!
//! With `--log FILE` before the inputs, it also writes each edit of one connection, and the worst slack after it.

use std::fmt::Write;
use std::time::Instant;

use fmax::results::Check::Setup;
use fmax::{Design, IncrementalTimer, Options, Result};

fn measure(
    name: &str,
    rounds: usize,
    timer: &mut IncrementalTimer,
    mut edit: impl FnMut(&mut IncrementalTimer, usize) -> Result<()>,
) -> Result<()> {
    let mut seconds = Vec::new();
    for round in 0..rounds {
        let start = Instant::now();
        edit(timer, round)?;
        seconds.push(start.elapsed().as_secs_f64());
    }
    seconds.sort_by(f64::total_cmp);
    println!("{name} {}", seconds[rounds / 2]);
    Ok(())
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let (log_file, inputs) = match &args[..] {
        [flag, file, inputs @ ..] if flag == "--log" => (Some(file), inputs),
        inputs => (None, inputs),
    };
    let (design, mut random) =
        (Design::load(inputs, &Options::default())?, fastrand::Rng::with_seed(1));
    let (timer, mut edits) = (&mut design.timer()?, Vec::new());
    let given = timer.connection_delays_ns();
    measure("connection", 1001, timer, |timer, _| {
        let index = random.usize(..given.len());
        let ns = given[index] * (0.5 + random.f64()) + 0.01;
        timer.set_connection_delay(index, ns)?;
        edits.push((index, ns, timer.worst_slack_ns(Setup)?));
        Ok(())
    })?;
    if let Some(file) = log_file {
        let mut text = String::new();
        for (index, ns, slack) in edits {
            let (ends, names) = (timer.connections()[index], timer.pin_names());
            writeln!(
                text,
                "{} {} {ns:.6} {}",
                names[ends.from],
                names[ends.to],
                slack.unwrap_or(0.0)
            )?;
        }
        std::fs::write(file, text)?;
    }

    let tables = [1.1, 0.9].map(|factor| given.iter().map(|ns| ns * factor).collect::<Vec<_>>());
    measure("all", 21, timer, |timer, round| {
        timer.set_connection_delays(&tables[round % 2])?;
        timer.worst_slack_ns(Setup)?;
        timer.criticalities().map(drop)
    })?;

    let timer = &mut design.timer()?;
    let Ok(blocks) = timer.blocks().map(<[_]>::to_vec) else { return Ok(()) };
    timer.estimate_wires()?;
    timer.worst_slack_ns(Setup)?;
    // Each move is drawn until the timer takes it, and goes to any site of the die.
    measure("block", 1001, timer, |timer, _| {
        loop {
            let index = random.usize(..blocks.len());
            let sites = timer.sites(&blocks[index].block_type)?;
            let site = sites[random.usize(..sites.len())];
            let outcome = match timer.block_at(site)? {
                Some(other) => timer.swap_blocks(index, other),
                None => timer.move_block(index, site),
            };
            if outcome.is_ok() {
                return timer.worst_slack_ns(Setup).map(drop);
            }
        }
    })?;
    Ok(())
}
