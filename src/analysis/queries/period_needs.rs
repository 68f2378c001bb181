//! The period that each endpoint needs, which tells what Fmax would be without some of them.

use crate::analysis::checks::PeriodBounds;
use crate::analysis::timer::Timer;
use crate::constraints::ClockId;
use crate::graph::PinId;
use crate::time::Time;

impl Timer {
    /// What bounds each clock's minimum period: an endpoint, or with `None` a pulse
    /// limit. Empty in a design with latches, where no endpoint has a period of its own.
    pub fn period_needs(&self) -> Vec<(Time, ClockId, Option<PinId>)> {
        let pass = &self.pass;
        if pass.has_latches() {
            return Vec::new();
        }
        let batches = pass.map_endpoints(|endpoints| {
            let mut needs = Vec::new();
            for at_pin in endpoints.chunk_by(|one, other| one.pin == other.pin) {
                needs.extend(PeriodBounds::of(pass, at_pin).0.iter().filter_map(
                    |(&clock, bound)| {
                        let period = pass.waveforms[clock].period.scaled(bound.of_own.as_ref()?.0);
                        Some((period, clock, Some(at_pin[0].pin)))
                    },
                ));
            }
            needs
        });
        let pulses = self.pulses().iter().map(|it| (pass.pulse_bound(it).1, it.edge.clock, None));
        batches.into_iter().flatten().chain(pulses).collect()
    }
}
