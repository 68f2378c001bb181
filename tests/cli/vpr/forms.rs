//! Other ways to write the same files give the same result.

use serde_json::Value;

use super::Files;

fn slacks(files: &Files) -> Vec<[Value; 2]> {
    let report = files.analyze("--period 3").json();
    let ends = report["endpoints"].as_array().unwrap().iter();
    ends.map(|end| [end["setup_slack_ns"].clone(), end["hold_slack_ns"].clone()]).collect()
}

fn fifo() -> Files {
    Files::routed("lut4_n8", "async_fifo").without("rr_graph.xml")
}

fn each_file(mut files: Files, change: impl Fn(&str) -> Vec<u8>) -> Files {
    files.0.iter_mut().for_each(|(_, bytes)| *bytes = change(std::str::from_utf8(bytes).unwrap()));
    files
}

#[test]
fn line_ends_encodings_and_blanks_change_nothing() {
    let forms: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.trim_end().into(),
        |text| text.replace(' ', "\t").into(),
        |text| text.replace('\t', "  ").into(),
        |text| text.replace('\n', " \n\n").into(),
    ];
    for files in [fifo(), Files::two_rates().without(".sdc")] {
        let clean = slacks(&files);
        for (index, form) in forms.iter().enumerate() {
            assert_eq!(slacks(&each_file(files.clone(), form)), clean, "form {index}");
        }
    }
}

#[test]
fn names_may_be_in_utf_8_or_latin_1_and_hold_markup() {
    let renamed =
        |name: &str| each_file(Files::two_rates(), |text| text.replace("toggle", name).into());
    let latin =
        each_file(renamed("töggle"), |text| text.chars().map(|letter| letter as u8).collect());
    let marked = renamed("t<&>(#").edited(".net", "t<&>(#", "t&lt;&amp;>(#");
    for (files, pin) in
        [(renamed("töggle"), "töggle.Q[0]"), (latin, "töggle.Q[0]"), (marked, "t<&>(#.Q[0]")]
    {
        assert_eq!(files.analyze("").json()["paths"][0]["from"], pin);
    }
}

#[test]
fn any_xml_spelling_of_a_packing_is_read() {
    let clean = slacks(&fifo());
    for (old, new) in [
        ("\"", "'"),
        ("-&gt;", "->"),
        (" instance=", "\n instance = "),
        ("<block name=", "<block note=\">\" name="),
        (" mode=", " note=\">\" mode="),
        ("<clocks />", "<clocks></clocks>"),
        ("open</port>", "<![CDATA[open]]><!-- c --></port >"),
    ] {
        assert_eq!(slacks(&fifo().edited(".net", old, new)), clean, "{new}");
    }
}

#[test]
fn a_comment_that_looks_like_blocks_is_not_taken_for_a_place_to_split() {
    let comment =
        format!("<!--{}--></block>", "<block name=\"x\" instance=\"clb[9]\">\n".repeat(20_000));
    let files = fifo().changed(".net", |text| {
        text.trim_end().strip_suffix("</block>").unwrap().to_owned() + &comment
    });
    assert_eq!(slacks(&files), slacks(&fifo()));
}

#[test]
fn vpr_8_writes_no_layers_and_no_pin_indices() {
    let files = Files::two_rates().without(".sdc");
    let old = files
        .clone()
        .edited(".route", ",0)", ")")
        .edited(".route", " Net_pin_index: 1", "")
        .edited(".place", " 0 #", " #");
    assert_eq!(slacks(&old), slacks(&files));
}

#[test]
fn a_placement_may_name_primitives_and_a_blif_may_start_with_black_boxes() {
    let files = Files::two_rates().without(".sdc");
    let other = files.clone().edited(".place", "next", "toggle").edited(
        ".eblif",
        ".model two",
        ".model manager\n.inputs reference\n.blackbox\n.end\n.model two",
    );
    assert_eq!(slacks(&other), slacks(&files));
}

#[test]
fn a_blif_needs_no_end_if_it_has_every_gate() {
    let whole = Files::two_rates().without(".sdc");
    let open = whole.clone().edited("blif", ".end\n", "");
    assert_eq!(slacks(&open), slacks(&whole));
    let cut =
        open.edited("blif", ".names toggle inverse\n0 1\n.latch inverse sample re slow 0\n", "");
    cut.analyze("").refused(&["design.eblif:9:", "cut short"]);
}

#[test]
fn a_blif_may_end_with_a_lut_and_space_its_covers() {
    let whole = Files::two_rates().without(".sdc");
    let lut = ".names toggle inverse\n0 1\n";
    let open = whole.clone().edited("blif", lut, "").edited("blif", ".end\n", lut);
    assert_eq!(slacks(&open), slacks(&whole));
    assert_eq!(slacks(&whole.clone().edited("blif", "0 1", "01")), slacks(&whole));
}

#[test]
fn a_route_may_have_the_layer_first() {
    let rotate = |text: &str| {
        let points = text.split('(').map(|part| match part.split_once(",0)") {
            Some((point, rest)) => format!("0,{point}){rest}"),
            None => part.to_owned(),
        });
        points.collect::<Vec<_>>().join("(")
    };
    assert_eq!(slacks(&fifo().changed(".route", rotate)), slacks(&fifo()));
}

#[test]
fn a_clock_may_be_created_on_a_pin_that_it_reaches() {
    let slack = |sdc: &str| {
        let files = Files::routed("lut4_n8", "cpu").without("rr_graph.xml");
        let files = Files([files.0, vec![("cpu.sdc".into(), sdc.into())]].concat());
        files.analyze("").json()["setup"].clone()
    };
    let on_pin = slack("create_clock -period 4 [get_pins {zero.clk[0]}]");
    assert_eq!(on_pin, slack("create_clock -period 4 clk"));
    assert!(on_pin["violations"].as_u64() > Some(0));
}
