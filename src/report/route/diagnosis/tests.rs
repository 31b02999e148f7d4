use super::critical_chain::{CalendarDelay, StartCause};
use super::*;
use crate::solver::route::rules::testing::{ConstrainedPlanSpec, enumerate_tours};
use crate::solver::route::testing;
use crate::solver::route::tours::StartDelay;

const TWO_CREWS: &str = "crews = 2\nscheme = { type = 'line' }\nwork = [
    { id = 'a', at = 2, duration = 3, due = 9 },
    { id = 'b', at = 4, duration = 4, due = 12 },
    { id = 'c', at = 1, duration = 2, due = 10, after = ['b'] },
]";

/// A plan header that starts on a Monday, with 8-hour days. Km 50 is one hour from the base.
const WEEK_HEADER: &str = "return_daily = true\nscheme = { type = 'line', speed = 50 }
calendar = { start = 2026-06-01, unit = 'hour' }\n";

fn explain_work(plan: &str, tours: Tours, work: usize) -> String {
    ScheduleExplainer::new(&testing::parse(&format!("{WEEK_HEADER}{plan}")), &tours)
        .explain_work(work)
}

#[test]
fn explains_chain_across_crews() {
    let (plan, tours) = (testing::parse(TWO_CREWS), vec![vec![0, 1], vec![2]].into());
    let explainer = ScheduleExplainer::new(&plan, &tours);
    assert_eq!(
        explainer.summarise_result(),
        [
            "Work c ends at 13, 3 late: it waits for work b.",
            "One more crew, to take work b, would keep every date.",
            "Crew 1 works 7 and travels 4; crew 2 works 2 and travels 1.",
        ]
    );
    assert_eq!(
        explainer.explain_chain(None).unwrap(),
        "The chain: crew 1 sets out at 0; travel 2, work a until 5; travel 2, work b until 11; \
         work c waits for work b, and takes until 13."
    );
    assert!(
        explainer
            .explain_work(2)
            .ends_with("Going first after its predecessors, it could end at 10.")
    );
    assert_eq!(
        explainer.explain_work(0),
        "Work a ends at 5, 4 early: crew 1 sets out at 0, travels 2 and works 3."
    );
}

#[test]
fn names_each_wait_cause() {
    let mill = "{ id = 'm', name = 'Milling', at = 50, duration = 4, due = 80 }";
    for (crew, keys, expected) in [
        (
            "",
            "windows = [{ from = 2026-06-04T09:00:00, to = 2026-06-04 }]",
            "it waits for Thursday's closure (4 Jun 09:00).",
        ),
        (
            "",
            "after = [{ work = 'm', lag = 24, elapsed = true }]",
            "it waits 24 h by the clock after Milling, and then does not fit in the rest of the day.",
        ),
        ("", "after = [{ work = 'm', lag = 4 }]", "it waits 4 h after Milling."),
        ("", "release = 2026-06-03", "it may not start before Wed 3 Jun 08:00."),
        ("", "", "the crew does Milling first; it does not fit in the rest of the day."),
        (
            "off = [{ from = 2026-06-02, to = 2026-06-02 }]",
            "",
            "the crew does Milling first; it waits for the crew, back from time off on Wed 3 Jun at 08:00.",
        ),
    ] {
        let plan = format!(
            "crew = [{{ {crew} }}]\nwork = [{mill}, {{ name = 'Paving', at = 50, duration = 3, {keys} }}]"
        );
        let explanation = explain_work(&plan, vec![vec![0, 1]].into(), 1);
        assert_eq!(explanation.split_once(": ").unwrap().1, expected);
    }
}

#[test]
fn explains_interrupted_and_postponed_works() {
    let plan = "now = 8\nwork = [{ name = 'Ditch', at = 50, duration = 12, started = 1, left = 8, due = 80 }]";
    assert_eq!(
        explain_work(plan, vec![vec![0]].into(), 0),
        "Ditch ends on Wed 3 Jun at 11:00, 7 days 5 h early: it is under way with 8 h left; \
         it loses 2 h to trips home and back."
    );
    let plan =
        "work = [{ at = 50, duration = 2, due = 80 }, { at = 50, duration = 2, release = 8 }]";
    let delays = vec![StartDelay { work: 0, not_before: Time::from_integer(8) }];
    let explanation = explain_work(plan, Tours { orders: vec![vec![0, 1]], delays }, 0);
    assert!(
        explanation.ends_with("it is delayed to share a trip with the next work."),
        "{explanation}"
    );
}

#[test]
fn explains_costs_and_skipped_works() {
    let plan = testing::parse(&format!(
        "objective = 'cost'\ntravel_cost = 600\n{WEEK_HEADER}crew = [{{ cost = 2500 }}]\nwork = [
         {{ name = 'Near', at = 50, duration = 2 }},
         {{ id = 'far', name = 'Far', at = 100, duration = 1, skip = 500 }},
         {{ name = 'Lines', at = 50, duration = 1, skip = 40, after = ['far'] }}]"
    ));
    let tours = vec![vec![0]].into();
    let explainer = ScheduleExplainer::new(&plan, &tours);
    assert_eq!(
        explainer.summarise_result()[0],
        "The cost is made of 540 for 2 works left out, 1,200 for 2 h of travel and 2,500 for 1 crew."
    );
    assert_eq!(
        explainer.explain_work(1),
        "Far is left out, at a price of 500: fitting it into this schedule would cost 1,200."
    );
    assert!(explainer.explain_work(2).ends_with("it comes after Far, which is left out."));
}

#[test]
fn suggests_travel_when_on_time() {
    let plan = testing::parse(&format!(
        "{WEEK_HEADER}work = [{{ name = 'Ditch', at = 25, duration = 0.66, due = 16 }}]"
    ));
    assert_eq!(
        ScheduleExplainer::new(&plan, &vec![vec![0]].into()).summarise_result(),
        [
            "Every date can be kept.",
            "The tightest is Ditch, with 1 day 7 h to spare.",
            "Travel takes 1 h; objective `travel` minimises it while keeping the dates.",
        ]
    );
}

/// Each link's cause, drive and delay must together account for its start time.
#[test]
fn causes_account_for_starts() {
    let mut checked_count = 0;
    for seed in 0..400 {
        let plan = testing::parse(&ConstrainedPlanSpec::from_seed(seed, 4, 2).generate_toml(seed));
        for tours in enumerate_tours(&plan).iter().step_by(11) {
            let Ok(timetable) = Timetable::new(&plan, tours) else { continue };
            let analyser = CauseAnalyser::new(&plan, &timetable);
            let loads = (0..2).map(|crew| CrewWorkload::new(&plan, &timetable, crew).travel_time);
            assert_eq!(loads.sum::<Value>(), timetable.compute_total_travel(), "seed {seed}");
            for crew in 0..2 {
                let mut available_at = plan.compute_departures()[crew].1;
                for link in analyser.iter_crew_links(crew) {
                    let (visit, work) = (link.visit, &plan.works[link.visit.work]);
                    let drive = visit.arrival_time - visit.departure_time;
                    let ready = match link.cause {
                        StartCause::Crew | StartCause::InProgress => available_at,
                        StartCause::Release => work.release,
                        StartCause::FixedStart => work.start.unwrap(),
                        StartCause::Predecessor(predecessor, end) => {
                            plan.compute_ready_time(predecessor, end, visit.work)
                        }
                        StartCause::Window(window) => window.from,
                        StartCause::Postponed(_) => {
                            unreachable!("these tours have no start delays")
                        }
                    };
                    let resumed = match link.delay {
                        None => ready,
                        Some(CalendarDelay::Leave(off)) => off.to,
                        Some(CalendarDelay::EndOfDay) => plan
                            .get_workdays()
                            .map(|days| days.get_day_start(days.find_day(visit.start)))
                            .unwrap(),
                    };
                    assert!(ready <= resumed && resumed <= visit.start, "seed {seed}: {link:?}");
                    let is_leave = matches!(link.delay, Some(CalendarDelay::Leave(_)));
                    assert!(visit.start <= resumed + drive || is_leave, "seed {seed}: {link:?}");
                    available_at = visit.finish;
                    checked_count += 1;
                }
            }
            let sentences = ScheduleExplainer::new(&plan, tours).summarise_result();
            assert!(!sentences.is_empty() && sentences.iter().all(|text| text.ends_with('.')));
        }
    }
    assert!(checked_count > 3000, "only {checked_count} links");
}

#[test]
fn past_start_suggests_now_key() {
    let plan = testing::parse(
        "crews = 2\nscheme = { type = 'line' }\nwork = [{ at = 1, duration = 1, done = 9, crew = 1 },
         { at = 2, duration = 1, due = 10 }, { at = 3, duration = 1, due = 20 }]",
    );
    let tours = vec![vec![1], vec![2]].into();
    let explainer = ScheduleExplainer::new(&plan, &tours);
    assert!(
        explainer.summarise_result()[0].starts_with("Work 3 starts at 3, which is in the past")
    );
    assert!(
        explainer.explain_work(1).ends_with("it could end at 3 with crew 2."),
        "{}",
        explainer.explain_work(1)
    );
}
