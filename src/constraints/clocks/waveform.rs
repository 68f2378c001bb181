//! The waveform of a generated clock, from its master's.

use crate::constraints::Waveform;
use crate::error::{Error, Result};
use crate::time::{Edge, RiseFall, Time};

/// How a generated clock follows the clock at its source pin.
#[derive(Clone, Debug)]
pub struct WaveformRule {
    pub shape: Shape,
    /// Whether the master is inverted before the shape is made from it.
    pub preinverted: bool,
    pub inverted: bool,
    /// Added to both edges, in degrees of the master's period.
    pub phase: f64,
    pub offset: Time,
}

/// What a rule makes of a master.
pub struct Derived {
    pub waveform: Waveform,
    pub more_pulses: Vec<RiseFall<Time>>,
    /// The master's edge that causes each edge of the first pulse.
    pub causes: RiseFall<Edge>,
}

#[derive(Clone, Debug)]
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
    /// The master's edges, counted from 1, where it rises and falls in turn; each is shifted. The
    /// last is the rise that starts the next period.
    Edges(Vec<(u32, Time)>),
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

    /// The first pulse of a period that rises and falls at these times in turn, and the others since
    /// its rise.
    pub(in crate::constraints) fn with_edges(
        period: Time,
        edges: &[Time],
    ) -> Result<(Self, Vec<RiseFall<Time>>)> {
        const MOST_PULSES: usize = 32;
        let ([[rise, fall], more @ ..], []) = edges.as_chunks() else {
            return Err(Error::new("a waveform takes a rising and a falling edge for each pulse"));
        };
        if more.len() >= MOST_PULSES {
            return Err(Error::new(format!("a period may have up to {MOST_PULSES} pulses")));
        }
        let first = Self::new(period, *rise, *fall)?;
        if let Some([_, last]) = more.last() {
            if !edges.is_sorted_by(|one, next| one < next) {
                return Err(Error::new("each edge of a waveform must come after the one before"));
            }
            Self::new(period, *rise, *last)?;
        }
        Ok((
            first,
            more.iter().map(|it| RiseFall { rise: it[0] - *rise, fall: it[1] - *rise }).collect(),
        ))
    }

    /// High for the first half of its period.
    pub(in crate::constraints) fn square(period: Time) -> Result<Self> {
        Self::new(period, Time::ZERO, period.scaled(0.5))
    }

    /// The time of an edge, counted from 1 at the first `first` edge.
    fn edge_time(&self, first: Edge, number: u32) -> Time {
        let count = i64::from(number) - i64::from(first == Edge::Rise);
        // A clock that would take longer is refused for its period, so this need only not overflow.
        let cycles = Time(self.period.0.saturating_mul(count / 2).min(1000 * Time::LIMIT.0));
        self.edges[Edge::BOTH[count as usize % 2]] + cycles
    }
}

impl WaveformRule {
    pub fn of(shape: Shape) -> Self {
        Self { shape, preinverted: false, inverted: false, phase: 0.0, offset: Time::ZERO }
    }

    /// `first` is the master's edge that makes the source pin rise.
    pub fn apply(&self, master: Waveform, first: Edge) -> Result<Derived> {
        let first = if self.preinverted { first.opposite() } else { first };
        let time = |number| master.edge_time(first, number);
        let cause = |number: u32| if number % 2 == 1 { first } else { first.opposite() };
        let (period, mut edges, mut causes) = match self.shape {
            Shape::Edges(ref numbers) => {
                let mut edges: Vec<_> =
                    numbers.iter().map(|&(at, shift)| time(at) + shift).collect();
                let causes = RiseFall { rise: cause(numbers[0].0), fall: cause(numbers[1].0) };
                (edges.pop().unwrap_or_default() - edges[0], edges, causes)
            }
            Shape::Ratio { multiply, divide, duty, aligned } => {
                let ratio = f64::from(divide) / f64::from(multiply);
                let period = Time((master.period.0 as f64 * ratio).round().min(1e18) as i64);
                let rise =
                    if aligned || first == Edge::Fall { time(1) } else { time(1).scaled(ratio) };
                let high = duty.map_or((time(2) - time(1)).scaled(ratio), |it| period.scaled(it));
                let causes = RiseFall { rise: first, fall: cause(1 + divide % 2) };
                (period, vec![rise, rise + high], causes)
            }
        };
        if self.inverted {
            edges[0] += period;
            edges.rotate_left(1);
            causes = RiseFall { rise: causes.fall, fall: causes.rise };
        }
        if master.period == Time::ZERO {
            return Ok(Derived { waveform: master, more_pulses: Vec::new(), causes });
        }
        if period <= Time::ZERO {
            return Err(Error::new("the generated clock's period is not positive"));
        }
        let shift = master.period.scaled(self.phase / 360.0) + self.offset;
        edges.iter_mut().for_each(|edge| *edge += shift);
        let (waveform, more_pulses) = Waveform::with_edges(period, &edges)?;
        Ok(Derived { waveform, more_pulses, causes })
    }
}
