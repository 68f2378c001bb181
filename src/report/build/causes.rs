//! Splits the time of a failing path by what the designer could change.

use crate::report::model::{Cause, CauseKind, Check, Path, StartKind, Step, StepKind, TermKind};
use crate::report::table::counted;

/// A wire counts under fan-out from this many loads on, and else under distance from this many tiles.
const HIGH_FANOUT: usize = 16;
const FAR: u16 = 8;

/// For hold, only what the data has to wait for is a cause.
pub fn causes(path: &Path, steps: &[Step], from_memory: bool) -> Vec<Cause> {
    let mut parts = Parts::default();
    let against = if path.check == Check::Setup { -1.0 } else { 1.0 };
    let latency = path
        .requirement
        .iter()
        .filter(|it| matches!(it.kind, TermKind::CaptureLatency | TermKind::Pessimism));
    let skew = latency.map(|it| it.time_ns).sum::<f64>() - path.launch_latency_ns;
    parts.add(CauseKind::Skew, against * skew);
    for term in &path.requirement {
        let kind = match term.kind {
            TermKind::OutputDelay => CauseKind::PortDelay,
            TermKind::Setup
            | TermKind::Hold
            | TermKind::Recovery
            | TermKind::Removal
            | TermKind::Uncertainty => CauseKind::Registers,
            _ => continue,
        };
        parts.add(kind, against * term.time_ns);
    }
    if path.start_kind == StartKind::Input {
        parts.add(CauseKind::PortDelay, -against * path.start_delay_ns);
    }
    if path.check == Check::Setup {
        let steps: Vec<_> = path.steps.iter().map(|&index| &steps[index as usize]).collect();
        parts.add_steps(&steps, from_memory);
    }
    parts.largest_first(path.lut_depth)
}

#[derive(Default)]
struct Parts {
    delays: Vec<(CauseKind, f64)>,
    carry_cells: usize,
    tiles: usize,
    /// The most loads on a net, and its name.
    widest: (usize, Option<String>),
}

impl Parts {
    fn add(&mut self, kind: CauseKind, delay: f64) {
        match self.delays.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, sum)) => *sum += delay,
            None => self.delays.push((kind, delay)),
        }
    }

    fn add_steps(&mut self, steps: &[&Step], from_memory: bool) {
        for (index, step) in steps.iter().enumerate() {
            let kind = match step.kind {
                StepKind::Launch if from_memory => CauseKind::MemoryOutput,
                StepKind::Launch | StepKind::Transparent => CauseKind::Registers,
                StepKind::Logic if step.carry => CauseKind::CarryChain,
                StepKind::Logic => CauseKind::LogicDepth,
                StepKind::Wire => self.kind_of_wire(steps[..index].last().copied(), step),
            };
            self.carry_cells += usize::from(step.carry);
            self.add(kind, step.delay_ns);
        }
    }

    fn kind_of_wire(&mut self, driver: Option<&Step>, wire: &Step) -> CauseKind {
        let loads = driver.and_then(|it| it.fanout).unwrap_or(0);
        let ends = driver.and_then(|it| it.place).zip(wire.place);
        let tiles = ends.map_or(0, |(from, to)| {
            from[0].abs_diff(to[0]).saturating_add(from[1].abs_diff(to[1]))
        });
        if loads >= HIGH_FANOUT {
            self.widest = std::mem::take(&mut self.widest).max((loads, wire.name.clone()));
            CauseKind::FanOut
        } else if tiles >= FAR {
            self.tiles += usize::from(tiles);
            CauseKind::Distance
        } else if driver.is_some_and(|it| it.carry) {
            CauseKind::CarryChain
        } else {
            CauseKind::LogicDepth
        }
    }

    fn largest_first(mut self, luts: usize) -> Vec<Cause> {
        let rounded = |value: f64| (value * 1e6).round() / 1e6;
        self.delays.retain(|&(_, delay)| rounded(delay) > 0.0);
        self.delays.sort_by(|one, other| other.1.total_cmp(&one.1));
        let total: f64 = self.delays.iter().map(|(_, delay)| delay).sum();
        let described = self.delays.iter().map(|&(kind, delay)| {
            let extent = match (kind, &self.widest) {
                (CauseKind::LogicDepth, _) => counted(luts, "LUT"),
                (CauseKind::CarryChain, _) => counted(self.carry_cells, "cell"),
                (CauseKind::Distance, _) => counted(self.tiles, "tile"),
                (CauseKind::FanOut, (loads, Some(net))) => format!("{loads} loads on {net}"),
                (CauseKind::FanOut, (loads, None)) => format!("{loads} loads"),
                _ => String::new(),
            };
            Cause { kind, delay_ns: rounded(delay), share: rounded(delay / total), extent }
        });
        described.collect()
    }
}
