//! What SDC sets on single pins, cells and edges, on one circuit worked out by hand.

use super::bench::{Bench, ns};
use crate::constraints::MinMax::{self, Hold, Setup};
use crate::graph::{PulseCheck, PulseKind, Sense};
use crate::time::{EarlyLate, Edge, RiseFall};

/// `d -> a -> g -> b -> o -> q`. The clock takes 1 ns to `a`, 1.5 ns to `b` and 2 ns to `out`.
/// Clock to output is 0.5 ns, each gate 2 ns, setup 0.2 ns and hold 0.1 ns.
fn bench(ideal_clocks: bool, sense: Sense) -> Bench {
    let mut bench = Bench::default();
    bench.ideal_clocks = ideal_clocks;
    let fixed = |time| EarlyLate::fixed(ns(time));
    bench.inputs("clk d").outputs("q out").buffer("root", &["clk"], fixed(1.0));
    bench.gate("x", &["root/Y"], sense, RiseFall::both(fixed(0.5)));
    bench.slow_wire("root/Y", "out", fixed(1.0));
    for (name, clock) in [("a", "root/Y"), ("b", "x/Y")] {
        bench.flip_flop(name, clock, Edge::Rise, fixed(0.5), (0.2, 0.1));
    }
    bench.buffer("g", &["a/Q"], fixed(2.0)).buffer("o", &["b/Q"], fixed(2.0));
    bench.wire("d", "a/D").wire("g/Y", "b/D").wire("o/Y", "q");
    bench
}

#[track_caller]
fn assert_slacks(bench: &Bench, cases: &[(&str, &str, MinMax, Option<f64>)]) {
    for &(sdc, pin, min_max, expected) in cases {
        let slack = bench.slack(&format!("create_clock -period 10 clk\n{sdc}"), pin, min_max);
        assert_eq!(slack, expected.map(ns), "{sdc}");
    }
}

#[test]
fn a_sense_keeps_one_version_of_a_clock() {
    // In phase, the path has 10 + 0.5 - 2.5 - 0.2. Inverted, it has 5 ns less.
    let cases = [
        ("", "b/D", Setup, Some(2.8)),
        ("set_clock_sense -positive x/Y", "b/D", Setup, Some(7.8)),
        ("set_sense -negative -clocks clk x/Y", "b/D", Hold, Some(6.9)),
        ("set_sense -stop_propagation x/Y", "b/D", Setup, None),
        ("set_sense -stop_propagation b/CK", "b/D", Setup, None),
        (
            "create_clock -name v -period 1; set_sense -positive -clocks v x/Y",
            "b/D",
            Setup,
            Some(2.8),
        ),
    ];
    assert_slacks(&bench(false, Sense::Both), &cases);
    let of_unknown = [("set_sense -negative x/Y", "b/D", Setup, Some(2.8))];
    assert_slacks(&bench(false, Sense::Unknown), &of_unknown);
}

#[test]
fn a_latency_or_an_uncertainty_at_a_pin_holds_behind_it() {
    let on_clock = "set_clock_latency 0.3 clk; set_clock_latency -source 4 clk";
    let cases = [
        ("", "b/D", Setup, Some(7.3)),
        (&*format!("{on_clock}; set_clock_latency 1 x/Y"), "b/D", Setup, Some(8.0)),
        (&*format!("{on_clock}; set_clock_latency -max 1 [get_cells a]"), "b/D", Setup, Some(6.6)),
        ("set_clock_latency -clock clk 1 root/Y; set_clock_latency 3 b/CK", "b/D", Hold, Some(0.4)),
        (
            "set_clock_uncertainty 1 clk; set_clock_uncertainty -setup 0.3 x/Y",
            "b/D",
            Setup,
            Some(7.0),
        ),
        (
            "set_clock_uncertainty 1 clk; set_clock_uncertainty -setup 0.3 x/Y",
            "b/D",
            Hold,
            Some(1.4),
        ),
        ("set_clock_uncertainty 0.3 a/CK", "b/D", Setup, Some(7.3)),
        ("set_clock_uncertainty -from clk -to clk -fall 1", "b/D", Setup, Some(7.3)),
    ];
    assert_slacks(&bench(true, Sense::Positive), &cases);
}

#[test]
fn jitters_add_as_squares() {
    let both = "set_input_jitter clk 0.2; set_system_jitter 0.4; set_clock_uncertainty 0.1 clk";
    let cases = [
        ("set_input_jitter clk 0.2", "b/D", Setup, Some(7.7)),
        // Half the root of 0.04 + 0.16 + 0.16 is 0.3.
        (both, "b/D", Setup, Some(7.4)),
        (both, "b/D", Hold, Some(1.8)),
    ];
    assert_slacks(&bench(false, Sense::Positive), &cases);
}

#[test]
fn a_port_delay_counts_from_its_reference() {
    let input = |options| {
        let latencies = "set_clock_latency -source 1.5 clk; set_clock_latency 0.5 clk";
        format!("{latencies}; set_input_delay -clock clk 3 {options} d")
    };
    let ideal = [
        (&*input(""), "a/D", Setup, Some(6.8)),
        (&*input("-network_latency_included"), "a/D", Setup, Some(7.3)),
        (&*input("-source_latency_included"), "a/D", Setup, Some(8.3)),
        (&*input("-source_latency_included -network_latency_included"), "a/D", Hold, Some(0.9)),
    ];
    assert_slacks(&bench(true, Sense::Positive), &ideal);
    let propagated = [
        // Data is at `q` after 4 ns.
        ("set_output_delay -clock clk 3 q", "q", Setup, Some(3.0)),
        ("set_output_delay -reference_pin out 3 q", "q", Setup, Some(5.0)),
        ("set_output_delay -clock clk -clock_fall -reference_pin out 1 q", "q", Setup, Some(2.0)),
        ("set_input_delay -clock clk -reference_pin out 3 d", "a/D", Hold, Some(3.9)),
        ("set_input_delay -clock clk 8 [get_pins g/Y]", "b/D", Setup, Some(3.3)),
        ("set_output_delay -clock clk 2 [get_pins g/Y]", "g/Y", Setup, Some(4.5)),
    ];
    assert_slacks(&bench(false, Sense::Positive), &propagated);
}

#[test]
fn the_most_specific_derate_holds() {
    let cases = [
        ("set_timing_derate -late 1.5 g; set_timing_derate -late -data 2", "b/D", Setup, Some(6.3)),
        ("set_timing_derate 1.5 g; set_timing_derate 3 [get_lib_cells g]", "b/D", Setup, Some(6.8)),
        ("set_timing_derate -increment 0.25 g; set_timing_derate 1.5 g", "b/D", Setup, Some(6.3)),
        ("set_timing_derate -late -fall -data 2", "b/D", Setup, Some(5.3)),
        (
            "set_timing_derate -late -fall -data 2; set_false_path -fall -to b",
            "b/D",
            Setup,
            Some(7.8),
        ),
        ("set_timing_derate -cell_check -late 3", "b/D", Setup, Some(7.4)),
        ("set_timing_derate -cell_check -early 3 b", "b/D", Hold, Some(1.7)),
    ];
    assert_slacks(&bench(false, Sense::Positive), &cases);
}

#[test]
fn an_ideal_network_takes_only_its_stated_latency() {
    let cases = [
        ("set_ideal_network a/Q", "b/D", Setup, Some(9.8)),
        ("set_ideal_network -no_propagate a/Q", "b/D", Setup, Some(7.8)),
        ("set_ideal_network a/Q; set_ideal_latency 1 {a/Q g/Y}", "b/D", Setup, Some(7.8)),
        ("set_ideal_network clk", "b/D", Setup, Some(7.3)),
    ];
    assert_slacks(&bench(false, Sense::Positive), &cases);
}

#[test]
fn exceptions_name_transitions_and_are_taken_back() {
    let slow_fall = "set_timing_derate -late -fall -data 2";
    let cases = [
        (&*format!("{slow_fall}; set_false_path -fall -from clk"), "b/D", Setup, Some(7.8)),
        (&*format!("{slow_fall}; set_false_path -rise -to [all_clocks]"), "b/D", Setup, Some(5.3)),
        (&*format!("{slow_fall}; set_case_analysis rising g/Y"), "b/D", Setup, Some(7.8)),
        (
            "set_false_path -to b/D; set_multicycle_path 2 -reset_path -to b/D",
            "b/D",
            Setup,
            Some(17.8),
        ),
        ("set_false_path -to {a/D b/D}; reset_path -setup -to b/D", "b/D", Setup, Some(7.8)),
        ("set_false_path -to {a/D b/D}; reset_path -setup -to b/D", "b/D", Hold, None),
        ("set_clock_groups -group clk -group clk", "b/D", Setup, Some(7.8)),
    ];
    assert_slacks(&bench(false, Sense::Positive), &cases);
}

#[test]
fn the_closest_pulses_of_a_period_are_checked() {
    let mut bench = bench(false, Sense::Positive);
    // It rises at 0 and 6, so the closest edges are 4 ns apart.
    let clock = "create_clock -period 10 -waveform {0 2 6 9} clk";
    assert_eq!(bench.slack(clock, "b/D", Setup), Some(ns(1.8)));
    assert_eq!(bench.slack(clock, "b/D", Hold), Some(ns(1.9)));
    assert_eq!(bench.min_period(clock), Some(ns(5.5)));
    let launch = bench.time(clock, |timer| timer.launch_edge(&timer.critical_path().unwrap()));
    assert_eq!(launch, ns(6.0));

    // This one rises at 0 and 10 of every 30 ns.
    let generated = "create_clock -period 10 clk
        create_generated_clock -source clk -edges {1 2 3 4 7} root/Y";
    assert_eq!(bench.slack(generated, "b/D", Setup), Some(ns(7.8)));

    let (pin, kind) = (bench.id("a/CK"), PulseKind::Width(Edge::Fall));
    bench.circuit.pulse_checks.push(PulseCheck { pin, kind, limit: ns(0.75) });
    assert_eq!(bench.time(clock, |timer| timer.pulses()[0].slack()), Some(ns(0.25)));
}
