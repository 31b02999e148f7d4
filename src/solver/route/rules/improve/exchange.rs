//! A local search's schedule as the evaluator's tours, and back.

use std::sync::Arc;

use super::aim::Aim;
use super::schedule::{Place, Schedule};
use super::space::Space;
use crate::model::number::{Time, Value};
use crate::model::route::Objective;
use crate::solver::route::timetable::{Merit, Timetable};
use crate::solver::route::tours::{StartDelay, Tours};

impl Schedule {
    /// As much of `tours` as keeps the rules and the aim's limits. They may leave works out.
    pub fn of(space: &Arc<Space>, aim: Aim, tours: &Tours) -> Self {
        let plan = &space.instance.plan;
        let mut schedule = Self::new(space, aim);
        let mut holds = vec![Time::ZERO; plan.works.len()];
        tours.delays.iter().for_each(|hold| holds[hold.work] = hold.not_before);
        // Tours that cannot even be timed may wait for each other in a circle.
        let timetable = Timetable::from_prefix(plan, tours).unwrap_or_default();
        for (crew, visits) in timetable.visits.iter().enumerate() {
            for visit in visits {
                let Some(lane) = space.lanes.at(crew, visit.start) else { continue };
                let place = Place { lane, index: schedule.tours[lane].slots.len() };
                if schedule.places[visit.work].is_none() && schedule.admits(place, visit.work) {
                    // A day's lane needs no hold to begin on that day.
                    let is_idle = holds[visit.work] <= space.lanes.all[lane].departure.free;
                    schedule.insert(
                        place,
                        visit.work,
                        if is_idle { Time::ZERO } else { holds[visit.work] },
                    );
                }
            }
        }
        schedule.absent.retain(|&work| schedule.places[work].is_none());
        schedule.retime();
        schedule.commit();
        schedule
    }

    pub fn to_tours(&self) -> Tours {
        let mut tours = Tours::new();
        for (lane, tour) in
            self.space.lanes.all.iter().zip(&self.tours).filter(|(_, tour)| !tour.slots.is_empty())
        {
            tours.orders.resize(lane.crew + 1, Vec::new());
            let mut morning =
                if self.space.lanes.days.is_some() { lane.departure.free } else { Time::ZERO };
            for slot in &tour.slots {
                let not_before = slot.hold.max(std::mem::take(&mut morning));
                tours.orders[lane.crew].push(slot.work);
                tours.delays.extend(
                    (not_before > Time::ZERO).then_some(StartDelay { work: slot.work, not_before }),
                );
            }
        }
        tours
    }

    /// How many works are absent that have to be done.
    pub fn missing(&self) -> usize {
        self.absent.iter().filter(|&&work| self.space.instance.skip[work].is_none()).count()
    }

    /// What the evaluator will say of it, but for changes, which are counted as the aim has them.
    /// It is quicker, because nothing has to be timed.
    pub fn merit(&self) -> Merit {
        let (instance, plan) = (&self.space.instance, &self.space.instance.plan);
        let (mut merit, mut worst, mut owed) = (Merit::default(), None, Value::ZERO);
        for (lane, tour) in
            self.space.lanes.all.iter().zip(&self.tours).filter(|(_, tour)| !tour.slots.is_empty())
        {
            let (mut from, mut travel) = (lane.departure.stop, tour.leg_home);
            for slot in &tour.slots {
                let work = &plan.works[slot.work];
                let lateness = work.due.map(|due| slot.stay.finish - due);
                worst = worst.max(lateness);
                if let Some(late) = lateness.filter(|&late| late > Time::ZERO) {
                    merit.total_lateness += late.into();
                    owed += work.penalty.multiply_exact(late);
                }
                merit.changes += usize::from(self.aim.is_change(
                    &self.space,
                    lane.crew,
                    from,
                    slot.work,
                    slot.stay.start,
                ));
                (from, travel) = (slot.work, travel + slot.stay.travel);
            }
            merit.last_finish = merit.last_finish.max(tour.end);
            merit.travel += travel.into();
            merit.value += instance.travel_rate().multiply_exact(travel);
        }
        for &work in &self.absent {
            merit.changes += usize::from(plan.works[work].agreed.is_some());
            merit.value += instance.skip[work].unwrap_or_default().into();
        }
        let used = (0..self.loads.len()).filter(|&crew| self.loads[crew] > 0);
        merit.value += used.map(|crew| Value::from(instance.crew_price(crew))).sum();
        match plan.objective {
            Objective::MaxLateness => merit.value = worst.unwrap_or_default().into(),
            Objective::Makespan => merit.value = merit.last_finish.into(),
            Objective::Penalty | Objective::Cost => merit.value += owed,
            Objective::Crews | Objective::Travel => {}
        }
        merit
    }
}
