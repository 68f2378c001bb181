//! Each form that SDF allows, and what is reported when it leaves something out.

use super::*;

const GATE: &str = "(ABSOLUTE (IOPATH A Z (2)))";
const CHECK: &str = "(SETUPHOLD D (posedge C) (0.5) (0.25))";

fn chain() -> Case {
    Case::chain(&["v", "sdf"])
}

/// The earliest and the latest delay from `r1/Q` to `r2/D`, in ps.
#[track_caller]
fn delays(case: Case) -> [i64; 2] {
    let [setup, hold] = case.slacks();
    [hold - 750, 8500 - setup]
}

#[test]
fn a_register_needs_no_library() {
    let report = chain().report(&[]);
    assert_eq!(slacks_at(&report, "r2/D"), [6500, 2750]);
    assert_eq!(report["clocks"][0]["name"], "clk");
    assert_eq!(ps(&report["clocks"][0]["min_period_ns"]), 3500);
    assert_eq!(report["complete"], true);
}

#[test]
fn every_form_of_a_path_delay() {
    for (form, expected) in [
        ("(ABSOLUTE (IOPATH A Z (1:2:3)))", [1000, 3000]),
        ("(ABSOLUTE (IOPATH A Z (1::3) (0.5::2)))", [500, 3000]),
        ("(ABSOLUTE (IOPATH A Z (::3)))", [3000, 3000]),
        ("(ABSOLUTE (IOPATH A Z (:2:)))", [2000, 2000]),
        ("(absolute (iopath A Z ( +2.5e-1 ) /* fall */ (.5)))", [250, 500]),
        ("(ABSOLUTE (IOPATH A Z (1) (2) (9)))", [1000, 9000]),
        ("(ABSOLUTE (IOPATH A Z () () (1) (2) (3) (4)))", [1000, 4000]),
        ("(ABSOLUTE (IOPATH A Z ((1) (0.1) (0.2)) ((2) (0.1))))", [1000, 2000]),
        ("(ABSOLUTE (IOPATH A Z (RETAIN (0.1)) (1) (2)))", [100, 2000]),
        ("(ABSOLUTE (IOPATH A Z (1) (2)) (IOPATH A Z () (4)))", [1000, 4000]),
        ("(ABSOLUTE (IOPATH A Z (RETAIN (0.3) (0.2:0.4:0.5)) (1)))", [200, 1000]),
        ("(ABSOLUTE (IOPATH A Z (1) (2) (3) (0.5) (4) (2)))", [500, 4000]),
        ("(ABSOLUTE (IOPATH A Z (3)) (IOPATH A Z (1)))", [1000, 3000]),
        ("(ABSOLUTE (IOPATH A Z (3))) (ABSOLUTE (IOPATH A Z (1)))", [1000, 1000]),
        ("(ABSOLUTE (DEVICE (3)) (IOPATH A Z (1)))", [1000, 1000]),
        ("(ABSOLUTE (IOPATH A Z (2))) (INCREMENT (IOPATH A Z (1) (-0.5)))", [1500, 3000]),
        ("(ABSOLUTE (IOPATH (posedge A) Z () (1)) (IOPATH (negedge A) Z (3) ()))", [1000, 3000]),
        (
            "(ABSOLUTE (COND \"on\" (B == 1'b1) (IOPATH A Z (3))) (CONDELSE (IOPATH A Z (1))))",
            [1000, 3000],
        ),
        ("(ABSOLUTE (COND !B&&C (IOPATH A Z (3))) (COND B (IOPATH A Z (2))))", [2000, 3000]),
        ("(PATHPULSE A Z (1) (2)) (ABSOLUTE (DEVICE Z (4)))", [4000, 4000]),
    ] {
        assert_eq!(delays(chain().change("sdf", GATE, form)), expected, "{form}");
    }
}

#[test]
fn every_form_of_a_wire_delay() {
    for (cell, form, expected) in [
        ("\"top\") (INSTANCE", "(ABSOLUTE (INTERCONNECT g/Z r2/D (0.1:0.2:0.3)))", [2100, 2300]),
        ("\"top\") (INSTANCE", "(ABSOLUTE (PORT r2/D (0.4)))", [2400, 2400]),
        ("\"DFF\") (INSTANCE r2", "(ABSOLUTE (PORT D (0.4) (0.5)))", [2400, 2500]),
        ("\"top\") (INSTANCE", "(ABSOLUTE (NETDELAY n (0.6)))", [2600, 2600]),
        (
            "\"top\") (INSTANCE",
            "(ABSOLUTE (PORT g/A (1))) (INCREMENT (INTERCONNECT r1/Q g/A (1)))",
            [4000, 4000],
        ),
    ] {
        let case = chain().and_cells(&format!("(CELL (CELLTYPE {cell}) (DELAY {form}))"));
        assert_eq!(delays(case), expected, "{form}");
    }
}

#[test]
fn every_form_of_a_check_and_the_worst_of_repeats() {
    for (form, expected) in [
        ("(SETUP D (posedge C) (1)) (HOLD D (posedge C) (-1))", [6000, 4000]),
        ("(SETUPHOLD D (01 C) (0.1:0.2:0.3) (0.4:0.5:0.6))", [6700, 2400]),
        (
            "(SETUPHOLD (posedge D) (posedge C) (1) (0)) (SETUPHOLD (negedge D) (posedge C) (0) (1))",
            [6000, 2000],
        ),
        ("(SETUPHOLD D (posedge C) (2) (1)) (SETUPHOLD D (posedge C) (1) (0))", [5000, 2000]),
        (
            "(SETUPHOLD (COND E D) (COND (E == 1) (posedge C)) (1) (1) (SCOND E) (CCOND ~E))",
            [6000, 2000],
        ),
        ("(SETUPHOLD D C (1) (1)) (WIDTH (posedge C) (3)) (PERIOD C (3))", [6000, 2000]),
        ("(RECREM (posedge D) (posedge C) (1) (2))", [6000, 1000]),
        ("(RECOVERY D (posedge C) (2)) (REMOVAL D (posedge C) (1))", [5000, 2000]),
    ] {
        assert_eq!(chain().change("sdf", CHECK, form).slacks(), expected, "{form}");
    }
}

#[test]
fn time_scales() {
    for (scale, period) in [("(TIMESCALE 100 ps)", 350), ("(TIMESCALE 10.0ns)", 35_000), ("", 3500)]
    {
        let report = chain().change("sdf", "(TIMESCALE 1ns)", scale).report(&[]);
        assert_eq!(ps(&report["clocks"][0]["min_period_ns"]), period);
    }
}

#[test]
fn a_path_with_no_edge_launches_on_the_edge_of_the_checks() {
    let case = chain()
        .change("sdf", "(IOPATH (posedge C)", "(IOPATH C")
        .change("v", "DFF r1", "DFFN r1")
        .and_cells(
            "(CELL (CELLTYPE \"DFFN\") (INSTANCE r1) (DELAY (ABSOLUTE (IOPATH C Q (1))))
           (TIMINGCHECK (SETUPHOLD D (negedge C) (0) (0))))",
        );
    assert_eq!(ps(&case.report(&[])["clocks"][0]["min_period_ns"]), 7000);
    let report = case.with("sdc", "create_clock -period 20 -waveform {0 15} clk").report(&[]);
    assert_eq!(slacks_at(&report, "r2/D")[0], 1500);
    assert_eq!(ps(&report["clocks"][0]["min_period_ns"]), 14_000);
}

#[test]
fn bus_ports_whole_by_range_and_by_bit() {
    let bus = chain().change("v", ".A(q), .Z(n)", ".A({q, a}), .Z({open, n})");
    for form in ["A Z", "A[1:0] Z[1:0]", "A[1] Z[0]", "A\\[1\\] Z"] {
        assert_eq!(delays(bus.clone().change("sdf", "A Z", form)), [2000, 2000], "{form}");
    }
}

#[test]
fn a_path_through_the_hierarchy_with_either_divider() {
    let inner = "endmodule\nmodule sub (input i, output o); INV \\g.0 (.A(i), .Z(o)); endmodule";
    let nested =
        chain().change("v", "INV g (.A(q), .Z(n))", "sub u (q, n)").change("v", "endmodule", inner);
    for (divider, path) in [("/", "u/g.0"), (".", "u.g\\.0"), (".", "u) (INSTANCE g\\.0")] {
        let case = nested.clone().change("sdf", "DIVIDER /", &format!("DIVIDER {divider}"));
        let case = case.change("sdf", "INSTANCE g", &format!("INSTANCE {path}"));
        assert_eq!(delays(case), [2000, 2000], "{path}");
    }
}

#[test]
fn an_entry_that_matches_nothing_makes_the_result_incomplete() {
    let case = chain().and_cells(
        "(CELL (CELLTYPE \"INV\") (INSTANCE ghost) (DELAY (ABSOLUTE (IOPATH A Z (9)))))",
    );
    let report = case.report(&[]);
    assert_eq!(report["complete"], false);
    let [entry] = &not_timed(&report, "unmatched_entries")[..] else { panic!("{report}") };
    assert!(entry.ends_with("x.sdf:7: IOPATH A Z of INV ghost"), "{entry}");
    let sdc = "create_clock -period 10 clk\nset_input_delay -clock clk 1 a\nset_output_delay -clock clk 1 y";
    assert_eq!(chain().with("sdc", sdc).run(&["--strict"]).status, 0);
    assert_eq!(case.clone().with("sdc", sdc).run(&[]).status, 0);
    assert_eq!(case.with("sdc", sdc).run(&["--strict"]).status, 1);
}

#[test]
fn a_connected_pin_with_no_timing_is_listed_unless_it_is_tied() {
    let report = chain().change("v", ".D(n),", ".D(n), .ADDRESS(q), .E(1'b1), .R(),").report(&[]);
    assert_eq!(not_timed(&report, "pins_without_timing"), ["r2/ADDRESS"]);
    assert_eq!(report["complete"], false);
}

#[test]
fn a_wire_that_is_left_out_among_others_is_listed() {
    let wires =
        "(CELL (CELLTYPE \"top\") (INSTANCE) (DELAY (ABSOLUTE (PORT r1/C (0)) (PORT r2/C (0))
        (INTERCONNECT a r1/D (0)) (INTERCONNECT r1/Q g/A (0)) (INTERCONNECT r2/Q y (0)))))";
    assert_eq!(not_timed(&chain().and_cells(wires).report(&[]), "missing_delays"), ["g/Z -> r2/D"]);
}

#[test]
fn a_negative_delay_is_named() {
    assert_warns(&chain().change("sdf", "(2)", "(-0.5)").report(&[]), "x.sdf:6: a negative delay");
}

#[test]
fn a_check_that_lacks_one_of_its_limits_is_reported() {
    let report = chain().change("sdf", CHECK, "(HOLD D (posedge C) (0))").report(&[]);
    assert_eq!(
        not_timed(&report, "missing_delays"),
        ["the setup limit of r1/D", "the setup limit of r2/D"]
    );
    let report = chain().change("sdf", CHECK, "(SETUP D (posedge C) (0))").report(&[]);
    assert_warns(&report, "hold is not checked at r1/D, the first of 2");
}

#[test]
fn timing_against_a_clock_that_is_not_connected_is_no_timing() {
    for endings in [["v", "sdf"], ["v", "lib"]] {
        let report = Case::chain(&endings).change("v", "r1 (.C(clk)", "r1 (.C()").report(&[]);
        assert_eq!(not_timed(&report, "pins_without_timing"), ["r1/D", "r1/Q"]);
    }
}
