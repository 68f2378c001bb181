//! A later exception replaces an earlier one of the same form, on the paths that both name.
//!
//! Of two exceptions with the same priority the analysis takes the tighter. So where the later one
//! is looser, its paths are taken out of the earlier one here.

use rustc_hash::FxHashMap;

use crate::constraints::{Exception, MinMax, PathSet, Points, Rule};
use crate::id::Id;
use crate::time::Edge;

/// The kinds of object in a `-from` or `-to`. Each kind becomes an exception of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Named {
    Clocks,
    Cells,
    Pins,
    RegisterOutputs,
    InternalPins,
}

/// The rule's kind and check, the kinds of object at both ends, and the transition of each list.
type Form = (std::mem::Discriminant<Rule>, MinMax, [Option<Named>; 2], Vec<Option<Edge>>);

#[derive(Default)]
pub struct Overrides {
    /// By a list's position and a pin or clock in it: the exceptions that have named it there.
    by_form: FxHashMap<Form, FxHashMap<(usize, usize), Vec<usize>>>,
}

impl Overrides {
    /// Appends `later` to `all`. An exception that it replaces whole is left with an empty list.
    /// Returns the work done, in steps of a script.
    pub fn add(
        &mut self,
        all: &mut Vec<Exception>,
        later: Exception,
        named: [Option<Named>; 2],
    ) -> usize {
        let (Rule::Delay { min_max, .. } | Rule::Multicycle { min_max, .. }) = later.rule else {
            all.push(later);
            return 0;
        };
        let edges = later.paths.lists().map(|list| list.edge).collect();
        let form = (std::mem::discriminant(&later.rule), min_max, named, edges);
        let index = self.by_form.entry(form).or_default();

        // An overlap shares a member of every list, so the list that fewest others name will do.
        let lists = later.paths.lists().enumerate();
        let sharing = lists.map(|(at, list)| {
            members(list).filter_map(|member| index.get(&(at, member))).collect::<Vec<_>>()
        });
        let rarest = sharing.min_by_key(|others| others.iter().map(|it| it.len()).sum::<usize>());
        let mut candidates: Vec<usize> = rarest.into_iter().flatten().flatten().copied().collect();
        candidates.sort_unstable();
        candidates.dedup();

        let (first_new, mut work) = (all.len(), candidates.len());
        for candidate in candidates {
            let earlier = &mut all[candidate];
            if earlier.rule.tightness() >= later.rule.tightness() {
                let rest = subtract(&mut earlier.paths, &later.paths);
                let rest: Vec<_> =
                    rest.into_iter().map(|paths| earlier.with_paths(paths)).collect();
                all.extend(rest);
            }
        }
        all.push(later);
        for (number, exception) in all.iter().enumerate().skip(first_new) {
            for (at, list) in exception.paths.lists().enumerate() {
                members(list).for_each(|it| index.entry((at, it)).or_default().push(number));
                work += list.pins.len();
            }
        }
        work / 8
    }
}

/// Takes `paths` out of the exceptions on these checks that have the same lists.
pub fn reset(all: &mut Vec<Exception>, paths: &PathSet, checks: &[MinMax]) {
    let form = |it: &PathSet| {
        let edges: Vec<_> = it.lists().map(|list| list.edge).collect();
        (it.from.is_some(), it.to.is_some(), edges)
    };
    for index in 0..all.len() {
        let earlier = &mut all[index];
        let is_named = match earlier.rule {
            Rule::FalsePath(only) => only.is_none_or(|it| checks.contains(&it)),
            Rule::DefaultHold => checks.contains(&MinMax::Setup),
            Rule::Delay { min_max, .. }
            | Rule::Multicycle { min_max, .. }
            | Rule::Segmented { min_max, .. } => checks.contains(&min_max),
        };
        if !is_named || form(&earlier.paths) != form(paths) {
            continue;
        }
        let mut rest = Vec::new();
        if let (Rule::FalsePath(None), [only]) = (earlier.rule, checks) {
            let other = MinMax::BOTH.into_iter().find(|it| it != only);
            rest.push(Exception { rule: Rule::FalsePath(other), ..earlier.clone() });
        }
        let pieces = subtract(&mut earlier.paths, paths);
        rest.extend(pieces.into_iter().map(|paths| earlier.with_paths(paths)));
        all.extend(rest);
    }
}

fn members(list: &Points) -> impl Iterator<Item = usize> + use<'_> {
    list.pins.iter().map(|pin| pin.index()).chain(list.clocks.iter().map(|clock| clock.index()))
}

/// Takes the paths of `later` out of `earlier`. What is left may need a path set for each list:
/// `earlier` becomes one of them, and the others are returned.
fn subtract(earlier: &mut PathSet, later: &PathSet) -> Vec<PathSet> {
    let shared: Vec<Points> = earlier.lists().zip(later.lists()).map(intersection).collect();
    if shared.iter().any(Points::is_empty) {
        return Vec::new();
    }
    let is_partial = |(own, shared): (&Points, &Points)| {
        (own.pins.len(), own.clocks.len()) != (shared.pins.len(), shared.clocks.len())
    };
    let pairs = earlier.lists().zip(&shared).enumerate();
    let mut partial: Vec<usize> = pairs.filter(|it| is_partial(it.1)).map(|it| it.0).collect();
    // The piece for a list agrees with `later` in the lists before it, and differs in that one.
    let narrow = |paths: &mut PathSet, differing: usize| {
        for (at, (own, shared)) in paths.lists_mut().zip(&shared).enumerate().take(differing + 1) {
            if at < differing {
                own.clone_from(shared);
            } else {
                own.pins.retain(|pin| shared.pins.binary_search(pin).is_err());
                own.clocks.retain(|clock| shared.clocks.binary_search(clock).is_err());
            }
        }
    };
    let kept = partial.pop().unwrap_or(0);
    let mut pieces = vec![];
    for differing in partial {
        narrow(pieces.push_mut(earlier.clone()), differing);
    }
    narrow(earlier, kept);
    pieces
}

fn intersection((own, other): (&Points, &Points)) -> Points {
    fn both<T: Copy + Ord>(one: &[T], other: &[T]) -> Vec<T> {
        let (short, long) = if one.len() < other.len() { (one, other) } else { (other, one) };
        short.iter().copied().filter(|it| long.binary_search(it).is_ok()).collect()
    }
    let (pins, clocks) = (both(&own.pins, &other.pins), both(&own.clocks, &other.clocks));
    Points { pins, clocks, ..*own }
}

impl Exception {
    fn with_paths(&self, paths: PathSet) -> Self {
        Self { paths, file: self.file.clone(), ..*self }
    }
}
