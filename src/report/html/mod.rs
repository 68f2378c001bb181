//! The analysis as one page that needs no network.
//!
//! Figures and tables are written here as HTML. The pictures and the path list are drawn by the
//! page's scripts, from JSON in which each part has a share of the page's size.

mod die;
mod histogram;
mod pairs;
mod paths;
pub mod plot;
mod summary;
mod tables;

use std::io::{self, Write};

use maud::{DOCTYPE, Markup, PreEscaped, html};
use rustc_hash::FxHashMap;
use serde::Serialize;

use self::die::Die;
use self::histogram::Histogram;
use self::pairs::PairMap;
use self::paths::PathList;
use super::build::corners::{Analysis, analyze};
use super::build::{Request, checks, ports};
use super::model::{Audit, PortTiming, Report};
use crate::analysis::Timer;
use crate::design::Design;
use crate::error::{Error, Result};

const STYLE: &str = concat!(include_str!("assets/plot.css"), include_str!("assets/page.css"));
const SCRIPT: &str = concat!(
    include_str!("assets/common.js"),
    include_str!("assets/histogram.js"),
    include_str!("assets/die.js"),
    include_str!("assets/detail.js"),
    include_str!("assets/list.js"),
    include_str!("assets/heat.js"),
);
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

#[derive(Serialize)]
pub struct Page<'r> {
    #[serde(skip)]
    report: &'r Report,
    /// With the endpoints that are cut, whether or not the report has them.
    #[serde(skip)]
    audit: Audit,
    #[serde(skip)]
    datasheet: Vec<PortTiming>,
    #[serde(skip)]
    corner: Option<String>,
    /// Whether setup slacks are against the minimum period, since no period was given.
    at_minimum: bool,
    setup: Option<Histogram>,
    hold: Option<Histogram>,
    die: Option<Die>,
    #[serde(flatten)]
    paths: PathList,
    pairs: PairMap,
}

impl<'r> Page<'r> {
    /// What the list holds unless the user says how many paths to show.
    pub fn usual_paths(request: &Request) -> Request {
        Request { paths: 500, per_endpoint: request.per_endpoint.or(Some(1)), ..request.clone() }
    }

    pub fn new(
        design: &Design,
        timer: &Timer,
        request: &Request,
        report: &'r Report,
    ) -> Result<Self> {
        let ends = timer.endpoints();
        Ok(Self {
            report,
            corner: design.corner.clone(),
            audit: checks::audit(design, timer, &timer.audit(), true),
            datasheet: ports::datasheet(timer),
            at_minimum: ends
                .iter()
                .any(|end| end.provisional_setup.is_some() && end.slack.setup.is_none()),
            setup: Histogram::of(
                &ends.iter().filter_map(|end| end.provisional_setup).collect::<Vec<_>>(),
            ),
            hold: Histogram::of(&ends.iter().filter_map(|end| end.slack.hold).collect::<Vec<_>>()),
            die: Die::new(timer),
            paths: PathList::new(design, timer, request)?,
            pairs: PairMap::new(timer),
        })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        // With no `<` in it, no name can end the script element or open a comment there.
        let data = serde_json::to_string(self)?.replace('<', "\\u003c");
        let document = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    title { "Timing of " (self.report.design) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    (summary::render(self.report, &self.audit))
                    // One clock is told by the cards, and several need their table.
                    @if self.report.clocks.len() > 1 { (tables::clocks(self.report)) }
                    (tables::what_to_fix(self.report))
                    (tables::false_paths(self.report))
                    @if let Some(corner) = &self.corner {
                        p.caution { "The pictures and paths below are of corner " (corner) ", the worst for setup." }
                    }
                    (frames())
                    @if self.report.clocks.len() == 1 { (tables::clocks(self.report)) }
                    (tables::others(self.report))
                    (tables::datasheet(&self.datasheet))
                    (self.footer())
                    script #data type="application/json" { (PreEscaped(data)) }
                    script { (PreEscaped(SCRIPT)) }
                }
            }
        };
        out.write_all(document.0.as_bytes())
    }

    fn footer(&self) -> Markup {
        let of_die = self.die.as_ref().and_then(Die::left_out);
        let notes = self.paths.left_out().into_iter().chain(self.pairs.left_out()).chain(of_die);
        html! {
            footer #left-out {
                h2 { "What this page leaves out" }
                ul { @for note in notes { li { (note) } } }
                p.faint { "Written by fmax " (env!("CARGO_PKG_VERSION")) ". Times are in ns." }
            }
        }
    }
}

/// The places that the scripts fill.
fn frames() -> Markup {
    html! {
        noscript { p.caution { "The pictures and the path list need JavaScript." } }
        section #histograms.columns {}
        section #paths {
            div.columns {
                div #list {
                    div.toolbar {
                        h2 { "Paths" }
                        div #checks.choice {}
                        span #found.faint {}
                        input #search type="search" placeholder="Search pins, nets and clocks"
                            aria-label="Search the paths";
                    }
                    div.pane tabindex="0" { table { thead {} tbody {} } }
                    ul.legend {}
                }
                div #die {
                    div.toolbar { h2 { "Die" } div #colouring.choice {} div #view.choice {} }
                    div.pane {}
                    ul.legend {}
                    p.faint hidden { "Dashed: a direct link, or a route that is not known." }
                }
            }
            div #detail {}
        }
        section #pairs {
            div.toolbar {
                h2 { "Register pairs" }
                div #measure.choice {}
                button #back hidden { "Back" }
            }
            p.faint {}
            div.beside { div #heat { div.map {} ul.legend {} } div #worst {} }
        }
    }
}

/// Names, each stored once and referred to by its index.
#[derive(Default, Serialize)]
#[serde(transparent)]
struct Words {
    list: Vec<String>,
    #[serde(skip)]
    indices: FxHashMap<String, usize>,
    /// About what the list takes in the page.
    #[serde(skip)]
    bytes: usize,
}

impl Words {
    fn index(&mut self, word: &str) -> usize {
        if let Some(&known) = self.indices.get(word) {
            return known;
        }
        self.bytes += size_in_page(&word);
        self.indices.insert(word.to_owned(), self.list.len());
        self.list.push(word.to_owned());
        self.list.len() - 1
    }
}

/// With the comma after it, and each `<` escaped.
fn size_in_page(value: &impl Serialize) -> usize {
    let json = serde_json::to_string(value).unwrap_or_default();
    json.len() + 5 * json.matches('<').count() + 1
}

impl Design {
    /// Times the design, and gives the page that `fmax analyze --html` writes.
    pub fn html(&self) -> Result<String> {
        let request = Request { endpoints: false, ..Request::of_library() };
        let Analysis { report, design, timer, .. } =
            analyze(self, &|_| Ok(request.clone()), &mut |_| ())?;
        let mut page = Vec::new();
        let written =
            Page::new(design, &timer, &Page::usual_paths(&request), &report)?.write(&mut page);
        written.map_err(|error| Error::new(format!("cannot write the page: {error}")))?;
        Ok(String::from_utf8_lossy(&page).into_owned())
    }
}
