//! Reports in the designer's words: names, source lines, folded paths, what to fix, and the datasheet.

use serde_json::Value;

use crate::support::{CPU, FAMILIES, Scratch, assert_ns, command, fmax, on, shipped, shipped_text};

const COUNTER: [&str; 1] = ["examples/blink"];
const FIRST: [&str; 1] = ["examples/first"];

fn json(design: &[&str], flags: &str) -> Value {
    on("analyze", design, &format!("--format json {flags}")).json()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

/// A copy of the counter's folder, with its netlist and its SDF edited alike.
fn edited_counter(edit: impl Fn(String) -> String) -> Scratch {
    let scratch = Scratch::new();
    for name in ["routed.json", "routed.sdf"] {
        scratch.write(name, edit(shipped_text(&format!("examples/blink/{name}.gz"))));
    }
    scratch
}

#[test]
fn the_readme_shows_the_report_that_is_printed() {
    let shown = shipped_text("README.md")
        .split("```text\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap()
        .to_owned();
    let printed = on("analyze", &COUNTER, "").stdout;
    shown
        .split("...\n")
        .for_each(|part| assert!(printed.contains(part), "{part}\nis not in\n{printed}"));
}

#[test]
fn the_text_of_a_counter() {
    insta::assert_snapshot!(on("analyze", &COUNTER, "--datasheet").stdout);
}

#[test]
fn the_text_of_an_unfolded_path_with_its_clocks() {
    insta::assert_snapshot!(on("analyze", &FIRST, "--unfold --clock-paths").stdout);
}

#[test]
fn the_text_of_a_vpr_design() {
    insta::assert_snapshot!(on("analyze", &CPU, "--period 4 --check setup").stdout);
}

#[test]
fn registers_have_their_names_and_lines_on_every_family() {
    for family in FAMILIES {
        let report = json(&[&format!("tests/data/crossings/{family}")], "--period 2 --endpoints");
        let named = |bus: &'static str| {
            items(&report["endpoints"])
                .filter(move |it| it["name"].as_str().is_some_and(|name| name.contains(bus)))
        };
        let sources: Vec<_> = named(".read[").map(|it| &it["source"]).collect();
        assert!(
            !sources.is_empty() && sources.iter().all(|it| *it == "crossings.v:52"),
            "{family}"
        );
        assert!(named("good_ram.words").count() > 0, "{family}");
        let names = items(&report["endpoints"]).filter_map(|it| it["name"].as_str());
        assert_eq!(
            { names }.find(|name| name.contains(|it: char| it == '$' || it.is_uppercase())),
            None
        );
    }
}

#[test]
fn lines_fit_and_rows_add_up_on_every_family() {
    for family in FAMILIES {
        for flags in ["", "--unfold --clock-paths --untimed --endpoints --datasheet", "--route"] {
            let design = format!("tests/data/crossings/{family}");
            let text = on("analyze", &[&design], &format!("--period 2 --paths 20 {flags}")).stdout;
            assert_eq!(text.lines().find(|line| line.chars().count() > 120), None, "{family}");
            let (mut total, mut rows) = (0.0, 0);
            for line in text.split_once("Setup path 1").unwrap().1.lines() {
                match line
                    .split_whitespace()
                    .map_while(|it| it.parse::<f64>().ok())
                    .collect::<Vec<_>>()[..]
                {
                    [delay, after, ..] => {
                        assert!((total + delay - after).abs() < 0.0016, "{family}: {line}");
                        (total, rows) = (after, rows + 1);
                    }
                    [sum] if line.contains("= arrival") || line.contains("= required") => {
                        assert!(
                            (sum - std::mem::take(&mut total)).abs() < 0.0011,
                            "{family}: {line}"
                        );
                    }
                    _ => {}
                }
            }
            assert!(rows > 200);
        }
    }
}

#[test]
fn the_netlist_before_routing_gives_back_a_name_that_nextpnr_dropped() {
    let scratch = edited_counter(|text| text);
    let start = || json(&[&scratch.path("")], "--to led --from clk --paths 9")["paths"].to_string();
    assert!(!start().contains(r#""from_name":"pwm""#));
    scratch.write("blink.v", shipped_text("examples/blink/blink.v"));
    assert!(start().contains(r#""from_name":"pwm""#), "the declaration names it");
    std::fs::remove_file(scratch.path("blink.v")).unwrap();
    let netlist = r#"{"modules": {"blink": {"attributes": {"top": 1},
        "netnames": {"led": {"bits": [2, 3]}, "pwm": {"bits": [2]}}}}}"#;
    scratch.write("synthesized.json", netlist);
    assert!(start().contains(r#""from_name":"pwm""#), "the alias names it");
}

#[test]
fn patterns_take_the_rtls_names() {
    let path = &json(&COUNTER, "--from count[2] --to pwm")["paths"][0];
    assert_eq!([&path["from_name"], &path["to_name"]], ["count[2]", "pwm"]);
    let csv = on("pairs", &COUNTER, "--format csv --from pwm --from count[0] --to count[1]").stdout;
    assert!(
        csv.lines().nth(1).unwrap().ends_with(",count[0],count[1],blink.v:6,blink.v:6"),
        "{csv}"
    );
    let scratch = Scratch::new();
    let sdc = scratch.write("cut.sdc", "set_false_path -to [get_cells {count[*]}]\n");
    let report = json(&[COUNTER[0], &sdc], "--endpoints");
    assert!(
        items(&report["endpoints"]).all(|it| it["name"] == "pwm")
            && report["setup"]["checked"] != 0
    );
}

#[test]
fn diff_matches_endpoints_whose_cells_were_renamed() {
    let scratch = edited_counter(|text| {
        text.replace("_LC\"", "_7_LC\"").replace("_LC/", "_7_LC/").replace("_LC)", "_7_LC)")
    });
    for name in ["blink.v", "blink.pcf"] {
        scratch.write(name, shipped_text(&format!("examples/blink/{name}")));
    }
    let saved =
        |name, design: &str| scratch.write(name, json(&[design], "--endpoints").to_string());
    let (old, new) = (saved("old.txt", COUNTER[0]), saved("new.txt", &scratch.path("")));
    assert_ne!(std::fs::read(&old).unwrap(), std::fs::read(&new).unwrap());
    let found = &fmax(&["diff", &old, &new, "--format", "json"]).json()["endpoints"];
    assert_eq!(found["compared"], json(&COUNTER, "")["setup"]["checked"]);
    assert!(
        ["added", "removed", "changes"].iter().all(|list| items(&found[list]).count() == 0),
        "{found}"
    );
}

#[test]
fn only_rtl_is_quoted_and_it_stays_text() {
    let scratch = edited_counter(|text| text);
    scratch.write("blink.v", "</script><b>\u{1b}[2J\n".repeat(20));
    let page = scratch.path("page.html");
    let run = on("analyze", &[&scratch.path("")], &format!("--html {page}"));
    assert!(run.stdout.contains("blink.v:6  </script><b>\u{fffd}[2J"), "{}", run.stdout);
    assert!(!std::fs::read_to_string(page).unwrap().contains("<b>"));

    let scratch = edited_counter(|text| text.replace("blink.v:", "notes.txt:"));
    scratch.write("notes.txt", "private\n".repeat(20));
    let text = on("analyze", &[&scratch.path("")], "").stdout;
    assert!(text.contains("notes.txt:6") && !text.contains("private"));
}

#[test]
fn a_verilog_netlist_gives_its_src_attributes() {
    let scratch = Scratch::new();
    let netlist = shipped_text("tests/cli/designs/fork.v")
        .replace("DFF b", "(* keep, src = \"rtl/top.v:7.3-9.6\" *) DFF b");
    let design = [&scratch.write("fork.v", netlist), "tests/cli/designs/fork.sdf"];
    let path = &json(&design, "")["paths"][0];
    assert_eq!(
        (&path["from_source"], path["to_source"].as_str()),
        (&Value::Null, Some("rtl/top.v:7"))
    );
}

#[test]
fn fmax_if_fixed_is_that_with_the_group_cut() {
    let (scratch, report) = (Scratch::new(), json(&COUNTER, "--endpoints"));
    let group = &report["failing_groups"][0];
    assert_eq!(
        (group["name"].as_str(), group["causes"][0]["kind"].as_str()),
        (Some("count"), Some("carry_chain"))
    );
    assert_ns(
        &items(&group["causes"]).map(|it| it["delay_ns"].as_f64().unwrap()).sum::<f64>().into(),
        report["critical_path_ns"].as_f64().unwrap(),
    );
    let failing =
        items(&report["endpoints"]).filter(|it| it["setup_slack_ns"].as_f64() < Some(0.0));
    let pins: Vec<_> = failing.map(|it| it["pin"].as_str().unwrap()).collect();
    let sdc =
        scratch.write("cut.sdc", format!("set_false_path -to [get_pins {{{}}}]\n", pins.join(" ")));
    assert_eq!(group["fmax_if_fixed_mhz"], json(&[COUNTER[0], &sdc], "")["clocks"][0]["fmax_mhz"]);
}

#[test]
fn the_suggested_line_constrains_the_clock() {
    let fork = crate::support::FORK;
    for (design, file) in [(&CPU[..], "a.sdc"), (&fork, "a.sdc"), (&["benchmarks/ice40"], "a.pcf")]
    {
        let (scratch, report) = (Scratch::new(), json(design, ""));
        let line = scratch.write(file, report["clocks"][0]["constrain_with"].as_str().unwrap());
        let slack = json(design, &line)["setup"]["worst_slack_ns"].as_f64().unwrap();
        assert!((0.0..0.12).contains(&slack), "{design:?}: {slack}");
    }
}

#[test]
fn the_datasheet_has_the_io_delays_that_are_just_met() {
    let scratch = Scratch::new();
    let clock = "create_clock -period 10 clk\n";
    let (netlist, sdf) = ("examples/first/design.v", "examples/first/design.sdf");
    let sheet = json(&[netlist, sdf], "--datasheet")["datasheet"].clone();
    let sdc = format!("{clock}set_input_delay -clock clk 0 d\nset_output_delay -clock clk 0 q\n");
    let report = json(&[netlist, sdf, &scratch.write("io.sdc", sdc)], "--endpoints");
    let slack = |pin: &str, check: &str| {
        items(&report["endpoints"]).find(|it| it["pin"] == pin).unwrap()[check].as_f64().unwrap()
    };
    assert_ns(&sheet[0]["setup_ns"], 10.0 - slack("a/D", "setup_slack_ns"));
    assert_ns(&sheet[0]["hold_ns"], -slack("a/D", "hold_slack_ns"));
    assert_ns(&sheet[1]["max_clock_to_output_ns"], 10.0 - slack("q", "setup_slack_ns"));
    assert_ns(&sheet[1]["min_clock_to_output_ns"], slack("q", "hold_slack_ns"));
}

#[test]
fn colour_changes_nothing_else_and_no_color_wins() {
    let text = |variables: &[(&str, &str)]| {
        let run = command()
            .arg("analyze")
            .arg(shipped(COUNTER[0]))
            .env_remove("NO_COLOR")
            .envs(variables.iter().copied())
            .output();
        String::from_utf8(run.unwrap().stdout).unwrap()
    };
    let (plain, coloured) = (text(&[]), text(&[("CLICOLOR_FORCE", "1")]));
    assert!(coloured.contains("\u{1b}[31mVIOLATED") && !plain.contains('\u{1b}'));
    assert_eq!(anstream::adapter::strip_str(&coloured).to_string(), plain);
    assert_eq!(text(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]), plain);
}
