//! The implementations of the session traits, generic over the plan kind.

use std::sync::Arc;
use std::time::Instant;

use super::{ParetoFront, SearchJob, Session, SolveResult};
use crate::model::number::Value;
use crate::model::scheme::Scheme;
use crate::report::crew_sheet::CrewSheet;
use crate::report::figure::FigureSet;
use crate::report::table::Cell;
use crate::report::tree::{RecordedSearch, TreeExplainer};
use crate::report::{
    AgreedScheduleStatus, ManualOrderError, ObjectiveFormat, ReplanComparison, Report, Reportable,
    SolverDefect, WorkStart, scheme,
};
use crate::solver::search::{
    Method, PauseCondition, SearchFailure, SearchLimits, SearchOutcome, SearchRun, SearchSettings,
    SearchStatistics, Status, Worker, WorkerControl, create_thread_pool,
};

pub struct TypedSession<P> {
    plan: Arc<P>,
    title: Arc<str>,
    kind: &'static str,
}

impl<P: Reportable> TypedSession<P> {
    pub fn new_shared(plan: &Arc<P>, title: String, kind: &'static str) -> Arc<dyn Session> {
        Arc::new(Self { plan: plan.clone(), title: title.into(), kind })
    }

    fn with_plan(&self, plan: &Arc<P>) -> Self {
        Self { plan: plan.clone(), title: self.title.clone(), kind: self.kind }
    }

    fn into_result(
        self,
        outcome: SearchOutcome<P>,
        method: Method,
        start_time: Instant,
    ) -> TypedResult<P> {
        let seconds = start_time.elapsed().as_secs_f64();
        TypedResult { session: self, outcome, method, seconds, is_agreed: false, replanned: None }
    }
}

impl<P: Reportable> Session for TypedSession<P> {
    fn get_title(&self) -> &str {
        &self.title
    }

    fn get_objective_format(&self) -> ObjectiveFormat {
        self.plan.get_objective_format()
    }

    fn is_small(&self) -> bool {
        self.plan.is_small()
    }

    fn has_curve(&self) -> bool {
        P::HAS_CURVE
    }

    fn get_scheme(&self) -> Option<&Scheme> {
        self.plan.get_scheme()
    }

    fn get_flag_label(&self) -> &'static str {
        self.plan.get_flag_label()
    }

    fn start_search(
        &self,
        settings: SearchSettings,
        threads: usize,
        trace_capacity: usize,
        goal: PauseCondition,
    ) -> Box<dyn SearchJob> {
        let (method, start_time) = (settings.method, Instant::now());
        let plan = self.plan.clone();
        let worker = Worker::spawn_search(
            move || SearchRun::new(&plan, &settings, trace_capacity),
            threads,
            goal,
        );
        let agreed = self
            .plan
            .restore_agreed()
            .and_then(|agreed| SearchOutcome::from_decision(&*self.plan, agreed));
        Box::new(TypedJob {
            session: self.with_plan(&self.plan),
            worker,
            agreed,
            method,
            start_time,
        })
    }

    fn evaluate_orders(
        &self,
        orders: &[Vec<String>],
    ) -> Result<Arc<dyn SolveResult>, ManualOrderError> {
        let outcome =
            SearchOutcome::from_decision(&*self.plan, self.plan.apply_manual_order(orders)?)
                .unwrap_or_default();
        Ok(Arc::new(self.with_plan(&self.plan).into_result(
            outcome,
            Method::default(),
            Instant::now(),
        )))
    }

    fn compute_front(
        &self,
        settings: &SearchSettings,
        threads: usize,
        limits: &SearchLimits,
    ) -> Option<ParetoFront> {
        let start_time = Instant::now();
        let record_error = |error: &rayon::ThreadPoolBuildError| {
            limits.first_failure.get_or_init(|| SearchFailure::ThreadSpawn(error.to_string()));
        };
        let pool = create_thread_pool(threads).inspect_err(record_error).ok()?;
        let mut points = pool.install(|| P::compute_front(&self.plan, settings, limits))?;
        // All points come from the same method, so one failure withdraws the claims of all.
        let failure = limits.first_failure.get();
        if let Some(failure) = failure {
            points.iter_mut().for_each(|point| point.outcome.record_failure(failure.clone()));
        }
        let mut curve = self.plan.build_curve(&points)?;
        let objective_format =
            points.first().map_or(&self.plan, |point| &point.plan).get_objective_format();
        curve.defect = failure.map(|failure| SolverDefect::new(failure, &objective_format));
        curve.sentences.splice(..0, curve.defect.iter().map(|defect| defect.message.clone()));
        let results = points.into_iter().map(|point| -> Arc<dyn SolveResult> {
            let title = format!("{}, at {} {:.3}", self.title, curve.plot.x.name, point.x).into();
            Arc::new(Self { title, ..self.with_plan(&point.plan) }.into_result(
                point.outcome,
                settings.method,
                start_time,
            ))
        });
        Some(ParetoFront { results: results.collect(), curve })
    }

    fn create_unsolved_result(&self) -> Arc<dyn SolveResult> {
        Arc::new(self.with_plan(&self.plan).into_result(
            SearchOutcome::default(),
            Method::default(),
            Instant::now(),
        ))
    }

    fn describe_search_space(&self) -> Option<String> {
        self.plan.format_search_space()
    }

    fn format_lp_file(&self) -> Result<String, String> {
        self.plan.render_lp_file()
    }

    fn create_blank_crew_sheets(&self) -> Vec<CrewSheet> {
        self.plan.build_crew_sheets(None)
    }
}

struct TypedJob<P: Reportable> {
    session: TypedSession<P>,
    worker: Worker<P>,
    /// The agreed schedule, if it is complete and valid.
    agreed: Option<SearchOutcome<P>>,
    method: Method,
    start_time: Instant,
}

impl<P: Reportable> SearchJob for TypedJob<P> {
    fn get_control(&self) -> &WorkerControl {
        &self.worker.control
    }

    fn get_result(&self) -> Arc<dyn SolveResult> {
        let outcome = self.worker.lock_snapshot().outcome.clone();
        let result = self.session.with_plan(&self.session.plan).into_result(
            outcome,
            self.method,
            self.start_time,
        );
        Arc::new(match &self.agreed {
            Some(agreed) => result.keep_agreed(agreed),
            None => result,
        })
    }

    fn inspect_tree(&self, visit: &mut dyn FnMut(&dyn TreeExplainer)) {
        visit(&RecordedSearch {
            plan: &*self.session.plan,
            recording: &self.worker.lock_snapshot(),
        });
    }
}

struct TypedResult<P: Reportable> {
    session: TypedSession<P>,
    outcome: SearchOutcome<P>,
    method: Method,
    seconds: f64,
    is_agreed: bool,
    /// With `is_agreed`, the search's outcome if it is better.
    replanned: Option<SearchOutcome<P>>,
}

impl<P: Reportable> TypedResult<P> {
    /// Replaces the search's schedule with the `agreed` one.
    fn keep_agreed(self, agreed: &SearchOutcome<P>) -> Self {
        let outcome = self.outcome.replace_incumbent(agreed);
        let is_better =
            self.outcome.statistics.value.is_some_and(|best| Some(best) < agreed.statistics.value);
        Self { outcome, is_agreed: true, replanned: is_better.then_some(self.outcome), ..self }
    }

    fn get_agreement(&self) -> Option<AgreedScheduleStatus> {
        let replan = self.replanned.as_ref().and_then(|replanned| {
            Some(ReplanComparison {
                saving: self.outcome.statistics.value? - replanned.statistics.value?,
                move_count: self.session.plan.count_changes(replanned.decision.as_ref()?),
                is_optimal: replanned.statistics.status == Status::Optimal,
            })
        });
        self.is_agreed.then_some(AgreedScheduleStatus { replan })
    }

    /// Calls `describe` on the decision, or returns the default if there is none.
    fn describe_decision<T: Default>(&self, describe: impl FnOnce(&P, &P::Decision) -> T) -> T {
        self.outcome
            .decision
            .as_ref()
            .map(|decision| describe(&self.session.plan, decision))
            .unwrap_or_default()
    }
}

impl<P: Reportable> SolveResult for TypedResult<P> {
    fn get_statistics(&self) -> SearchStatistics {
        self.outcome.statistics
    }

    fn get_defect(&self) -> Option<SolverDefect> {
        self.outcome
            .failure
            .as_ref()
            .map(|failure| SolverDefect::new(failure, &self.session.plan.get_objective_format()))
    }

    fn refute_with(&self, value: Value) -> Option<Arc<dyn SolveResult>> {
        let refutation = self.outcome.statistics.find_refutation(value)?;
        let mut outcome = self.outcome.clone();
        outcome.record_failure(SearchFailure::Refuted(refutation));
        let mut replanned = self.replanned.clone();
        replanned
            .iter_mut()
            .for_each(|outcome| outcome.record_failure(SearchFailure::Refuted(refutation)));
        Some(Arc::new(Self {
            session: self.session.with_plan(&self.session.plan),
            outcome,
            replanned,
            ..*self
        }))
    }

    fn get_replanned(&self) -> Option<Arc<dyn SolveResult>> {
        let (session, outcome) =
            (self.session.with_plan(&self.session.plan), self.replanned.clone()?);
        Some(Arc::new(Self { session, outcome, is_agreed: false, replanned: None, ..*self }))
    }

    fn build_report(&self) -> Report {
        let Self { session, outcome, method, seconds, replanned, .. } = self;
        let mut remarks: Vec<String> = outcome
            .annotations
            .iter()
            .map(|annotation| session.plan.explain_node(&[annotation]).text)
            .collect();
        // These messages describe the search's schedule, such as why none is better, so they do
        // not apply to a worse agreed schedule.
        remarks.retain(|remark| !remark.is_empty() && replanned.is_none());
        if remarks.is_empty() && outcome.statistics.status == Status::Infeasible {
            remarks.push("No schedule satisfies all of the plan's constraints.".into());
        }
        let defect = self.get_defect();
        if let Some(defect) = &defect {
            remarks.insert(0, defect.message.clone());
        } else if outcome.statistics.status == Status::Unknown && !outcome.statistics.is_finished {
            remarks.insert(0, "The search stopped before finding a schedule.".into());
        }
        let mut details =
            self.describe_decision(|plan, decision| plan.build_result_details(decision, outcome));
        let (objective_format, agreement) =
            (session.plan.get_objective_format(), self.get_agreement());
        if let Some(agreement) = agreement {
            details.sentences.splice(..0, agreement.format_replan_hint(&objective_format));
            details.fields.extend(agreement.list_fields());
        }
        if let Some(caveat) = session.plan.get_scheme().and_then(scheme::format_estimate_notice) {
            remarks.push(caveat);
            details.fields.push(("travel_estimated", Cell::Flag(true)));
        }
        Report {
            title: session.title.to_string(),
            kind: session.kind,
            objective_format,
            method: *method,
            statistics: outcome.statistics,
            elapsed_seconds: *seconds,
            details,
            remarks,
            defect,
            agreement,
        }
    }

    fn build_figures(&self) -> FigureSet {
        self.session.plan.build_figures(self.outcome.decision.as_deref())
    }

    fn explain_work(&self, work: usize) -> String {
        self.describe_decision(|plan, decision| plan.explain_work(decision, work))
    }

    fn explain_derivation(&self, work: Option<usize>) -> Vec<String> {
        self.describe_decision(|plan, decision| plan.explain_in_detail(decision, work))
    }

    fn build_crew_sheets(&self) -> Vec<CrewSheet> {
        self.session.plan.build_crew_sheets(self.outcome.decision.as_deref())
    }

    fn list_orders(&self) -> Vec<Vec<String>> {
        self.describe_decision(P::list_crew_orders)
    }

    fn list_starts(&self) -> Vec<WorkStart> {
        self.describe_decision(P::list_work_starts)
    }
}
