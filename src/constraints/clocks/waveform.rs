//! The waveform of a generated clock, from its master's.

use crate::constraints::Waveform;
use crate::error::{Error, Result};
use crate::time::{Edge, RiseFall, Time};

/// How a generated clock follows the clock at its source pin.
#[derive(Clone, Copy, Debug)]
pub struct WaveformRule {
    pub shape: Shape,
    pub inverted: bool,
    /// Added to both edges, in degrees of the master's period.
    pub phase: f64,
    pub offset: Time,
}

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// The master's frequency times `multiply / divide`.
    Ratio {
        multiply: u32,
        divide: u32,
        /// The share of the period that is high. `None` keeps the master's.
        duty: Option<f64>,
        /// Whether the first rising edge stays where the master's is, and is not scaled with it.
        aligned: bool,
    },
    /// The master's edges, counted from 1, where it rises, falls and rises again; each is shifted.
    Edges([(u32, Time); 3]),
}

impl Waveform {
    /// Moves the edges by whole periods, so that the rise lies in the first.
    pub(in crate::constraints) fn new(period: Time, rise: Time, fall: Time) -> Result<Self> {
        let high = fall - rise;
        if period > Time::LIMIT {
            return Err(Error::new("the clock's period is over one second"));
        }
        if period == Time::ZERO && high == Time::ZERO {
            return Ok(Self { period, edges: RiseFall::default() });
        }
        if high <= Time::ZERO || high >= period {
            return Err(Error::new("a clock must fall after it rises, and before it rises again"));
        }
        let rise = Time(rise.0.rem_euclid(period.0));
        Ok(Self { period, edges: RiseFall { rise, fall: rise + high } })
    }

    /// High for the first half of its period.
    pub(in crate::constraints) fn square(period: Time) -> Result<Self> {
        Self::new(period, Time::ZERO, period.scaled(0.5))
    }

    /// The time of an edge, counted from 1 at the first `first` edge.
    fn edge_time(&self, first: Edge, number: u32) -> Time {
        let count = i64::from(number) - i64::from(first == Edge::Rise);
        self.edges[Edge::BOTH[count as usize % 2]] + self.period * (count / 2)
    }
}

impl WaveformRule {
    pub fn of(shape: Shape) -> Self {
        Self { shape, inverted: false, phase: 0.0, offset: Time::ZERO }
    }

    /// The waveform, and the master's edge that causes each of its edges. `first` is the master's
    /// edge that makes the source pin rise.
    pub fn apply(&self, master: Waveform, first: Edge) -> Result<(Waveform, RiseFall<Edge>)> {
        let time = |number| master.edge_time(first, number);
        let cause = |number: u32| if number % 2 == 1 { first } else { first.opposite() };
        let (period, mut edges, mut causes) = match self.shape {
            Shape::Edges(numbers) => {
                let [rise, fall, next] = numbers.map(|(number, shift)| time(number) + shift);
                let causes = RiseFall { rise: cause(numbers[0].0), fall: cause(numbers[1].0) };
                (next - rise, RiseFall { rise, fall }, causes)
            }
            Shape::Ratio { multiply, divide, duty, aligned } => {
                let ratio = f64::from(divide) / f64::from(multiply);
                let period = Time((master.period.0 as f64 * ratio).round().min(1e18) as i64);
                let rise =
                    if aligned || first == Edge::Fall { time(1) } else { time(1).scaled(ratio) };
                let high = duty.map_or((time(2) - time(1)).scaled(ratio), |it| period.scaled(it));
                let causes = RiseFall { rise: first, fall: cause(1 + divide % 2) };
                (period, RiseFall { rise, fall: rise + high }, causes)
            }
        };
        if self.inverted {
            edges = RiseFall { rise: edges.fall, fall: edges.rise + period };
            causes = RiseFall { rise: causes.fall, fall: causes.rise };
        }
        if master.period == Time::ZERO {
            return Ok((master, causes));
        }
        if period <= Time::ZERO {
            return Err(Error::new("the generated clock's period is not positive"));
        }
        let shift = master.period.scaled(self.phase / 360.0) + self.offset;
        Ok((Waveform::new(period, edges.rise + shift, edges.fall + shift)?, causes))
    }
}
