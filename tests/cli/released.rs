//! Holds the binary to the interface of each release: its flags, exit statuses, JSON fields, CSV
//! columns and pin names. `tests/data/released/` has a list of them for each, which this test writes:
//!
//!     FMAX_BINARY=released/fmax FMAX_RECORD=tests/data/released/NAME.txt cargo test --test cli released

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{fmax, shipped};

const COMMANDS: [&str; 11] = [
    "",
    "analyze",
    "pairs",
    "sweep",
    "size",
    "arch new",
    "arch show",
    "diff",
    "completions",
    "man",
    "schema",
];

const FORK: &str = "tests/cli/designs/fork.v tests/cli/designs/fork.sdf";
const UART: &str = "arch/lut4_n8.xml benchmarks/runs/lut4_n8/uart/seed1";
const ICE40: &str = "benchmarks/ice40/uart.json.gz benchmarks/ice40/uart.sdf.gz";
const GATES: &str =
    "benchmarks/gates/two_outputs.v benchmarks/gates/two_outputs.sdc benchmarks/gates/effort.lib";
const SWEEP: &str = "sweep benchmarks/runs/lut4_n8/uart --no-store";

type Interface = BTreeSet<String>;

fn run(line: &str) -> crate::support::Run {
    fmax(&Vec::from_iter(line.split_whitespace()))
}

fn add_flags(interface: &mut Interface, command: &str) {
    let (help, mut flag) = (run(&format!("{command} -h")), "");
    assert_eq!(help.status, 0, "{command}");
    let mut entries = Vec::<(&str, String)>::new();
    for line in help.stdout.lines().map(str::trim).take_while(|&line| line != "Examples:") {
        for word in line.split([' ', ',']).take_while(|it| it.is_empty() || it.starts_with('-')) {
            if !word.is_empty() && line.contains("  ") {
                flag = word;
                entries.push((flag, String::new()));
            }
        }
        entries.last_mut().into_iter().for_each(|entry| entry.1 += &format!(" {line}"));
    }
    assert!(!flag.is_empty(), "{command}");
    for (flag, text) in entries {
        interface.insert(format!("flag: {command} {flag}"));
        let values = text.split_once("[possible values:").and_then(|it| it.1.split(']').next());
        for value in values.iter().flat_map(|list| list.split(',')) {
            interface.insert(format!("flag: {command} {flag} {}", value.trim()));
        }
    }
}

fn add_fields(interface: &mut Interface, path: &str, value: &Value) {
    let kind = match value {
        Value::Null => "",
        Value::Bool(_) => " is a boolean",
        Value::Number(_) => " is a number",
        Value::String(_) => " is a string",
        Value::Array(items) => {
            items.iter().for_each(|item| add_fields(interface, &format!("{path}[]"), item));
            " is a list"
        }
        Value::Object(fields) => {
            fields.iter().for_each(|(key, it)| add_fields(interface, &format!("{path}.{key}"), it));
            " is an object"
        }
    };
    interface.extend([format!("json: {path}"), format!("json: {path}{kind}")]);
}

/// The fields and the words of enumerations that the schema has, though no run here may show them.
fn add_schema(interface: &mut Interface, owner: &str, value: &Value) {
    let names = value["properties"].as_object().into_iter().flat_map(|it| it.keys());
    interface.extend(names.map(|name| format!("schema: {owner}.{name}")));
    let choices = value["oneOf"].as_array().into_iter().flatten().chain([value]);
    for choice in choices {
        let words = choice["enum"].as_array().into_iter().flatten().chain(choice.get("const"));
        interface.extend(words.map(|word| format!("schema: {owner} may be {word}")));
    }
    for (name, inner) in value["$defs"].as_object().into_iter().flatten() {
        add_schema(interface, name, inner);
    }
}

fn interface() -> Interface {
    let mut interface = Interface::new();
    COMMANDS.iter().for_each(|command| add_flags(&mut interface, command));
    add_schema(&mut interface, "Report", &run("schema").json());
    let all = "--endpoints --untimed --paths 2 --route";
    for (name, line) in [
        ("analyze", format!("analyze {UART} {all} --period 1 --elements --prove-false-paths")),
        ("analyze", format!("analyze {FORK} {all} --period 5 --pin *")),
        ("analyze", format!("analyze {ICE40} {all} --period 20")),
        ("pairs", format!("pairs {FORK} --period 5")),
        ("sweep", format!("{SWEEP} --elements --scale lut=0.9")),
        ("size", format!("size {GATES} --points 3")),
        ("arch", "arch show arch/lut4_n8.xml".to_owned()),
        ("diff", "diff tests/data/report_v1.json tests/data/report_0541cc3.json".to_owned()),
    ] {
        let ran = run(&format!("{line} --format json"));
        let report = ran.json();
        interface.insert(format!("status: {} from {line}", ran.status));
        add_fields(&mut interface, name, &report);
        let pins = report["endpoints"].as_array().into_iter().flatten().take(20);
        interface.extend(pins.map(|end| format!("pin: {}", end["pin"])));
    }
    for line in [format!("pairs {FORK}"), SWEEP.to_owned(), format!("{SWEEP} --table fabrics")] {
        let table = run(&format!("{line} --format csv")).stdout;
        let columns = table.lines().next().unwrap().split(',').zip(1..);
        interface.extend(
            columns.map(|(name, place)| format!("csv: {name} is column {place} of {line}")),
        );
    }
    interface
}

#[test]
fn nothing_that_was_released_is_gone() {
    let now = interface();
    if let Some(path) = std::env::var_os("FMAX_RECORD") {
        std::fs::write(path, String::from_iter(now.iter().map(|it| format!("{it}\n")))).unwrap();
    }
    let mut checked = 0;
    for release in std::fs::read_dir(shipped("tests/data/released")).unwrap() {
        let listed = std::fs::read_to_string(release.unwrap().path()).unwrap();
        let gone: Vec<_> = listed.lines().filter(|&line| !now.contains(line)).collect();
        assert!(gone.is_empty(), "{gone:#?}");
        checked += listed.lines().count();
    }
    assert!(checked > 500);
}

#[test]
fn a_program_written_against_the_first_library_still_works() {
    let mut options = fmax::Options::default();
    (options.period_ns, options.ideal_clocks) = (Some(5.0), false);
    (options.wire_model, options.top) = (None::<fmax::WireModel>, None::<String>);
    options.early_liberty = Vec::<std::path::PathBuf>::new();
    options.scales = Vec::<(String, f64)>::new();
    let design: fmax::Result<fmax::Design> = fmax::Design::load(&crate::support::FORK, &options);
    let report: fmax::results::Report = design.unwrap().analyze().unwrap();
    assert!(report.complete && !fmax::Report::has_violation(&report));

    let error: fmax::Error = fmax::Design::load(&["missing.net"], &options).err().unwrap();
    let (file, line): (Option<&std::path::Path>, Option<usize>) = (error.file(), error.line());
    assert_eq!((file, line), (Some("missing.net".as_ref()), None));
    assert!(error.cause().contains("cannot read"));
}
