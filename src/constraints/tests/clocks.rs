//! Stated, generated and inferred clocks.

use super::*;
use crate::time::{EarlyLate, Edge, RiseFall};

const DIVIDER: &str = "input clk other d
    BUF b buffered clk; INV i inverted buffered
    DFF div half d buffered; DFF neg late d inverted; DFF r q d half";

fn inferred(text: &str) -> Vec<String> {
    let constraints = read(&circuit(text), "# nothing");
    assert!(
        constraints.counts_unconstrained_ports
            && constraints.clocks.iter().all(|clock| !clock.has_period)
    );
    constraints.clocks.iter().map(|clock| clock.name.clone()).collect()
}

#[test]
fn roots_are_found_through_buffers_inverters_and_gates() {
    assert_eq!(inferred(DIVIDER), ["clk", "half"]);
    assert_eq!(inferred("input c e; GATE g gated c e; DFF r q e gated"), ["c"]);
    assert_eq!(inferred("input c e; AND g gated c e; DFF r q e gated; DFF s p e c"), ["c"]);
    assert_eq!(inferred("input c d; PLL p fast c; BUF b x fast; DFF r q d x"), ["c", "fast"]);
}

#[test]
fn logic_with_no_known_clock_behind_it_is_one_root() {
    let gated_twice = "input a b e; AND h again gated e; AND g gated a b
        DFF s p e again; DFF r q e gated";
    assert_eq!(inferred(gated_twice), ["gated"]);
    assert_eq!(inferred("input d; INV a x y; BUF b y x; DFF r q d x").len(), 1);
}

#[test]
fn constants_and_open_pins_are_no_clocks() {
    assert!(inferred("input d; TIE0 t zero; BUF b x zero; DFF r q d x; DFF s p d open").is_empty());
    assert_eq!(inferred("input c d; TIE1 t one; AND g x c one; DFF r q d x"), ["c"]);
}

#[test]
fn a_period_goes_to_inferred_clocks_only() {
    let (design, options) = (
        circuit(DIVIDER),
        ConstraintOptions { pdc: Vec::new(), period: Some(ns(4.0)), ideal_clocks: true },
    );
    let constraints = read_with(&design, "set_input_delay -clock clk 1 d", &options).unwrap();
    assert_eq!(clock_list(&design, &constraints), ["clk@clk 4 0 2", "half@div/Q 4 0 2"]);
    assert!(constraints.clocks.iter().all(|clock| clock.has_period && !clock.propagated));
    assert_eq!(crossings(&constraints, UntimedCrossing::Unconstrained), "clk>half half>clk");
    assert_eq!(constraints.input_delays.len(), 1);
    let error = read_with(&design, "create_clock -period 1 clk", &options).unwrap_err();
    assert!(error.cause().contains("--period"));
}

#[test]
fn an_sdc_with_a_clock_infers_no_other() {
    let design = circuit(DIVIDER);
    let script =
        "create_clock -period 10 -waveform {12 19} {clk other}\ncreate_clock -name v -period 3";
    let constraints = read(&design, script);
    assert_eq!(clock_list(&design, &constraints), ["clk@clk other 10 2 9", "v@ 3 0 1.5"]);
    assert_eq!(
        constraints.clocks.iter().map(|it| it.propagated).collect::<Vec<_>>(),
        [true, false]
    );
    assert_refused(
        &design,
        "set_input_delay -clock clk 1 d\ncreate_clock -period 1 clk",
        "t.sdc:1",
    );
}

#[test]
fn a_clock_replaces_another_on_its_pin_unless_added() {
    let design = circuit(DIVIDER);
    let script = "create_clock -name a -period 2 clk; set_false_path -from a
        create_clock -name b -period 4 clk; create_clock -name c -period 6 -add clk
        set_clock_uncertainty 0.5 b; create_clock -name b -period 8 other";
    let constraints = read(&design, script);
    assert_eq!(clock_list(&design, &constraints), ["b@other 8 0 4", "c@clk 6 0 3"]);
    assert_eq!(constraints.clocks.first().unwrap().uncertainty.hold, ns(0.5));
    assert!(constraints.exceptions.is_empty());
    assert!(constraints.warnings[0].contains("`b` replaces the earlier clock `a`"));
}

#[test]
fn vpr_makes_a_clock_of_each_root_that_matches() {
    let text = "input c e ref d; AND g gated c e; DFF r q d gated; PLL p fast ref; alias board c";
    let design = in_vpr_dialect(circuit(text));
    let all = read(&design, "create_clock -period 0 *");
    assert_eq!(
        clock_list(&design, &all),
        ["c@c 0 0 0", "e@e 0 0 0", "ref@ref 0 0 0", "fast@p/O 0 0 0"]
    );
    let script = "create_clock -period 2 board # by alias\ncreate_clock -period 2 -name io
        set_input_delay -clock * 1 [get_ports{*}]\nset_false_path -to [get_clocks{c}]";
    let one = read(&design, script);
    assert_eq!(clock_list(&design, &one), ["board@c 2 0 1", "io@ 2 0 1"]);
    let delayed: Vec<_> = one.input_delays.iter().map(|delay| delay.pin).collect();
    assert_eq!((pin_names(&design, &delayed).as_str(), one.exceptions.len()), ("e ref d", 1));
    assert_refused(&design, "create_clock -period 2 nothing*", "matches no clock net");
}

#[test]
fn generated_waveforms() {
    use Edge::{Fall, Rise};
    let design = circuit(DIVIDER);
    let cases = [
        ("clk -divide_by 2", "24 0 12", Rise, Rise),
        ("clk -divide_by 3", "36 0 12", Rise, Fall),
        ("clk -divide_by 2 -invert", "24 12 24", Rise, Rise),
        ("clk -divide_by 1 -invert", "12 4 12", Fall, Rise),
        ("b/O -multiply_by 4", "3 0 1", Rise, Fall),
        ("clk -multiply_by 3 -divide_by 2 -duty_cycle 25", "8 0 2", Rise, Rise),
        ("clk -edges {2 5 8}", "36 4 24", Fall, Rise),
        ("clk -edges {1 2 3} -edge_shift {-1 0 -1}", "12 11 16", Rise, Fall),
        ("clk -phase 90", "12 3 7", Rise, Fall),
        ("neg/CK -divide_by 2", "24 4 16", Fall, Fall),
        ("inverted -edges {1 2 3}", "12 4 12", Fall, Rise),
    ];
    for (options, waveform, rise, fall) in cases {
        let script = format!(
            "create_generated_clock -name g -source {options} div/Q
            create_clock -period 12 -waveform {{0 4}} clk"
        );
        let constraints = read(&design, &script);
        assert_eq!(
            clock_list(&design, &constraints)[0],
            format!("g@div/Q {waveform}"),
            "{options}"
        );
        let generated = constraints.clocks.first().unwrap().generated.unwrap();
        assert_eq!(generated.master_edges, RiseFall { rise, fall }, "{options}");
        assert_eq!(constraints.clocks[generated.master].name, "clk");
    }
}

#[test]
fn a_master_must_be_found_and_a_choice_among_several_is_listed() {
    let design = circuit("input a b s; MUX m c a b s; DFF div half s c");
    let script = "create_clock -period 2 a; create_clock -period 3 b
        create_generated_clock -name g -source div/CK -divide_by 2 div/Q";
    assert!(read(&design, script).unapplied[0].starts_with("t.sdc:2: several clocks reach"));
    for choice in [" -master_clock b", "; set_case_analysis 1 s"] {
        let constraints = read(&design, &format!("{script}{choice}"));
        assert_eq!(clock_list(&design, &constraints)[2], "g@div/Q 6 0 3");
    }
    assert_refused(&design, &script.replace("div/CK", "s"), "no clock reaches");
    assert_refused(&design, &format!("{script} -master_clock g"), "generated from itself");
}

#[test]
fn groups_cut_crossings() {
    let design = circuit("input a b c");
    let clocks = "foreach p {a b c} {create_clock -period 1 $p}";
    let cut = |groups| {
        let script =
            format!("{clocks}; set_clock_groups -async {groups}; create_clock -name v -period 1");
        crossings(&read(&design, &script), UntimedCrossing::Cut(0))
    };
    assert_eq!(cut("-group {a b} -group c"), "a>c b>c c>a c>b");
    assert_eq!(cut("-group {a b c}"), "a>v b>v c>v v>a v>b v>c");
    assert_eq!(cut("-group a -group [get_clocks typo]"), "");
    assert_eq!(cut("-group a -group b -allow_paths"), "");
}

#[test]
fn latency_and_uncertainty() {
    let script = "create_clock -period 5 a; create_clock -period 5 b
        set_clock_latency -source -early 1 a; set_clock_latency -source -late -fall 2 [get_ports a]
        set_clock_latency 3 b; set_clock_uncertainty -setup 0.1 [all_clocks]
        set_clock_uncertainty -hold -rise_from a -to b 0.2";
    let constraints = read(&circuit("input a b"), script);
    let [a, b] = &*constraints.clocks else { panic!() };
    assert_eq!(a.source_latency.unwrap().fall, EarlyLate::new(ns(1.0), ns(2.0)));
    assert_eq!((b.source_latency, b.ideal_latency.rise), (None, EarlyLate::fixed(ns(3.0))));
    assert_eq!(b.uncertainty, SetupHold { setup: ns(0.1), hold: Time::ZERO });
    assert!(constraints.warnings[0].starts_with("t.sdc:3: a propagated clock has no use"));
    let hold_only = SetupHold { setup: None, hold: Some(ns(0.2)) };
    let crossing = &constraints.crossing_uncertainty;
    assert!(
        crossing.iter().all(|((from, _), values)| from.edge == Edge::Rise && *values == hold_only)
    );
    assert_eq!(crossing.len(), 2);
}
