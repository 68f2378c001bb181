//! Each timing statement of an SDF or a library is applied, has no bearing, or is listed.

use super::*;

const CHECK: &str = "(SETUPHOLD D (posedge C) (0.5) (0.25))";

fn with_checks(more: &str) -> Case {
    Case::chain(&["v", "sdf"]).change("sdf", CHECK, &format!("{CHECK} {more}"))
}

fn library() -> Case {
    Case::chain(&["v", "lib"]).with("sdc", "create_clock -period 1000 clk")
}

fn on_clock_pin(more: &str) -> Case {
    library().change("lib", "clock : true;", more)
}

fn group(related: &str, kind: &str, tables: &[(&str, u32)]) -> String {
    format!("timing () {{ related_pin : {related}; timing_type : {kind}; {} }}", scalars(tables))
}

/// Each entry is in the SDF that is written, in ns and with its late values alone.
#[track_caller]
fn assert_writes(case: &Case, entries: &[&str]) {
    let text = case.written_sdf();
    let late = |word: &str| match word.rsplit_once(':') {
        Some((_, late)) => format!("({late}"),
        None => word.to_owned(),
    };
    let text = text.split_whitespace().map(late).collect::<Vec<_>>().join(" ");
    entries.iter().for_each(|entry| assert!(text.contains(entry), "no {entry} in {text}"));
}

#[track_caller]
fn unused(case: &Case) -> Vec<String> {
    let report = case.report(&[]);
    let items = not_timed(&report, "unused_statements");
    assert_eq!(report["complete"], items.is_empty());
    items.iter().map(|item| item[item.rfind("x.").unwrap()..].to_owned()).collect()
}

#[test]
fn pulse_limits_of_an_sdf() {
    let case = with_checks("(WIDTH C (1:2:3)) (WIDTH (negedge C) (4)) (PERIOD (posedge C) (9))");
    assert_writes(
        &case,
        &["(WIDTH (posedge C) (3))", "(WIDTH (negedge C) (4))", "(PERIOD (posedge C) (9))"],
    );
    assert!(unused(&case).is_empty());
}

#[test]
fn pulse_limits_come_from_the_sdf_then_a_timing_group_then_an_attribute() {
    let attributes = "min_pulse_width_high : 100; min_pulse_width_low : 200; min_period : 700;";
    let low = "(WIDTH (negedge C) (0.2))";
    assert_writes(
        &on_clock_pin(attributes),
        &["(WIDTH (posedge C) (0.1))", low, "(PERIOD (posedge C) (0.7))"],
    );
    let groups = group("C", "min_pulse_width", &[("rise_constraint", 50)])
        + &group("C", "minimum_period", &[("rise_constraint", 600)]);
    let case = on_clock_pin(&format!("{attributes} {groups}"));
    assert_writes(&case, &["(WIDTH (posedge C) (0.05))", low, "(PERIOD (posedge C) (0.6))"]);
    let sdf = "(DELAYFILE (CELL (CELLTYPE \"DFF\") (INSTANCE *) (TIMINGCHECK (WIDTH (posedge C) (0.03)))))";
    let case = case.with("sdf", sdf);
    assert_writes(&case, &["(WIDTH (posedge C) (0.03))", low]);
    assert!(!case.written_sdf().contains("(WIDTH (posedge C) (0.05:"));
    assert_writes(&on_clock_pin("min_pulse_width () { constraint_low : 200; }"), &[low]);
}

#[test]
fn a_pulse_width_is_looked_up_at_the_slews_of_both_its_edges() {
    let table = "timing () { timing_type : min_pulse_width; rise_constraint (limit) { values (\"100, 110\", \"200, 210\"); } }";
    let sdc = "create_clock -period 1000 clk\nset_input_transition -rise 20 clk\nset_input_transition -fall 50 clk";
    assert_writes(&on_clock_pin(table).with("sdc", sdc), &["(WIDTH (posedge C) (0.125))"]);
}

/// The chain's gate gets a pin `B`, wired to `signal`, and these timing groups at `A`.
fn checked_gate(cell: &str, groups: &str, signal: &str) -> Case {
    let pins = format!("{cell} pin (B) {{ direction : input; }} pin (A) {{ {groups}");
    library().change("lib", "pin (A) {", &pins).change(
        "v",
        "INV g (",
        &format!("INV g (.B({signal}), "),
    )
}

#[test]
fn a_no_change_check_guards_a_whole_pulse() {
    let limits = [("rise_constraint", 10), ("fall_constraint", 20)];
    let entries = [
        "(NOCHANGE (negedge B) (posedge A) (0.01) ())",
        "(NOCHANGE (negedge B) (negedge A) () (0.02))",
    ];
    assert_writes(&checked_gate("", &group("B", "nochange_high_low", &limits), "clk"), &entries);
    let groups =
        group("B", "setup_falling", &limits[..1]) + &group("B", "hold_rising", &limits[1..]);
    assert_writes(
        &checked_gate("clock_gating_integrated_cell : none_negedge;", &groups, "clk"),
        &entries,
    );
    let sdf = Case::chain(&["v", "sdf"]).change("v", "INV g (", "INV g (.B(clk), ");
    let sdf = sdf.change(
        "sdf",
        "(IOPATH A Z (2))))",
        "(IOPATH A Z (2)))) (TIMINGCHECK (NOCHANGE (negedge B) A (1) (2)))",
    );
    assert_writes(&sdf, &["(NOCHANGE (negedge B) (posedge A) (1) (2))", "(IOPATH A Z (2) (2))"]);
}

#[test]
fn the_related_pin_of_a_data_check_is_no_clock() {
    let groups = group("B", "non_seq_setup_rising", &[("rise_constraint", 10)])
        + &group("B", "non_seq_hold_rising", &[("rise_constraint", 20)]);
    let mut case = checked_gate("", &groups, "y");
    assert_writes(&case, &["(SETUPHOLD (posedge A) (posedge B) (0.01) (0.02))"]);
    case.0.retain(|file| file.0 != "sdc");
    assert_eq!(case.report(&[])["clocks"].as_array().unwrap().len(), 1);
}

#[test]
fn a_check_between_a_clear_and_a_preset_is_a_data_check() {
    let checks = "(RECREM (posedge R) (posedge C) (0) (0)) (RECREM (posedge S) (posedge C) (0) (0))
        (RECOVERY (posedge R) (posedge S) (1))";
    let case = with_checks(checks).change("v", "DFF r2 (", "DFF r2 (.R(q), .S(y), ").change(
        "v",
        "DFF r1 (",
        "DFF r1 (.R(), .S(), ",
    );
    assert_writes(&case, &["(SETUP (posedge R) (posedge S) (1))"]);
    assert_eq!(case.report(&[])["clocks"].as_array().unwrap().len(), 1);
}

#[test]
fn a_clock_passes_an_integrated_gate() {
    let delays = [("cell_rise", 70), ("cell_fall", 70)];
    for (state, output, kind) in [
        ("pin (M) { direction : internal; }", "state_function : \"K * M\";", "combinational"),
        (
            "latch (M, MN) { enable : \"!K\"; data_in : E; }",
            "function : \"K & M\";",
            "combinational",
        ),
        ("", "", "rising_edge"),
    ] {
        let checks = group("K", "setup_rising", &[("rise_constraint", 5)])
            + &group("K", "hold_rising", &[("rise_constraint", 5)]);
        let cell = format!(
            "cell (ICG) {{ {state} pin (K) {{ direction : input; }}
               pin (E) {{ direction : input; clock_gate_enable_pin : true; {checks} }}
               pin (G) {{ direction : output; clock_gate_out_pin : true; {output} {} }} }} cell (INV)",
            group("K", kind, &delays)
        );
        let case = library().change("lib", "cell (INV)", &cell);
        let case =
            case.change("v", "DFF r2 (.C(clk)", "ICG i (.K(clk), .E(q), .G(k)); DFF r2 (.C(k)");
        assert_eq!(case.slacks(), [577 + 70, 245 - 70], "{output}");
        assert_eq!(slacks_at(&case.report(&[]), "i/E"), [1000 - 125, 115]);
    }
}

#[test]
fn the_edges_of_an_sdf_show_how_a_clock_passes_a_cell() {
    let case = |entries: &str| {
        let case = Case::chain(&["v", "sdf"]).with("sdc", "create_clock -period 10 clk");
        let case = case.change("v", "DFF r2 (.C(clk)", "X i (.A(clk), .Y(k)); DFF r2 (.C(k)");
        case.and_cells(&format!("(CELL (CELLTYPE \"X\") (INSTANCE i) {entries})"))
    };
    let half = "(DELAY (ABSOLUTE (IOPATH (posedge A) Y () (0.2))))";
    let inverter = case(&format!("{half} (DELAY (ABSOLUTE (IOPATH (negedge A) Y (0.1) ())))"));
    assert_eq!(inverter.slacks(), [1600, 7650]);
    assert_eq!(inverter.report(&[])["complete"], true);
    assert_eq!(case(half).slacks(), [1700, 7550]);
    assert_eq!(not_timed(&case(half).report(&[]), "missing_delays"), ["i/A -> i/Y"]);
    let gate = case(
        "(DELAY (ABSOLUTE (IOPATH (posedge A) Y (0.1) ()) (IOPATH (negedge A) Y () (0.2))))
         (TIMINGCHECK (SETUPHOLD E (posedge A) (0) (0)))",
    );
    assert_eq!(gate.change("v", ".Y(k)", ".E(q), .Y(k)").slacks(), [6600, 2650]);
}

#[test]
fn unused_sdf_statements_are_listed() {
    let case = with_checks("(SKEW (posedge C) D (1))\n(BIDIRECTSKEW C D (1) (1))").and_cells(
        "(CELL (CELLTYPE \"top\") (INSTANCE) (TIMINGENV (PATHCONSTRAINT a y (1) (1)) (SLACK a (1) (1) (1) (1))))",
    );
    assert_eq!(
        unused(&case),
        ["x.sdf:5: SKEW of DFF *", "x.sdf:6: BIDIRECTSKEW of DFF *", "x.sdf:8: PATHCONSTRAINT"]
    );
    let other_edge = "(DELAYFILE (CELL (CELLTYPE \"DFF\") (INSTANCE r1) (DELAY (ABSOLUTE (IOPATH (negedge C) Q (1))))
        (TIMINGCHECK (SETUP D (negedge C) (1)))))";
    assert_eq!(
        unused(&library().with("sdf", other_edge)),
        ["x.sdf:1: IOPATH C Q of DFF r1", "x.sdf:2: SETUP D C of DFF r1"]
    );
}

#[test]
fn unused_liberty_statements_are_listed_for_the_cells_in_use() {
    for kind in ["skew_rising", "something_new"] {
        let listed = format!("x.lib:26: in cell `DFF`, `{kind}` at pin `C`");
        assert_eq!(unused(&on_clock_pin(&group("D", kind, &[]))), [listed]);
    }
    assert!(unused(&on_clock_pin("timing () { timing_type : max_clock_tree_path; }")).is_empty());
    let spare = "cell (PLL) { generated_clock (out) { divided_by : 2; } } cell (INV)";
    let case = library().change("lib", "cell (INV)", spare);
    assert!(unused(&case).is_empty());
    assert_eq!(
        unused(&case.change("v", "INV g", "PLL p (); INV g")),
        ["x.lib:53: in cell `PLL`, `generated_clock`"]
    );
}

#[test]
fn scaling_factors_are_listed_where_they_would_apply() {
    let case = |volts: &str| {
        let head = format!(
            "nom_voltage : 1; k_volt_cell_rise : -0.5; default_operating_conditions : slow;
            operating_conditions (slow) {{ voltage : {volts}; }} cell (DFF)"
        );
        library().change("lib", "cell (DFF)", &head)
    };
    assert!(unused(&case("1.0")).is_empty());
    assert!(unused(&case("0.9"))[0].contains("`k_` factors"));
}

#[test]
fn a_cell_that_two_libraries_have_is_named() {
    let case = library().with("2.lib", library().text("lib"));
    assert_warns(&case.report(&[]), "the first of 2 cells in both");
}

#[test]
fn a_timing_group_with_no_table_is_a_missing_delay() {
    let case = library().change("lib", "rise_constraint (scalar)", "a (scalar)").change(
        "lib",
        "fall_constraint (scalar)",
        "b (scalar)",
    );
    assert_eq!(not_timed(&case.report(&[]), "missing_delays"), ["r1/C -> r1/D", "r2/C -> r2/D"]);
}
