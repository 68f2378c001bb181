//! The switches on a wire: their capacitance, and the fan-in of the one that drives it.

use super::fabric::Fabric;
use super::tileable;
use super::tracks::{Direction, Wire};
use crate::flows::Capacitance;
use crate::formats::vtr::arch::Switch;
use crate::formats::vtr::route::RouteNode;

impl Fabric<'_> {
    /// Calls `add` with each part of a wire's capacitance. The switches that leave a wire at one
    /// switch block share a buffer, as large as the one with the most `Cin` in `ranking`.
    #[inline]
    pub fn loads(&self, wire: &Wire, ranking: &[Switch], mut add: impl FnMut(Capacitance, f64)) {
        if !self.channels.has_loads {
            return;
        }
        let (switches, is_bidirectional) = (&self.die.arch.switches, self.die.tracks.set_size == 1);
        let mut add_switches = |part, count: f64| match part {
            Capacitance::Input(switch) => add(part, switches[switch].c_in * count),
            _ => add(part, part.switch().map_or(0.0, |switch| switches[switch].c_out * count)),
        };
        let [inputs, outputs] = self.pins_on(wire);
        add_switches(Capacitance::Input(self.die.arch.device.input_switch), inputs);
        let (driver, mut largest_driver) = (self.die.driver(wire), None::<usize>);
        for (_, block, terminal) in self.blocks_along(wire) {
            let mut buffer = None::<usize>;
            // A pass transistor is listed each way. Its input is on the wire that is numbered first.
            for &(to, switch) in &block.outgoing[terminal] {
                let Some(switch) = switch.map(|it| it as usize) else { continue };
                if switches[switch].kind.is_buffered() {
                    buffer = buffer
                        .filter(|&it| ranking[it].c_in >= ranking[switch].c_in)
                        .or(Some(switch));
                } else if terminal < to {
                    add_switches(Capacitance::Input(switch), 1.0);
                }
            }
            buffer.into_iter().for_each(|switch| add_switches(Capacitance::Input(switch), 1.0));
            if !is_bidirectional
                && !self.channels.has_overrides
                && switches[driver].kind.is_buffered()
            {
                continue;
            }
            for &(from, switch) in &block.incoming[terminal] {
                let Some(switch) = switch.map(|it| it as usize) else { continue };
                if if switches[switch].kind.is_buffered() {
                    is_bidirectional
                } else {
                    from < terminal
                } {
                    add_switches(Capacitance::Output(switch), 1.0);
                }
                largest_driver = largest_driver
                    .filter(|&it| switches[it].c_out >= switches[switch].c_out)
                    .or(Some(switch));
            }
        }
        if self.channels.has_overrides
            && largest_driver != Some(driver)
            && self.fan_in(wire, driver)[1] > 0.0
        {
            largest_driver =
                largest_driver.filter(|&it| switches[it].c_out > switches[driver].c_out);
        }
        match is_bidirectional {
            true => add_switches(Capacitance::Output(driver), outputs),
            false => add_switches(Capacitance::Output(largest_driver.unwrap_or(driver)), 1.0),
        }
    }

    /// How many wires can drive a wire through this switch, and how many output pins.
    fn fan_in(&self, wire: &Wire, switch: usize) -> [f64; 2] {
        let links =
            self.blocks_along(wire).flat_map(|(_, block, terminal)| &block.incoming[terminal]);
        let wires = links.filter(|link| link.1 == Some(switch as u32)).count() as f64;
        let mut pins = 0.0;
        match self.die.tracks.of(wire).direction {
            _ if switch != self.die.driver(wire) => {}
            Direction::Both => pins = self.pins_on(wire)[1],
            direction => {
                let position =
                    if direction == Direction::Increasing { wire.start } else { wire.end };
                self.deal_outputs((wire.axis, wire.channel, position), |_, _, driven| {
                    pins += f64::from(driven.track == wire.track);
                });
            }
        }
        [wires, pins]
    }

    /// The fan-in of the switch into a routed wire.
    pub fn fan_in_of(&self, node: &RouteNode, wire: &Wire, switch: usize) -> f64 {
        let counts = match self.die.arch.tileable {
            None => self.fan_in(wire, switch),
            Some(_) => self.tileable_fan_in(&Wire { track: node.index, ..*wire }),
        };
        counts.iter().sum()
    }

    /// The same for one of the [`Self::typical_wires`].
    pub fn typical_fan_in(&self, wire: &Wire) -> [f64; 2] {
        if self.die.arch.tileable.is_none() {
            return self.fan_in(wire, self.die.driver(wire));
        }
        self.tileable_fan_in(&Wire { track: self.node(wire).index, ..*wire })
    }

    fn tileable_fan_in(&self, wire: &Wire) -> [f64; 2] {
        tileable::fan_in(self.die, wire, self.layer, |tile| self.pattern(tile))
    }
}
