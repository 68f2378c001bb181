//! Netlists and SDF files as Vivado, Quartus, Lattice's tools and OpenLane write them.

use super::*;

const GATE: &str = "INV g (.A(q), .Z(n));";
const SLACKS: [i64; 2] = [6500, 2750];

fn chain() -> Case {
    Case::chain(&["v", "sdf"])
}

fn cell(kind: &str, name: &str, delays: &str, checks: &str) -> String {
    format!(
        "(CELL (CELLTYPE \"{kind}\") (INSTANCE {name}) (DELAY (ABSOLUTE {delays})) (TIMINGCHECK {checks}))"
    )
}

/// The chain with its registers of another type.
fn with_registers(kind: &str) -> Case {
    chain().change("v", "DFF", kind).change("sdf", "\"DFF\"", &format!("\"{kind}\""))
}

#[track_caller]
fn assert_complete(case: &Case, slacks: [i64; 2]) {
    let report = case.report(&[]);
    assert_eq!(report["complete"], true, "{}", report["not_timed"]);
    assert_eq!(slacks_at(&report, "r2/D"), slacks);
}

#[test]
fn macros_wiring_gates_and_simulation_statements_change_no_slack() {
    assert_complete(&Case::chain(&["vo", "sdf"]), SLACKS);
    assert_complete(&chain().with("empty.v", "`timescale 1ns/1ps\n// Nothing.\n"), SLACKS);
}

#[test]
fn an_included_file_counts_once_and_has_its_own_lines() {
    let wrapper = "\nmodule sub (input A, output Z);\nINV g (.A(A), .Z(Z));\nendmodule\n";
    let case = chain().with("sub.v", wrapper).change(
        "v",
        "module top",
        "`include \"old/x.sub.v\"\nmodule top",
    );
    let case = case.change("v", "INV g", "sub u").change("sdf", "INSTANCE g", "INSTANCE u/g");
    assert_complete(&case, SLACKS);
    case.clone().change("sub.v", ".Z(Z)", ".Z(Z) .B()").refused(&["x.sub.v:3"]);
    case.change("v", "DFF r2 (", "DFF r2 ((").refused(&["x.v:9"]);
}

#[test]
fn an_inverted_clock_pin_captures_on_the_falling_edge() {
    let case = chain().change("v", "r2 (.C(clk)", "r2 (.C(!clk)");
    assert_complete(&case, [1500, 7750]);
    let wires = [
        "clk r1/C (0)",
        "clk r2/C (1)",
        "r1/Q g/A (0)",
        "g/Z r2/D (0)",
        "a r1/D (0)",
        "r2/Q y (0)",
    ];
    let wires = wires.map(|wire| format!("(INTERCONNECT {wire})")).concat();
    assert_complete(&case.and_cells(&cell("top", "", &wires, "")), [2500, 6750]);
}

#[test]
fn a_gate_with_a_delay_of_its_own_needs_an_entry() {
    let before = |gate: &str| chain().change("v", GATE, &format!("{gate} INV g (.A(m), .Z(n));"));
    for gate in ["and h (m, q, q);", "buf #1 h (m, q);", "assign #(1, 2) m = q;"] {
        let report = before(gate).report(&[]);
        assert_eq!(slacks_at(&report, "r2/D"), SLACKS);
        assert!(!not_timed(&report, "missing_delays").is_empty(), "{gate}");
    }
    assert_complete(
        &before("and h (m, q, q);").and_cells(&cell("and", "h", "(DEVICE (1))", "")),
        [5500, 3750],
    );
}

#[test]
fn an_array_shares_out_a_bus() {
    let case = chain().change("v", GATE, "INV g [1:0] (.A({m, q}), .Z({n, m}));").change(
        "sdf",
        "INSTANCE g",
        "INSTANCE *",
    );
    assert_complete(&case, [4500, 4750]);
    let declared = case.with("inv.v", "module INV (input A, output Z); endmodule");
    declared
        .change("v", "{m, q}", "{m, q, q}")
        .refused(&["x.v:7", "3 wires fit neither 1 nor 2 ports"]);
}

#[test]
fn a_module_s_specify_delays_are_not_lost_in_silence() {
    let model =
        "module SLOW (input A, output Z); assign Z = A; specify (A => Z) = 5; endspecify endmodule";
    let case = chain().with("slow.v", model).change(
        "v",
        GATE,
        "SLOW s (.A(q), .Z(m)); INV g (.A(m), .Z(n));",
    );
    assert_eq!(not_timed(&case.report(&[]), "pins_without_timing"), ["s/A", "s/Z"]);
}

#[test]
fn supplies_fillers_and_diodes_are_passed_over() {
    let powered = |case: Case, more: &str| {
        case.change("v", "(clk, a, y);", "(clk, a, y, vccd1); inout vccd1;").change(
            "v",
            GATE,
            &format!("{GATE} FILL f (.VPWR(vccd1), .VGND()); {more}"),
        )
    };
    let diode = "sky130_fd_sc_hd__diode_2 d (.DIODE(n), .VPWR(vccd1));";
    assert_complete(&powered(chain(), diode).change("v", ".A(q)", ".A(q), .VPB(vccd1)"), SLACKS);
    let library = Case::chain(&["v", "lib"]);
    assert_complete(&powered(library.clone(), ""), library.slacks());
}

#[test]
fn wildcards_for_unused_types_are_harmless_unless_they_are_all() {
    let spare = cell("Spare", "*", "(IOPATH I O (-1))", "").repeat(9);
    assert_complete(&chain().and_cells(&spare), SLACKS);
    chain().with("sdf", &format!("(DELAYFILE {spare})")).refused(&["another design"]);
}

#[test]
fn of_checks_on_both_edges_the_parameter_picks_one() {
    let both = with_registers("FDRE").change("sdf", "(posedge C) Q", "C Q");
    let both =
        both.change("sdf", "(SETUPHOLD", "(SETUPHOLD D (negedge C) (0.5) (0.25)) (SETUPHOLD");
    assert_complete(&both, SLACKS);
    assert_complete(&both.change("v", "FDRE r2", "FDRE #(.IS_C_INVERTED(1'b1)) r2"), [1500, 7750]);
}

#[test]
fn a_clock_buffer_with_checks_passes_its_clock() {
    let buffer = cell("BUFGCE", "b", "(IOPATH I O (1))", "(SETUPHOLD CE (posedge I) (0.1) (0))");
    let case = chain().and_cells(&buffer).change(
        "v",
        "DFF r2 (.C(clk)",
        "BUFGCE b (.I(clk), .CE(1'b1), .O(c)); DFF r2 (.C(c)",
    );
    assert_complete(&case, [7500, 1750]);
    assert_complete(&case.change("v", "BUFGCE b", "BUFGCE #(.IS_I_INVERTED(1)) b"), [2500, 6750]);
}

/// The chain on the output `c` of a clock manager, whose input has a period of 10 ns.
fn behind(manager: &str) -> Case {
    let case =
        chain().change("v", ".C(clk)", ".C(c)").change("v", GATE, &format!("{GATE} {manager}"));
    case.with("sdc", "create_clock -period 10 clk")
}

#[test]
fn clock_managers_give_their_rate_and_duty_cycle() {
    let mmcm = "MMCME2_ADV #(.CLKFBOUT_MULT_F(10.000000), .CLKOUT0_DIVIDE_F(12.500000), .CLKOUT0_DUTY_CYCLE(0.400000)) \
        p (.CLKIN1(clk), .CLKINSEL(1'b1), .CLKOUT0(c));";
    let altpll = "wire [4:0] o; assign c = o[1]; cycloneive_pll p (.inclk({1'b0, clk}), .clk(o)); \
        defparam p.clk1_multiply_by = 4, p.clk1_divide_by = 5, p.clk1_duty_cycle = 40;";
    for manager in [mmcm, altpll] {
        assert_complete(&behind(manager), [9000, 2750]);
        assert_eq!(behind(manager).change("v", "r2 (.C(c)", "r2 (.C(!c)").slacks()[0], 1500);
    }
}

#[test]
fn a_clock_manager_s_feedback_is_no_idle_clock() {
    let mmcm = "wire f; MMCME2_ADV #(.CLKFBOUT_MULT_F(10.0), .CLKOUT0_DIVIDE_F(10.0)) \
        p (.CLKIN1(clk), .CLKINSEL(1'b1), .CLKOUT0(c), .CLKFBOUT(f), .CLKFBIN(f));";
    let report = behind(mmcm).report(&[]);
    assert_eq!(report["clocks"].as_array().unwrap().len(), 3);
    assert!(
        !report["warnings"].to_string().contains("reaches no register"),
        "{}",
        report["warnings"]
    );
}

#[test]
fn a_pll_is_known_inside_diamond_s_wrapper() {
    let wrapper = "module my_pll (input CLKI, output CLKOP); inner i (.CLKI(CLKI), .CLKOP(CLKOP)); endmodule \
        module inner (input CLKI, output CLKOP); EHXPLLJ p (.CLKI(CLKI), .CLKOP(CLKOP)); defparam p.CLKFB_DIV = 2; endmodule";
    let case = behind("my_pll p (.CLKI(clk), .CLKOP(c));").with("pll.v", wrapper);
    assert_complete(
        &case.and_cells(&cell("my_pll", "p", "(IOPATH CLKI CLKOP (0))", "")),
        [1500, 2750],
    );
}

#[test]
fn a_wire_may_start_at_a_module_s_port() {
    let case =
        chain().with("sub.v", "module sub (input A, output Z); INV g (.A(A), .Z(Z)); endmodule");
    let case = case.change("v", "INV g", "sub u").change("sdf", "INSTANCE g", "INSTANCE u/g");
    let report = case.and_cells(&cell("top", "", "(INTERCONNECT u/Z r2/D (1))", "")).report(&[]);
    assert_eq!(
        (slacks_at(&report, "r2/D"), not_timed(&report, "unmatched_entries")),
        ([5500, 3750], vec![])
    );
}

fn quartus(body: &str, cells: &[String]) -> Case {
    let header = "(DELAYFILE (VENDOR \"Altera\") (PROGRAM \"Quartus Prime\") (DIVIDER .)";
    let netlist = format!("module top (input clk); tri1 devpor; {body} endmodule");
    Case::default().with("vo", &netlist).with("sdo", &format!("{header} {})", cells.concat()))
}

fn dffeas(name: &str) -> String {
    let arcs = "(IOPATH (posedge clk) q (1)) (IOPATH (negedge clrn) q (4))";
    cell("dffeas", name, arcs, "(HOLD d (posedge clk) (0.25))")
}

#[test]
fn limits_that_quartus_leaves_out_are_zero() {
    let body = "dffeas a (.clk(clk), .d(qb), .clrn(1'b1), .q(qa), .devpor(devpor)); dffeas b (.clk(clk), .d(qa), .clrn(qa), .q(qb));";
    let report = quartus(body, &[dffeas("a"), dffeas("b")]).report(&[]);
    let slacks = ["a/d", "b/clrn"].map(|pin| slacks_at(&report, pin));
    assert_eq!((slacks, &report["complete"]), ([[9000, 750], [9000, 1000]], &true.into()));
    assert_eq!(report["tool"]["name"], "Quartus");
}

#[test]
fn a_ram_is_timed_by_its_inner_instances() {
    let body = "dffeas a (.clk(clk), .d(out), .clrn(), .q(qa)); \
        cycloneive_ram_block m (.clk0(1'b0), .clk1(clk), .portbaddr({qa, 1'b0}), .portbdataout(out), .portbre(1'b1)); \
        defparam m.port_b_address_clock = \"clock1\";";
    let address = cell(
        "cycloneive_ram_register",
        "m.addr_b_register",
        "(PORT d[1] (2)) (PORT clk (0.5))",
        "(HOLD d (posedge clk) (0.25))",
    );
    let read = cell(
        "cycloneive_ram_pulse_generator",
        "m.rpgen_b",
        "(PORT clk (0.5)) (IOPATH (posedge clk) pulse (0) (3))",
        "",
    );
    let case = quartus(body, &[dffeas("a"), address, read]);
    let report = case.report(&[]);
    let slacks = ["m/addr_b_register/d[1]", "a/d"].map(|pin| slacks_at(&report, pin));
    assert_eq!((slacks, &report["complete"]), ([[7500, 2250], [6500, 3250]], &true.into()));
    let enabled = case.change("vo", ".portbre(1'b1)", ".portbre(qa)").report(&[]);
    assert_eq!(not_timed(&enabled, "pins_without_timing"), ["m/portbre"]);
}

#[test]
fn the_register_of_a_max_ii_cell_has_the_cell_s_name() {
    let logic =
        cell("maxii_asynch_lcell", "c.lecomb", "(PORT dataa (2)) (IOPATH dataa regin (1))", "");
    let register = cell(
        "maxii_lcell_register",
        "c.lereg",
        "(IOPATH (posedge clk) regout (1))",
        "(SETUPHOLD datain (posedge clk) (0.5) (0))",
    );
    let report = quartus("maxii_lcell c (.clk(clk), .dataa(q), .regout(q));", &[logic, register])
        .report(&[]);
    assert_eq!((slacks_at(&report, "c/datain"), &report["complete"]), ([5500, 4000], &true.into()));
}

#[test]
fn quartus_s_folder_gives_one_netlist_and_each_corner_once() {
    let (scratch, case) = (Scratch::new(), chain());
    for name in ["t.vo", "t_6_85c_slow.vo", "t_min_0c_fast.vo"] {
        scratch.write(name, case.text("v"));
    }
    for name in ["t_v.sdo", "t_6_85c_v_slow.sdo", "t_min_0c_v_fast.sdo"] {
        scratch.write(name, case.text("sdf"));
    }
    let report = fmax(&["analyze", &scratch.path(""), "--format", "json"]).json();
    let names: Vec<_> =
        report["corners"].as_array().unwrap().iter().map(|it| &it["name"]).collect();
    assert_eq!(names, ["6_85c_v_slow", "min_0c_v_fast"]);
}
