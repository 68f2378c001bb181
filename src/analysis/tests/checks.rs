//! Each kind of check, and each rule of CRPR and of the headline, on a circuit worked out by hand.

use super::bench::{Bench, ns, span};
use crate::analysis::UntimedKind;
use crate::constraints::MinMax::{Hold, Setup};
use crate::graph::{Function, PulseCheck, PulseKind, Sense};
use crate::time::{EarlyLate, Edge, RiseFall};

const CLOCK: &str = "create_clock -period 10 clk\n";

impl Bench {
    /// A gate that takes no time, with this truth table.
    fn lut(&mut self, name: &str, sources: &[&str], table: u64) -> &mut Self {
        self.gate(name, sources, Sense::Unknown, RiseFall::both(EarlyLate::ZERO));
        let inputs: Vec<_> =
            (0..sources.len()).map(|it| self.id(&format!("{name}/I{it}"))).collect();
        let output = self.pin(&format!("{name}/Y"));
        let function = Function::from_rows(output, &inputs, |row| table >> row & 1 == 1);
        self.circuit.functions.push(function);
        self
    }

    fn delay(&mut self, name: &str, from: &str, delay: f64) -> &mut Self {
        self.buffer(name, &[from], span(delay, delay))
    }

    /// In ns.
    fn slacks(&self, sdc: &str, pin: &str) -> [Option<f64>; 2] {
        [Setup, Hold]
            .map(|min_max| self.slack(&format!("{CLOCK}{sdc}"), pin, min_max).map(|it| it.ns()))
    }

    fn period(&self, sdc: &str) -> Option<f64> {
        self.min_period(&format!("{CLOCK}{sdc}")).map(|it| it.ns())
    }

    fn listed(&self, sdc: &str, kind: UntimedKind) -> Vec<String> {
        self.time(&format!("{CLOCK}{sdc}"), |timer| {
            let all = timer.untimed(&timer.audit()).into_iter();
            all.filter(|it| it.kind == kind).flat_map(|it| it.items).collect()
        })
    }

    fn warnings(&self, sdc: &str) -> String {
        self.time(sdc, |timer| timer.warnings().join("\n"))
    }
}

/// The enable arrives 3 ns after the rising edge.
fn gated(table: u64) -> Bench {
    let mut bench = Bench::default();
    bench.inputs("clk").register("e", "clk").delay("d", "e/Q", 3.0);
    bench.lut("g", &["clk", "d/Y"], table).register("r", "g/Y");
    bench
}

/// a -> 2 ns -> x -> 3 ns -> y -> b, and c -> y -> b.
fn chain() -> Bench {
    let mut bench = Bench::default();
    bench.inputs("clk").register("a", "clk").register("b", "clk").register("c", "clk");
    bench.delay("x", "a/Q", 2.0).buffer("y", &["x/Y", "c/Q"], span(3.0, 3.0)).wire("y/Y", "b/D");
    bench
}

#[test]
fn a_gates_enable_must_not_change_during_the_pulse() {
    const AND: u64 = 0b1000;
    const OR: u64 = 0b1110;
    const NAND: u64 = 0b0111;
    assert_eq!(gated(AND).slacks("", "g/I1"), [Some(7.0), Some(-2.0)]);
    assert_eq!(gated(NAND).slacks("", "g/I1"), [Some(7.0), Some(-2.0)]);
    assert_eq!(gated(OR).slacks("", "g/I1"), [Some(2.0), Some(3.0)]);
    assert_eq!(gated(OR).period(""), Some(6.0));
    let margins = "set_clock_gating_check -setup 0.5 -hold 0.25";
    assert_eq!(gated(OR).slacks(margins, "g/I1"), [Some(1.5), Some(2.75)]);
    assert_eq!(gated(AND).slacks("set_disable_clock_gating_check g", "g/I1"), [None, None]);
}

#[test]
fn a_gate_that_is_neither_and_nor_or_is_listed_until_its_check_is_stated() {
    let bench = gated(0b0110);
    assert_eq!(bench.listed("", UntimedKind::ClockGate), ["g/I1"]);
    let stated = "set_clock_gating_check -low g";
    assert!(bench.listed(stated, UntimedKind::ClockGate).is_empty());
    assert_eq!(bench.slacks(stated, "g/I1"), [Some(2.0), Some(3.0)]);
}

#[test]
fn pulse_and_period_limits_bound_the_minimum_period() {
    let mut bench = chain();
    assert_eq!(bench.period("set_min_pulse_width -high 4 [get_pins a/CK]"), Some(8.0));
    let pin = bench.id("b/CK");
    bench.circuit.pulse_checks.push(PulseCheck { pin, kind: PulseKind::Period, limit: ns(7.0) });
    assert_eq!(bench.period(""), Some(7.0));
    assert!(!bench.time(CLOCK, |timer| timer.has_violation()));
    let kind = PulseKind::Width(Edge::Fall);
    bench.circuit.pulse_checks.push(PulseCheck { pin, kind, limit: ns(6.0) });
    assert_eq!(bench.period(""), Some(12.0));
    assert!(bench.time(CLOCK, |timer| timer.has_violation()));
}

#[test]
fn a_data_check_compares_two_arrivals_of_one_cycle() {
    let check = "set_data_check -from y/I0 -to y/I1 0.5";
    assert_eq!(chain().slacks(check, "y/I1"), [Some(1.5), Some(7.5)]);
}

#[test]
fn a_delay_between_inner_pins_checks_the_segment_and_lists_the_rest() {
    let (bench, segment) = (chain(), "set_max_delay 1.5 -from x/I0 -to x/Y");
    assert_eq!(bench.slacks(segment, "x/Y"), [Some(-0.5), None]);
    assert_eq!(bench.slacks(segment, "b/D"), [Some(7.0), Some(3.0)]);
    assert!(bench.listed(segment, UntimedKind::SegmentedPath)[0].starts_with("b/D ("));
    assert_eq!(bench.slacks("set_max_delay 4 -from a/Q -to b/D", "b/D")[0], Some(-1.0));
    assert_eq!(bench.slacks("set_min_delay 4 -from y/I1 -to b/D", "b/D")[1], Some(-1.0));
}

#[test]
fn a_later_exception_overrides_only_the_paths_that_it_names() {
    let (bench, both) = (chain(), "set_max_delay 4 -from {a c} -to b\n");
    assert_eq!(bench.slacks(&format!("{both}set_max_delay 9 -from a -to b"), "b/D")[0], Some(1.0));
    assert_eq!(bench.slacks(&format!("{both}set_max_delay 9 -from c -to b"), "b/D")[0], Some(-1.0));
    let overridden = format!("{CLOCK}set_multicycle_path 2 -to b\nset_false_path -to b");
    assert!(bench.warnings(&overridden).contains("test.sdc:2: this exception affects no path"));
}

/// a -> `to_latch` -> l -> 1 ns -> b, all behind a buffer. The latch opens half a period after a.
fn latched(to_latch: f64, clock_delay: RiseFall<EarlyLate>) -> Bench {
    let mut bench = Bench::default();
    bench.inputs("clk").gate("k", &["clk"], Sense::Positive, clock_delay);
    bench.flip_flop("a", "k/Y", Edge::Fall, EarlyLate::ZERO, (0.0, 0.0)).register("b", "k/Y");
    bench.latch("l", "k/Y", EarlyLate::ZERO, 0.0, (0.0, 0.0));
    bench.delay("x", "a/Q", to_latch).wire("x/Y", "l/D").delay("y", "l/Q", 1.0).wire("y/Y", "b/D");
    bench
}

#[test]
fn data_through_an_open_latch_gets_no_crpr_credit() {
    // It leaves 2 + 7 - 5 ns after the opening edge, and b's clock takes 1 ns.
    let bench = latched(7.0, RiseFall::both(span(1.0, 2.0)));
    assert_eq!(bench.slacks("", "b/D")[0], Some(6.0));
}

#[test]
fn each_edge_of_a_latch_has_its_own_crpr_credit() {
    let clock_delay = RiseFall { rise: span(1.0, 1.25), fall: span(1.0, 2.0) };
    assert_eq!(latched(1.0, clock_delay).slacks("", "l/D")[0], Some(3.25));
    assert_eq!(latched(11.0, clock_delay).slacks("", "l/D")[0], Some(-1.0));
}

#[test]
fn a_latch_lends_nothing_to_a_max_delay_that_ignores_latency() {
    let bench = latched(3.0, RiseFall::both(span(1.0, 2.0)));
    assert_eq!(bench.slacks("set_max_delay 2 -ignore_clock_latency -to l/D", "l/D")[0], Some(-1.0));
}

#[test]
fn a_latch_that_is_held_open_is_logic() {
    let mut bench = Bench::default();
    bench.inputs("clk open").register("a", "clk").register("b", "clk");
    bench
        .latch("l", "open", EarlyLate::ZERO, 4.0, (0.0, 0.0))
        .wire("a/Q", "l/D")
        .wire("l/Q", "b/D");
    assert_eq!(bench.slacks("set_case_analysis 1 open", "b/D"), [Some(6.0), Some(4.0)]);
    assert_eq!(bench.slacks("set_case_analysis 0 open", "b/D"), [None, None]);
    bench
        .lut("one", &[], 1)
        .latch("t", "one/Y", EarlyLate::ZERO, 2.0, (0.0, 0.0))
        .register("c", "clk");
    bench.wire("a/Q", "t/D").wire("t/Q", "c/D");
    assert_eq!(bench.slacks("", "c/D"), [Some(8.0), Some(2.0)]);
}

#[test]
fn a_reconvergent_clock_gets_the_credit_of_its_worst_branch() {
    let mut bench = Bench::default();
    bench.inputs("clk").buffer("p", &["clk"], span(1.0, 3.0)).buffer("q", &["clk"], span(2.5, 2.5));
    bench.buffer("m", &["p/Y", "q/Y"], EarlyLate::ZERO).register("a", "m/Y").register("b", "p/Y");
    // By way of p the skew is credited whole. By way of q it is 1.5 ns, and nothing is shared.
    assert_eq!(bench.wire("a/Q", "b/D").slacks("", "b/D")[0], Some(8.5));
}

#[test]
fn a_clock_as_data_gets_the_credit_of_the_pins_that_it_shares() {
    let mut bench = Bench::default();
    bench.inputs("clk").buffer("k", &["clk"], span(1.0, 3.0)).register("r", "k/Y");
    bench.delay("x", "k/Y", 0.5).wire("x/Y", "r/D");
    assert_eq!(bench.slacks("", "r/D"), [Some(4.5), Some(0.5)]);
}

#[test]
fn a_path_between_ports_gets_no_credit_for_their_generated_clock() {
    let mut bench = Bench::default();
    bench.inputs("clk a").outputs("z").buffer("k", &["clk"], span(1.0, 3.0)).wire("a", "z");
    let sdc = "create_generated_clock -name g -source clk -divide_by 1 k/Y
        set_input_delay -clock g 1 a; set_output_delay -clock g 2 z";
    assert_eq!(bench.slacks(sdc, "z"), [Some(5.0), Some(1.0)]);
}

#[test]
fn an_edge_from_a_register_cell_is_the_edge_of_its_clock() {
    let plain = chain().slacks("", "b/D");
    assert_eq!(chain().slacks("set_false_path -fall_from [get_cells a]", "b/D"), plain);
    let cut = "set_false_path -from [get_cells c]; set_false_path -rise_from [get_cells a]";
    assert_eq!(chain().slacks(cut, "b/D"), [None, None]);
    let mut bench = Bench::default();
    bench.inputs("clk").register("a", "clk").register("b", "clk");
    bench
        .gate("g", &["a/Q"], Sense::Positive, super::bench::rise_fall(1.0, 4.0))
        .wire("g/Y", "b/D");
    assert_eq!(bench.slacks("set_false_path -fall_from [get_cells a]", "b/D")[0], Some(6.0));
}

#[test]
fn a_multicycle_with_neither_flag_outranks_a_less_specific_hold_multiplier() {
    let hold = |sdc: &str| chain().slacks(&format!("set_false_path -from c; {sdc}"), "b/D")[1];
    let general = "set_multicycle_path 1 -hold -to b";
    assert_eq!(hold(&format!("{general}; set_multicycle_path 2 -setup -from a")), Some(5.0));
    assert_eq!(hold(&format!("{general}; set_multicycle_path 2 -from a")), Some(-5.0));
    assert_eq!(hold(&format!("{general}; set_multicycle_path 2 -to b")), Some(5.0));
}

#[test]
fn an_ideal_clock_gets_no_credit_and_its_latency_does_not_delay_it_as_data() {
    let mut bench = chain();
    bench.ideal_clocks = true;
    assert_eq!(
        bench.slacks("set_clock_latency -source -late 1 clk", "b/D"),
        [Some(4.0), Some(2.0)]
    );
    bench.register("r", "clk").delay("z", "clk", 0.5).wire("z/Y", "r/D");
    assert_eq!(bench.slacks("set_clock_latency 2 clk", "r/D"), [Some(6.5), Some(-1.5)]);
}

const HALF: &str = "create_generated_clock -name half -source clk -divide_by 2 div/Q\n";

/// A divider with 2 ns of feedback, and a 6 ns path from its master's register to its own.
fn divided() -> Bench {
    let mut bench = Bench::default();
    bench.inputs("clk").flip_flop("div", "clk", Edge::Rise, span(0.5, 0.5), (0.0, 0.0));
    bench.delay("back", "div/Q", 2.0).wire("back/Y", "div/D");
    bench.register("a", "clk").register("b", "div/Q").delay("x", "a/Q", 6.0).wire("x/Y", "b/D");
    bench
}

#[test]
fn a_generated_clock_takes_its_source_latency_only_from_a_propagated_master() {
    let mut bench = divided();
    bench.ideal_clocks = true;
    assert_eq!(bench.slacks(&format!("{HALF}set_propagated_clock clk"), "b/D")[0], Some(4.5));
    assert_eq!(bench.slacks(&format!("{HALF}set_propagated_clock half"), "b/D")[0], Some(4.0));
}

#[test]
fn fmax_counts_a_dividers_feedback_but_no_path_to_its_clock_or_under_a_max_delay() {
    assert_eq!(divided().period(HALF), Some(2.5));
    assert_eq!(chain().period("set_max_delay 1 -from a"), Some(3.0));
}

#[test]
fn fmax_leaves_out_what_a_latch_borrows_from_another_clock() {
    let mut bench = Bench::default();
    bench.inputs("clk other").register("a", "other").register("b", "clk");
    bench
        .latch("l", "clk", EarlyLate::ZERO, 0.0, (0.0, 0.0))
        .delay("x", "a/Q", 4.0)
        .wire("x/Y", "l/D");
    bench.delay("y", "l/Q", 7.0).wire("y/Y", "b/D");
    let other = "create_clock -period 10 other";
    assert_eq!(bench.period(other), Some(7.0));
    assert_eq!(bench.slacks(other, "b/D")[0], Some(-1.0));
}

#[test]
fn an_unknown_clock_path_makes_the_result_incomplete() {
    let mut bench = Bench::default();
    bench.inputs("clk other").gate("n", &["clk"], Sense::Unknown, RiseFall::both(EarlyLate::ZERO));
    bench.register("a", "n/Y").delay("k", "other", 1.0).register("b", "k/Y");
    let items =
        bench.listed("create_generated_clock -source clk -divide_by 2 k/Y", UntimedKind::ClockPath);
    assert!(items[0].starts_with("whether n/I0 -> n/Y inverts"), "{items:?}");
    assert!(items[1].contains("from its master to k/Y"), "{items:?}");
    assert!(UntimedKind::ClockPath.makes_incomplete());
}

#[test]
fn a_warning_says_what_a_doubtful_clock_probably_meant() {
    let mut bench = chain();
    bench.inputs("spare");
    for (sdc, words) in [
        ("create_clock -name clk -period 10", "[get_ports {clk}]` was probably meant"),
        ("create_clock -period 10 spare", "clock spare reaches no register"),
        ("create_clock -period 10000 clk", "if 10 ns was meant"),
        ("create_clock -period 0.01 clk", "if 10 ns was meant"),
    ] {
        assert!(bench.warnings(sdc).contains(words), "{sdc}");
    }
    assert_eq!(bench.warnings(CLOCK), "");
}
