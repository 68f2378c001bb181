//! `--fail-on`: the kinds of untimed things that fail a run.

use std::sync::LazyLock;

use clap::builder::PossibleValuesParser;

use super::tell;
use crate::analysis::Untimed;
use crate::report::build::not_timed;
use crate::report::json::spelling;
use crate::report::model::NotTimedKind;
use crate::report::phrases::not_timed_phrase;

const INCOMPLETE: &str = "incomplete";

/// Taken from the JSON schema, so that no kind can be missed here.
static KINDS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let schema = schemars::schema_for!(NotTimedKind).to_value();
    let kinds = schema["oneOf"].as_array().into_iter().flatten();
    let kinds = kinds.filter_map(|kind| kind["const"].as_str());
    std::iter::once(INCOMPLETE).chain(kinds).map(str::to_owned).collect()
});

#[derive(clap::Args)]
pub struct FailOn {
    /// Also fail if things of these kinds were not timed, or the result is incomplete
    #[arg(long, value_name = "KIND,...", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(KINDS.iter().map(String::as_str)))]
    fail_on: Vec<String>,
}

impl FailOn {
    /// Tells on standard error what fails the run, and returns whether anything does.
    pub fn tell(&self, untimed: &[Untimed]) -> bool {
        let complete = !untimed.iter().any(|found| found.kind.makes_incomplete());
        let counts: Vec<_> = untimed.iter().map(not_timed).map(|it| (it.kind, it.count)).collect();
        tell_causes(&self.causes(complete, &counts))
    }

    /// Each kind that was asked for and found, with what was found.
    pub fn causes(&self, complete: bool, not_timed: &[(NotTimedKind, usize)]) -> Vec<String> {
        let is_named = |kind: &str| self.fail_on.iter().any(|named| named == kind);
        let incomplete = (!complete)
            .then(|| (INCOMPLETE.to_owned(), "part of the design was not timed".to_owned()));
        let found =
            not_timed.iter().map(|&(kind, count)| (spelling(kind), not_timed_phrase(kind, count)));
        let named = incomplete.into_iter().chain(found).filter(|(kind, _)| is_named(kind));
        named.map(|(kind, what)| format!("--fail-on {kind}: {what}")).collect()
    }
}

/// Tells the causes on standard error, and returns whether there was any.
pub fn tell_causes(causes: &[String]) -> bool {
    const MOST_SHOWN: usize = 20;
    causes.iter().take(MOST_SHOWN).for_each(|cause| tell("failed", cause));
    if causes.len() > MOST_SHOWN {
        tell("failed", &format!("and {} more", causes.len() - MOST_SHOWN));
    }
    !causes.is_empty()
}
