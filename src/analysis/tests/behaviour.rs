//! What the engine does with designs that are odd or only partly constrained.

use super::bench::{Bench, ns, rise_fall, span};
use crate::analysis::{PathFilter, Timer, UntimedKind};
use crate::constraints::MinMax::{Hold, Setup};
use crate::graph::{Function, Sense};
use crate::time::{EarlyLate, Edge, Time};

const CLOCK: &str = "create_clock -name clk -period 10 [get_ports clk]\n";

fn untimed(timer: &Timer) -> Vec<(UntimedKind, String)> {
    timer
        .untimed(&timer.audit())
        .into_iter()
        .map(|found| (found.kind, found.items.join(" | ")))
        .collect()
}

fn two_registers(delay: f64) -> Bench {
    let mut bench = Bench::default();
    bench.inputs("clk").register("a", "clk").register("b", "clk");
    bench.buffer("g", &["a/Q"], span(delay, delay)).wire("g/Y", "b/D");
    bench
}

#[test]
fn no_period_is_invented() {
    let bench = two_registers(25.0);
    assert_eq!(bench.min_period(""), Some(ns(25.0)));
    assert_eq!(bench.slack("", "b/D", Setup), None);
    assert_eq!(bench.slack("", "b/D", Hold), Some(ns(25.0)));
    assert!(!bench.time("", |timer| timer.has_violation()));
}

#[test]
fn duty_cycle_and_multicycle_scale_the_minimum_period() {
    let mut bench = Bench::default();
    bench.inputs("clk").register("a", "clk").flip_flop(
        "b",
        "clk",
        Edge::Fall,
        EarlyLate::ZERO,
        (0.0, 0.0),
    );
    bench.slow_wire("a/Q", "b/D", span(2.0, 2.0));
    assert_eq!(bench.min_period(""), Some(ns(4.0)));
    assert_eq!(
        bench.min_period("create_clock -period 10 -waveform {0 2.5} [get_ports clk]"),
        Some(ns(8.0))
    );
    assert_eq!(
        two_registers(6.0).min_period(&format!("{CLOCK}set_multicycle_path 3 -to b/D")),
        Some(ns(2.0))
    );
}

#[test]
fn a_lut_that_inverts_the_clock_moves_the_edge() {
    let mut bench = Bench::default();
    bench.inputs("clk").gate("lut", &["clk"], Sense::Unknown, rise_fall(0.0, 0.0));
    bench.register("a", "clk").register("b", "lut/Y").slow_wire("a/Q", "b/D", span(2.0, 2.0));
    assert_eq!(bench.slack(CLOCK, "b/D", Setup), Some(ns(8.0)));
    let inverter = Function::from_rows(bench.id("lut/Y"), &[bench.id("lut/I0")], |row| row == 0);
    bench.circuit.functions.push(inverter);
    assert_eq!(bench.slack(CLOCK, "b/D", Setup), Some(ns(3.0)));
}

#[test]
fn a_loop_is_named_and_the_rest_is_timed() {
    let mut bench = Bench::default();
    bench.inputs("clk").register("a", "clk").register("b", "clk");
    bench
        .buffer("g1", &["a/Q", "g2/Y"], span(1.0, 1.0))
        .buffer("g2", &["g1/Y"], span(2.0, 2.0))
        .wire("g2/Y", "b/D");
    assert_eq!(bench.min_period(""), Some(ns(3.0)));
    let named = "through g1/Y, g2/Y; cut at g1/I1 -> g1/Y".to_owned();
    assert_eq!(bench.time("", untimed), [(UntimedKind::Loop, named)]);
    assert_eq!(bench.time(&format!("{CLOCK}set_disable_timing [get_pins g1/I1]"), untimed), []);
}

#[test]
fn everything_left_out_is_listed() {
    let mut bench = two_registers(1.0);
    bench.inputs("other in unused").outputs("out").register("c", "other");
    bench.wire("in", "a/D").wire("b/Q", "c/D").wire("b/Q", "out");
    let ports = [(UntimedKind::Input, "in".to_owned()), (UntimedKind::Output, "out".to_owned())];
    let crossing = (UntimedKind::Crossing, "clk -> other (1 endpoint)".to_owned());
    assert_eq!(bench.time("", untimed), [&[crossing][..], &ports].concat());
    let unclocked = (UntimedKind::UnclockedRegister, "c/CK".to_owned());
    assert_eq!(bench.time(CLOCK, untimed), [&[unclocked][..], &ports].concat());
    let whole = format!(
        "{CLOCK}create_clock -period 5 [get_ports other]
         set_false_path -from [get_ports in]
         set_max_delay 4 -to [get_ports out]"
    );
    assert_eq!(bench.time(&whole, untimed), []);
}

#[test]
fn a_design_with_no_path_has_no_figure() {
    let mut bench = Bench::default();
    bench.inputs("clk").register("a", "clk");
    bench.time("", |timer| {
        assert_eq!(timer.critical(), None);
        assert_eq!(timer.paths(PathFilter::timed(Setup)).count(), 0);
    });
}

#[test]
fn exceptions_that_affect_no_path_are_found() {
    let sdc = format!(
        "{CLOCK}set_false_path -from [get_cells b] -to [get_cells a]
         set_max_delay 9 -to [get_pins b/D]
         set_max_delay 8 -from [get_cells a]"
    );
    let lines = two_registers(1.0)
        .time(&sdc, |timer| timer.idle_exceptions().iter().map(|e| e.line).collect::<Vec<_>>());
    assert_eq!(lines, [2, 3]);
}

#[test]
fn an_exception_splits_no_arrival_past_the_pins_that_it_names() {
    const SOURCES: usize = 50;
    let (mut bench, mut sdc) = (Bench::default(), CLOCK.to_owned());
    bench.inputs("clk").register("end", "clk");
    let outputs: Vec<_> = (0..SOURCES).map(|index| format!("a{index}/Q")).collect();
    for (index, output) in outputs.iter().enumerate() {
        bench.register(&format!("a{index}"), "clk").register(&format!("b{index}"), "clk");
        bench.slow_wire(output, &format!("b{index}/D"), span(1.0, 1.0));
        sdc += &format!("set_max_delay 3 -from [get_cells a{index}] -to b{index}/D\n");
    }
    bench.buffer("g0", &Vec::from_iter(outputs.iter().map(String::as_str)), span(1.0, 1.0));
    for index in 1..6 {
        bench.buffer(&format!("g{index}"), &[&format!("g{}/Y", index - 1)], span(1.0, 1.0));
    }
    bench.wire("g5/Y", "end/D");
    let count = |sdc| bench.time(sdc, Timer::arrival_count);
    assert_eq!(count(&sdc), count(CLOCK));
    assert_eq!(bench.slack(&sdc, "b7/D", Setup), Some(ns(2.0)));
    assert_eq!(bench.slack(&sdc, "end/D", Setup), Some(ns(4.0)));
}

#[test]
fn an_exception_stated_again_replaces_the_first() {
    let sdc =
        format!("{CLOCK}set_max_delay 2 -to [get_pins b/D]\nset_max_delay 5 -to [get_pins b/D]");
    assert_eq!(two_registers(1.0).slack(&sdc, "b/D", Setup), Some(ns(4.0)));
}

#[test]
fn clock_latency_can_be_ignored() {
    let mut bench = Bench::default();
    bench.inputs("clk").buffer("late", &["clk"], span(3.0, 3.0));
    bench.register("a", "late/Y").register("b", "clk").register("c", "clk");
    bench
        .buffer("g", &["a/Q"], span(1.0, 1.0))
        .buffer("h", &["g/Y", "c/Q"], span(0.5, 0.5))
        .wire("h/Y", "b/D");
    let limit = |option| format!("{CLOCK}set_max_delay 2 {option} -to [get_pins b/D]");
    assert_eq!(bench.slack(&limit(""), "b/D", Setup), Some(ns(-2.5)));
    assert_eq!(bench.slack(&limit("-ignore_clock_latency"), "b/D", Setup), Some(ns(0.5)));
}

#[test]
fn a_divided_clock_has_its_masters_latency_and_shares_its_pessimism() {
    let mut bench = Bench::default();
    bench.inputs("clk").buffer("root", &["clk"], span(1.0, 1.5));
    bench.flip_flop("div", "root/Y", Edge::Rise, span(0.3, 0.4), (0.0, 0.0));
    bench.register("a", "root/Y").register("b", "div/Q").slow_wire("a/Q", "b/D", span(2.0, 2.0));
    let sdc = format!(
        "{CLOCK}create_generated_clock -name half -source [get_ports clk] -divide_by 2 [get_pins div/Q]"
    );
    assert_eq!(bench.slack(&sdc, "b/D", Setup), Some(ns(10.0 + 0.3 - 2.0)));
    assert_eq!(bench.slack(&sdc, "b/D", Hold), Some(ns(2.0 - 0.4)));
}

#[test]
fn a_hold_violation_may_have_no_fix() {
    let mut bench = Bench::default();
    bench.inputs("clk").register("a", "clk").flip_flop(
        "b",
        "clk",
        Edge::Rise,
        EarlyLate::ZERO,
        (0.0, 2.0),
    );
    bench.slow_wire("a/Q", "b/D", span(1.0, 9.5));
    let fixes = bench.time(CLOCK, |timer| timer.hold_fixes());
    assert_eq!((fixes[0].missing, fixes[0].pin), (ns(1.0), None));
}

#[test]
fn a_deep_chain_needs_no_stack() {
    let mut bench = Bench::default();
    bench.inputs("clk").register("b", "clk").register("a", "clk");
    let mut last = "a/Q".to_owned();
    for index in 0..30_000 {
        bench.buffer(&format!("g{index}"), &[&last], EarlyLate::fixed(Time(1000)));
        last = format!("g{index}/Y");
    }
    bench.wire(&last, "b/D");
    assert_eq!(bench.min_period(""), Some(ns(30.0)));
}

#[test]
fn a_port_gets_no_credit_for_the_spread_of_source_latency() {
    let mut bench = two_registers(1.0);
    bench.inputs("d").wire("d", "a/D").outputs("q").wire("b/Q", "q");
    let script = format!(
        "{CLOCK}set_input_delay -clock clk 1 d\nset_output_delay -clock clk 2 q
        set_clock_latency -source -early 0.25 clk\nset_clock_latency -source -late 1 clk"
    );
    assert_eq!(bench.slack(&script, "a/D", Setup), Some(ns(8.25)));
    assert_eq!(bench.slack(&script, "q", Setup), Some(ns(7.25)));
    assert_eq!(bench.slack(&script, "b/D", Setup), Some(ns(9.0)));
}

#[test]
fn a_path_from_a_divided_clock_is_checked_but_is_no_part_of_its_masters_fmax() {
    let bench = two_registers(3.0);
    let script = format!(
        "{CLOCK}create_generated_clock -source clk -edges {{1 3 5}} -edge_shift {{1 1 1}} a/Q"
    );
    assert_eq!(bench.slack(&script, "b/D", Setup), Some(ns(6.0)));
    assert_eq!(bench.slack(&script, "b/D", Hold), Some(ns(4.0)));
    assert_eq!(bench.min_period(&script), None);
}
