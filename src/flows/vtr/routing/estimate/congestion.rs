//! How many tracks a placement needs, by rectangular uniform wire density (RUDY): each net's wire is
//! spread evenly over its bounding box.

use super::connections::{Connection, Way};

/// The tiles of a net's pins.
struct NetBox {
    low: [u32; 2],
    high: [u32; 2],
    sinks: u32,
}

impl NetBox {
    /// `None` if no connection of the net takes the channels.
    fn of(net: &[Connection]) -> Option<Self> {
        let (x, y) = net.first()?.source.root();
        let mut around = Self { low: [x, y], high: [x, y], sinks: 0 };
        for (x, y) in net.iter().filter(|it| it.way == Way::Channels).map(|it| it.sink.root()) {
            around.low = [around.low[0].min(x), around.low[1].min(y)];
            around.high = [around.high[0].max(x), around.high[1].max(y)];
            around.sinks += 1;
        }
        Some(around).filter(|it| it.sinks > 0)
    }

    fn sides(&self) -> [f64; 2] {
        [0, 1].map(|axis| f64::from(self.high[axis] - self.low[axis] + 1))
    }

    /// The length of its tree, in tiles. A Steiner tree of many pins grows as the root of their
    /// number times the area.
    fn length(&self) -> f64 {
        let ([width, height], pins) = (self.sides(), f64::from(self.sinks + 1));
        (width + height - 1.0).max(0.76 * (pins * width * height).sqrt())
    }
}

/// The tracks in use in a channel, as a wire finds it on average. Crowded places thus weigh more.
pub fn track_demand(nets: &[&mut [Connection]], size: (u16, u16)) -> f64 {
    let (columns, rows) = (usize::from(size.0) + 1, usize::from(size.1) + 1);
    // Each box adds at its corners only; sums along both axes then fill it.
    let mut demand = vec![0.0; columns * rows];
    for net in nets.iter().filter_map(|net| NetBox::of(net)) {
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
