//! The setup slack and the criticality of every pin, as a placer or a router weighs its connections.

use crate::analysis::checks::{CrprSearch, Pass, PortPath, Status};
use crate::analysis::propagate::NO_SLACK;
use crate::constraints::MinMax;
use crate::graph::PinId;
use crate::id::IdVec;
use crate::time::Time;

pub struct PinCriticality {
    slacks: IdVec<PinId, Time>,
    worst: Time,
    /// The latest arrival at an endpoint, in fs.
    longest: f64,
}

impl PinCriticality {
    /// With `critical`, paths at ports that nothing constrains are held to that delay.
    pub(super) fn new(pass: &Pass, critical: Option<Time>) -> Self {
        let batches = pass.map_endpoints(|endpoints| {
            let (mut slacks, mut longest) = (Vec::with_capacity(endpoints.len()), Time::ZERO);
            for end in endpoints {
                pass.path_ends(&[MinMax::Setup], end, |path_end| {
                    let (required, lateness) =
                        (&path_end.required, || CrprSearch::at_end(pass, path_end));
                    let slack = match (required.status, critical) {
                        _ if path_end.launch.divider.is_some() => return,
                        (Status::Timed, _) => required.slack(lateness()),
                        (_, Some(critical)) if PortPath::of(pass, path_end).is_some() => {
                            critical - required.needed(lateness())
                        }
                        _ => return,
                    };
                    slacks.push((path_end.arrival, slack));
                    longest = longest.max(pass.arrivals.get(path_end.arrival).time.late);
                });
            }
            (slacks, longest)
        });
        let at_endpoints = batches.iter().flat_map(|it| it.0.iter().copied());
        Self {
            worst: at_endpoints.clone().map(|it| it.1).min().unwrap_or_default(),
            longest: batches.iter().map(|it| it.1.0).max().unwrap_or(0).max(1) as f64,
            slacks: pass.arrivals.setup_slacks(at_endpoints),
        }
    }

    /// Where the CRPR credit depends on the startpoint, each endpoint's exact slack goes to its latest
    /// path. The slacks of the pins before it are then off by at most the spread of the credits.
    #[inline]
    pub fn slack(&self, pin: PinId) -> Option<Time> {
        Some(self.slacks[pin]).filter(|&slack| slack != NO_SLACK)
    }

    /// 1 on the worst path. It falls to 0 as the slack exceeds the worst by the latest arrival.
    #[inline]
    pub fn criticality(&self, pin: PinId) -> f64 {
        (1.0 - (self.slacks[pin] - self.worst).0 as f64 / self.longest).max(0.0)
    }
}
