//! Where added delay repairs a hold violation without breaking a setup check.

use crate::analysis::paths::PathFilter;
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
        if self.totals(MinMax::Hold).violations == 0 {
            return Vec::new();
        }
        let slacks = self.pin_slacks();
        let arcs = &self.pass.circuit().arcs;
        let filter = PathFilter { per_endpoint: Some(1), ..PathFilter::timed(MinMax::Hold) };
        let violations = self.pass.paths(filter).take_while(|path| path.slack < Time::ZERO);
        let fixes = violations.map(|path| {
            let missing = -path.slack;
            let mut pins =
                path.steps.iter().rev().map(|step| arcs[step.arc].to).chain([path.start.pin]);
            let pin = pins
                .find(|&pin| slacks.slack(pin, MinMax::Setup).is_none_or(|spare| spare >= missing));
            HoldFix { start: path.start.pin, end: path.end.pin, missing, pin }
        });
        fixes.collect()
    }
}
