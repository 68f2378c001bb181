//! How many tracks a placement needs, by rectangular uniform wire density (RUDY): each net's wire is
//! spread evenly over its bounding box.

/// The squares of a net's pins.
#[derive(Clone, Copy)]
pub struct NetBox {
    low: [u32; 2],
    high: [u32; 2],
    sinks: u32,
}

impl NetBox {
    pub fn at(source: [u32; 2]) -> Self {
        Self { low: source, high: source, sinks: 0 }
    }

    pub fn add_sink(&mut self, sink: [u32; 2]) {
        self.low = [0, 1].map(|axis| self.low[axis].min(sink[axis]));
        self.high = [0, 1].map(|axis| self.high[axis].max(sink[axis]));
        self.sinks += 1;
    }

    fn sides(&self) -> [f64; 2] {
        [0, 1].map(|axis| f64::from(self.high[axis] - self.low[axis] + 1))
    }

    /// The length of its tree, in tiles. A Steiner tree of many pins grows as the root of their
    /// number times the area.
    pub fn length(&self) -> f64 {
        let ([width, height], pins) = (self.sides(), f64::from(self.sinks + 1));
        (width + height - 1.0).max(0.76 * (pins * width * height).sqrt())
    }
}

/// The tracks in use in a channel, as a wire finds it on average. Crowded places thus weigh more.
pub fn track_demand(nets: impl Iterator<Item = NetBox>, size: (u16, u16)) -> f64 {
    let (columns, rows) = (usize::from(size.0) + 1, usize::from(size.1) + 1);
    // Each box adds at its corners only; sums along both axes then fill it.
    let mut demand = vec![0.0; columns * rows];
    for net in nets {
        let [width, height] = net.sides();
        let density = net.length() / (2.0 * width * height);
        for (x, x_sign) in [(net.low[0], 1.0), (net.high[0] + 1, -1.0)] {
            for (y, y_sign) in [(net.low[1], 1.0), (net.high[1] + 1, -1.0)] {
                demand[x as usize * rows + y as usize] += density * x_sign * y_sign;
            }
        }
    }
    (rows..demand.len()).for_each(|at| demand[at] += demand[at - rows]);
    (0..demand.len()).filter(|at| at % rows > 0).for_each(|at| demand[at] += demand[at - 1]);
    let total: f64 = demand.iter().sum();
    if total > 0.0 { demand.iter().map(|it| it * it).sum::<f64>() / total } else { 0.0 }
}
