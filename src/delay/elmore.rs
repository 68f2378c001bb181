//! Delay through a route tree: wires, each entered through a switch. Values are in SI units.

use super::rc::RcTree;
use super::rc_moments::Response;

/// A wire and the switch that leads into it.
#[derive(Clone, Copy, Debug, Default)]
pub struct RouteStage {
    /// Its index minus its parent's; 0 for the root.
    pub to_parent: usize,
    pub switch: SwitchRc,
    /// The wire's total resistance, distributed along it like `c`.
    pub r: f64,
    pub c: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct SwitchRc {
    pub r: f64,
    /// Loads the parent while the switch is on.
    pub c_internal: f64,
    pub delay: f64,
    /// True for an unbuffered switch: the parent also drives the capacitance behind it.
    pub is_unbuffered: bool,
}

/// Sets `loads` to the capacitance that each stage's switch drives.
pub fn downstream_loads(tree: &[RouteStage], loads: &mut Vec<f64>) {
    loads.clear();
    loads.extend(tree.iter().map(|stage| stage.c));
    for (index, stage) in tree.iter().enumerate().skip(1).rev() {
        let behind = if stage.switch.is_unbuffered { loads[index] } else { 0.0 };
        loads[index - stage.to_parent] += stage.switch.c_internal + behind;
    }
}

/// The 50% delays of each stage's switch and wire, by moment matching. Each buffer drives an ideal
/// step. The RC network is the one whose Elmore delay [`RouteStage::delays`] gives.
pub fn matched_delays(tree: &[RouteStage]) -> Vec<[f64; 2]> {
    let mut networks: Vec<RcTree> = Vec::new();
    // For each stage: its network, and the nodes before its switch, after it and after its wire.
    let mut places: Vec<(usize, [usize; 3])> = Vec::with_capacity(tree.len());
    for (at, stage) in tree.iter().enumerate() {
        let parent = places.get(at - stage.to_parent).map(|&(network, [.., end])| (network, end));
        if let Some((network, end)) = parent {
            networks[network].add_capacitance(end, stage.switch.c_internal);
        }
        let (network, start) = parent.filter(|_| stage.switch.is_unbuffered).unwrap_or_else(|| {
            networks.push(RcTree::with_capacity(3));
            (networks.len() - 1, RcTree::ROOT)
        });
        let middle = networks[network].add(start, stage.switch.r, 0.0);
        let end = networks[network].add(middle, stage.r / 2.0, stage.c);
        places.push((network, [start, middle, end]));
    }
    let responses: Vec<Response> = networks.iter().map(Response::new).collect();
    let delays = |(stage, &(network, nodes)): (&RouteStage, &(usize, [usize; 3]))| {
        let [start, middle, end] = nodes.map(|node| responses[network].delay(node, 0.0));
        let middle = middle.min(end).max(start);
        [stage.switch.delay + middle - start, (end - middle).max(0.0)]
    };
    tree.iter().zip(&places).map(delays).collect()
}

impl RouteStage {
    /// The Elmore delays of the switch and of the wire, given the stage's downstream load.
    #[inline]
    pub fn delays(&self, load: f64) -> [f64; 2] {
        [self.switch.delay + self.switch.r * load, self.r * load / 2.0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_hides_its_load_and_a_pass_gate_does_not() {
        let switch =
            |is_unbuffered| SwitchRc { r: 100.0, c_internal: 1.0, delay: 7.0, is_unbuffered };
        let stage = |to_parent, is_unbuffered, c| RouteStage {
            to_parent,
            switch: switch(is_unbuffered),
            r: 10.0,
            c,
        };
        let tree = [
            RouteStage::default(),
            stage(1, false, 2.0),
            stage(1, true, 3.0),
            stage(2, false, 5.0),
        ];
        let mut loads = Vec::new();
        downstream_loads(&tree, &mut loads);
        assert_eq!(loads, [1.0, 2.0 + (1.0 + 3.0) + 1.0, 3.0, 5.0]);
        assert_eq!(tree[1].delays(loads[1]), [707.0, 35.0]);
    }

    #[test]
    fn moment_matching_gives_the_half_swing_of_each_buffered_piece() {
        let stage = |is_unbuffered, r, c| {
            let switch = SwitchRc { r, c_internal: 0.0, delay: 7.0, is_unbuffered };
            RouteStage { to_parent: 1, switch, r: 0.0, c }
        };
        let tree = [
            RouteStage::default(),
            stage(false, 1.0, 1.0),
            stage(true, 1.0, 1.0),
            stage(false, 2.0, 3.0),
        ];
        let delays: Vec<f64> = matched_delays(&tree).iter().map(|it| it[0] + it[1] - 7.0).collect();
        // A ladder of two equal sections is half way up at its end after 2.2249 RC.
        assert!((delays[1] + delays[2] - 2.2249).abs() < 1e-3, "{delays:?}");
        assert!((delays[3] - 6.0 * 2f64.ln()).abs() < 1e-4, "{delays:?}");
    }
}
