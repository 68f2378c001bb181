//! Moment matching (asymptotic waveform evaluation) for an RC tree.
//!
//! Each node's response to a step is taken as `1 - sum(k * exp(-t / tau))`, with a few time constants
//! that all nodes share, chosen so that every node's first moments are exact. Solving for them from
//! the moments themselves is ill-conditioned and can give unstable poles. Projecting the tree on an
//! orthonormal basis of its moments (Lanczos) matches the same moments, and its poles are always real
//! and stable.

use super::rc::RcTree;

/// How many moments are matched at each node.
const ORDER: usize = 6;
/// A moment adds a pole only if this share of it is independent of the earlier moments.
const LEAST_NEW: f64 = 1e-7;

type Matrix = [[f64; ORDER]; ORDER];

#[derive(Clone, Debug)]
pub struct Response {
    time_constants: Vec<f64>,
    /// For each node, `k * tau` of each pole. They add up to the node's Elmore delay.
    lags: Vec<[f64; ORDER]>,
    /// The nodes' `lags`, weighted by their capacitances and summed.
    charge_lags: [f64; ORDER],
    capacitance: f64,
}

impl Response {
    pub fn new(tree: &RcTree) -> Self {
        let elmore = tree.elmore();
        let (basis, projected) = project(tree, &elmore);
        let (time_constants, modes) = diagonalize(projected, basis.len());
        let size = tree.product(&elmore, &elmore).sqrt();
        let combine = |along: &dyn Fn(usize) -> f64| {
            std::array::from_fn(|pole| {
                (0..basis.len()).map(|it| along(it) * modes[it][pole]).sum::<f64>()
                    * modes[0][pole]
                    * size
            })
        };
        let ones = vec![1.0; elmore.len()];
        let charges: Vec<_> = basis.iter().map(|vector| tree.product(vector, &ones)).collect();
        Self {
            lags: (0..elmore.len()).map(|node| combine(&|it| basis[it][node])).collect(),
            charge_lags: combine(&|it| charges[it]),
            capacitance: tree.total_capacitance(),
            time_constants,
        }
    }

    /// The 50% delay from the root to a node. The root rises linearly in the time `ramp`; 0 is a
    /// step.
    pub fn delay(&self, node: usize, ramp: f64) -> f64 {
        (self.crossing(node, ramp, 0.5) - ramp / 2.0).max(0.0)
    }

    /// The time from the start of the ramp until the node reaches `level`, a share of its swing.
    pub fn crossing(&self, node: usize, ramp: f64, level: f64) -> f64 {
        let lags = &self.lags[node];
        let (elmore, level) = (lags.iter().sum::<f64>(), level.clamp(0.0, 0.999));
        if elmore <= 0.0 {
            return ramp * level;
        }
        // Newton's method within a bracket: the node never leads the root, and its Elmore delay
        // bounds how far it can lag.
        let (mut low, mut high) = (ramp * level, ramp + elmore / (1.0 - level));
        let mut time = low + elmore * level;
        for _ in 0..60 {
            let (value, slope) = self.waveform(lags, ramp, time);
            *(if value < level { &mut low } else { &mut high }) = time;
            let newton = time + (level - value) / slope;
            let next = if (low..=high).contains(&newton) { newton } else { (low + high) / 2.0 };
            if (next - time).abs() <= 1e-7 * elmore {
                return next;
            }
            time = next;
        }
        time
    }

    /// Effective capacitance: the lumped load that draws as much charge as the tree until the
    /// driver's 50% point. `ramp_for` gives the driver's ramp time at a given load.
    pub fn effective_capacitance(&self, ramp_for: impl Fn(f64) -> f64) -> f64 {
        let mut effective = self.capacitance;
        for _ in 0..20 {
            let half = ramp_for(effective) / 2.0;
            if half <= 0.0 {
                break;
            }
            let poles = self.time_constants.iter().zip(&self.charge_lags);
            let withheld: f64 = poles.map(|(tau, lag)| lag * -(-half / tau).exp_m1()).sum();
            let next = (self.capacitance - withheld / half).max(0.0).min(self.capacitance);
            if (std::mem::replace(&mut effective, next) - next).abs() <= 1e-4 * self.capacitance {
                break;
            }
        }
        effective
    }

    /// A node's level and slope.
    fn waveform(&self, lags: &[f64; ORDER], ramp: f64, time: f64) -> (f64, f64) {
        let rising = time < ramp;
        let (mut value, mut slope) = if rising { (time / ramp, 1.0 / ramp) } else { (1.0, 0.0) };
        for (tau, lag) in self.time_constants.iter().zip(lags) {
            if rising {
                let gained = -(-time / tau).exp_m1();
                value -= lag * gained / ramp;
                slope -= lag * (1.0 - gained) / (ramp * tau);
            } else {
                let at_end = if ramp > 0.0 { -(-ramp / tau).exp_m1() / ramp } else { 1.0 / tau };
                let left = lag * at_end * ((ramp - time) / tau).exp();
                value -= left;
                slope += left / tau;
            }
        }
        (value, slope)
    }
}

/// An orthonormal basis of the moments, with capacitances as weights, and the tree in that basis.
fn project(tree: &RcTree, elmore: &[f64]) -> (Vec<Vec<f64>>, Matrix) {
    let (mut basis, mut projected): (Vec<Vec<f64>>, Matrix) = Default::default();
    let mut vector = elmore.to_vec();
    let mut whole = tree.product(&vector, &vector).sqrt();
    while basis.len() < ORDER {
        let size = tree.product(&vector, &vector).sqrt();
        if !size.is_normal() || size <= LEAST_NEW * whole {
            break;
        }
        vector.iter_mut().for_each(|value| *value /= size);
        let next = tree.next_moment(&vector);
        basis.push(std::mem::replace(&mut vector, next));
        whole = tree.product(&vector, &vector).sqrt();
        let last = basis.len() - 1;
        for (index, known) in basis.iter().enumerate().rev() {
            let share = tree.product(&vector, known);
            vector.iter_mut().zip(known).for_each(|(value, known)| *value -= share * known);
            (projected[index][last], projected[last][index]) = (share, share);
        }
    }
    (basis, projected)
}

/// The eigenvalues of a symmetric matrix and its eigenvectors as columns, by Jacobi rotations.
fn diagonalize(mut matrix: Matrix, size: usize) -> (Vec<f64>, Matrix) {
    let mut vectors: Matrix =
        std::array::from_fn(|row| std::array::from_fn(|column| f64::from(row == column)));
    let least = 1e-13 * matrix[0][0];
    for _ in 0..20 {
        let mut rotated = false;
        for (p, q) in (0..size).flat_map(|p| (p + 1..size).map(move |q| (p, q))) {
            if matrix[p][q].abs() <= least {
                continue;
            }
            let ratio = (matrix[q][q] - matrix[p][p]) / (2.0 * matrix[p][q]);
            let tangent = ratio.signum() / (ratio.abs() + (ratio * ratio + 1.0).sqrt());
            let cosine = (tangent * tangent + 1.0).sqrt().recip();
            let turn = |a: f64, b: f64| (cosine * (a - tangent * b), cosine * (tangent * a + b));
            for row in matrix.iter_mut().chain(&mut vectors) {
                (row[p], row[q]) = turn(row[p], row[q]);
            }
            let (first, second) = (matrix[p], matrix[q]);
            matrix[p] = std::array::from_fn(|column| turn(first[column], second[column]).0);
            matrix[q] = std::array::from_fn(|column| turn(first[column], second[column]).1);
            rotated = true;
        }
        if !rotated {
            break;
        }
    }
    ((0..size).map(|index| matrix[index][index].max(least)).collect(), vectors)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn line(segments: usize) -> RcTree {
        let mut tree = RcTree::with_capacity(segments + 1);
        for parent in 0..segments {
            tree.add(parent, 1.0 / segments as f64, 1.0 / segments as f64);
        }
        tree
    }

    #[test]
    fn one_pole_is_exact() {
        let response = Response::new(&line(1));
        assert!((response.delay(1, 0.0) - 2f64.ln()).abs() < 1e-6);
        assert!((response.crossing(1, 0.0, 0.9) - 10f64.ln()).abs() < 1e-6);
        assert!((response.delay(1, 1000.0) - 1.0).abs() < 1e-6);
        assert_eq!(response.delay(RcTree::ROOT, 3.0), 0.0);
    }

    #[test]
    fn a_distributed_line_takes_the_textbook_time() {
        let tree = line(1000);
        assert!((tree.elmore()[1000] - 0.5005).abs() < 1e-9);
        assert!((Response::new(&tree).delay(1000, 0.0) - 0.379).abs() < 1e-3);
    }

    #[test]
    fn a_node_without_capacitance_follows_at_once() {
        let mut tree = RcTree::with_capacity(3);
        let middle = tree.add(RcTree::ROOT, 3.0, 0.0);
        tree.add(middle, 1.0, 1.0);
        // It jumps to a quarter, and the rest decays with a time constant of 4.
        assert!((Response::new(&tree).delay(middle, 0.0) - 4.0 * 1.5f64.ln()).abs() < 1e-6);
    }

    #[test]
    fn resistance_shields_capacitance_from_a_fast_driver() {
        let response = Response::new(&line(1));
        assert!((response.effective_capacitance(|_| 2.0) - (-1f64).exp()).abs() < 1e-6);
        assert!(response.effective_capacitance(|_| 1e4) > 0.999);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn moments_match_and_elmore_bounds_the_delay(
            nodes in prop::collection::vec((0..100usize, 1.0..1e4f64, 1e-16..1e-13f64), 1..40),
        ) {
            let mut tree = RcTree::with_capacity(nodes.len() + 1);
            for (count, &(parent, resistance, capacitance)) in nodes.iter().enumerate() {
                tree.add(parent % (count + 1), resistance, capacitance);
            }
            let (response, first) = (Response::new(&tree), tree.elmore());
            let second = tree.next_moment(&first);
            let scale = first.iter().copied().fold(0.0, f64::max);
            for (node, lags) in response.lags.iter().enumerate() {
                let matched: f64 = lags.iter().zip(&response.time_constants).map(|(lag, tau)| lag * tau).sum();
                prop_assert!((lags.iter().sum::<f64>() - first[node]).abs() <= 1e-6 * scale);
                prop_assert!((matched - second[node]).abs() <= 1e-4 * scale * scale);
                prop_assert!(response.delay(node, scale) <= first[node] + 1e-3 * scale);
            }
        }
    }
}
