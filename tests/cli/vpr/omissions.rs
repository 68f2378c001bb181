//! What VPR leaves out of its files: removed ports, dropped nets and unrouted ones.

use serde_json::Value;

use super::Files;
use crate::support::assert_ns;

#[track_caller]
fn assert_has(list: &Value, words: &str) {
    assert!(list.to_string().contains(words), "{list}");
}

#[test]
fn an_sdc_may_name_a_port_that_packing_removed() {
    let sdc = "create_clock -period 20 reference
        create_clock -period 3 [get_ports spare]
        set_input_delay -clock reference 30 [get_ports unread]
        set_output_delay -clock reference 30 undriven
        set_false_path -from [get_ports unread] -to [get_ports undriven]";
    let ports = ".inputs reference spare unread\n.outputs undriven";
    let files = Files::two_rates().edited(".eblif", ".inputs reference", ports);
    let files = files.changed(".sdc", |_| sdc.into());
    let report = files.analyze("").json();
    assert_ns(&report["setup"]["worst_slack_ns"], -2.1);
    assert_eq!(report["complete"], true, "{}", report["not_timed"]);
    assert_has(&report["warnings"], "packing removed: `spare`, `unread`, `undriven`");
    // Only the BLIF tells such a port from a misspelt one.
    files.without(".eblif").analyze("").refused(&["design.sdc:2", "spare"]);
}

#[test]
fn a_loop_through_an_ignored_input_is_none() {
    let looped = |cover: &str| {
        let files = Files::two_rates()
            .edited("arch.xml", "input=\"clb.I ff.Q\"", "input=\"clb.I ff.Q lut.out\"")
            .edited(
                ".net",
                "ff[0].Q[0]-&gt;crossbar open",
                "ff[0].Q[0]-&gt;crossbar lut[0].out[0]-&gt;crossbar",
            )
            .edited(".eblif", "toggle next\n0 1", &format!("toggle next next\n{cover}"));
        files.analyze("").json()["complete"] == false
    };
    assert!(!looped("0- 1"));
    assert!(looped("00 1"));
}

#[test]
fn any_register_that_lost_its_output_is_listed() {
    let model = r#"<model name="flop">
        <input_ports><port name="D" clock="clk"/><port name="clk" is_clock="1"/></input_ports>
        <output_ports><port name="Q" clock="clk"/></output_ports></model></models>"#;
    let files = Files::two_rates().without(".eblif");
    let other = files.clone().edited("arch.xml", ".latch", ".subckt flop").edited(
        "arch.xml",
        "</models>",
        model,
    );
    for files in [files, other] {
        assert_eq!(files.analyze("").json()["complete"], true);
        let lost = files.changed(".net", |net| {
            let (before, sample) = net.split_at(net.find("<block name=\"sample\"").unwrap());
            before.to_owned()
                + &sample.replace(">sample<", ">open<").replace("lut[0].out[0]-&gt;d", "open")
        });
        assert_has(&lost.analyze("").json()["not_timed"], "sample.Q[0]");
    }
}

#[test]
fn data_on_a_global_net_gives_a_warning() {
    let global = "Net 0 (toggle): global net connecting:\n\n\
        Block next (#2) at (2,1,0), Pin class 1.\nBlock inverse (#3) at (3,1,0), Pin class 0.\n\n";
    let files = Files::two_rates().without("rr_graph.xml");
    assert!(!files.analyze("").stderr.contains("global net"));
    let files = files.changed(".route", |route| {
        let [start, end] = ["Net 0", "Net 1"].map(|it| route.find(it).unwrap());
        [&route[..start], global, &route[end..]].concat()
    });
    assert_has(&files.analyze("").json()["warnings"], "no delay between blocks to inverse.in[0]");
}

#[test]
fn the_driver_that_vpr_ignores_on_a_two_way_wire_gives_a_warning() {
    let report = Files::routed("lut4_n8_pass", "async_fifo").analyze("").json();
    assert_has(&report["warnings"], "`opin_switch` `driver4` is not timed");
}

#[test]
fn a_primitive_that_is_named_as_an_inverter_inverts_a_clock() {
    let model = r#"<model name="clkinv">
        <input_ports><port name="i" combinational_sink_ports="o"/></input_ports>
        <output_ports><port name="o"/></output_ports></model></models>"#;
    let cell = r#"<pb_type name="inv" blif_model=".subckt clkinv">
        <input name="i" num_pins="1"/><output name="o" num_pins="1"/>
        <delay_constant max="0" in_port="inv.i" out_port="inv.o"/></pb_type><pb_type name="ff""#;
    let wires = r#"<complete name="clk" input="clb.clk inv.o" output="ff.clk"/>
        <direct name="i" input="clb.clk" output="inv.i"/>"#;
    let block = r#"<block name="late" instance="inv[0]">
        <inputs><port name="i">clb.clk[0]-&gt;i</port></inputs>
        <outputs><port name="o">late</port></outputs></block>"#;
    let files = Files::two_rates()
        .edited("arch.xml", "</models>", model)
        .edited("arch.xml", "<pb_type name=\"ff\"", cell)
        .edited("arch.xml", r#"<direct name="clk" input="clb.clk" output="ff.clk"/>"#, wires)
        .changed(".net", |net| {
            let (before, sample) = net.split_at(net.find("<block name=\"sample\"").unwrap());
            [before, block, &sample.replace("clb.clk[0]", "inv[0].o[0]")].concat()
        });
    let report = files.edited(".eblif", "re slow", "re late").analyze("").json();
    assert_eq!(report["complete"], true, "{}", report["not_timed"]);
    // The slow clock falls as the fast one rises again.
    assert_ns(&report["paths"][0]["requirement"][0]["time_ns"], 10.0);
    assert_ns(&report["paths"][0]["launch_edge_ns"], 0.0);
}
