//! Textbook problems, through the real engine.

use super::bench::{Bench, ns, rise_fall, span};
use crate::analysis::{Critical, PortPath};
use crate::constraints::MinMax::{Hold, Setup};
use crate::graph::{ManagedClock, Sense};
use crate::time::{EarlyLate, Edge, Time};

/// A gate whose inputs arrive at 3/4 and 5/3, and whose loads require 3/4 and 5/3. Returns the
/// arrival at its output and the required time at its input, each for rise and fall.
fn around_a_gate(sense: Sense, rise: f64, fall: f64) -> [[Time; 2]; 2] {
    let mut bench = Bench::default();
    bench.inputs("a b").outputs("x y").gate("g", &["a", "b"], sense, rise_fall(rise, fall));
    bench.wire("g/Y", "x").wire("g/Y", "y");
    let sdc = "create_clock -name v -period 10
        foreach {in out rise fall} {a x 3 4  b y 5 3} {
            set_input_delay -clock v -rise $rise [get_ports $in]
            set_input_delay -clock v -fall $fall [get_ports $in]
            set_output_delay -clock v -rise [expr 10 - $rise] [get_ports $out]
            set_output_delay -clock v -fall [expr 10 - $fall] [get_ports $out]
        }";
    bench.time(sdc, |timer| {
        let slacks = timer.pin_slacks();
        let at = |pin, edge| slacks.timing(bench.id(pin), Setup, Some(edge)).unwrap();
        [
            Edge::BOTH.map(|edge| at("g/Y", edge).arrival),
            Edge::BOTH.map(|edge| at("g/I0", edge).required),
        ]
    })
}

#[test]
fn arrivals_through_a_gate() {
    assert_eq!(around_a_gate(Sense::Negative, 2.0, 3.0)[0], [ns(6.0), ns(8.0)]);
    assert_eq!(around_a_gate(Sense::Positive, 2.0, 4.0)[0], [ns(7.0), ns(8.0)]);
}

#[test]
fn required_times_through_a_gate() {
    assert_eq!(around_a_gate(Sense::Negative, 2.0, 1.0)[1], [ns(2.0), ns(1.0)]);
    assert_eq!(around_a_gate(Sense::Positive, 2.0, 1.0)[1], [ns(1.0), ns(2.0)]);
}

#[test]
fn three_arcs_meet_at_a_pin_and_three_leave_it() {
    let mut bench = Bench::default();
    bench.inputs("a b c").outputs("x y z").buffer("g", &["a", "b", "c"], span(10.0, 10.0));
    for output in ["x", "y", "z"] {
        bench.slow_wire("g/Y", output, span(10.0, 10.0));
    }
    let sdc = "create_clock -name v -period 1000
        foreach {port early late} {a 100 150  b 80 120  c 150 200} {
            set_input_delay -clock v -min $early [get_ports $port]
            set_input_delay -clock v -max $late [get_ports $port]
        }
        foreach {port hold setup} {x 10 150  y 15 120  z 20 180} {
            set_output_delay -clock v -min [expr -$hold] [get_ports $port]
            set_output_delay -clock v -max [expr 1000 - $setup] [get_ports $port]
        }";
    bench.time(sdc, |timer| {
        let slacks = timer.pin_slacks();
        let [hold, setup] =
            [Hold, Setup].map(|min_max| slacks.timing(bench.id("g/Y"), min_max, None).unwrap());
        assert_eq!((hold.arrival, setup.arrival), (ns(90.0), ns(210.0)));
        assert_eq!((hold.required, setup.required), (ns(10.0), ns(110.0)));
    });
}

#[test]
fn critical_path_of_the_two_output_circuit() {
    let mut bench = Bench::default();
    bench.inputs("in1 in2").outputs("out1 out2");
    for (name, sources, delay) in [
        ("A", &["in1"][..], 1.0),
        ("B", &["A/Y"], 1.0),
        ("C", &["in2"], 1.0),
        ("NAND", &["B/Y", "C/Y"], 2.0),
        ("NOR", &["B/Y", "C/Y"], 3.0),
        ("D", &["NAND/Y"], 1.0),
        ("E", &["NOR/Y"], 1.0),
    ] {
        bench.gate(name, sources, Sense::Negative, rise_fall(delay, delay));
    }
    bench.wire("D/Y", "out1").wire("E/Y", "out2");
    bench.time("", |timer| {
        assert_eq!(timer.arrival(bench.id("out1"), Setup), Some(ns(5.0)));
        assert_eq!(timer.arrival(bench.id("out2"), Setup), Some(ns(6.0)));
        let critical = Critical::Port(PortPath::InputToOutput);
        assert_eq!(timer.critical(), Some((ns(6.0), critical)));
        let path = timer.path_of(critical).unwrap();
        let pins = path
            .steps
            .iter()
            .map(|step| bench.circuit.netlist.pin_name(bench.circuit.arcs[step.arc].to));
        assert_eq!(path.start.pin, bench.id("in1"));
        assert_eq!(
            pins.filter(|pin| pin.ends_with('Y')).collect::<Vec<_>>(),
            ["A/Y", "B/Y", "NOR/Y", "E/Y"]
        );
    });
}

/// A register that feeds itself through four blocks, and a second that enters at the last.
fn loop_of_four_blocks(add_register: impl Fn(&mut Bench, &str)) -> Bench {
    let mut bench = Bench::default();
    bench.inputs("clk");
    add_register(&mut bench, "first");
    add_register(&mut bench, "second");
    bench.buffer("b1", &["first/Q"], span(0.100, 0.590)).buffer(
        "b2",
        &["b1/Y"],
        span(0.035, 0.060),
    );
    bench.buffer("b3", &["b2/Y"], span(0.055, 0.080)).buffer(
        "b4",
        &["b3/Y", "second/Q"],
        span(0.045, 0.070),
    );
    bench.wire("b4/Y", "first/D");
    bench
}

#[test]
fn flip_flop_loop() {
    let bench = loop_of_four_blocks(|bench, name| {
        bench.flip_flop(name, "clk", Edge::Rise, span(0.075, 0.090), (0.062, 0.010));
    });
    assert_eq!(bench.min_period(""), Some(ns(0.952)));
    assert_eq!(bench.slack_between("", "first/Q", "first/D", Hold), ns(0.300));
    assert_eq!(bench.slack_between("", "second/Q", "first/D", Hold), ns(0.110));
}

fn pulsed_latches() -> Bench {
    loop_of_four_blocks(|bench, name| {
        bench.latch(name, "clk", span(0.052, 0.082), 0.092, (0.040, 0.005));
    })
}

fn pulse_sdc(period: f64) -> String {
    format!(
        "create_clock -name clk -period {period} -waveform {{0 0.150}} [get_ports clk]
         set_multicycle_path 2 -setup -from [get_clocks clk] -to [get_clocks clk]"
    )
}

#[test]
fn pulsed_latch_loop() {
    let (bench, sdc) = (pulsed_latches(), pulse_sdc(1.0));
    assert_eq!(bench.min_period(&sdc), Some(ns(0.882)));
    assert_eq!(bench.slack_between(&sdc, "first/Q", "first/D", Hold), ns(0.132));
    assert_eq!(bench.slack_between(&sdc, "second/Q", "first/D", Hold), ns(-0.058));
    assert_eq!(bench.slack(&pulse_sdc(0.882), "first/D", Setup), Some(Time::ZERO));
    assert!(bench.slack(&pulse_sdc(0.881), "first/D", Setup).unwrap() < Time::ZERO);
}

#[test]
fn pulsed_latch_needs_58_ps_on_the_second_registers_path() {
    let bench = pulsed_latches();
    let fixes = bench.time(&pulse_sdc(0.882), |timer| timer.hold_fixes());
    assert_eq!(fixes.len(), 1);
    assert_eq!((fixes[0].start, fixes[0].missing), (bench.id("second/Q"), ns(0.058)));
    assert_eq!(fixes[0].pin, Some(bench.id("b4/I1")));
}

#[test]
fn a_latch_captured_by_its_own_pulse_is_noticed() {
    let bench = pulsed_latches();
    let same_pulse =
        |sdc: &str| bench.time(sdc, |timer| timer.slacks.same_pulse.values().flatten().count());
    assert_eq!(same_pulse("create_clock -period 1 -waveform {0 0.150} [get_ports clk]"), 1);
    assert_eq!(same_pulse(&pulse_sdc(1.0)), 0);
}

/// Period 10, with a gap of 1 between the phases.
const TWO_PHASES: &str = "create_clock -name phi1 -period 10 -waveform {0 4} [get_ports phi1]
    create_clock -name phi2 -period 10 -waveform {5 9} [get_ports phi2]";

fn two_latches(there: EarlyLate, back: Option<EarlyLate>) -> Bench {
    let mut bench = Bench::default();
    bench.inputs("phi1 phi2");
    bench.latch("one", "phi1", span(0.1, 0.4), 0.4, (0.2, 1.5));
    bench.latch("two", "phi2", span(0.1, 0.4), 0.4, (0.2, 1.5));
    bench.buffer("there", &["one/Q"], there).wire("there/Y", "two/D");
    if let Some(back) = back {
        bench.buffer("back", &["two/Q"], back).wire("back/Y", "one/D");
    }
    bench
}

#[test]
fn two_phase_logic_borrows_at_most_half_a_period_less_setup_and_gap() {
    let most = 5.0 - (0.2 + 1.0);
    let at_limit = two_latches(span(1.0, 5.0 - 0.4 + most), None);
    assert_eq!(at_limit.slack(TWO_PHASES, "two/D", Setup), Some(Time::ZERO));
    assert_eq!(at_limit.time(TWO_PHASES, |timer| timer.endpoints()[0].borrowed), Some(ns(most)));
    let beyond = two_latches(span(1.0, 5.0 - 0.4 + most + 0.01), None);
    assert_eq!(beyond.slack(TWO_PHASES, "two/D", Setup), Some(ns(-0.01)));
}

#[test]
fn two_phase_hold_counts_the_gap() {
    let slack = two_latches(span(0.25, 1.0), None).slack(TWO_PHASES, "two/D", Hold);
    assert_eq!(slack, Some(ns(1.0 + 0.1 + 0.25 - 1.5)));
}

#[test]
fn a_loop_of_two_latches_needs_both_d_to_q_and_both_logic_delays() {
    let bench = two_latches(span(1.0, 5.0), Some(span(1.0, 2.0)));
    assert_eq!(bench.min_period(TWO_PHASES), Some(ns(0.4 + 5.0 + 0.4 + 2.0)));
}

#[test]
fn a_loop_that_gains_a_femtosecond_a_lap_ends_at_its_limit() {
    let bench = two_latches(span(1.0, 6.0), Some(span(1.0, 3.200001)));
    assert_eq!(bench.slack(TWO_PHASES, "two/D", Setup), Some(Time(-1)));
}

#[test]
fn two_outputs_of_a_clock_manager_are_related() {
    let mut bench = Bench::default();
    bench
        .inputs("clk")
        .wire("clk", "dcm/CK")
        .register("fast", "dcm/OUT0")
        .register("slow", "dcm/OUT1");
    bench.buffer("path", &["fast/Q"], span(12.0, 12.0)).wire("path/Y", "slow/D");
    for (output, divide) in [("dcm/OUT0", 1), ("dcm/OUT1", 2)] {
        let (input, output) = (bench.id("dcm/CK"), bench.id(output));
        let (jitter, insertion_delay) = (ns(0.05), ns(0.3));
        let managed = ManagedClock {
            duty: 0.5,
            has_known_delay: true,
            input,
            output,
            multiply: 1,
            divide,
            phase: 0.0,
            jitter,
            insertion_delay,
        };
        bench.circuit.managed_clocks.push(managed);
    }
    assert_eq!(
        bench.slack("create_clock -period 10 [get_ports clk]", "slow/D", Setup),
        Some(ns(-2.05))
    );
}
