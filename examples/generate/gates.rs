//! The design as structural Verilog, with a Liberty library and an SDF that overrides it.

use std::io::{self, Write};
use std::path::Path;

use super::design::{Design, PinNames, Shape, Signal, joined, write_file};

pub fn write(design: &Design, folder: &Path) -> io::Result<()> {
    let names = PinNames {
        clock_port: |port| format!("[get_ports {port}]"),
        clock: |cell| format!("ff{cell}/C"),
        data: |cell| format!("ff{cell}/D"),
        lut_output: |cell| format!("lut{cell}/O"),
    };
    write_file(folder, "design.v", |out| verilog(design, out))?;
    write_file(folder, "design.sdf", |out| sdf(design, out))?;
    write_file(folder, "design.sdc", |out| design.write_sdc(out, &names))?;
    write_file(folder, "cells.lib", |out| liberty(design, out))
}

/// The registers' cell type.
fn register(design: &Design) -> &'static str {
    if design.shape == Shape::Latches { "LATCH" } else { "DFF" }
}

fn verilog(design: &Design, out: &mut dyn Write) -> io::Result<()> {
    let (inputs, output) = (joined(&design.ports, ", "), design.output());
    writeln!(out, "module top ({inputs}, {output});\n  input {inputs};\n  output {output};")?;
    for (index, cell) in design.cells.iter().enumerate() {
        if Signal::Cell(index) != output {
            writeln!(out, "  wire n{index};")?;
        }
        if cell.clock.is_some() {
            writeln!(out, "  wire d{index};")?;
        }
    }
    for (index, cell) in design.cells.iter().enumerate() {
        write!(out, "  LUT{} lut{index} (", cell.inputs.len())?;
        for (pin, input) in cell.inputs.iter().enumerate() {
            write!(out, ".I{pin}({input}), ")?;
        }
        match cell.clock {
            Some(clock) => writeln!(
                out,
                ".O(d{index}));\n  {} ff{index} (.C({clock}), .D(d{index}), .Q(n{index}));",
                register(design)
            )?,
            None => writeln!(out, ".O(n{index}));")?,
        }
    }
    writeln!(out, "endmodule")
}

fn sdf(design: &Design, out: &mut dyn Write) -> io::Result<()> {
    let mut random = fastrand::Rng::with_seed(design.seed);
    let mut delays = |least: u32| {
        let mut triple = || {
            let early = random.u32(least..2 * least);
            format!("({early}:{early}:{})", early + random.u32(..=least / 4))
        };
        format!("{} {}", triple(), triple())
    };
    let driver = |signal: Signal| match signal {
        Signal::Cell(cell) if design.cells[cell].clock.is_some() => format!("ff{cell}/Q"),
        Signal::Cell(cell) => format!("lut{cell}/O"),
        port => port.to_string(),
    };
    writeln!(out, "(DELAYFILE (SDFVERSION \"3.0\") (DESIGN \"top\") (DIVIDER /) (TIMESCALE 1ps)")?;
    writeln!(out, "(CELL (CELLTYPE \"top\") (INSTANCE) (DELAY (ABSOLUTE")?;
    let mut wire = |from: String, to: String, least: u32| {
        writeln!(out, "  (INTERCONNECT {from} {to} {})", delays(least))
    };
    for (index, cell) in design.cells.iter().enumerate() {
        for (pin, &input) in cell.inputs.iter().enumerate() {
            wire(driver(input), format!("lut{index}/I{pin}"), 200)?;
        }
        if let Some(clock) = cell.clock {
            wire(driver(clock), format!("ff{index}/C"), 100)?;
            wire(format!("lut{index}/O"), format!("ff{index}/D"), 10)?;
        }
    }
    wire(driver(design.output()), design.output().to_string(), 200)?;
    writeln!(out, ")))")?;
    for (index, cell) in design.cells.iter().enumerate() {
        let width = cell.inputs.len();
        writeln!(out, "(CELL (CELLTYPE \"LUT{width}\") (INSTANCE lut{index}) (DELAY (ABSOLUTE")?;
        for pin in 0..width {
            writeln!(out, "  (IOPATH I{pin} O {})", delays(150))?;
        }
        writeln!(out, ")))")?;
        if cell.clock.is_some() {
            let (kind, launch) = (register(design), delays(100));
            let (through, edge) = match design.shape {
                Shape::Latches => (format!(" (IOPATH D Q {launch})"), "negedge"),
                _ => (String::new(), "posedge"),
            };
            writeln!(out, "(CELL (CELLTYPE \"{kind}\") (INSTANCE ff{index})")?;
            writeln!(out, "  (DELAY (ABSOLUTE (IOPATH (posedge C) Q {launch}){through}))")?;
            writeln!(out, "  (TIMINGCHECK (SETUPHOLD D ({edge} C) (60:60:60) (20:20:20))))")?;
        }
    }
    writeln!(out, ")")
}

fn liberty(design: &Design, out: &mut dyn Write) -> io::Result<()> {
    // Rows are input slews and columns are loads.
    let table = |name: &str, base: f64| {
        let row = |slew: f64| [0.001, 0.01, 0.1].map(|load| base + 0.2 * slew + 4.0 * load);
        let rows =
            [0.01, 0.1, 1.0].map(|slew| joined(row(slew).map(|ns| format!("{ns:.4}")), ", "));
        format!("{name} (arc) {{ values (\"{}\"); }}", rows.join("\", \""))
    };
    let tables = |base: f64| {
        let delays = [table("cell_rise", base), table("cell_fall", 0.9 * base)];
        let slews = [table("rise_transition", 0.03), table("fall_transition", 0.02)];
        joined(delays.iter().chain(&slews), "\n        ")
    };
    let input = "direction : input; capacitance : 0.002;";
    out.write_all(include_bytes!("library_head.lib"))?;
    for width in 1..=4 {
        writeln!(out, "  cell (LUT{width}) {{")?;
        for pin in 0..width {
            writeln!(out, "    pin (I{pin}) {{ {input} }}")?;
        }
        writeln!(out, "    pin (O) {{ direction : output;")?;
        for pin in 0..width {
            writeln!(
                out,
                "      timing () {{ related_pin : \"I{pin}\"; timing_sense : non_unate;"
            )?;
            writeln!(out, "        {} }}", tables(0.2 - 0.03 * f64::from(pin)))?;
        }
        writeln!(out, "    }}\n  }}")?;
    }
    let is_latch = design.shape == Shape::Latches;
    let (storage, edge) = match is_latch {
        true => ("latch (IQ, IQN) { enable : \"C\"; data_in : \"D\"; }", "falling"),
        false => ("ff (IQ, IQN) { clocked_on : \"C\"; next_state : \"D\"; }", "rising"),
    };
    writeln!(out, "  cell ({}) {{\n    {storage}", register(design))?;
    writeln!(out, "    pin (C) {{ {input} clock : true; }}\n    pin (D) {{ {input}")?;
    for (check, ns) in [("setup", 0.06), ("hold", 0.02)] {
        writeln!(out, "      timing () {{ related_pin : \"C\"; timing_type : {check}_{edge};")?;
        writeln!(out, "        rise_constraint (scalar) {{ values (\"{ns}\"); }}")?;
        writeln!(out, "        fall_constraint (scalar) {{ values (\"{ns}\"); }} }}")?;
    }
    writeln!(out, "    }}\n    pin (Q) {{ direction : output; function : \"IQ\";")?;
    if is_latch {
        writeln!(out, "      timing () {{ related_pin : \"D\"; timing_sense : positive_unate;")?;
        writeln!(out, "        {} }}", tables(0.12))?;
    }
    writeln!(out, "      timing () {{ related_pin : \"C\"; timing_type : rising_edge;")?;
    writeln!(out, "        {} }}\n    }}\n  }}\n}}", tables(0.12))
}
