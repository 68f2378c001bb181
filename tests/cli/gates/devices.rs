//! nextpnr's output: pads, clock buffers, carry chains and PLLs.

use serde_json::json;

use super::routed::{BUFFER_I0, INVERT_I3, Routed, check, ecp5_pad, ice40_pad, path, toggling};
use super::*;

#[test]
fn the_shipped_ice40_design_has_the_period_of_nextpnrs_path() {
    let report = fmax(&["analyze", "benchmarks/ice40", "--format", "json"]).json();
    assert_eq!(report["clocks"][0]["name"], "clk");
    assert_eq!(ps(&report["clocks"][0]["min_period_ns"]), 9590);
    assert_eq!(report["complete"], true);
    let path = &report["critical_path"];
    let shares =
        ["logic_ns", "local_routing_ns", "global_routing_ns"].map(|share| ps(&path[share]));
    assert_eq!(shares, [5818, 847, 2590]);
}

#[test]
fn a_carry_is_no_lut_level_and_a_lut_before_its_register_is_one() {
    let buffer = ["USER_SIGNAL_TO_GLOBAL_BUFFER", "GLOBAL_BUFFER_OUTPUT"];
    let adder = |table, input: &str| {
        let routed = ice40_pad()
            .cell(
                "SB_GB",
                "gb",
                json!({}),
                &format!("{}<in {}>global", buffer[0], buffer[1]),
                &path(buffer[0], buffer[1]),
            )
            .cell("ICESTORM_LC", "lut", json!({"LUT_INIT": 0x5555}), "I0<q O>n", &path("I0", "O"))
            .cell("ICESTORM_LC", "low", json!({}), "I1<n COUT>c0", &path("I1", "COUT"))
            .cell("ICESTORM_LC", "high", json!({}), "CIN<c0 COUT>c1", &path("CIN", "COUT"));
        routed.register("r", table, &format!("{input}<c1 CLK<global O>q")).case().report(&[])
    };
    let report = adder(INVERT_I3, "I3");
    assert_eq!((&report["clocks"][0]["name"], &report["complete"]), (&json!("clk"), &json!(true)));
    assert_eq!(ps(&report["clocks"][0]["min_period_ns"]), 500 + 3 * 200 + 4 * 100 + 400);
    assert_eq!(report["critical_path"]["lut_depth"], 2);
    assert_eq!(adder(BUFFER_I0, "I0")["critical_path"]["lut_depth"], 1);
}

/// With `clk` at 40 ns: the periods of nets `a` and `b` in ps, and the slack of a 1 ns path from
/// one to the other.
fn outputs(routed: Routed) -> [i64; 3] {
    let routed = routed.register("ra", BUFFER_I0, "I0<qa CLK<a O>qa").register(
        "rb",
        BUFFER_I0,
        "I0<qa CLK<b",
    );
    let report = routed.case().with("sdc", "create_clock -period 40 clk").report(&[]);
    assert_eq!(report["complete"], true, "{}", report["not_timed"]);
    let clocks = report["clocks"].as_array().unwrap();
    let period = |name| {
        ps(&clocks.iter().find(|clock| clock["name"] == name).expect("a clock")["period_ns"])
    };
    [period("a"), period("b"), slacks_at(&report, "rb/I0")[0]]
}

#[test]
fn ice40_plls_follow_their_parameters() {
    let pll = |parameters| {
        outputs(ice40_pad().cell(
            "ICESTORM_PLL",
            "p_PLL",
            parameters,
            "REFERENCECLK<in PLLOUT_A>a PLLOUT_B>b LOCK>lock",
            "",
        ))
    };
    let simple =
        json!({"FEEDBACK_PATH": "001", "DIVR": 0, "DIVF": 31, "DIVQ": 3, "PLLOUT_SELECT_B": 1});
    assert_eq!(pll(simple), [10_000, 20_000, 9000]);
    let quadrature = json!({"FEEDBACK_PATH": 2, "DIVR": 1, "DIVF": 3, "DIVQ": 2, "PLLOUT_SELECT_A": 3, "PLLOUT_SELECT_B": 2});
    assert_eq!(pll(quadrature), [20_000, 20_000, 4000]);
}

#[test]
fn an_ice40_pll_is_joined_to_its_pad_and_its_global_buffers() {
    let parameters = json!({"PLLTYPE": 4, "FEEDBACK_PATH": 1, "DIVR": 0, "DIVF": 31, "DIVQ": 3});
    let routed = Routed::default()
        .cell("SB_IO", "pad", json!({}), "PACKAGE_PIN<clk", "")
        .cell("ICESTORM_PLL", "p_PLL", parameters, "", "")
        .cell("SB_GB", "$gbuf_p_pllout_a", json!({}), "GLOBAL_BUFFER_OUTPUT>a", "")
        .cell("SB_GB", "$gbuf_p_pllout_b", json!({}), "GLOBAL_BUFFER_OUTPUT>b", "");
    assert_eq!(outputs(routed), [40_000, 10_000, 9000]);
}

#[test]
fn ecp5_plls_follow_their_parameters() {
    let pll = |parameters| {
        outputs(ecp5_pad().cell("EHXPLLL", "p", parameters, "CLKI<in CLKOP>a CLKOS>b CLKFB<a", ""))
    };
    let mut parameters = json!({"CLKI_DIV": 1, "CLKFB_DIV": 4, "FEEDBK_PATH": "CLKOP",
        "CLKOP_DIV": 5, "CLKOP_CPHASE": 4, "CLKOS_DIV": 10, "CLKOS_CPHASE": 9});
    assert_eq!(pll(parameters.clone()), [10_000, 20_000, 9000]);
    // The oscillator's period is 2 ns, and the shift one and a half of them.
    (parameters["CLKOS_CPHASE"], parameters["CLKOS_FPHASE"]) = (json!(10), json!(4));
    assert_eq!(pll(parameters), [10_000, 20_000, 2000]);
}

#[test]
fn a_pll_with_outside_feedback_gives_a_clock_of_its_own() {
    let routed =
        ecp5_pad().cell("EHXPLLL", "p", json!({"FEEDBK_PATH": "USERCLOCK"}), "CLKI<in CLKOP>a", "");
    let report = routed.register("r", BUFFER_I0, "I0<q CLK<a O>q").case().run(&[]).json();
    assert_warns(&report, "`p` do not settle");
    let clock =
        report["clocks"].as_array().unwrap().iter().find(|clock| clock["name"] == "a").unwrap();
    assert_eq!((ps(&clock["min_period_ns"]), &clock["master"]), (1000, &Value::Null));
}

#[test]
fn the_netlist_before_routing_and_a_negative_delay_are_refused() {
    let routed = ice40_pad().register("r", BUFFER_I0, "I0<q CLK<in O>q").case();
    routed.clone().change("sdf", "(500)", "(-500)").refused(&["x.sdf:1", "negative delay"]);
    routed
        .with("json", Case::chain(&["json"]).text("json"))
        .refused(&["another design", "--write"]);
}

/// The missing paths of a design in which a register reads the net `out`.
fn missing_paths(routed: Routed) -> Vec<String> {
    let report = routed.register("end", BUFFER_I0, "I0<out CLK<in").case().report(&[]);
    let missing = not_timed(&report, "missing_paths");
    assert_eq!(report["complete"], missing.is_empty(), "{}", report["not_timed"]);
    missing
}

#[test]
fn a_lut_rams_write_path_is_listed_unless_the_sdf_has_it() {
    let ram = |kind, pins, timing: String| {
        missing_paths(toggling(ecp5_pad()).cell(kind, "m", json!({"MODE": "DPRAM"}), pins, &timing))
    };
    let (pins, read) = ("A<q WD<q WCK<in F>out", path("A", "F") + &check("WD", "WCK"));
    let listed = ["m/WCK -> m/F (a LUT RAM's write to its read data)"];
    assert_eq!(ram("TRELLIS_COMB", pins, read.clone()), listed);
    assert_eq!(ram("TRELLIS_COMB", pins, read + &path("WCK", "F")), [""; 0]);
    let (pins, read) = ("A<q WDI<q WCK<in F>out", path("A", "F") + &check("WDI", "WCK"));
    assert_eq!(ram("OXIDE_COMB", pins, read.clone()), listed);
    assert_eq!(ram("OXIDE_COMB", pins, read + &path("WDI", "F")), [""; 0]);
}

#[test]
fn an_asynchronous_load_is_listed() {
    let timing = path("CLK", "Q") + &check("M", "CLK") + &check("LSR", "CLK");
    for kind in ["TRELLIS_FF", "OXIDE_FF"] {
        let flop = |load, when| {
            let modes = json!({"LSRMODE": load, "SRMODE": when});
            missing_paths(toggling(ecp5_pad()).cell(
                kind,
                "f",
                modes,
                "M<q LSR<q CLK<in Q>out",
                &timing,
            ))
        };
        let listed = ["M", "LSR"].map(|pin| format!("f/{pin} -> f/Q (an asynchronous load)"));
        assert_eq!(flop("PRLD", "ASYNC"), listed);
        assert_eq!(flop("PRLD", "LSR_OVER_CE"), [""; 0]);
        assert_eq!(flop("LSR", "ASYNC"), [""; 0]);
    }
}

#[test]
fn a_dsp_is_listed_while_its_delays_are_placeholders() {
    let dsp = |ps: u32| {
        let timing = format!("(DELAY (ABSOLUTE (IOPATH CLK O_0 ({ps})))) {}", check("A_0", "CLK"));
        missing_paths(toggling(ice40_pad()).cell(
            "ICESTORM_DSP",
            "d",
            json!({}),
            "A_0<q CLK<in O_0>out",
            &timing,
        ))
    };
    assert_eq!(dsp(100), ["d (its delays of 0.1 ns are placeholders)"]);
    assert_eq!(dsp(2100), [""; 0]);
}

#[test]
fn every_ice40_pin_type_is_timed_or_listed() {
    for pin_type in (0..64).filter(|it| it & 2 == 0) {
        let (enable, output, is_plain_input) =
            (pin_type >> 4, pin_type >> 2 & 3, pin_type & 1 == 1);
        // What nextpnr writes for such a pad.
        let mut timing = if is_plain_input { String::new() } else { path("INPUT_CLK", "D_IN_0") };
        if output != 2 {
            timing += &(check("D_OUT_0", "OUTPUT_CLK") + &check("D_OUT_1", "OUTPUT_CLK"));
        }
        let pins = "PACKAGE_PIN=io INPUT_CLK<in OUTPUT_CLK<in D_OUT_0<q D_OUT_1<q OUTPUT_ENABLE<q D_IN_0>out";
        let mut routed =
            toggling(ice40_pad()).cell("SB_IO", "p", json!({"PIN_TYPE": pin_type}), pins, &timing);
        routed.ports.push(("io", "inout"));
        let expected = [
            (!is_plain_input, "PACKAGE_PIN -> p/D_IN_0"),
            (enable != 0 && output != 2, "D_OUT_0 -> p/PACKAGE_PIN"),
            (enable != 0 && output == 0, "D_OUT_1 -> p/PACKAGE_PIN"),
            (enable == 3, "OUTPUT_ENABLE -> p/PACKAGE_PIN"),
        ];
        let expected = expected.iter().filter(|it| it.0);
        let expected: Vec<_> =
            expected.map(|it| format!("p/{} (the pad's own register)", it.1)).collect();
        assert_eq!(missing_paths(routed), expected, "{pin_type:06b}");
    }
}

#[test]
fn a_pads_latch_and_ecp5s_pad_registers_are_listed() {
    let untimed = |mut routed: Routed| {
        routed.ports.push(("io", "inout"));
        let report = routed.register("end", BUFFER_I0, "I0<out CLK<in").case().report(&[]);
        assert_eq!(report["complete"], false);
        not_timed(&report, "pins_without_timing")
    };
    let pins = "PACKAGE_PIN=io LATCH_INPUT_VALUE<q D_IN_0>out";
    let latched = toggling(ice40_pad()).cell("SB_IO", "p", json!({"PIN_TYPE": 3}), pins, "");
    assert_eq!(untimed(latched), ["p/LATCH_INPUT_VALUE"]);
    let timing = path("CLK", "INFF") + &check("TXDATA0", "CLK");
    let registered = toggling(ecp5_pad())
        .cell("TRELLIS_IO", "p", json!({}), "B=io O>di IOLDO<do", "")
        .cell("IOLOGIC", "l", json!({}), "CLK<in PADDI<di INFF>out TXDATA0<q IOLDO>do", &timing);
    assert_eq!(untimed(registered), ["l/IOLDO", "l/PADDI", "p/IOLDO"]);
}

/// `chain`, with more cells. It has 6.5 ns to spare in 10.
fn chain_with(instances: &str, cells: &str) -> Case {
    let case =
        Case::chain(&["v", "sdf"]).change("v", "endmodule", &format!("{instances} endmodule"));
    case.and_cells(cells)
}

fn timed_cell(kind: &str, name: &str, paths: &[&str]) -> String {
    let paths: String = paths.iter().map(|it| format!("(IOPATH {it})")).collect();
    format!("(CELL (CELLTYPE \"{kind}\") (INSTANCE {name}) (DELAY (ABSOLUTE {paths})))")
}

#[test]
fn a_pad_with_paths_both_ways_follows_its_port() {
    let paths = ["TO PIN (3)", "PIN FROM (0.5)"];
    let pads = ["pi", "po", "pb"].map(|name| timed_cell("CORNER", name, &paths)).concat();
    let instances = "inout b; output z; wire inner, back;
        CORNER pi (.PIN(a), .TO(q), .FROM(inner));
        CORNER po (.PIN(z), .TO(q), .FROM());
        CORNER pb (.PIN(b), .TO(q), .FROM(back));
        DFF r3 (.C(clk), .D(back), .Q());";
    let sdc = "create_clock -period 10 clk
        set_input_delay -clock clk 2 a
        set_input_delay -clock clk 7 b
        set_output_delay -clock clk 1 {b z}";
    let case = chain_with(instances, &pads).with("sdc", sdc);
    let report =
        case.change("v", "a, y)", "a, y, b, z)").change("v", ".D(a)", ".D(inner)").report(&[]);
    assert_eq!(report["complete"], true, "{}", report["not_timed"]);
    let slacks = ["r1/D", "z", "b", "r3/D"].map(|pin| slacks_at(&report, pin)[0]);
    assert_eq!(slacks, [7000, 5000, 5000, 2000]);
}

#[test]
fn the_type_of_a_cell_tells_whether_it_inverts_a_clock() {
    let cells = [
        ("CLKBUF_X2", ".A(clk), .Z(c)", false),
        ("BUFGCE", ".A(), .I(clk), .CE(1'b1), .Z(), .O(c)", false),
        ("sky130_fd_sc_hd__clkinv_4", ".A(clk), .Z(c), .VPWR(1'b1)", true),
        ("AND2X1", ".A(clk), .B(1'b1), .Z(c)", false),
        ("NOR2_X1", ".A(clk), .B(1'b0), .Z(c)", true),
        ("MUX2_X1", ".A(clk), .B(1'b0), .S(1'b0), .Z(c)", false),
    ];
    for (kind, pins, inverts) in cells {
        let timing = timed_cell(kind, "k", &[if kind == "BUFGCE" { "I O (0)" } else { "A Z (0)" }]);
        let case = chain_with(&format!("wire c; {kind} k ({pins});"), &timing);
        let report = case.change("v", "r2 (.C(clk)", "r2 (.C(c)").report(&[]);
        assert_eq!(report["complete"], true, "{kind}: {}", report["not_timed"]);
        assert_eq!(slacks_at(&report, "r2/D")[0], if inverts { 1500 } else { 6500 }, "{kind}");
    }
}

#[test]
fn an_ignored_lut_input_breaks_a_loop_but_is_otherwise_timed() {
    let lut = |table: &str, second: &str| {
        let instance = format!("wire m; LUT2 #(.INIT({table})) l (.I0(q), .I1({second}), .O(m));");
        let case = chain_with(&instance, &timed_cell("LUT2", "l", &["I0 O (1)", "I1 O (1)"]));
        let report = case.change("v", ".D(n)", ".D(m)").report(&[]);
        (slacks_at(&report, "r2/D")[0], not_timed(&report, "loops").len())
    };
    assert_eq!(lut("4'ha", "m"), (7500, 0));
    assert_eq!(lut("4'h8", "m"), (7500, 1));
    assert_eq!(lut("4'ha", "n"), (5500, 0));
}

#[test]
fn a_pll_warns_of_what_the_files_leave_out() {
    let parameters =
        json!({"FEEDBACK_PATH": 1, "DIVR": 0, "DIVF": 31, "DIVQ": 3, "FDA_RELATIVE": 5});
    let routed =
        ice40_pad().cell("ICESTORM_PLL", "p", parameters, "REFERENCECLK<in PLLOUT_A>a", "");
    let report = routed.register("r", BUFFER_I0, "I0<q CLK<a O>q").case().report(&[]);
    assert_warns(&report, "`p` no jitter and no delay, and its fine delay is not used");
}

#[test]
fn a_carry_passes_a_cell_that_taps_it_with_cin_left_open() {
    let tap = json!({"LUT_INIT": 0xff00, "CARRY_ENABLE": 1, "CIN_CONST": 0});
    let timing = path("I3", "O") + &path("I1", "COUT");
    let routed = ice40_pad()
        .cell("ICESTORM_LC", "one", json!({"LUT_INIT": 1}), "O>high", "")
        .cell("ICESTORM_LC", "low", json!({}), "I1<q COUT>c0", &path("I1", "COUT"))
        .cell("ICESTORM_LC", "tap", tap, "I3<c0 I1<high O>tapped COUT>c1", &timing);
    let report = routed.register("r", INVERT_I3, "I3<c1 CLK<in O>q").case().report(&[]);
    assert_eq!(ps(&report["clocks"][0]["min_period_ns"]), 500 + 200 + 3 * 100 + 400);
}
