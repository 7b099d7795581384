//! Selects, schedules and executes scenarios. The command and `cargo test` are two thin fronts on it.

mod baseline;
mod descriptors;
pub(crate) mod options;
mod plan;
mod scenario;
mod sighting;
mod target;
pub(crate) mod twins;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use tokio::sync::OnceCell;
use tokio::task::JoinSet;

use self::baseline::Baselines;
use self::descriptors::Descriptors;
pub(crate) use self::options::Options;
pub(crate) use self::plan::Plan;
use crate::input::Refusal;
use crate::report::{self, Count, REPORT_FORMAT, Report, ScenarioResult, Status, known};
use crate::secrets::Variable;
use crate::session::{Session, Settings, Watcher};
use crate::{checks, rules};

pub(crate) struct Runner {
    pub plan: Arc<Plan>,
    pub session: Session,
    /// Fetched before the first scenario that is not skipped.
    descriptors: OnceCell<Descriptors>,
    started: (Timestamp, Instant),
    today: String,
    destination: target::Destination,
    baselines: Option<Arc<Baselines>>,
}

impl Runner {
    /// Refuses a run that could not go through, before anything is sent. `is_wanted` narrows the plan by id.
    pub fn new(
        plan: Arc<Plan>,
        is_wanted: impl Fn(&str) -> bool,
        watchers: Vec<Arc<dyn Watcher>>,
    ) -> Result<Self, Refusal> {
        let options = &plan.options;
        let baselines = Baselines::open(&options.gate)?;
        let destination = options.target.open(&plan.suite)?;
        let scenarios = plan.scenarios().map(|(_, scenario)| scenario);
        plan.suite.check_needs(
            scenarios.filter(|scenario| is_wanted(&scenario.id) && plan.skip_reason(scenario).is_none()),
        )?;

        let (now, mut network) = (Timestamp::now(), options.network.clone());
        if options.target.mock {
            network.proxy = Some(String::new());
        }
        let settings = Settings {
            base_url: destination.url.clone(),
            network,
            max_rps: options.conduct.max_rps,
            read_only: options.choice.read_only,
            seed: options.conduct.seed.unwrap_or_else(|| uuid::Uuid::new_v4().as_fields().0.into()),
            today: options.conduct.today.and_then(|date| TimeZone::UTC.to_timestamp(date.into()).ok()),
        };
        let mut session = Session::new(plan.suite.clone(), settings)?;
        session.watchers = watchers;
        session.watchers.extend(baselines.clone().map(|baselines| baselines as Arc<dyn Watcher>));
        if let Some((_, password)) =
            options.network.proxy.as_deref().and_then(|proxy| proxy.rsplit_once('@')?.0.rsplit_once(':'))
        {
            session.secrets.add(password.trim_start_matches("//"), || Variable::called("proxy password"));
        }
        let today = options.conduct.today.unwrap_or_else(|| TimeZone::UTC.to_datetime(now).date()).to_string();
        Ok(Self {
            plan,
            session,
            descriptors: OnceCell::new(),
            started: (now, Instant::now()),
            today,
            destination,
            baselines,
        })
    }

    /// Runs the scenario at `index` of the suite. Its result is masked, and known failures are excused.
    pub async fn run_one(&self, index: usize) -> ScenarioResult {
        let scenario = &self.plan.suite.scenarios[index];
        let skip = self.plan.skip_reason(scenario);
        if skip.is_none() {
            self.descriptors.get_or_init(|| Box::pin(descriptors::gather(&self.session))).await;
        }
        let mut result = scenario::run(&self.session, scenario, index, skip).await;
        self.session.secrets.mask_scenario(&mut result);
        known::excuse(&mut result, &self.plan.known_failures, &self.today);
        result
    }

    /// Runs the whole plan on a local runtime: first side by side, then those that run alone.
    ///
    /// Each scenario is a task, since every wake-up of the main future costs a system call.
    pub async fn run_all(self: &Rc<Self>, mut ended: impl FnMut(&ScenarioResult)) -> Vec<ScenarioResult> {
        let (mut results, mut told) = (Vec::with_capacity(self.plan.order.len()), 0);
        let runs_alone = |&index: &usize| self.plan.suite.scenarios[index].effect.runs_alone();
        for group in self.plan.order.chunk_by(|first, second| !runs_alone(first) && !runs_alone(second)) {
            let (mut waiting, mut running) = (group.iter().copied(), JoinSet::new());
            loop {
                for index in waiting.by_ref().take(self.plan.options.conduct.jobs() - running.len()) {
                    let runner = Rc::clone(self);
                    running.spawn_local(async move { runner.run_one(index).await });
                }
                let Some(joined) = running.join_next().await else { break };
                results.push(joined.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic())));
                // While it may all be an outage, no scenario is said to have failed.
                if !self.session.is_outage() {
                    results[told..].iter().for_each(&mut ended);
                    told = results.len();
                }
            }
        }
        for result in &mut results[told..] {
            self.blame_any_outage(result);
            ended(result);
        }
        results
    }

    /// In an outage nothing was learnt of the API, so nothing is found and nothing has held.
    pub fn blame_any_outage(&self, result: &mut ScenarioResult) {
        if self.session.is_outage() && result.status != Status::Skip {
            (result.findings, result.rules, result.untried) = Default::default();
            result.status = Status::Error;
            result.reason = Some("an outage: a gateway answered in place of the API".to_owned());
        }
    }

    /// Where a process runs one scenario and makes no report, that scenario answers for the served document too.
    pub fn add_what_the_run_found(&self, result: &mut ScenarioResult) {
        let Descriptors { finding, failure, .. } = self.descriptors.get().cloned().unwrap_or_default();
        if finding.as_ref().is_some_and(report::Finding::fails) {
            result.status = Status::Fail;
        } else if failure.is_some() && result.status != Status::Fail {
            (result.status, result.reason) = (Status::Error, failure);
        }
        result.findings.extend(finding);
        self.session.secrets.mask_scenario(result);
    }

    pub async fn finish(&self, mut scenarios: Vec<ScenarioResult>) -> Report {
        let (suite, session) = (&self.plan.suite, &self.session);
        let descriptors = self.descriptors.get().cloned().unwrap_or_default();
        scenarios.iter_mut().for_each(|result| self.blame_any_outage(result));
        let mut rules = self.rules_that_apply();
        rules.extend(descriptors.count.map(|count| (rules::catalogue::Rule::OpenapiDocument.id().to_owned(), count)));
        let coverage = session
            .coverage()
            .map(|coverage| report::Coverage { minimum: self.plan.options.gate.min_coverage, ..coverage });
        let mut report = Report {
            format: REPORT_FORMAT,
            suite: suite.contract.name.0.clone(),
            target: self.destination.url.as_str().trim_end_matches('/').to_owned(),
            seed: session.settings.seed,
            reason: descriptors.failure,
            tool_version: env!("CARGO_PKG_VERSION").to_owned(),
            suite_digest: suite.digest.clone(),
            policy: suite.contract.policy.name().to_owned(),
            api_version: descriptors.version,
            started_at: format!("{:.0}", self.started.0),
            today: self.today.clone(),
            duration_ms: self.started.1.elapsed().as_millis() as u64,
            vars: suite.overridden.clone(),
            selection: self.plan.selection.clone(),
            interrupted: session.stop.is_asked(),
            outage: session.is_outage(),
            rules,
            scenarios,
            findings: descriptors.finding.into_iter().collect(),
            coverage,
            known_failures: self.plan.known_failures.clone(),
            ..Report::default()
        };
        if let Some(baselines) = &self.baselines {
            baselines.judge(session, &mut report).await;
        }
        session.secrets.mask_report(&mut report);
        report::conclude(&mut report);
        report
    }

    /// Does what `--save-baseline` asks, and says what came of it.
    pub fn save_baseline(&self, report: &Report) -> Result<Option<String>, Refusal> {
        Ok(self.baselines.as_ref().map_or(Ok(None), |baselines| baselines.save(&self.session, report))?)
    }

    /// With no counts yet, so that a reader can tell "held" from "never tried".
    fn rules_that_apply(&self) -> BTreeMap<String, Count> {
        let has_document = self.plan.suite.contract.openapi.is_some();
        let mut applying = std::collections::BTreeSet::new();
        for (_, scenario) in self.plan.scenarios() {
            let is_alike = |first: &crate::suite::Step, second: &crate::suite::Step| {
                Arc::ptr_eq(&first.dialect, &second.dialect)
                    && std::mem::discriminant(&first.action) == std::mem::discriminant(&second.action)
            };
            for step in scenario.steps.chunk_by(is_alike).map(|alike| &alike[0]) {
                let rules =
                    rules::switched_on(&step.dialect, has_document).into_iter().chain(checks::rules_of(&step.action));
                applying.extend(rules.filter(|rule| step.dialect.level(*rule).is_some()));
            }
        }
        applying.into_iter().map(|rule| (rule.id().to_owned(), Count::default())).collect()
    }
}
