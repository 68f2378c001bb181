//! A lean backward pass, which gives each pin only its setup slack.

use super::arrivals::{ArrivalId, Arrivals, as_range};
use super::tags::RecentTags;
use super::traversal::Traversal;
use crate::graph::PinId;
use crate::id::IdVec;
use crate::time::Time;

/// The slack of a pin that no timed path passes. Sums of delays cannot overflow it.
pub const NO_SLACK: Time = Time(i64::MAX / 2);

impl Arrivals {
    /// The least slack of the paths through each pin, given the slacks of the endpoints' arrivals.
    pub fn setup_slacks(
        &self,
        at_endpoints: impl Iterator<Item = (ArrivalId, Time)>,
    ) -> IdVec<PinId, Time> {
        let (inputs, schedule) = (&self.inputs, &*self.schedule);
        let mut of_pin = IdVec::filled(NO_SLACK, inputs.graph.order.len());
        let mut of_arrival = vec![NO_SLACK; self.all.len()];
        for (id, slack) in at_endpoints {
            of_pin[id.pin] = slack.min(of_pin[id.pin]);
            of_arrival[id.index as usize] = slack.min(of_arrival[id.index as usize]);
        }
        // The required time at the node in hand, by tag and transition.
        let (mut required, mut recent) = (vec![None; 2 * self.tags.count()], RecentTags::default());
        for (node, &pin) in schedule.nodes.iter_ids().rev() {
            for index in as_range(self.ranges[node]) {
                let (arrival, slack) = (&self.all[index], of_arrival[index]);
                required[arrival.key()] = (slack != NO_SLACK).then(|| arrival.time.late + slack);
                of_pin[pin] = slack.min(of_pin[pin]);
            }
            let change = self.matcher.at(pin);
            for edge in &schedule.fanin[node] {
                let arc = match inputs.rise_equals_fall {
                    true => Traversal::rising(edge.rise),
                    false => Traversal::new(inputs, edge.from.wire, edge.arc),
                };
                let (arc, mut least) = (arc.ending_at(change), of_pin[edge.arc.from]);
                for index in as_range(self.ranges[edge.from.node]) {
                    let before = self.all[index];
                    for &transition in inputs.transitions() {
                        let crossed = arc.cross(
                            (&self.tags, &mut recent),
                            before.tag,
                            (before.transition, transition),
                        );
                        let Some((tag, delay)) = crossed else { continue };
                        let Some(after) = required[tag.key(transition)] else {
                            continue;
                        };
                        let slack = after - delay.late - before.time.late;
                        (of_arrival[index], least) =
                            (slack.min(of_arrival[index]), slack.min(least));
                    }
                }
                of_pin[edge.arc.from] = least;
            }
        }
        of_pin
    }
}
