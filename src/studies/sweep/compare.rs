//! From runs to fabrics: means over shared circuits, ratios to a baseline, and seed noise.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::plan::joined;
use super::row::{ElementWeight, Figures, Row};
use crate::studies::fabric::Granularity;

/// An architecture under one setting, with all its circuits and seeds.
#[derive(Clone, Debug, Default)]
pub struct Group {
    /// The architecture, and as much of the setting as differs within the sweep.
    pub name: String,
    pub architecture: String,
    pub setting: String,
    pub scaled: bool,
    pub granularity: Option<Granularity>,
    pub runs: usize,
    pub failed: usize,
    pub delay: Compared,
    pub area: Compared,
    pub area_delay: Compared,
    /// Of logic, routing inside CLBs and routing between them. They add up to the delay.
    pub split_ns: Option<[f64; 3]>,
    /// Of blocks and of routing. They add up to the area.
    pub area_split: Option<[f64; 2]>,
    pub fmax_mhz: Option<f64>,
    pub lut_depth: Option<f64>,
    pub clbs: Option<f64>,
    pub wire_length: Option<f64>,
    pub lut_waste: Option<f64>,
    pub clb_waste: Option<f64>,
    /// The delay of each common circuit; empty if the group has none.
    pub circuit_delays: Vec<f64>,
    /// The largest share first.
    pub elements: Vec<ElementWeight>,
    /// No other group is both smaller and faster.
    pub best_tradeoff: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Compared {
    pub mean: Option<f64>,
    /// The standard deviation from seed to seed, relative to the value.
    pub spread: Option<f64>,
    pub ratio: Option<f64>,
    /// The 95% confidence interval of `ratio`.
    pub interval: Option<[f64; 2]>,
    pub within_noise: Option<bool>,
    sample: Option<Sample>,
}

impl Compared {
    /// Whether chance alone could explain the difference; `None` with one seed of one circuit.
    pub fn is_near(&self, other: &Self) -> Option<bool> {
        self.sample.as_ref()?.ratio_interval(other.sample.as_ref()?).map(holds_one)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Comparison {
    pub groups: Vec<Group>,
    /// An index into `groups`; `None` if no run gave a figure.
    pub baseline: Option<usize>,
    pub common_circuits: Vec<String>,
    pub other_circuits: Vec<String>,
}

/// The finished runs of each circuit.
type Circuits<'a> = BTreeMap<&'a str, Vec<&'a Figures>>;
type Pick = fn(&Figures) -> Option<f64>;

const DELAY: Pick = |run| run.critical_path_ns;
const AREA: Pick = Figures::area;
const AREA_DELAY: Pick = |run| Some(run.area()? * run.critical_path_ns?);

impl Comparison {
    /// `baseline` names a group or an architecture; the default is the first with a figure.
    pub fn of(rows: &[Row], baseline: Option<&str>) -> Self {
        let (mut groups, mut finished) = group(rows);
        let everywhere = |circuit: &&str| {
            let mut counted = finished.iter().filter(|runs| !runs.is_empty()).peekable();
            counted.peek().is_some() && counted.all(|runs| runs.contains_key(circuit))
        };
        let all: BTreeSet<&str> = rows.iter().map(|row| row.circuit.as_str()).collect();
        let (common, other): (BTreeSet<&str>, BTreeSet<&str>) =
            all.into_iter().partition(everywhere);
        finished.iter_mut().for_each(|runs| runs.retain(|circuit, _| common.contains(circuit)));
        let chosen = |index: &usize| {
            let group = &groups[*index];
            let full_name = joined(&group.architecture, &group.setting);
            baseline.is_none_or(|name| {
                [&group.architecture, &group.name, &full_name].iter().any(|it| *it == name)
            })
        };
        let baseline = (0..groups.len()).filter(chosen).find(|&at| !finished[at].is_empty());
        let base = baseline.map(|at| (groups[at].clone(), &finished[at]));
        for (group, runs) in groups.iter_mut().zip(&finished) {
            group.fill(runs, base.as_ref().map(|(group, runs)| (group, *runs)));
        }
        mark_best_tradeoffs(&mut groups);
        let owned = |names: BTreeSet<&str>| names.into_iter().map(str::to_owned).collect();
        Self { groups, baseline, common_circuits: owned(common), other_circuits: owned(other) }
    }
}

fn group(rows: &[Row]) -> (Vec<Group>, Vec<Circuits<'_>>) {
    // A setting that is a part of every other does not tell groups apart.
    let first = rows.first().map_or("", |row| row.setting.as_str());
    let adds = |row: &Row| {
        row.setting.strip_prefix(first).is_some_and(|it| it.is_empty() || it.starts_with(' '))
    };
    let shared = if rows.iter().all(adds) { first.len() } else { 0 };
    let (mut groups, mut finished) = (Vec::new(), Vec::new());
    let mut indices = FxHashMap::default();
    for row in rows {
        let index = *indices.entry((&row.architecture, &row.setting)).or_insert_with(|| {
            groups.push(Group {
                name: joined(&row.architecture, row.setting[shared..].trim_start()),
                architecture: row.architecture.clone(),
                setting: row.setting.clone(),
                scaled: row.scaled,
                ..Group::default()
            });
            finished.push(Circuits::new());
            groups.len() - 1
        });
        let group = &mut groups[index];
        group.runs += 1;
        group.failed += usize::from(row.outcome.is_err());
        if let Some(run) = row.figures().filter(|run| DELAY(run).is_some_and(|ns| ns > 0.0)) {
            group.granularity = group.granularity.or(run.granularity);
            finished[index].entry(&row.circuit).or_default().push(run);
        }
    }
    (groups, finished)
}

impl Group {
    fn fill(&mut self, runs: &Circuits, baseline: Option<(&Group, &Circuits)>) {
        // A what-if on the baseline's own layouts has the same seeds, so chance plays no part.
        let by_chance = baseline.is_some_and(|(base, _)| {
            let retimed = self.scaled || base.scaled || self.setting == base.setting;
            self.architecture != base.architecture || !retimed
        });
        let compared = |pick: Pick| {
            let Some(own) = Sample::of(runs, pick) else { return Compared::default() };
            let base = baseline.and_then(|(_, runs)| Sample::of(runs, pick));
            let interval =
                base.as_ref().filter(|_| by_chance).and_then(|base| own.ratio_interval(base));
            Compared {
                mean: Some(own.log_mean.exp()),
                spread: own.spread(),
                ratio: base.map(|base| (own.log_mean - base.log_mean).exp()),
                interval,
                within_noise: interval.map(holds_one),
                sample: Some(own),
            }
        };
        (self.delay, self.area) = (compared(DELAY), compared(AREA));
        self.area_delay = compared(AREA_DELAY);
        let geometric = |pick: Pick| Sample::of(runs, pick).map(|sample| sample.log_mean.exp());
        self.fmax_mhz = geometric(|run| run.fmax_mhz);
        self.clbs = geometric(|run| Some(run.clbs? as f64));
        self.wire_length = geometric(|run| Some(run.wire_length? as f64));
        self.lut_depth = arithmetic(runs, |run| Some(run.lut_depth? as f64));
        self.lut_waste = arithmetic(runs, |run| run.lut_waste);
        self.clb_waste = arithmetic(runs, |run| run.clb_waste);
        self.split_ns = shared_out(runs, self.delay.mean, |run| run.split_ns);
        self.area_split =
            shared_out(runs, self.area.mean, |run| Some([run.logic_area?, run.routing_area?]));
        let log_delay = |runs: &Vec<&Figures>| mean(runs.iter().map(|run| Some(DELAY(run)?.ln())));
        self.circuit_delays = runs.values().filter_map(log_delay).map(f64::exp).collect();
        self.elements = mean_weights(runs);
    }
}

/// `whole`, divided by the mean share of each part.
fn shared_out<const PARTS: usize>(
    circuits: &Circuits,
    whole: Option<f64>,
    parts: fn(&Figures) -> Option<[f64; PARTS]>,
) -> Option<[f64; PARTS]> {
    let mut shares = [whole?; PARTS];
    for (index, share) in shares.iter_mut().enumerate() {
        *share *= arithmetic(circuits, |run| {
            let parts = parts(run)?;
            let sum: f64 = parts.iter().sum();
            (sum > 0.0).then(|| parts[index] / sum)
        })?;
    }
    Some(shares)
}

/// An element that a run's critical path does not pass counts as 0 there.
fn mean_weights(circuits: &Circuits) -> Vec<ElementWeight> {
    let mut sums: BTreeMap<&str, (f64, f64)> = BTreeMap::new();
    for runs in circuits.values() {
        let count = (runs.len() * circuits.len()) as f64;
        for weight in runs.iter().flat_map(|run| &run.elements) {
            let (share, gain) = sums.entry(&weight.element).or_default();
            *share += weight.share / count;
            *gain += weight.gain / count;
        }
    }
    let weight =
        |(name, (share, gain)): (&str, _)| ElementWeight { element: name.into(), share, gain };
    let mut weights: Vec<ElementWeight> = sums.into_iter().map(weight).collect();
    weights.sort_by(|a, b| b.share.total_cmp(&a.share));
    weights
}

/// Each circuit weighs the same, however many of its seeds finished.
fn arithmetic(circuits: &Circuits, pick: impl Fn(&Figures) -> Option<f64>) -> Option<f64> {
    mean(circuits.values().map(|runs| mean(runs.iter().map(|run| pick(run)))))
}

fn mean(values: impl ExactSizeIterator<Item = Option<f64>>) -> Option<f64> {
    let count = values.len();
    values.sum::<Option<f64>>().filter(|_| count > 0).map(|total| total / count as f64)
}

/// One figure over a group's runs, in logarithms.
#[derive(Clone, Debug, Default)]
struct Sample {
    log_mean: f64,
    /// Each circuit's own mean.
    centres: Vec<f64>,
    /// The sum of squares about each circuit's own mean, and its degrees of freedom.
    squares: f64,
    freedom: usize,
    /// The variance of `log_mean`, if that of one run is 1.
    leverage: f64,
}

impl Sample {
    /// `None` unless every run has the figure, so that all groups' means cover the same circuits.
    fn of(circuits: &Circuits, pick: Pick) -> Option<Self> {
        let log = |run: &Figures| pick(run).filter(|&value| value > 0.0).map(f64::ln);
        let mut sample = Self { log_mean: arithmetic(circuits, log)?, ..Self::default() };
        for runs in circuits.values() {
            let logs = runs.iter().map(|run| log(run));
            let centre = mean(logs.clone())?;
            sample.squares += logs.flatten().map(|value| (value - centre).powi(2)).sum::<f64>();
            sample.centres.push(centre);
            sample.freedom += runs.len() - 1;
            sample.leverage += 1.0 / (runs.len() * circuits.len().pow(2)) as f64;
        }
        Some(sample)
    }

    fn spread(&self) -> Option<f64> {
        (self.freedom > 0).then(|| (self.squares / self.freedom as f64).sqrt())
    }

    /// Student's 95% interval for the mean ratio of each circuit to itself in `other`. Its noise is
    /// that between seeds, pooled. With one seed it is that between the circuits' ratios, which
    /// includes the seeds'.
    fn ratio_interval(&self, other: &Self) -> Option<[f64; 2]> {
        let (difference, circuits) = (self.log_mean - other.log_mean, self.centres.len());
        let (squares, freedom, leverage) = match self.freedom + other.freedom {
            0 => {
                let pairs = self.centres.iter().zip(&other.centres);
                let squares = pairs.map(|(own, other)| (own - other - difference).powi(2)).sum();
                (squares, circuits.checked_sub(1).filter(|&it| it > 0)?, 1.0 / circuits as f64)
            }
            freedom => (self.squares + other.squares, freedom, self.leverage + other.leverage),
        };
        let margin = student_95(freedom) * (squares / freedom as f64 * leverage).sqrt();
        Some([difference - margin, difference + margin].map(f64::exp))
    }
}

fn holds_one([low, high]: [f64; 2]) -> bool {
    (low..=high).contains(&1.0)
}

/// Within 0.5% of the tabulated value.
fn student_95(freedom: usize) -> f64 {
    let inverse = 1.0 / freedom as f64;
    let series = 1.96 + 2.4 * inverse + 3.0 * inverse * inverse;
    [12.706, 4.303, 3.182, 2.776].get(freedom - 1).copied().unwrap_or(series)
}

/// A what-if is faster at no cost in area, so it takes no part.
fn mark_best_tradeoffs(groups: &mut [Group]) {
    let point = |group: &Group| group.area.mean.zip(group.delay.mean).filter(|_| !group.scaled);
    let points: Vec<(f64, f64)> = groups.iter().filter_map(point).collect();
    for group in groups {
        group.best_tradeoff = point(group).is_some_and(|own| {
            !points.iter().any(|&other| other != own && other.0 <= own.0 && other.1 <= own.1)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A delay of 0 stands for a failed run.
    fn rows(table: &[(&str, f64, &str, &[f64])]) -> Vec<Row> {
        let runs = table.iter().flat_map(|&(architecture, area, circuit, delays)| {
            delays.iter().map(move |&ns| {
                let (logic_area, routing_area) = (Some(area), Some(0.0));
                let run = Figures { logic_area, routing_area, ..Figures::default() };
                let run = (ns > 0.0).then_some(Figures { critical_path_ns: Some(ns), ..run });
                Row {
                    architecture: architecture.into(),
                    circuit: circuit.into(),
                    variant: String::new(),
                    seed: None,
                    setting: String::new(),
                    scaled: false,
                    outcome: run.ok_or_else(|| "failed".into()),
                }
            })
        });
        runs.collect()
    }

    fn near(value: Option<f64>, expected: f64) -> bool {
        value.is_some_and(|value| (value - expected).abs() < 1e-4)
    }

    #[test]
    fn means_cover_only_the_circuits_that_every_fabric_finished() {
        let comparison = Comparison::of(
            &rows(&[
                ("a", 10.0, "x", &[1.0, 4.0]),
                ("a", 10.0, "y", &[8.0, 0.0]),
                ("a", 10.0, "z", &[100.0]),
                ("b", 30.0, "x", &[1.0]),
                ("b", 30.0, "y", &[4.0]),
                ("b", 30.0, "z", &[0.0]),
                ("broken", 1.0, "x", &[0.0]),
            ]),
            None,
        );
        assert_eq!(comparison.common_circuits, ["x", "y"]);
        let [a, b, broken] = &comparison.groups[..] else { panic!() };
        assert!(near(a.delay.mean, 4.0) && near(b.delay.mean, 2.0) && near(b.delay.ratio, 0.5));
        assert!(near(b.area_delay.mean, 60.0) && near(b.area_delay.ratio, 1.5));
        assert!(near(a.delay.spread, 4f64.ln() / 2f64.sqrt()) && b.delay.spread.is_none());
        assert_eq!((a.failed, broken.failed, broken.delay.mean), (1, 1, None));
    }

    #[test]
    fn a_difference_is_noise_up_to_students_bound() {
        // Logarithms 0 and 0.1 against the same shifted: the bound is 4.303 * 0.0707 = 0.3043.
        for (shift, noise) in [(0.30, true), (0.31, false)] {
            let [base, other] = [0.0, shift].map(|by: f64| [by.exp(), (by + 0.1).exp()]);
            let rows = rows(&[("other", 1.0, "x", &other), ("base", 1.0, "x", &base)]);
            let groups = Comparison::of(&rows, Some("base")).groups;
            assert_eq!(groups[0].delay.within_noise, Some(noise));
            assert_eq!(groups[1].delay.within_noise, None);
        }
        assert!((student_95(10) - 2.228).abs() < 0.01);
    }

    #[test]
    fn with_one_seed_the_interval_comes_from_the_circuits_in_pairs() {
        // The logarithms of the ratios are 0.1, 0.2 and 0.3, however large each circuit is.
        let delays = [("x", 1.0, 0.1f64), ("y", 50.0, 0.2), ("z", 900.0, 0.3)];
        let delays = delays.map(|(circuit, ns, by)| (circuit, [ns], [ns * by.exp()]));
        let table =
            delays.iter().flat_map(|it| [("a", 1.0, it.0, &it.1[..]), ("b", 1.0, it.0, &it.2[..])]);
        let groups = Comparison::of(&rows(&Vec::from_iter(table)), None).groups;
        let (margin, [low, high]) = (4.303 * 0.1 / 3f64.sqrt(), groups[1].delay.interval.unwrap());
        assert!(near(Some(low.ln()), 0.2 - margin) && near(Some(high.ln()), 0.2 + margin));
        assert_eq!(groups[1].delay.within_noise, Some(true));
    }

    #[test]
    fn a_fabric_that_is_both_larger_and_slower_is_no_best_tradeoff() {
        let table: [(_, _, _, &[f64]); 3] =
            [("small", 1.0, "x", &[3.0]), ("fast", 2.0, "x", &[1.0]), ("poor", 3.0, "x", &[2.0])];
        let groups = Comparison::of(&rows(&table), None).groups;
        assert!(groups.iter().map(|group| group.best_tradeoff).eq([true, true, false]));
    }
}
