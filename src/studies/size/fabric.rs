//! A fabric: one variable for each switch type, over one or several routed designs.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::architecture;
use super::model::{Ratio, RcTerm, Sizable, Sizes, VariableId, merge};
use super::paths::KnownPaths;
use super::problem::{Element, Heading, Kept, Limits, Problem, Subject, check_any_sized};
use crate::design::{Design, Options};
use crate::error::{Error, Result};
use crate::flows::SwitchTerm;
use crate::flows::files::Files;
use crate::formats::input::read_text;
use crate::formats::vtr::arch::{Architecture, Switch};
use crate::graph::ArcId;
use crate::id::{IdVec, Lists};
use crate::report::model::Report;
use crate::report::output::write_file;
use crate::time::RiseFall;

/// A design's files, with its folder where there are several designs.
type Run = (Option<String>, Files);
type Terms = Vec<(ArcId, Vec<SwitchTerm>)>;

pub struct SizedFabric {
    text: String,
    arch: Architecture,
    /// For each switch.
    variables: Vec<Option<VariableId>>,
    /// The wire switches by rising `Cin`, as the designs' terms have them.
    ranking: RefCell<Vec<usize>>,
    runs: Vec<Run>,
    options: Options,
}

/// Of several folders that each hold a packed netlist, each is a design. The other inputs are shared.
pub fn designs_among(inputs: &[PathBuf]) -> Result<Vec<Run>> {
    let holds_design = |input: &&PathBuf| {
        let names = input.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
        let mut names = names.map(|name| name.to_string_lossy().to_lowercase());
        names.any(|name| {
            [".net", ".net.post_routing"]
                .iter()
                .any(|it| name.trim_end_matches(".gz").ends_with(it))
        })
    };
    let (folders, shared): (Vec<_>, Vec<_>) = inputs.iter().partition(holds_design);
    if folders.len() < 2 {
        return Ok(vec![(None, Files::sort(inputs)?)]);
    }
    let run = |folder: &PathBuf| {
        Ok((Some(folder.display().to_string()), Files::sort(&[&shared[..], &[folder]].concat())?))
    };
    folders.into_iter().map(run).collect()
}

impl SizedFabric {
    pub fn load(runs: Vec<Run>, options: &Options, limits: &Limits) -> Result<(Self, Problem)> {
        let (path, text) = shared_architecture(&runs)?;
        let arch = Architecture::parse(&text).map_err(|error| error.or_file(path))?;
        let given = vec![1.0; arch.switches.len()];
        let loaded = each(&runs, |files| {
            let design = Design::from_files(files.clone(), options)?;
            let terms = design.delay_model.switch_terms(design.circuit(), &given)?;
            Ok((design, terms))
        })?;
        let names: Vec<_> = arch.switches.iter().map(|it| [&*it.name, it.kind.name()]).collect();
        let requested = limits.kept(&names, "switch")?;
        let (mut elements, mut variables) = (Vec::new(), IdVec::default());
        for (index, switch) in arch.switches.iter().enumerate() {
            let variable = match area_law(&loaded, arch.switches.len(), index) {
                _ if requested[index] => Err(Kept::Requested),
                _ if !loaded.iter().any(|(_, terms)| drives_load(terms, index)) => {
                    Err(Kept::NoLoad)
                }
                None => Err(Kept::NoArea),
                Some((area, power)) => {
                    Ok(variables.push(limits.variable(area, power, weakest(switch, &arch))))
                }
            };
            elements.push(Element {
                name: switch.name.clone(),
                kind: switch.kind.name().to_owned(),
                variable,
            });
        }
        check_any_sized(&elements, "switch")?;
        let of_switch = elements.iter().map(|element| element.variable.ok()).collect();
        let fabric = Self {
            text,
            ranking: ranking(&arch, &given).into(),
            arch,
            variables: of_switch,
            runs,
            options: options.clone(),
        };
        let designs = loaded
            .into_iter()
            .map(|(design, terms)| {
                let terms = fabric.terms(&design, &terms);
                Sizable::new(design, terms)
            })
            .collect();
        Ok((
            fabric,
            Problem { elements, variables, designs, formulation: Box::new(KnownPaths::default()) },
        ))
    }

    fn terms(&self, design: &Design, all: &Terms) -> Lists<ArcId, RcTerm> {
        let term = |term: &SwitchTerm| {
            let load = term.capacitance.switch().and_then(|switch| self.variables[switch]);
            let driver = term.resistance.and_then(|switch| self.variables[switch]);
            RcTerm { ratio: Ratio { load, driver }, ns: RiseFall::both(term.seconds * 1e9) }
        };
        let (mut merged, mut of_arc) = (Vec::new(), Vec::new());
        for (arc, terms) in all {
            of_arc.extend(terms.iter().map(term));
            merge(&mut of_arc);
            merged.extend(of_arc.drain(..).map(|term| (*arc, term)));
        }
        Lists::group(design.circuit().arcs.len(), merged.iter().copied())
    }

    fn strengths(&self, sizes: &Sizes) -> Vec<f64> {
        self.variables.iter().map(|variable| variable.map_or(1.0, |id| sizes[id])).collect()
    }

    fn resized(&self, sizes: &Sizes) -> Result<String> {
        architecture::resized(&self.text, &self.arch.switches, &self.strengths(sizes))
    }
}

impl Subject for SizedFabric {
    fn heading(&self) -> Heading {
        let names = self.runs.iter().map(|(name, _)| name.clone()).collect();
        Heading { is_fabric: true, area_unit: "minimum-width transistors", kept_area: None, names }
    }

    fn area(&self, designs: &[Sizable], sizes: &Sizes) -> f64 {
        routing_area(designs.iter().map(|it| &it.design), &self.strengths(sizes))
    }

    fn resize(&self, designs: &mut [Sizable], sizes: &Sizes) -> Result<()> {
        let strengths = self.strengths(sizes);
        let new = ranking(&self.arch, &strengths);
        let is_reranked = self.ranking.replace(new.clone()) != new;
        for sizable in designs {
            if is_reranked {
                let design = &sizable.design;
                sizable.terms = self
                    .terms(design, &design.delay_model.switch_terms(design.circuit(), &strengths)?);
            }
            sizable.resize(sizes);
        }
        Ok(())
    }

    /// From the very text that is written, so that `analyze` on it cannot disagree.
    fn analyze(&self, _: &mut [Sizable], sizes: &Sizes) -> Result<Vec<Report>> {
        let folder = tempfile::tempdir()
            .map_err(|error| Error::new(format!("cannot make a temporary folder: {error}")))?;
        let (path, text) = (folder.path().join("resized.xml"), self.resized(sizes)?);
        write_file(&path, |out| out.write_all(text.as_bytes()))?;
        let options = &self.options;
        each(&self.runs, |files| {
            let files = Files { arch: Some(path.clone()), ..files.clone() };
            super::analyze(&Design::from_files(files, options)?)
        })
    }

    fn architecture(&self, sizes: &Sizes) -> Result<Option<String>> {
        self.resized(sizes).map(Some)
    }
}

/// The first error is that of the first design, whatever the threads.
fn each<T: Send>(runs: &[Run], load: impl Fn(&Files) -> Result<T> + Sync) -> Result<Vec<T>> {
    let in_folder = |(folder, files): &Run| {
        load(files).map_err(|error| match folder {
            Some(folder) => error.or_file(Path::new(folder)),
            None => error,
        })
    };
    runs.par_iter().map(in_folder).collect::<Vec<_>>().into_iter().collect()
}

fn shared_architecture(runs: &[Run]) -> Result<(&Path, String)> {
    let mut paths = runs.iter().filter_map(|(_, files)| files.arch.as_deref());
    let first = paths.next().ok_or_else(|| Error::new("a fabric needs its architecture (.xml)"))?;
    let text = read_text(first)?;
    for path in paths.filter(|&path| path != first) {
        if read_text(path)? != text {
            let cause = format!(
                "differs from {}; designs that are sized together share one architecture",
                first.display()
            );
            return Err(Error::in_file(path, cause));
        }
    }
    Ok((first, text))
}

fn ranking(arch: &Architecture, strengths: &[f64]) -> Vec<usize> {
    let mut switches: Vec<usize> = arch.segments.iter().map(|it| it.wire_switch).collect();
    let input = |switch: usize| arch.switches[switch].c_in * strengths[switch];
    switches.sort_by(|&one, &other| input(one).total_cmp(&input(other)));
    switches
}

fn drives_load(terms: &Terms, switch: usize) -> bool {
    terms.iter().flat_map(|(_, terms)| terms).any(|term| term.resistance == Some(switch))
}

fn routing_area<'a>(designs: impl Iterator<Item = &'a Design>, strengths: &[f64]) -> f64 {
    designs.map(|design| design.delay_model.routing_area(strengths)).sum()
}

/// `a` and `p` of the law `constant + a * strength^p` through three of a switch's areas. It is
/// exact for stated sizes, and smooths the steps of a buffer that is sized from its resistance.
fn area_law(loaded: &[(Design, Terms)], switches: usize, switch: usize) -> Option<(f64, f64)> {
    const STEP: f64 = 3.0;
    let [less, same, more] = [1.0 / STEP, 1.0, STEP].map(|strength| {
        let mut strengths = vec![1.0; switches];
        strengths[switch] = strength;
        routing_area(loaded.iter().map(|(design, _)| design), &strengths)
    });
    (more > same).then(|| {
        let power = if same > less {
            ((more - same) / (same - less)).log(STEP).clamp(0.25, 1.0)
        } else {
            1.0
        };
        ((more - same) / (STEP.powf(power) - 1.0), power)
    })
}

/// The strength at which one of its transistors has the minimum width.
fn weakest(switch: &Switch, arch: &Architecture) -> f64 {
    const WHERE_UNKNOWN: f64 = 0.1;
    let widths = [
        arch.device.r_min_nmos / switch.r,
        switch.mux_transistor_size,
        switch.buffer_size.unwrap_or(0.0),
    ];
    let floors = widths.into_iter().filter(|&width| width > 0.0).map(f64::recip);
    (floors.fold(WHERE_UNKNOWN, f64::max).min(1.0) * 1e6).ceil() / 1e6
}
