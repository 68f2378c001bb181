//! A proof as the `false_paths` section of a report, with the SDC that gives its figures.

use super::{Stages, prove};
use crate::analysis::Timer;
use crate::constraints::pin_collection;
use crate::error::Result;
use crate::report::build::mhz;
use crate::report::model::{FalsePaths, ProvenClock};
use crate::time::Time;

pub fn describe(timer: &Timer) -> Result<FalsePaths> {
    let proof = prove(timer)?;
    let (circuit, clocks) = (timer.circuit(), &timer.constraints().clocks);
    let clock = |(id, least): (_, &Option<Time>)| {
        let least = least.filter(|&least| least > Time::ZERO).map(Time::ns);
        let name = clocks[id].name.clone();
        ProvenClock { name, min_period_ns: least, fmax_mhz: least.map(mhz) }
    };
    let false_path = |stages: &Stages| {
        let through =
            |pins: &Vec<_>| format!(" -through {}", pin_collection(&circuit.netlist, pins));
        format!("set_false_path -setup{}", stages.iter().map(through).collect::<String>())
    };
    let disabled = proof.dropped_arcs.iter().map(|&arc| {
        let arc = &circuit.arcs[arc];
        let [from, to] = [arc.from, arc.to].map(|pin| pin_collection(&circuit.netlist, &[pin]));
        format!("set_disable_timing -from {from} -to {to}")
    });
    Ok(FalsePaths {
        critical_path_ns: proof.proven.critical_path.map(Time::ns),
        clocks: proof.proven.min_periods.iter_ids().map(clock).collect(),
        worst_setup_slack_ns: proof.proven.worst_setup_slack.map(Time::ns),
        finished: proof.finished,
        paths_tested: proof.paths_tested,

        paths_false: proof.paths_false,
        critical_path_is_false: proof.critical_path_is_false,
        dropped_arcs: proof.dropped_arcs.len(),
        sdc: proof.false_paths.iter().map(false_path).chain(disabled).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::constraints::{fixture::circuit, read};

    #[test]
    fn the_offered_lines_give_the_proven_figure() {
        let design = circuit(
            "input clk d; DFF a a d clk; DFF s s d clk; BUF p x a @10; MUX first m x a s
            BUF q y m @10; MUX second z m y s; BUF r w a @30; LUT:c skip e w z; DFF end o e clk",
        );
        let clock = "create_clock -period 20 clk";
        let timed = |script: &str| {
            let constraints = read(&design, script);
            let timer = crate::analysis::tests::timer(&design, constraints);
            (timer.critical().unwrap().0.ns(), describe(&timer).unwrap())
        };
        let (structural, proven) = timed(clock);
        assert_eq!((structural, proven.critical_path_ns), (32.0, Some(14.0)));
        assert_eq!((proven.critical_path_is_false, proven.paths_false), (Some(true), 1));
        let expected = [
            "set_false_path -setup -through [get_pins {first/I0}] -through [get_pins {second/I1}]",
            "set_disable_timing -from [get_pins {skip/I0}] -to [get_pins {skip/O}]",
        ];
        assert_eq!(proven.sdc, expected);
        assert_eq!(timed(&format!("{clock}\n{}", proven.sdc.join("\n"))).0, 14.0);
    }
}
