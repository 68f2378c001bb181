//! The worst paths with their routes, as many as fit.

use std::collections::BTreeMap;
use std::iter::once;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::{Words, size_in_page};
use crate::analysis::Timer;
use crate::design::Design;
use crate::error::Result;
use crate::graph::Place;
use crate::graph::rtl::{RtlNames, is_derived};
use crate::report::build::Request;
use crate::report::build::chosen::chosen;
use crate::report::build::names::source_lines;
use crate::report::build::paths::{Describer, Split};
use crate::report::model::{self, Check, StepKind};
use crate::report::phrases::kind_name;
use crate::report::table::counted;
use crate::report::text::path::{end_labels, start_name, term_name};

const MOST_BYTES: usize = 2_800_000;
/// Of each check. More would not fit even if they shared all their steps.
const MOST_PATHS: usize = 5000;
const MOST_QUOTES: usize = 5000;

#[derive(Default, Serialize)]
pub struct PathList {
    words: Words,
    steps: Vec<PackedStep>,
    paths: Vec<Listed>,
    source_lines: BTreeMap<String, String>,
    #[serde(skip)]
    request: Request,
    #[serde(skip)]
    is_cut: bool,
}

#[derive(Serialize)]
struct Listed {
    #[serde(flatten)]
    path: model::Path,
    /// What to call its start and its end.
    labels: [String; 2],
    kind_name: &'static str,
    start_name: Option<String>,
    term_names: Vec<String>,
    is_critical: bool,
}

type Tile = [u16; 2];
/// Element, instance, delay and extent.
type PackedPart = (usize, usize, f64, Option<[Tile; 2]>);
/// Pin, kind, cell type or net, whether it falls, delays by category, place, fan-out, parts,
/// the tiles of its route, the name to show, its source, and whether it is part of a carry chain.
type PackedStep = (
    usize,
    StepKind,
    usize,
    Option<bool>,
    [f64; 3],
    Option<Tile>,
    Option<usize>,
    Vec<PackedPart>,
    Vec<Tile>,
    Option<usize>,
    Option<usize>,
    bool,
);

impl PathList {
    pub fn new(design: &Design, timer: &Timer, request: &Request) -> Result<Self> {
        let names = RtlNames::new(design.circuit());
        let mut describer = Describer::new(design, timer, &names, true);
        describer.with_clock_paths = request.clock_paths;
        let mut origins = FxHashMap::default();
        let mut described = Vec::new();
        let capped = Request { paths: request.paths.min(MOST_PATHS), ..request.clone() };
        for (path, is_critical) in chosen(timer, &capped)? {
            for step in path.all_steps() {
                let (index, split) = describer.steps(once(step), path.required.min_max);
                origins.insert(index[0], (step.arc, split));
            }
            described.push((describer.path(&path), is_critical));
        }
        let steps = describer.into_steps();

        let ends = described.iter().flat_map(|(path, _)| [&path.from_source, &path.to_source]);
        let sources = ends.chain(steps.iter().map(|step| &step.source)).flatten();
        let source_lines = source_lines(design, sources.take(MOST_QUOTES));
        let (mut renumbered, mut bytes) = (FxHashMap::default(), size_in_page(&source_lines));
        let mut list = Self { request: request.clone(), source_lines, ..Self::default() };
        for (mut path, is_critical) in described {
            if bytes + list.words.bytes > MOST_BYTES {
                list.is_cut = true;
                break;
            }
            for index in &mut path.steps {
                *index = *renumbered.entry(*index).or_insert_with(|| {
                    let (arc, split) = origins[index];
                    let route_tiles =
                        design.delay_model.route_tiles(design.circuit(), arc).unwrap_or_default();
                    let step = pack(&steps[*index as usize], &split, &route_tiles, &mut list.words);
                    bytes += size_in_page(&step);
                    list.steps.push(step);
                    list.steps.len() as u32 - 1
                });
            }
            let term_names = path.requirement.iter().map(|it| term_name(&path, it.kind)).collect();
            let (kind_name, start_name) = (kind_name(path.kind), start_name(&path));
            let listed = Listed {
                labels: end_labels(&path).map(str::to_owned),
                kind_name,
                start_name,
                term_names,
                is_critical,
                path,
            };
            bytes += size_in_page(&listed);
            list.paths.push(listed);
        }
        Ok(list)
    }

    pub fn left_out(&self) -> Vec<String> {
        let count = |check| self.paths.iter().filter(|listed| listed.path.check == check).count();
        let setup = counted(count(Check::Setup), "setup path");
        let hold = counted(count(Check::Hold), "hold path");
        let each = self.request.per_endpoint.map(|most| format!(", at most {most} to an endpoint"));
        let why = match self.is_cut {
            true => "More did not fit; the text and JSON reports have no such limit.",
            false => "--paths and --per-endpoint change that.",
        };
        let list =
            format!("The list has the worst {setup} and {hold}{}. {why}", each.unwrap_or_default());
        let query = self.request.query.is_some().then(|| {
            "The list has only paths that match --from, --through and --to. All else on the page \
             is for the whole design."
                .to_owned()
        });
        once(list).chain(query).collect()
    }
}

fn pack(step: &model::Step, split: &Split, route_tiles: &[Place], words: &mut Words) -> PackedStep {
    let (pin, through) = (words.index(&step.pin), words.index(&step.through));
    let delays = [split.logic, split.local_routing, split.global_routing].map(|time| time.ns());
    let parts = step.parts.iter().map(|part| {
        (words.index(&part.element), words.index(&part.instance), part.delay_ns, part.extent)
    });
    let name = step.name.as_ref().or(Some(&step.pin).filter(|pin| !is_derived(pin)));
    let route_tiles = route_tiles.iter().map(|place| [place.x, place.y]).collect();
    (
        pin,
        step.kind,
        through,
        step.falls,
        delays,
        step.place,
        step.fanout,
        parts.collect(),
        route_tiles,
        name.map(|name| words.index(name)),
        step.source.as_ref().map(|source| words.index(source)),
        step.carry,
    )
}
