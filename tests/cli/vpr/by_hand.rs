//! Delays, wire models and metadata, on the design whose sums are known.

use serde_json::Value;

use super::Files;
use crate::support::assert_ns;

/// Of the 12 ns path: 10 ns between the edges, less 0.1 of jitter.
const SLACK: f64 = -2.1;

fn slack(files: &Files, flags: &str) -> Value {
    let report = files.analyze(flags).json();
    let ends = report["endpoints"].as_array().unwrap();
    ends.iter().find(|end| end["pin"] == "sample.D[0]").unwrap()["setup_slack_ns"].clone()
}

fn with_storage(keys: &str) -> Files {
    let metadata =
        format!("<metadata><meta name=\"fmax.version\">1</meta>{keys}</metadata><T_setup");
    Files::two_rates().edited("arch.xml", "<T_setup", &metadata)
}

fn with_parameter(name: &str, value: &str) -> Files {
    let parameter = format!("<parameter name=\"{name}\">{value}</parameter></parameters>");
    Files::two_rates().edited(".net", "</parameters>", &parameter)
}

#[test]
fn a_path_between_two_outputs_of_a_clock_manager_fails_with_only_the_input_constrained() {
    let run = Files::two_rates().analyze("");
    let report = run.json();
    let clocks = report["clocks"].as_array().unwrap().iter();
    let periods: Vec<_> = clocks
        .map(|it| (it["name"].as_str().unwrap(), it["period_ns"].as_f64().unwrap()))
        .collect();
    assert_eq!(periods, [("reference", 20.0), ("fast", 10.0), ("slow", 20.0)]);
    assert_eq!((run.status, &report["complete"]), (1, &true.into()));
    assert_ns(&report["setup"]["worst_slack_ns"], SLACK);
    assert_ns(&report["paths"][0]["launch_latency_ns"], 0.3);
    assert_eq!(report["paths"][0]["to"], "sample.D[0]");
}

#[test]
fn the_blif_and_the_routing_graph_are_optional() {
    assert_ns(&slack(&Files::two_rates().without(".eblif"), ""), SLACK);
    // No switch has capacitance, so the estimate is exact.
    let files = Files::two_rates().without("rr_graph.xml");
    assert_ns(&slack(&files, ""), SLACK);
    assert_eq!(files.analyze("").json()["wire_delay"]["source"], "architecture");
}

#[test]
fn a_placed_connection_takes_the_packed_pin_and_the_wires_that_reach_it() {
    let files = Files::two_rates().without("rr_graph.xml").without(".route");
    // The two pins face different channels, so the route turns onto a wire of one tile.
    assert_ns(&slack(&files, ""), SLACK + 0.25 - (1.0 + 0.5 + 0.025));
    assert_eq!(files.analyze("").json()["wire_delay"]["source"], "placement");
}

#[test]
fn a_flat_route_needs_the_packing_that_was_written_after_it() {
    let flat = Files::two_rates()
        .edited(".route", "Node: 2 ", "Node: 8 OPIN (2,1,0) Pin: 9 ff.Q[0] Switch: 7\nNode: 2 ")
        .edited(".route", "Node: 5 ", "Node: 9 IPIN (3,1,0) Pin: 5 lut.in[1] Switch: 7\nNode: 5 ");
    flat.analyze("").refused(&["design.route:6:", ".net.post_routing"]);
    let routed = flat
        .edited(".net", ">toggle open<", ">open toggle<")
        .edited(".net", "clb.I[0]", "clb.I[1]");
    assert_ns(&slack(&routed, ""), SLACK);
    assert_ns(&slack(&routed.without("rr_graph.xml"), ""), SLACK);
}

#[test]
fn each_wire_model_gives_its_own_delay() {
    let elmore = 1.1;
    for (model, rc) in
        [("none", 0.0), ("lumped", 1.0), ("elmore", elmore), ("awe", elmore * 2f64.ln())]
    {
        assert_ns(
            &slack(&Files::two_rates(), &format!("--wire-model {model}")),
            SLACK + elmore - rc,
        );
    }
    Files::two_rates().analyze("--wire-model fanout").refused(&["fanout", "Liberty"]);
}

#[test]
fn a_two_way_wire_is_driven_from_a_pin_through_its_wire_switch() {
    let files = Files::two_rates().without("rr_graph.xml").edited("arch.xml", "unidir", "bidir");
    let switches = "<wire_switch name=\"driver\"/><opin_switch name=\"input\"/>";
    assert_ns(&slack(&files.edited("arch.xml", "<mux name=\"driver\"/>", switches), ""), SLACK);
}

#[test]
fn parameters_set_phase_and_ratio_within_the_architecture_s_limits() {
    // A quarter of the slow period late, so 5 ns after a fast edge.
    assert_ns(&slack(&with_parameter("SLOW_PHASE", "90.0"), ""), SLACK - 5.0);
    assert_ns(&slack(&with_parameter("FAST_DIVIDE", "\"2\""), ""), SLACK + 10.0);
    with_parameter("SLOW_MULTIPLY", "1001").analyze("").refused(&[
        "design.net:9:",
        "SLOW_MULTIPLY to 9",
        "1 to 8",
    ]);
}

#[test]
fn a_falling_edge_comes_from_metadata_or_from_the_blif() {
    // Launched at 5 and captured at 10, or at 15 and 20.
    let marked = with_storage("<meta name=\"fmax.storage\">falling_edge</meta>");
    assert_ns(&slack(&marked, ""), SLACK - 5.0);
    let launching = Files::two_rates().edited(".eblif", "re fast", "fe fast");
    assert_ns(&slack(&launching, ""), SLACK - 5.0);
}

#[test]
fn a_latch_borrows_time() {
    // It opens at 10 and closes at 20; the path arrives at 11.5.
    let files = Files::two_rates().edited(".eblif", "re slow", "al slow").edited(
        ".net",
        "<parameter name=\"FAST_MULTIPLY\">10<",
        "<parameter name=\"FAST_MULTIPLY\">1<",
    );
    let run = files.analyze("");
    assert_eq!(
        (run.status, run.json()["borrowing"].as_array().unwrap().len()),
        (0, 1),
        "{}",
        run.stdout
    );
    assert_ns(&slack(&files, ""), 0.0);
}

#[test]
fn metadata_marks_a_latch() {
    let latch = "<meta name=\"fmax.storage\">latch_low</meta>";
    let from_blif = slack(&Files::two_rates().edited(".eblif", " re ", " al "), "");
    assert_eq!(slack(&with_storage(latch), ""), from_blif);
    // The first latch is open when its data comes, so the path passes it from D to Q.
    let quicker = with_storage(&format!("{latch}<meta name=\"fmax.d_to_q\">0.7e-9</meta>"));
    assert_ns(&slack(&quicker, ""), from_blif.as_f64().unwrap() + 0.3);
}

#[test]
fn wrong_metadata_is_refused() {
    let edited = |old, new| Files::two_rates().edited("arch.xml", old, new).analyze("");
    edited("version\">1", "version\">2").refused(&["arch.xml:70:", "`fmax.version` is `2`"]);
    edited("manager.jitter", "manager.jiter").refused(&["arch.xml:72:", "no such key"]);
    edited(">0.1e-9<", ">0.1<").refused(&["arch.xml:72:", "in seconds"]);
    edited(">reference<", ">clk<").refused(&["no input port `clk`"]);
    with_storage("<meta name=\"fmax.storage\">latch</meta>").analyze("").refused(&["latch_high"]);
}

#[test]
fn a_register_with_a_constant_input_launches_but_is_in_no_pair() {
    let files = Files::two_rates().without(".eblif").edited(
        ".net",
        "ff[0].Q[0]-&gt;crossbar open",
        "open open",
    );
    assert_ns(&slack(&files, ""), SLACK);
    assert_eq!(files.run("pairs", "--format csv").stdout.lines().count(), 1);
}

#[test]
fn a_register_whose_output_the_packing_dropped_is_listed() {
    let report =
        Files::two_rates().edited(".net", "\"Q\">sample<", "\"Q\">open<").analyze("").json();
    assert_eq!(report["complete"], false);
    assert_eq!(report["not_timed"][0]["items"][0], "sample.Q[0]");
}

#[test]
fn a_net_that_is_still_listed_on_its_packed_pin_takes_the_routed_branch() {
    let stale = Files::two_rates().edited(".net", ">toggle open<", ">toggle toggle<");
    assert_ns(&slack(&stale, ""), SLACK);
}
