//! Rates as nextpnr's users state them, and the cells of Gowin and GateMate.

use serde_json::json;

use super::routed::{BUFFER_I0, Routed, check, ecp5_pad, ice40_pad, path, toggling};
use super::*;

fn with_settings(case: Case, settings: &str) -> Case {
    let settings = format!(r#""top":{{"settings":{{"arch.type":"hx1k"{settings}}},"#);
    case.change("json", r#""top":{"#, &settings)
}

/// A loop of 1 ns on `clk`, routed with `--freq`.
fn counter(mhz: u32) -> Case {
    with_settings(toggling(ice40_pad()).case(), &format!(r#","target_freq":"{mhz}000000.0""#))
}

/// A clock's period in ps, and the file and line that state it.
fn rate(report: &Value, name: &str) -> (i64, String) {
    let clock = report["clocks"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["name"] == name)
        .unwrap_or_else(|| panic!("no {name}: {}", report["warnings"]));
    let source = clock["period_source"].as_str().unwrap_or_default();
    (ps(&clock["period_ns"]), source.into())
}

#[test]
fn a_missed_freq_fails_and_the_default_is_no_constraint() {
    let run = counter(1250).run(&[]);
    assert_eq!((run.status, rate(&run.json(), "clk")), (1, (800, "--freq (x.json:1)".into())));
    assert!(counter(12).run(&[]).json()["clocks"][0]["period_ns"].is_null());
}

#[test]
fn each_way_to_state_a_rate_outranks_those_before_it() {
    let mut case = counter(100);
    for (ending, text, period) in [
        ("pcf", "set_io clk 1\nset_frequency clk 125", 8000),
        (
            "pdc",
            "ldc_set_location -site A1 [get_ports unused]\ncreate_clock -period 5 [get_nets in]",
            5000,
        ),
        ("py", "\nctx.addClock('in', 250)", 4000),
        ("pnr", "{\"critical_paths\": [],\n\"fmax\": {\"in\": {\"constraint\": 500}}}", 2000),
        ("sdc", "// Gowin's comment [x]\ncreate_clock -period 3 [get_ports clk]", 3000),
    ] {
        case = case.with(ending, text);
        let report = case.run(&[]).json();
        assert_eq!(rate(&report, "clk"), (period, format!("x.{ending}:2")));
        assert_eq!((&report["warnings"], &report["complete"]), (&json!([]), &json!(true)));
    }
    case.0.pop();
    assert_eq!(rate(&case.run(&["--period", "7"]).json(), "clk"), (7000, "--period".into()));
}

#[test]
fn what_is_not_applied_is_listed() {
    let lpf = "FREQUENCY NET \"lost\" 5 MHZ;\nMULTICYCLE FROM CELL \"gone\" 2 X;";
    let report = counter(12).with("lpf", lpf).run(&[]).json();
    let listed = not_timed(&report, "unused_statements");
    assert!(
        listed[0].contains("x.lpf:2: MULTICYCLE") && listed[1].contains("no net `lost`"),
        "{listed:?}"
    );
}

#[test]
fn a_build_folder_gives_its_routed_netlist_and_the_pcf_that_it_names() {
    let case = with_settings(
        toggling(ice40_pad()).case(),
        r#","arch.name":"ice40","input/pcf":"board.pcf""#,
    );
    let scratch = Scratch::new();
    scratch.write("top.json", Case::chain(&["json"]).text("json"));
    scratch.write("routed.json", case.text("json"));
    scratch.write("board.pcf", "set_frequency clk 2000");
    scratch.write("other.pcf", "set_frequency clk 1");
    scratch.write("build.py", "print(1)");
    let analyze = || fmax(&["analyze", &scratch.path(""), "--format", "json"]);
    analyze().refused(&["--sdf"]);
    scratch.write("top.sdf", case.text("sdf"));
    let report = analyze().json();
    assert_eq!(rate(&report, "clk"), (500, "board.pcf:1".into()));
    assert!(report["picked_files"].to_string().contains("routed.json"));
}

#[test]
fn a_sweep_over_seeds_counts_those_that_meet_the_shared_constraints() {
    let (scratch, case) = (Scratch::new(), counter(12));
    scratch.write("top.pcf", "set_frequency clk 950");
    for (seed, delay) in [(1, "(500)"), (2, "(600)")] {
        scratch.write(&format!("top_{seed}.json"), case.text("json"));
        scratch.write(&format!("top_{seed}.sdf"), case.text("sdf").replace("(500)", delay));
    }
    let run = fmax(&["sweep", &scratch.path(""), "--no-store"]);
    assert!(
        run.status == 1 && run.stdout.contains("Constraints met: 1 of 2 seeds"),
        "{}",
        run.stdout
    );
}

/// A PLL that makes `a` at four times the rate of `clk`, with a path from `clk` to `a`.
fn with_pll(settings: &str) -> Case {
    let parameters = json!({"CLKI_DIV": 1, "CLKFB_DIV": 4, "CLKOP_DIV": 5, "CLKOP_CPHASE": 4});
    let routed = toggling(ecp5_pad()).cell("EHXPLLJ", "p", parameters, "CLKI<in CLKOP>a", "");
    with_settings(routed.register("ra", BUFFER_I0, "I0<q CLK<a O>qa").case(), settings)
}

#[test]
fn a_pll_follows_a_stated_rate_but_not_freq_and_has_no_phase_to_its_input() {
    let stated = |lpf| with_pll("").with("lpf", lpf).run(&[]).json();
    let report = stated("FREQUENCY NET \"a\" 100 MHZ; FREQUENCY PORT \"clk\" 25 MHZ;");
    assert_eq!(
        (rate(&report, "a"), &report["clocks"][1]["master"]),
        ((10_000, String::new()), &json!("clk"))
    );
    assert_eq!(not_timed(&report, "crossings"), ["clk -> a (1 endpoint)"]);
    assert_eq!(rate(&stated("FREQUENCY NET \"a\" 50 MHZ;"), "a"), (20_000, "x.lpf:1".into()));
    assert_eq!(rate(&with_pll(r#","target_freq":"25e6""#).run(&[]).json(), "a").0, 40_000);
}

#[test]
fn oscillators_and_dividers_have_the_rates_of_their_parameters() {
    for (kind, parameters, pins, period) in [
        ("ICESTORM_HFOSC", json!({"CLKHF_DIV": "0b10"}), "CLKHF>a", 83_333),
        ("OSCG", json!({"DIV": 31}), "OSC>a", 100_000),
        ("OSCH", json!({"NOM_FREQ": "133.00"}), "OSC>a", 7519),
        ("OSC_CORE", json!({"HF_CLK_DIV": "9"}), "HFCLKOUT>a", 20_768),
        ("OSC", json!({"FREQ_DIV": 10, "DEVICE": "GW1N-9"}), "OSCOUT>a", 40_000),
        ("CLKDIVF", json!({"DIV": "3.5"}), "CLKI<in CDIVX>a", 35_000),
        ("CLKDIV", json!({"DIV_MODE": "5"}), "HCLKIN<in CLKOUT>a", 50_000),
        ("rPLL", json!({"FBDIV_SEL": 4, "IDIV_SEL": 1}), "CLKIN<in CLKOUTD>a", 8000),
        (
            "PLL_CORE",
            json!({"CLKMUX_FB": "CMUX_CLKOS5", "DIVF": "31", "DIVA": "7"}),
            "REFCK<in CLKOP>a",
            2500,
        ),
    ] {
        let mark = if ["OSC", "CLKDIV", "rPLL"].contains(&kind) { "GOWIN_VCC" } else { "VHI" };
        let routed = toggling(ecp5_pad())
            .cell(mark, "v", json!({}), "", "")
            .cell(kind, "c", parameters, pins, "");
        let case = routed.register("ra", BUFFER_I0, "I0<qa CLK<a O>qa").case();
        // The SDC wins for its own clock, and leaves the others their rates.
        let report = case.with("sdc", "create_clock -period 10 clk").report(&[]);
        assert_eq!((rate(&report, "a").0, &report["complete"]), (period, &json!(true)), "{kind}");
    }
}

#[test]
fn a_wire_to_a_clock_pin_has_nextpnrs_maximum_at_both_ends() {
    let routed = toggling(ice40_pad()).register("s", BUFFER_I0, "I0<q CLK<in").case();
    let case = with_settings(routed, "").change("sdf", "CLK (100)", "CLK (100:200:300)");
    assert_eq!(slacks_at(&case.report(&[]), "s/I0"), [9000, 600]);
}

fn gowin(kind: &str, parameters: Value, pins: &str, timing: &str) -> Value {
    let routed = Routed::default().cell("GOWIN_VCC", "v", json!({}), "", "").cell(
        "IBUF",
        "pad",
        json!({}),
        "I<clk O>in",
        "",
    );
    routed
        .cell(kind, "f", parameters, pins, &(path("CLK", "Q") + &check("D", "CLK") + timing))
        .case()
        .report(&[])
}

#[test]
fn a_gowin_clear_makes_no_latch_and_a_latch_is_listed() {
    let report = gowin(
        "DFFC",
        json!({}),
        "D<q CLEAR<low CLK<in Q>q",
        &(path("CLEAR", "Q") + &check("CLEAR", "CLK")),
    );
    assert_eq!(
        (&report["clocks"][0]["name"], ps(&report["clocks"][0]["min_period_ns"])),
        (&json!("clk"), 380)
    );
    let report = gowin("DFF", json!({"LATCH": 1}), "D<q CLK<in Q>q", "");
    assert_eq!(not_timed(&report, "missing_paths"), ["f/D -> f/Q (an open latch)"]);
}

#[test]
fn gatemate_has_renamed_clock_pins_set_multiplexers_and_shifted_buses() {
    let flop = path("CLK_INT", "DOUT") + &check("DIN", "CLK_INT") + &check("CLK", "CLK_INT");
    let routed = Routed::default()
        .cell("CPE_IBUF", "pad", json!({}), "I<clk Y>in", &path("I", "Y"))
        .cell("CPE_FF", "f", json!({}), "CLK<in DIN<d DOUT>q", &flop)
        .cell(
            "CPE_CPLINES",
            "l",
            json!({"C_CX_I": 1}),
            "OUT1<q CINX<d COUTX>d",
            &(path("OUT1", "COUTX") + &path("CINX", "COUTX")),
        )
        .cell("RAM", "m", json!({}), "CLOCK1<in WEA<q", &check("WEA[20]", "CLOCK1"));
    let report = with_settings(routed.case(), "").change("sdf", "m/WEA", "m/WEA[20]").report(&[]);
    assert_eq!(
        (ps(&report["clocks"][0]["min_period_ns"]), &report["complete"]),
        (680, &json!(true)),
        "{}",
        report["not_timed"]
    );
    assert_eq!(slacks_at(&report, "m/WEA[20]")[0], 10_000 - 380);
}

#[test]
fn an_inout_pad_with_no_output_path_is_only_an_input() {
    let mut routed = toggling(ice40_pad()).cell(
        "SB_IO",
        "p",
        json!({"PIN_TYPE": 1}),
        "PACKAGE_PIN=io",
        &check("CLOCK_ENABLE", "INPUT_CLK"),
    );
    routed.ports.push(("io", "inout"));
    let case = routed.case().change(
        "json",
        r#""PACKAGE_PIN":[5]"#,
        r#""PACKAGE_PIN":[5],"CLOCK_ENABLE":["1"]"#,
    );
    assert_eq!(case.report(&[])["not_timed"], json!([]));
}

#[test]
fn a_user_adds_a_family_with_a_table() {
    let routed = Routed::default().cell("MY_OSC", "o", json!({"RATE": 20}), "OUT>in", "");
    let table = "version = 1\n[cells.MY_OSC]\nclock_outputs = [\"OUT\"]\nclock_script = \"oscillator OUT [param RATE]\"";
    let case = toggling(routed).case().with("toml", table);
    assert_eq!(rate(&case.run(&[]).json(), "in").0, 50_000);
    case.clone().change("toml", "clock_outputs", "outputs").refused(&["x.toml:3", "outputs"]);
    case.change("toml", "version = 1", "version = 2").refused(&["version = 1"]);
}
