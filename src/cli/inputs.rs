//! The arguments of every command that loads a design.

use std::mem::ManuallyDrop;
use std::path::PathBuf;

use super::terminal::progress;
use crate::design::{Design, Options};
use crate::error::Result;
use crate::flows::files::Files;
use crate::flows::{Triples, WireModel};
use crate::formats::input::parse_number;

#[derive(clap::Args)]
pub struct Inputs {
    /// The design's files or folders, in any order, gzipped or not
    ///
    /// VPR: the architecture, .net and .place, and optionally .route, .blif, the routing graph
    /// and the log.
    /// nextpnr: the routed .json and the .sdf, and optionally .pcf, .lpf, .pdc, a pre-pack .py, its
    /// report and a device table (.toml).
    /// Others: a Verilog netlist (.v, .vo) with .sdf or .sdo, or with .lib
    /// and optionally .spef. Each may come with .sdc or .xdc files.
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The period of every clock, for a design with no SDC
    #[arg(long, value_name = "NS", value_parser = parse_number, help_heading = "Design")]
    period: Option<f64>,
    /// Give no network delay to clocks that set_propagated_clock does not name
    #[arg(long, help_heading = "Design")]
    ideal_clocks: bool,
    /// How to compute wire delay from resistance and capacitance
    #[arg(long, value_name = "MODEL", help_heading = "Design")]
    wire_model: Option<WireModel>,
    /// The channel width that a VPR design is, or would be, routed at [default: from its log]
    #[arg(long, value_name = "TRACKS", value_parser = clap::value_parser!(u32).range(1..=10_000), help_heading = "Design")]
    channel_width: Option<u32>,
    /// The top module of a Verilog or JSON netlist
    #[arg(long, value_name = "MODULE", help_heading = "Design")]
    top: Option<String>,
    /// A Liberty library for the early corner; the others are then for the late one
    #[arg(long, value_name = "FILE", help_heading = "Design")]
    early_lib: Vec<PathBuf>,
    /// A corner's SDF, Liberty and SPEF files; several SDF files as inputs are corners too
    #[arg(long, value_name = "NAME=FILE,...", value_parser = corner, help_heading = "Design")]
    corner: Vec<Corner>,
    /// What an SDF's min:typ:max stand for [default: as in the tool that wrote it]
    #[arg(long, value_name = "MEANING", help_heading = "Design")]
    triples: Option<Triples>,
    /// Multiply an architecture element's delay, on the same layout
    ///
    /// `analyze --elements` lists names, such as switch:ipin. A name also works without its kind
    /// (ipin), and a kind alone (switch) stands for all of its elements.
    #[arg(long, value_name = "ELEMENT=FACTOR", value_parser = scale, help_heading = "Design")]
    scale: Vec<(String, f64)>,
}

impl Inputs {
    pub fn options(&self) -> Options {
        Options {
            period_ns: self.period,
            ideal_clocks: self.ideal_clocks,
            wire_model: self.wire_model,
            top: self.top.clone(),
            early_liberty: self.early_lib.clone(),
            scales: self.scale.clone(),
            channel_width: self.channel_width,
            corners: self.corner.concat(),
            triples: self.triples,
        }
    }

    /// The design is never freed: the process ends with the command, and that is faster.
    pub fn load(&self) -> Result<ManuallyDrop<Design>> {
        let files = Files::sort(&self.inputs)?;
        progress::while_reading(&files, || Design::from_files(files.clone(), &self.options()))
            .map(ManuallyDrop::new)
    }
}

/// A corner's files, each with its name.
type Corner = Vec<(String, PathBuf)>;

fn corner(word: &str) -> std::result::Result<Corner, String> {
    let parts = word.split_once('=').filter(|(name, files)| !name.is_empty() && !files.is_empty());
    let (name, files) = parts.ok_or("expected NAME=FILE, such as slow=ss.lib,max.spef")?;
    Ok(files.split(',').map(|file| (name.to_owned(), file.into())).collect())
}

fn scale(word: &str) -> std::result::Result<(String, f64), String> {
    let (element, factor) =
        word.rsplit_once('=').ok_or("expected ELEMENT=FACTOR, such as switch=0.8")?;
    Ok((element.to_owned(), parse_number(factor).map_err(|error| error.to_string())?))
}
