//! Patterns, collections and queries.

use super::*;
use crate::constraints::names::{Kind, Objects, Pattern};

const DESIGN: &str = r"input clk d[0] d[1] d[10]; output y
    DFF core.st[0] state d[0] clk; LATCH u/l é d[1] clk; AND $0\g y state é; alias u/out y";

/// The names in a collection.
fn listed(command: &str) -> String {
    printed(&circuit(DESIGN), &format!("create_clock -period 1 clk; puts [join [{command}]]"))
}

#[test]
fn collections() {
    let cases = [
        ("get_ports d[*]", "d[0] d[1] d[10]"),
        ("get_ports d", "d[0] d[1] d[10]"),
        ("get_ports {d[?] d[1]}", "d[0] d[1]"),
        (r"get_ports d\[1\] {d\\[0\\]}", "d[1] d[0]"),
        (r"get_cells {{\core.st[0] }}", "core.st[0]"),
        (r"get_pins {$0\g/I?}", r"$0\g/I0 $0\g/I1"),
        ("get_pins */CK", "core.st[0]/CK u/l/CK"),
        ("get_cells -hier l", "u/l"),
        ("get_nets ?", "y é"),
        ("get_pins u/out", "u/out"),
        ("get_pins [get_cells core*]/D", "core.st[0]/D"),
        ("get_pins -of_objects [get_nets state]", r"core.st[0]/Q $0\g/I0"),
        ("get_clocks -of_objects [get_pins u/l/CK]", "clk"),
        ("all_inputs -no_clocks", "d[0] d[1] d[10]"),
        ("remove_from_collection [all_inputs] {clk d[0]}", "d[1] d[10]"),
        ("all_registers -clock clk", "core.st[0] u/l"),
        ("all_registers -level_sensitive -data_pins -output_pins", "u/l/Q u/l/D"),
    ];
    for (command, expected) in cases {
        assert_eq!(listed(command), expected, "{command}");
    }
}

#[test]
fn an_unmatched_pattern_is_listed_once_and_its_exception_covers_nothing() {
    let script = "\nforeach i {1 2} {set_false_path -from [get_cells {core.ts[0]}] -to y}
        get_ports -quiet nothing";
    let constraints = read(&circuit(DESIGN), script);
    let [only] = &constraints.unmatched[..] else { panic!("{:?}", constraints.unmatched) };
    assert!(
        only.starts_with("t.sdc:2: no cell matches `core.ts[0]`; nearest: core.st[0]"),
        "{only}"
    );
    assert!(constraints.exceptions.is_empty());
    let typo = "create_clock -name c -period 1 [get_ports ckl]";
    assert_refused(&circuit(DESIGN), typo, "no port matches `ckl`; nearest: clk");
}

#[test]
fn searching_agrees_with_a_plain_scan_before_and_after_sorting() {
    let cells: Vec<_> =
        (0..300).map(|n| format!("BUF u{}/c{} o{n} i", n % 7, n * 37 % 101)).collect();
    let circuit = circuit(&cells.join(";"));
    let (netlist, objects) = (&circuit.netlist, Objects::new(&circuit));
    for n in 0..60 {
        for text in
            [format!("u{}/c{n}", n % 7), format!("u?/c{n}*"), format!("*{n}"), format!("u*/c{n}")]
        {
            let pattern = Pattern::new(&text);
            let found: Vec<_> =
                objects.find(Kind::Cell, &pattern).iter().map(|it| it.id()).collect();
            let scanned = netlist.cells.ids().filter(|&it| pattern.matches(netlist.cell_name(it)));
            assert_eq!(scanned.collect::<Vec<_>>(), found, "{text}");
        }
    }
}

#[test]
fn a_query_takes_a_registers_net_for_the_register() {
    let design = circuit(DESIGN);
    let constraints = read(&design, "");
    let [clk, state, alias] = ["clk", "state", "u/out"].map(|name| vec![name.to_owned()]);
    let paths = query(&design, &constraints, &state, &alias, &state).unwrap();
    assert_eq!(pin_names(&design, &paths.from.unwrap().pins), "core.st[0]/Q");
    assert_eq!(pin_names(&design, &paths.through[0].pins), r"$0\g/O");
    assert!(paths.to.unwrap().pins.contains(&pin(&design, "core.st[0]/D")));
    let by_clock = query(&design, &constraints, &clk, &[], &[]).unwrap();
    assert!(by_clock.from.unwrap().clocks.len() == 1 && by_clock.to.is_none());
    assert_eq!(pin_names(&design, &find_pins(&design, "é").unwrap()), "u/l/Q");
    assert!(find_pins(&design, "stat").unwrap_err().cause().contains("nearest: state"));
}

#[test]
fn a_written_collection_reads_back_as_the_same_pins() {
    let design = circuit(r#"BUF -a*? x i; BUF -abc y i; BUF }[exit]$\"{ z i"#);
    let pins = [r"-a*?/O", r#"}[exit]$\"{/I0"#].map(|name| pin(&design, name));
    let script = format!("set_false_path -through {}", pin_collection(&design.netlist, &pins));
    assert_eq!(read(&design, &script).exceptions[0].paths.through[0].pins, pins);
}
