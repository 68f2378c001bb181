//! Each way of stating delays or timing is held to another that shares no code with it.

use std::path::{Path, PathBuf};

use super::model::Sizes;
use super::paths::KnownPaths;
use super::*;
use crate::flows::files::Files;

const LIBRARY: &str = include_str!("../../../benchmarks/gates/effort.lib");
const PORTS: &str = "set_input_delay -clock clk 1 [get_ports in]
    set_output_delay -clock clk 2 [all_outputs]
    set_driving_cell -lib_cell INV [get_ports in]
    set_load 12 [all_outputs]";

/// The textbook library, with a flip-flop, a latch, and at several sizes a buffer that falls faster
/// than it rises.
fn library() -> String {
    let tables = |rise: f64, fall: f64| {
        format!(
            r#"cell_rise (by_load) {{ values ("2, {rise}"); }} cell_fall (by_load) {{ values ("2, {fall}"); }}"#
        )
    };
    let limits = r#"rise_constraint (scalar) { values ("1"); } fall_constraint (scalar) { values ("1.5"); }"#;
    let register = |name: &str, check: &str, more: &str| {
        format!(
            r#"cell ({name}) {{ area : 5;
              pin (CK) {{ direction : input; clock : true; capacitance : 1; }}
              pin (D) {{ direction : input; capacitance : 6;
                timing () {{ related_pin : CK; timing_type : {check}; {limits} }} }}
              pin (Q) {{ direction : output;
                timing () {{ related_pin : CK; timing_type : rising_edge; {} }} {more} }} }}"#,
            tables(5.0, 4.0)
        )
    };
    let buffer = |size: f64| {
        format!(
            r#"cell (BUF{size}) {{ area : {size};
              pin (A) {{ direction : input; rise_capacitance : {size}; fall_capacitance : {}; }}
              pin (Y) {{ direction : output; capacitance : {};
                timing () {{ related_pin : A; timing_sense : positive_unate; {} }} }} }}"#,
            1.25 * size,
            0.5 * size,
            tables(2.0 + 6.0 / size, 2.0 + 3.0 / size)
        )
    };
    let through = format!(
        "timing () {{ related_pin : D; timing_sense : positive_unate; {} }}",
        tables(5.0, 4.0)
    );
    let latch = register("LATCH", "setup_falling", &through).replacen(
        "area",
        "latch (IQ, IQN) { enable : CK; data_in : D; } area",
        1,
    );
    let cells = [register("DFF", "setup_rising", ""), latch, buffer(1.0), buffer(2.0), buffer(3.0)];
    format!("{}{}}}", LIBRARY.trim_end().trim_end_matches('}'), cells.join("\n"))
}

fn gates(body: &str, constraints: &str) -> (Gates, Problem) {
    let folder = tempfile::tempdir().unwrap();
    let netlist = format!(
        "module top (input clk, input in, output out);\nwire a, b, c, d, e, f, g, h;\n{body}\nendmodule"
    );
    let sdc = format!("create_clock -name clk -period 30 [get_ports clk]\n{PORTS}\n{constraints}");
    for (name, text) in [("top.v", netlist), ("cells.lib", library()), ("top.sdc", sdc)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    Gates::load(&Files::sort(&[folder.path()]).unwrap(), &Options::default(), &Limits::default())
        .unwrap()
}

fn period(reports: Result<Vec<Report>>) -> f64 {
    reports.unwrap()[0].critical_path_ns.unwrap()
}

fn ring(first: &str, second: &str) -> String {
    format!(
        "{first} r1 (.CK(clk), .D(h), .Q(a)); BUF1 g1 (.A(a), .Y(b)); NAND2 g2 (.A(b), .B(in), .Y(c));
         INV g3 (.A(c), .Y(d)); INV invert (.A(clk), .Y(not_clk)); {second} r2 (.CK(not_clk), .D(d), .Q(e));
         NOR2 g4 (.A(e), .B(e), .Y(f)); BUF1 g5 (.A(f), .Y(g)); INV g6 (.A(g), .Y(h)); BUF1 g7 (.A(b), .Y(out));"
    )
}

#[test]
fn a_sized_gate_is_as_fast_as_a_library_cell_of_that_size() {
    let chain = |[one, two]: [u8; 2]| {
        let body = format!(
            "BUF{one} g1 (.A(in), .Y(a)); BUF{two} g2 (.A(a), .Y(out)); DFF r (.CK(clk), .D(a));"
        );
        gates(&body, "")
    };
    for sizes in [[2, 1], [1, 3], [3, 2]] {
        let ((subject, mut problem), (_, built)) = (chain([1, 1]), chain(sizes));
        let sized =
            period(subject.analyze(&mut problem.designs, &sizes.map(f64::from).to_vec().into()));
        let expected = analyze(&built.designs[0].design).unwrap().critical_path_ns.unwrap();
        assert!((sized - expected).abs() < 1e-4, "{sizes:?}: {sized} against {expected}");
    }
}

#[test]
fn registers_and_clock_gates_keep_their_size() {
    let (_, problem) = gates(&ring("DFF", "LATCH"), "");
    let kept = problem.elements.iter().filter_map(|it| Some((&*it.name, it.variable.err()?)));
    use problem::Kept::{Clock, Register};
    assert_eq!(kept.collect::<Vec<_>>(), [("r1", Register), ("invert", Clock), ("r2", Register)]);
}

#[test]
fn a_variable_for_each_node_finds_the_optimum_of_the_engines_own_paths() {
    let cases = [
        ("DFF", "DFF", ""),
        ("DFF", "DFF", "set_false_path -through [get_pins g2/A]"),
        ("DFF", "DFF", "set_multicycle_path 2 -to [get_pins r2/D]\nset_timing_derate -late 1.2"),
        (
            "DFF",
            "DFF",
            "set_clock_uncertainty 3 [get_clocks clk]\nset_false_path -to [all_outputs]",
        ),
    ];
    for (first, second, constraints) in cases {
        let load = || gates(&ring(first, second), constraints);
        let ((subject, one), (_, other)) = (load(), load());
        let mut nodes =
            SizeSearch::new(&subject, one.variables, one.designs, one.formulation).unwrap();
        let mut paths = SizeSearch::new(
            &subject,
            other.variables,
            other.designs,
            Box::new(KnownPaths::default()),
        )
        .unwrap();
        let (fastest, given) = (nodes.fastest.period, nodes.given.period);
        assert!(fastest < given.scaled(0.95), "{constraints}: sizing gains little");
        assert!((fastest - paths.fastest.period).abs() < fastest.scaled(1e-4), "{constraints}");
        let target = (fastest + given).scaled(0.5);
        let [one, other] =
            [&mut nodes, &mut paths].map(|search| search.within(target).unwrap().unwrap());
        assert!(one.period <= target && nodes.is_optimal && paths.is_optimal);
        assert!((one.area - other.area).abs() < 1e-3, "{constraints}: {one:?} against {other:?}");
    }
}

/// The problem is convex, so sizes that no small step improves are the best there are.
#[test]
fn no_step_from_the_fastest_sizes_is_faster_where_latches_borrow() {
    for first in ["DFF", "LATCH"] {
        let (subject, problem) = gates(
            &ring(first, "LATCH"),
            "set_false_path -to [all_outputs]\nset_false_path -from [get_ports in]",
        );
        let mut search =
            SizeSearch::new(&subject, problem.variables, problem.designs, problem.formulation)
                .unwrap();
        let Point { sizes, period: fastest, .. } = search.fastest.clone();
        assert!(fastest < search.given.period.scaled(0.95) && search.is_optimal);
        for (id, factor) in sizes.ids().flat_map(|id| [(id, 0.95), (id, 1.05)]) {
            let mut stepped = sizes.clone();
            stepped[id] = (sizes[id] * factor).max(1.0);
            let found = period(subject.analyze(&mut search.designs, &stepped));
            assert!(found > fastest.ns() - 1e-3, "{first}: {found} against {fastest:?}");
        }
    }
}

fn shipped(path: String) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn fabric(name: &str, with_graph: bool) -> (SizedFabric, Problem) {
    fabric_from(shipped(format!("arch/{name}.xml")), name, with_graph)
}

fn fabric_from(arch: PathBuf, name: &str, with_graph: bool) -> (SizedFabric, Problem) {
    let run = shipped(format!("benchmarks/exact/{name}/async_fifo/seed1"));
    let mut files = Files::sort(&[arch, run]).unwrap();
    files.rr_graph.take_if(|_| !with_graph);
    SizedFabric::load(vec![(None, files)], &Options::default(), &Limits::default()).unwrap()
}

#[test]
fn two_wire_switches_may_change_rank_and_no_sizes_on_a_grid_beat_the_result() {
    let text = include_str!("../../../arch/lut4_n8.xml");
    let switch = r#"<switch type="mux" name="other" R="1500" Cin="0.9e-15" Cout="2e-15" Tdel="58e-12" buf_size="9"/>"#;
    let segment = r#"<segment name="L4b" freq="1" length="4" type="unidir" Rmetal="56" Cmetal="9e-15"><mux name="other"/></segment>"#;
    let text = text.replace("</switchlist>", &format!("{switch}</switchlist>"));
    let folder = tempfile::tempdir().unwrap();
    let arch = folder.path().join("two.xml");
    std::fs::write(&arch, text.replace("</segmentlist>", &format!("{segment}</segmentlist>")))
        .unwrap();
    let (subject, problem) = fabric_from(arch, "lut4_n8", false);
    let mut search =
        SizeSearch::new(&subject, problem.variables, problem.designs, problem.formulation).unwrap();
    let target = (search.fastest.period + search.given.period).scaled(0.5);
    let best = search.within(target).unwrap().unwrap();
    assert!(best.period <= target && search.is_optimal);

    let mut period_at = |sizes: &Sizes| {
        subject.resize(&mut search.designs, sizes).unwrap();
        let design = &search.designs;
        (analyze(&design[0].design).unwrap().critical_path_ns.unwrap(), subject.area(design, sizes))
    };
    for sizes in [vec![6.0, 1.0], vec![1.0, 6.0]].map(Sizes::from) {
        assert!((period_at(&sizes).0 - period(subject.analyze(&mut [], &sizes))).abs() < 3e-5);
    }
    let steps = [0.8, 0.95, 1.05, 1.25];
    for factors in steps.into_iter().flat_map(|one| steps.map(|other| [one, other])) {
        let (period, area) =
            period_at(&best.sizes.iter().zip(factors).map(|(it, by)| (it * by).max(1.0)).collect());
        assert!(period > target.ns() || area > best.area, "{factors:?}");
    }
}

#[test]
fn the_terms_of_a_fabric_foretell_the_analysis_of_its_resized_architecture() {
    for (name, with_graph) in
        [("lut4_n8", true), ("lut4_n8", false), ("lut4_n8_pass", true), ("lut4_n8_antifuse", false)]
    {
        let (subject, mut problem) = fabric(name, with_graph);
        let given = analyze(&problem.designs[0].design).unwrap().critical_path_ns.unwrap();
        let sizes: Sizes =
            problem.variables.iter().zip([2.5, 0.7].repeat(2)).map(|(_, size)| size).collect();
        let read_again = period(subject.analyze(&mut [], &sizes));
        problem.designs[0].resize(&sizes);
        let foretold = analyze(&problem.designs[0].design).unwrap().critical_path_ns.unwrap();
        assert!((foretold - read_again).abs() < 3e-5, "{name}: {foretold} against {read_again}");
        assert!((given - read_again).abs() > 0.01, "{name}: the sizes changed nothing");
    }
}

#[test]
fn a_switch_goes_no_lower_than_minimum_width_and_its_area_follows_the_law() {
    let (subject, problem) = fabric("lut4_n8", false);
    let [variable] = *problem.variables else { panic!("only the wire driver has a load") };
    assert!((variable.least - 1.0 / 2.63).abs() < 1e-5);
    let area = |size: f64| subject.area(&problem.designs, &vec![size].into());
    let foretold = area(1.0) + variable.area * (5f64.powf(variable.power) - 1.0);
    assert!((area(5.0) / foretold - 1.0).abs() < 1e-6);
}
