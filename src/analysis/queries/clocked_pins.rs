//! The clocks of each register's pins, whether or not a timed path reaches them.

use crate::analysis::checks::EndpointKind;
use crate::analysis::propagate::StartpointKind;
use crate::analysis::timer::Timer;
use crate::constraints::ClockId;
use crate::graph::PinId;

impl Timer {
    /// Each output of a register and each input port with a clock that launches its data. A clock
    /// divider's output is a clock, and so is left out.
    pub fn launching_clocks(&self) -> impl Iterator<Item = (PinId, ClockId)> {
        let data = self.pass.arrivals.startpoints.iter().filter(|start| {
            matches!(start.launch.kind, StartpointKind::Register | StartpointKind::Port)
                && start.launch.divider.is_none()
        });
        data.filter_map(|start| Some((start.pin, start.launch.clock?.clock)))
    }

    /// Each input of a register or a clock gate with a clock that captures its data, in order.
    pub fn capturing_clocks(&self) -> impl Iterator<Item = (PinId, ClockId, EndpointKind)> {
        let inputs = self.pass.endpoints().iter();
        let inputs =
            inputs.filter(|end| end.kind.is_register_input() || end.kind == EndpointKind::Gate);
        inputs.filter_map(|end| Some((end.pin, end.clock?.edge.clock, end.kind)))
    }
}
