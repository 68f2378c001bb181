//! A tree of resistors with a capacitor from each node to ground, driven at its root. Any units do:
//! times come out in those of resistance times capacitance.

#[derive(Clone, Debug)]
pub struct RcTree {
    /// A parent comes before its children.
    nodes: Vec<RcNode>,
}

#[derive(Clone, Copy, Debug)]
struct RcNode {
    parent: usize,
    /// Between this node and its parent.
    resistance: f64,
    capacitance: f64,
}

impl RcTree {
    /// Driven by an ideal source. A driver's own resistance is a resistor below it.
    pub const ROOT: usize = 0;

    /// A tree that has only its root, with room for this many nodes.
    pub fn with_capacity(nodes: usize) -> Self {
        let mut nodes = Vec::with_capacity(nodes);
        nodes.push(RcNode { parent: Self::ROOT, resistance: 0.0, capacitance: 0.0 });
        Self { nodes }
    }

    /// Returns the new node. Nodes are numbered in the order that they are added.
    pub fn add(&mut self, parent: usize, resistance: f64, capacitance: f64) -> usize {
        assert!(parent < self.nodes.len(), "a parent is added before its children");
        self.nodes.push(RcNode { parent, resistance, capacitance });
        self.nodes.len() - 1
    }

    pub fn add_capacitance(&mut self, node: usize, capacitance: f64) {
        self.nodes[node].capacitance += capacitance;
    }

    pub fn total_capacitance(&self) -> f64 {
        self.nodes.iter().map(|node| node.capacitance).sum()
    }

    /// The first moment at each node: an upper bound on its delay, and the delay of a slow ramp.
    pub fn elmore(&self) -> Vec<f64> {
        self.next_moment(&vec![1.0; self.nodes.len()])
    }

    /// The voltage drop from the root to each node, if each capacitor draws a current of its
    /// capacitance times its weight. With one moment's magnitudes as weights, this gives the
    /// next's.
    pub(super) fn next_moment(&self, weights: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> = self
            .nodes
            .iter()
            .zip(weights)
            .map(|(node, weight)| node.capacitance * weight)
            .collect();
        for (index, node) in self.nodes.iter().enumerate().skip(1).rev() {
            values[node.parent] += values[index];
        }
        values[Self::ROOT] = 0.0;
        for (index, node) in self.nodes.iter().enumerate().skip(1) {
            values[index] = values[node.parent] + node.resistance * values[index];
        }
        values
    }

    /// The inner product of two vectors, weighted by the nodes' capacitances.
    pub(super) fn product(&self, a: &[f64], b: &[f64]) -> f64 {
        self.nodes.iter().zip(a).zip(b).map(|((node, a), b)| node.capacitance * a * b).sum()
    }
}
