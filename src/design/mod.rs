//! Files and options go in; a [`Design`] comes out, ready to be timed. A flow loads the circuit, the
//! constraints are read, the flow finishes the delays that depend on them, and [`scale`] applies
//! `--scale`.

mod corners;
pub mod scale;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use self::scale::Scale;
use crate::analysis::{Timer, TimingInputs};
use crate::constraints::{ConstraintOptions, Constraints};
use crate::error::{Error, ErrorKind, Result};
use crate::flows::files::Files;
use crate::flows::{
    self, DelayModel, FlowOptions, Loaded, Tool, ToolFigures, Triples, Usage, WireDelay, WireModel,
};
use crate::graph::{ArcId, Circuit, Part, TimingGraph};
use crate::time::{Edge, Time};

/// How to load a design. Start from `Options::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The period of every clock, in ns, for a design with no SDC.
    pub period_ns: Option<f64>,
    /// Whether clocks that no `set_propagated_clock` names have no network delay.
    pub ideal_clocks: bool,
    /// How wire delay is computed, where the files give resistance and capacitance.
    pub wire_model: Option<WireModel>,
    /// The top module of a Verilog or JSON netlist.
    pub top: Option<String>,
    /// Liberty libraries for the early corner; the other libraries are then for the late one.
    pub early_liberty: Vec<PathBuf>,
    /// Architecture elements, each with a factor on its delay.
    pub scales: Vec<(String, f64)>,
    /// The channel width that a VPR design is, or would be, routed at.
    pub channel_width: Option<u32>,
    /// SDF, Liberty and SPEF files, each with the name of the corner that it belongs to.
    pub corners: Vec<(String, PathBuf)>,
    /// What an SDF's triples stand for. By default, what they do in the tool that wrote it.
    pub triples: Option<Triples>,
}

/// A design with its delays and constraints, ready to be analyzed.
#[derive(Clone)]
#[non_exhaustive]
pub struct Design {
    /// The name of the corner that `inputs` are of, if there are several.
    pub(crate) corner: Option<String>,
    pub(crate) other_corners: Vec<Design>,
    pub(crate) tool: Option<&'static Tool>,
    pub(crate) inputs: TimingInputs,
    pub(crate) delay_model: Arc<dyn DelayModel>,
    pub(crate) wire_delay: WireDelay,
    pub(crate) usage: Option<Usage>,
    pub(crate) tool_figures: Vec<ToolFigures>,
    /// The files of a nextpnr design that the user did not name.
    pub(crate) picked: Vec<PathBuf>,
    /// The RTL's files are looked for beside it.
    pub(crate) netlist_file: Option<PathBuf>,
    pub(crate) scales: Vec<Scale>,
    pub(crate) warnings: Vec<String>,
}

impl Design {
    /// Reads a design from files and folders, in any order, gzipped or not.
    pub fn load(inputs: &[impl AsRef<Path>], options: &Options) -> Result<Self> {
        Self::from_files(Files::sort(inputs)?, options)
    }

    pub(crate) fn from_files(mut files: Files, options: &Options) -> Result<Self> {
        let period = options.period_ns.map(checked_period).transpose()?;
        files.early_liberty.extend(options.early_liberty.iter().cloned());
        files.name_corners(&options.corners)?;
        let Options { wire_model, channel_width, triples, .. } = *options;
        let top = options.top.clone();
        let mut corners =
            flows::load(&files, &FlowOptions { wire_model, top, channel_width, triples })?;
        let constraint_options = ConstraintOptions {
            period,
            ideal_clocks: options.ideal_clocks,
            pdc: files.pdc.clone(),
        };
        let constraints = corners::constraints(&mut corners, &files, &constraint_options)
            .map_err(|error| error.or_kind(ErrorKind::Syntax))?;
        let each = corners.into_par_iter().zip(constraints);
        let each: Vec<_> =
            each.map(|(it, known)| Self::finish(it, known, &files, options)).collect();
        let mut others = each.into_iter().collect::<Result<Vec<_>>>()?;
        let first = others.remove(0);
        Ok(Self { other_corners: others, ..first })
    }

    pub(crate) fn finish(
        loaded: Loaded,
        constraints: Arc<Constraints>,
        files: &Files,
        options: &Options,
    ) -> Result<Self> {
        let Loaded {
            corner,
            tool,
            mut circuit,
            mut delay_model,
            wire_delay,
            usage,
            mut tool_figures,
            mut warnings,
        } = loaded;
        let pins = circuit.netlist.pins.len();
        let order = |arcs: &_| TimingGraph::new(pins, arcs, &constraints.arc_changes);
        let is_slow = delay_model.calculates_delays();
        let mut finish = |circuit: &mut Circuit| {
            let boundary = &constraints.boundary;
            circuit.unspliced(boundary, |circuit, boundary| delay_model.finish(circuit, boundary))
        };
        // The order does not depend on the delays, so it is found while they are computed.
        let (graph, finished) = if is_slow {
            let arcs = circuit.arcs.clone();
            rayon::join(|| order(&arcs), || finish(&mut circuit))
        } else {
            (order(&circuit.arcs), finish(&mut circuit))
        };
        warnings.extend(finished?);
        let wire_delay = delay_model.stated_wire_delay().unwrap_or(wire_delay);
        let mut inputs = TimingInputs::new(Arc::new(circuit), constraints, graph);
        let scales =
            options.scales.iter().cloned().map(|(element, factor)| Scale { element, factor });
        let scales: Vec<Scale> = scales.collect();
        if !scales.is_empty() {
            let delays = scale::scaled_delays(inputs.circuit(), &*delay_model, &scales);
            inputs = inputs.with_delays(delays.map_err(|error| error.or_kind(ErrorKind::Usage))?);
        }
        check_delays(&inputs).map_err(|error| error.or_kind(ErrorKind::Syntax))?;
        // The tool timed other delays than these options give.
        if !scales.is_empty()
            || options.ideal_clocks
            || options.wire_model.is_some_and(|it| it != WireModel::Elmore)
        {
            tool_figures.clear();
        }
        Ok(Self {
            inputs,
            delay_model: delay_model.into(),
            wire_delay,
            usage,
            tool_figures,
            corner,
            other_corners: Vec::new(),
            tool,
            picked: files.picked.clone(),
            netlist_file: files.json.as_ref().or(files.verilog.first()).cloned(),
            scales,
            warnings,
        })
    }

    /// The names of its corners. Empty if it has only one.
    pub fn corner_names(&self) -> Vec<&str> {
        self.corners().into_iter().filter_map(|it| it.corner.as_deref()).collect()
    }

    /// The design in one of its corners alone.
    pub fn in_corner(&self, name: &str) -> Result<Self> {
        let found = self.corners().into_iter().find(|it| it.corner.as_deref() == Some(name));
        let found =
            found.ok_or_else(|| Error::usage(format!("the design has no corner `{name}`")))?;
        Ok(Self { corner: None, other_corners: Vec::new(), ..found.clone() })
    }

    /// The design in each corner, this one first.
    pub(crate) fn corners(&self) -> Vec<&Self> {
        std::iter::once(self).chain(&self.other_corners).collect()
    }

    /// Times the design in its own corner.
    pub(crate) fn timed(&self) -> Result<Timer> {
        Timer::new(self.inputs.clone())
    }

    pub(crate) fn circuit(&self) -> &Circuit {
        self.inputs.circuit()
    }

    pub(crate) fn constraints(&self) -> &Constraints {
        self.inputs.constraints()
    }

    /// The circuit with the delays that are timed in place of those that the files give.
    pub(crate) fn scaled_circuit(&self) -> Cow<'_, Circuit> {
        let mut circuit = Cow::Borrowed(self.circuit());
        if !self.scales.is_empty() {
            circuit.to_mut().delays = self.inputs.delays().clone();
        }
        circuit
    }

    /// The pieces of an arc, scaled as the arc is.
    pub(crate) fn parts(&self, arc: ArcId, output: Edge) -> Vec<Part> {
        let mut parts = self.delay_model.parts(self.circuit(), arc, output);
        parts.iter_mut().for_each(|part| part.delay = scale::scaled(part, &self.scales));
        parts
    }
}

pub(crate) fn checked_period(ns: f64) -> Result<Time> {
    if (0.001..=Time::LIMIT.ns()).contains(&ns) {
        Ok(Time::from_ns(ns))
    } else {
        Err(Error::new(format!("a period of {ns} ns is not between a picosecond and a second"))
            .or_kind(ErrorKind::Usage))
    }
}

fn check_delays(inputs: &TimingInputs) -> Result<()> {
    let Some(arc) = inputs.delays().first_beyond(Time::ARC_LIMIT) else { return Ok(()) };
    let (circuit, arc) = (inputs.circuit(), inputs.circuit().arcs[arc]);
    let [from, to] = [arc.from, arc.to].map(|pin| circuit.netlist.pin_name(pin));
    Err(Error::new(format!(
        "the delay from `{from}` to `{to}` is over a millisecond; check the units"
    )))
}
