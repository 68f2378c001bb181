//! `fmax arch`

use std::io::Write;
use std::path::PathBuf;

use super::{Outcome, print};
use crate::error::Result;
use crate::formats::vtr::arch::Architecture;
use crate::report::output::write_file;
use crate::studies::fabric::{Fabric, Summary, SwitchStyle};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write an architecture for VPR from a few parameters
    New(New),
    /// Summarize a VTR architecture
    Show {
        /// The architecture's XML
        file: PathBuf,
        /// The form of the summary
        #[arg(long, default_value = "text")]
        format: Format,
    },
}

#[derive(clap::Args)]
pub struct New {
    /// The inputs of a LUT, 3 to 7
    #[arg(short = 'k', long, value_name = "K", default_value = "4")]
    lut_size: u32,
    /// Logic cells, each a LUT and a flip-flop, in a slice
    #[arg(short, long, value_name = "N", default_value = "2")]
    cells_per_slice: u32,
    /// Slices in a CLB
    #[arg(short, long, value_name = "N", default_value = "4")]
    slices_per_clb: u32,
    /// The lengths of wires, in tiles; they share the tracks equally
    #[arg(short = 'l', long, value_name = "N,...", value_delimiter = ',', default_value = "4")]
    wire_lengths: Vec<u32>,
    /// How wires are joined
    #[arg(short = 'w', long, value_name = "STYLE", default_value = "mux")]
    switch: SwitchStyle,
    /// Where to write it [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
}

pub fn run(command: Command) -> Result<Outcome> {
    match command {
        Command::New(args) => new(args)?,
        Command::Show { file, format } => {
            let summary = Summary::of(&Architecture::read(&file)?);
            print(|out| match format {
                Format::Text => summary.write_text(out),
                Format::Json => writeln!(out, "{}", serde_json::to_string_pretty(&summary)?),
            })?;
        }
    }
    Ok(Outcome::Passed)
}

fn new(args: New) -> Result<()> {
    let New { lut_size, cells_per_slice, slices_per_clb, wire_lengths, switch, output } = args;
    let fabric = Fabric { lut_size, cells_per_slice, slices_per_clb, wire_lengths, switch };
    fabric.check()?;
    let write = |out: &mut dyn Write| out.write_all(fabric.to_xml().as_bytes());
    match output {
        Some(path) => write_file(&path, write),
        None => print(write),
    }
}
