//! What constants do to conditional delays and limits, and to three-state buffers.

use super::*;

const CLOCK: &str = "create_clock -period 1000 clk\n";

/// An arc from `pin` that takes `ps` either way, with no slew.
fn arc(pin: &str, ps: u32, more: &str) -> String {
    let tables = scalars(&[("cell_rise", ps), ("cell_fall", ps)]);
    format!("timing () {{ related_pin : {pin}; timing_sense : positive_unate; {more} {tables} }}")
}

/// The chain, with a `CELL` for its gate. That has a second input `M`, wired to `mode`.
fn with_cell(output: &str, mode: &str) -> Case {
    let cell = format!(
        "cell (CELL) {{ pin (A, M) {{ direction : input; capacitance : 2; }}
           pin (Z) {{ direction : output; function : \"A\"; {output} }} }} cell (INV)"
    );
    let case = Case::chain(&["v", "lib"]).with("sdc", CLOCK).change("lib", "cell (INV)", &cell);
    case.change("v", "INV g (", &format!("CELL g (.M({mode}), "))
}

fn with_case_analysis(case: Case, port: &str, level: u8) -> Case {
    case.with("sdc", &format!("{CLOCK}set_case_analysis {level} {port}"))
}

/// The earliest and the latest delay of the gate, in ps.
#[track_caller]
fn gate_delays(case: &Case) -> [i64; 2] {
    let [setup, hold] = case.slacks();
    [hold + 25 - 120, 1000 - 120 - 50 - setup]
}

fn two_modes(mode: &str) -> Case {
    let slow = arc("A", 300, "when : \"M\"; sdf_cond : \"slow === 1'b1\";");
    with_cell(&(slow + &arc("A", 100, "when : \"!M\";")), mode)
}

fn gate_sdf(case: Case, entries: &str) -> Case {
    let cell = format!("(CELL (CELLTYPE \"CELL\") (INSTANCE g) (DELAY (ABSOLUTE {entries})))");
    case.with("sdf", &format!("(DELAYFILE (TIMESCALE 1ps) {cell})"))
}

#[test]
fn a_constant_chooses_among_timing_groups() {
    assert_eq!(gate_delays(&two_modes("a")), [100, 300]);
    assert_eq!(gate_delays(&two_modes("1'b0")), [100, 100]);
    assert_eq!(gate_delays(&with_case_analysis(two_modes("a"), "a", 1)), [300, 300]);
}

#[test]
fn the_default_group_yields_to_one_that_is_sure_to_hold() {
    let groups = arc("A", 500, "") + &arc("A", 100, "when : \"M\";");
    assert_eq!(gate_delays(&with_cell(&groups, "a")), [100, 500]);
    assert_eq!(gate_delays(&with_cell(&groups, "1'b1")), [100, 100]);
    assert_eq!(gate_delays(&with_cell(&groups, "1'b0")), [500, 500]);
}

#[test]
fn an_arc_with_no_group_left_is_blocked() {
    let checked =
        |when| with_cell(&arc("A", 100, when), "1'b0").report(&[])["setup"]["checked"].clone();
    assert_eq!(checked("when : \"M & STATE\";"), 0);
    assert_eq!(checked("when : \"M | STATE\";"), 1);
}

#[test]
fn an_sdf_condition_stands_for_its_timing_group_and_no_other() {
    for condition in ["M == 1'b1", "(slow===1'b1)"] {
        let case =
            |mode| gate_sdf(two_modes(mode), &format!("(COND {condition} (IOPATH A Z (50)))"));
        assert_eq!(gate_delays(&case("1'b1")), [50, 50], "{condition}");
        assert_eq!(gate_delays(&case("1'b0")), [100, 100], "{condition}");
        assert_eq!(gate_delays(&case("a")), [50, 100], "{condition}");
    }
    assert_eq!(gate_delays(&gate_sdf(two_modes("a"), "(IOPATH A Z (50))")), [50, 50]);
}

#[test]
fn sdf_conditions_need_no_library() {
    let case = |entries: &str, mode: &str| {
        let case = Case::chain(&["v", "sdf"]).change("sdf", "(IOPATH A Z (2))", entries);
        case.change("v", "INV g (", &format!("INV g (.M({mode}), "))
    };
    for other in ["(CONDELSE (IOPATH A Z (1)))", "(COND ~M (IOPATH A Z (1)))", "(IOPATH A Z (1))"] {
        let entries = format!("{other} (COND M (IOPATH A Z (3)))");
        assert_eq!(case(&entries, "a").slacks(), [5500, 1750], "{other}");
        assert_eq!(case(&entries, "1'b0").slacks(), [7500, 1750], "{other}");
        let high =
            case(&entries, "a").with("sdc", "create_clock -period 10 clk\nset_case_analysis 1 a");
        assert_eq!(high.slacks(), [5500, 3750], "{other}");
    }
    assert_eq!(case("(COND M (IOPATH A Z (3)))", "1'b0").report(&[])["setup"]["checked"], 0);
    assert_eq!(case("(COND inner (IOPATH A Z (3)))", "1'b0").slacks(), [5500, 3750]);
}

#[test]
fn a_constant_chooses_among_limits() {
    let tied =
        |case: Case, level| case.change("v", "DFF r2 (", &format!("DFF r2 (.M(1'b{level}), "));
    let checks = "(SETUP (COND M D) (posedge C) (2)) (SETUP D (COND !M (posedge C)) (1))
        (HOLD D (posedge C) (0)) (WIDTH (COND M (posedge C)) (4)) (WIDTH (COND !M (posedge C)) (3))";
    let sdf =
        Case::chain(&["v", "sdf"]).change("sdf", "(SETUPHOLD D (posedge C) (0.5) (0.25))", checks);
    assert_eq!([0, 1].map(|level| tied(sdf.clone(), level).slacks()[0]), [6000, 5000]);
    assert!(tied(sdf.clone(), 0).written_sdf().contains("(WIDTH (posedge C) (3:3:3))"));
    assert!(!tied(sdf, 1).written_sdf().contains("(WIDTH (posedge C) (3:3:3))"));

    let tables = scalars(&[("rise_constraint", 200), ("fall_constraint", 200)]);
    let slow = format!(
        "capacitance : 3; timing () {{ related_pin : C; timing_type : setup_rising; when : M; {tables} }}"
    );
    let library =
        Case::chain(&["v", "lib"]).with("sdc", CLOCK).change("lib", "capacitance : 3;", &slow);
    let library = library.change("lib", "pin (C)", "pin (M) { direction : input; } pin (C)");
    assert_eq!([0, 1].map(|level| tied(library.clone(), level).slacks()[0]), [577, 430]);
}

/// `g` drives `n` while `a` is high, and `h` while it is low.
fn bus(other_input: &str) -> Case {
    let enable = |kind| arc("M", 40, &format!("timing_type : three_state_{kind};"));
    let output = format!(
        "three_state : \"!M\"; {}{}{}",
        arc("A", 100, ""),
        enable("enable"),
        enable("disable")
    );
    let other = format!(
        "wire b, s; INV i (.A(a), .Z(b)); INV j (.A(y), .Z(s)); CELL h (.A({other_input}), .M(b), .Z(n)); DFF r2"
    );
    with_cell(&output, "a").change("v", "DFF r2", &other)
}

#[test]
fn no_path_passes_a_buffer_that_is_off() {
    assert_eq!(gate_delays(&bus("s")), [100, 340]);
    let case = with_case_analysis(bus("s"), "a", 1);
    assert_eq!(gate_delays(&case), [100, 100]);
    assert_eq!(case.report(&[])["complete"], true);
}

#[test]
fn a_constant_passes_the_one_buffer_that_is_on() {
    let mode = format!(
        "cell (AND) {{ pin (A, B) {{ direction : input; }} pin (Z) {{ direction : output; function : \"A B\"; {} }} }} cell (INV)",
        arc("\"A B\"", 10, "")
    );
    let checked = |level| {
        let case = bus("1'b0").change("lib", "cell (INV)", &mode);
        let case = case.change(
            "v",
            "DFF r2 (.C(clk), .D(n)",
            "AND k (.A(q), .B(n), .Z(m)); DFF r2 (.C(clk), .D(m)",
        );
        with_case_analysis(case, "a", level).report(&[])["setup"]["checked"].clone()
    };
    assert_eq!([0, 1].map(checked), [0, 1]);
}

#[test]
fn an_enable_takes_the_delays_to_and_from_z_and_data_the_others() {
    let output = format!(
        "three_state : \"!M\"; {}{}",
        arc("A", 1, ""),
        arc("M", 1, "timing_type : three_state_disable;")
    );
    let by_data = with_cell(&output, "a");
    let by_enable = by_data.clone().change("v", ".M(a), .A(q)", ".M(q), .A(a)");
    let twelve = "(20) (30) (400) (10) (50) (60) (900) (900) (900) (900) (900) (900)";
    for (values, data, enable) in [
        ("(20) (30) (400)", [20, 30], [20, 400]),
        ("(20) (30) (50) (40) (400) (60)", [20, 30], [40, 400]),
        (twelve, [20, 30], [10, 400]),
    ] {
        let entries = format!("(IOPATH A Z {values}) (IOPATH M Z {values})");
        assert_eq!(gate_delays(&gate_sdf(by_data.clone(), &entries)), data, "{values}");
        assert_eq!(gate_delays(&gate_sdf(by_enable.clone(), &entries)), enable, "{values}");
    }
}
