//! Where added delay repairs a hold violation without breaking a setup check.

use rayon::prelude::*;

use crate::analysis::required_at_pins::least_setup_slacks;
use crate::analysis::timer::Timer;
use crate::constraints::MinMax;
use crate::graph::PinId;
use crate::time::Time;

/// For the worst path to one endpoint. Each fix is judged alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HoldFix {
    pub start: PinId,
    pub end: PinId,
    pub missing: Time,
    /// The pin nearest the endpoint that has the setup slack to spare, if any has.
    pub pin: Option<PinId>,
}

impl Timer {
    /// Every hold violation, worst first.
    pub fn hold_fixes(&self) -> Vec<HoldFix> {
        let fails = |slack: Option<Time>| slack.is_some_and(|slack| slack < Time::ZERO);
        let failing: Vec<_> = self.endpoints().iter().filter(|end| fails(end.slack.hold)).collect();
        if failing.is_empty() {
            return Vec::new();
        }
        let paths = failing.par_iter().filter_map(|end| self.worst_path_to(end.pin, MinMax::Hold));
        let (spare, paths) =
            rayon::join(|| least_setup_slacks(&self.pass), || paths.collect::<Vec<_>>());
        let arcs = &self.pass.circuit().arcs;
        let fixes = paths.iter().map(|path| {
            let missing = -path.slack;
            let mut pins =
                path.steps.iter().rev().map(|step| arcs[step.arc].to).chain([path.start.pin]);
            let pin = pins.find(|&pin| spare[pin] >= missing);
            HoldFix { start: path.start.pin, end: path.end.pin, missing, pin }
        });
        let mut fixes: Vec<_> = fixes.collect();
        fixes.sort_by_key(|fix| -fix.missing);
        fixes
    }
}
