//! The line that would give a period to a clock that has none.

use crate::constraints::{Clock, Pattern, pin_collection};
use crate::graph::Circuit;
use crate::time::Time;

/// With a period that the clock meets, for the user to replace.
pub fn constraining_line(circuit: &Circuit, clock: &Clock, least: Option<Time>) -> Option<String> {
    let (netlist, conventions) = (&circuit.netlist, &circuit.conventions);
    let source = *clock.sources.first()?;
    let ns = least.map_or(10.0, |least| (least.ns() * 10.0).ceil() / 10.0);
    let port =
        netlist.ports.iter().find(|port| port.pin == source).map(|it| &netlist.names[it.name]);
    if let Some(line) = conventions.rate_line {
        let mhz = ((1e4 / ns).floor() / 10.0).to_string();
        let kind = if port.is_some() { "PORT" } else { "NET" };
        return Some(
            line.replace("{mhz}", &mhz).replace("{kind}", kind).replace("{name}", &clock.name),
        );
    }
    let (name, period) = (Pattern::escape(&clock.name), ns / conventions.sdc_time_unit);
    let period = (period * 1e6).round() / 1e6;
    Some(match port {
        _ if conventions.vpr_dialect => format!("create_clock -period {period} {{{name}}}"),
        Some(port) => {
            format!("create_clock -period {period} [get_ports {{{}}}]", Pattern::escape(port))
        }
        None => format!(
            "create_clock -name {{{name}}} -period {period} {}",
            pin_collection(netlist, &[source])
        ),
    })
}
