//! The files that `fmax analyze` writes beside its report.

use std::path::{Path, PathBuf};

use super::inputs::Inputs;
use super::warn;
use crate::analysis::Timer;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::flows::files::Files;
use crate::report::build::Request;
use crate::report::build::chosen::chosen;
use crate::report::dot::Drawing;
use crate::report::html::Page;
use crate::report::model::Report;
use crate::report::output::write_file;
use crate::report::sdf;

#[derive(clap::Args)]
pub struct Exports {
    /// Write a page to look at: slacks, paths on the die and register pairs
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    html: Option<PathBuf>,
    /// Write a graph for Graphviz: the fan-in cone of --pin, or else the reported paths
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    dot: Option<PathBuf>,
    /// Write the delays and checks as SDF 3.0
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    write_sdf: Option<PathBuf>,
    /// For a VPR design, write the structural netlist that the SDF goes with
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    write_verilog: Option<PathBuf>,
}

impl Exports {
    /// Refuses what cannot be done, before any time is spent or any file is touched.
    pub fn check(&self, inputs: &Inputs) -> Result<()> {
        let all = [&self.html, &self.dot, &self.write_sdf, &self.write_verilog];
        let outputs: Vec<&PathBuf> = all.into_iter().flatten().collect();
        if self.write_verilog.is_some() && !Files::sort(&inputs.inputs)?.is_vpr() {
            return Err(Error::new(
                "--write-verilog is for VPR designs; this design's SDF goes with its own netlist",
            ));
        }
        check_outputs(&outputs, inputs, &[])
    }

    /// `counted` is whether the user said how many paths to show.
    pub fn write(
        &self,
        design: &Design,
        timer: &Timer,
        (request, counted): (&Request, bool),
        report: &Report,
    ) -> Result<()> {
        if let Some(path) = &self.html {
            let request = if counted { request.clone() } else { Page::usual_paths(request) };
            let page = Page::new(design, timer, &request, report)?;
            write_file(path, |out| page.write(out))?;
        }
        if let Some(path) = &self.dot {
            let drawing = drawing(timer, request)?;
            warn(drawing.left_out().map(|what| format!("{}: {what}", path.display())).as_slice());
            write_file(path, |out| drawing.write(out))?;
        }
        if let Some(path) = &self.write_sdf {
            for cause in sdf::shortcomings(design.circuit()) {
                warn(&[format!("{}: {cause}", path.display())]);
            }
            write_file(path, |out| sdf::write(out, &design.scaled_circuit()))?;
        }
        if let Some(path) = &self.write_verilog {
            write_file(path, |out| sdf::write_verilog(out, design.circuit()))?;
        }
        Ok(())
    }
}

/// Refuses to write over a folder, an input, one of `also_read` or another output.
pub fn check_outputs(outputs: &[&PathBuf], inputs: &Inputs, also_read: &[PathBuf]) -> Result<()> {
    if outputs.is_empty() {
        return Ok(());
    }
    let (files, options) = (Files::sort(&inputs.inputs)?, inputs.options());
    let named = options.early_liberty.iter().chain(options.corners.iter().map(|it| &it.1));
    let read = files.all().chain(&inputs.inputs).chain(named).chain(also_read);
    let read: Vec<PathBuf> = read.map(|path| resolved(path)).collect();
    for (index, &output) in outputs.iter().enumerate() {
        let place = resolved(output);
        let cause = if place.is_dir() {
            "this is a folder; name a file to write"
        } else if read.contains(&place) {
            "this is an input of the design, and is not overwritten; name another file"
        } else if outputs[..index].iter().any(|earlier| resolved(earlier) == place) {
            "two outputs are to be written to this file"
        } else {
            continue;
        };
        return Err(Error::in_file(output, cause));
    }
    Ok(())
}

fn drawing<'t>(timer: &'t Timer, request: &Request) -> Result<Drawing<'t>> {
    if !request.pins.is_empty() {
        return Ok(Drawing::of_cone(timer, &request.pins));
    }
    let paths: Vec<_> = chosen(timer, request)?.into_iter().map(|(path, _)| path).collect();
    Ok(Drawing::of_paths(timer, &paths))
}

/// The same for all names of a file, whether or not it is there yet.
fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        let whole = std::path::absolute(path).ok()?;
        Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}
