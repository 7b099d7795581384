//! `--baseline` and `--save-baseline`: watches a run, and holds what it saw to what an earlier one saw.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::descriptors::fetch;
use super::options::Gate;
use super::sighting;
use crate::drift::baseline::{Baseline, Catalogue, Departure, Recording};
use crate::input::{DOCUMENT_LIMIT, Mistake, Source};
use crate::openapi::members;
use crate::policy::Change;
use crate::render::file;
use crate::report::{Count, Finding, Level, Report, Tier, Verdict};
use crate::rules::envelope::{describe, is_accepted};
use crate::session::{Answer, Breach, Seen, Session, Site, Watcher, locked};
use crate::suite;

const MOST_PLACES_SHOWN: usize = 5;

/// An exchange, and where the suite asked for it.
#[derive(Clone)]
struct Witness {
    answer: Answer,
    source: Arc<Source>,
    at: usize,
}

pub(super) struct Baselines {
    earlier: Option<Baseline>,
    destination: Option<PathBuf>,
    recording: Mutex<Recording<Witness>>,
}

impl Watcher for Baselines {
    fn saw(&self, session: &Session, seen: &Seen<'_>) {
        // What is sent once for the whole run is seen by whichever scenario asks first.
        if let (Some(scenario), Some(sighting)) = (seen.scenario, sighting::of(session, seen)) {
            let witness = Witness { answer: seen.exchange.clone(), source: scenario.source.clone(), at: seen.at };
            locked(&self.recording).see(sighting, &witness);
        }
    }
}

impl Baselines {
    /// `None` unless a flag asks for a baseline.
    pub fn open(gate: &Gate) -> Result<Option<Arc<Self>>, Mistake> {
        let read = |path: &Path| Baseline::read(&Source::read(path, DOCUMENT_LIMIT)?);
        let earlier = gate.baseline.as_deref().map(read).transpose()?;
        if let Some(path) = &gate.save_baseline {
            file::check_writable(path)?;
            if has_content(path) && read(path).is_err() {
                return Err(Mistake::new(format!("{}: is not a baseline, and would be overwritten", path.display())));
            }
        }
        let destination = gate.save_baseline.clone();
        let is_asked = earlier.is_some() || destination.is_some();
        Ok(is_asked.then(|| Arc::new(Self { earlier, destination, recording: Mutex::default() })))
    }

    /// Reads the catalogues, and adds what departs from the baseline to a report that is not yet concluded.
    pub async fn judge(&self, session: &Session, report: &mut Report) {
        if report.interrupted || report.outage || report.scenarios.iter().all(|scenario| scenario.requests == 0) {
            return;
        }
        for (name, catalogue) in session.suite.contract.catalogues.iter() {
            if let Err(cause) = self.read_catalogue(session, name, catalogue, report).await {
                report.reason.get_or_insert(format!("the catalogue `{name}` could not be read: {cause}"));
            }
        }
        let Some(earlier) = &self.earlier else { return };
        let recording = locked(&self.recording);
        let outcome = earlier.compare(&recording);
        if outcome.checked.is_empty() {
            let reason =
                format!("the run reached nothing that the baseline holds; it is of the suite `{}`", earlier.suite);
            report.reason.get_or_insert(reason);
        }
        let mut counts: BTreeMap<_, _> =
            outcome.checked.iter().map(|(&change, &checked)| (change, Count { checked, failed: 0 })).collect();
        for departure in outcome.departures.values() {
            if let Some(finding) = finding(session, departure) {
                let count = counts.entry(departure.change).or_default();
                count.failed += 1;
                count.checked = count.checked.max(count.failed);
                report.findings.push(finding);
            }
        }
        report.rules.extend(counts.into_iter().map(|(change, count)| (change.id().to_owned(), count)));
    }

    async fn read_catalogue(
        &self,
        session: &Session,
        name: &str,
        written: &suite::Catalogue,
        report: &mut Report,
    ) -> Result<(), String> {
        let Some(source) = session.suite.contract_source.clone() else { return Ok(()) };
        let answer = fetch(session, &written.request).await.map_err(|halt| halt.reason().to_owned())?;
        let (dialect, response) = (&session.suite.contract.dialect.0, &answer.response);
        let body = match response.json() {
            _ if matches!(response.status, 404 | 410) => &serde_json::Value::Null,
            Some(body) if is_accepted(dialect, response) => body,
            _ => return Err(format!("{} answered {}", answer.request.url.path(), describe(dialect, response))),
        };
        let selected = written.path.iter().chain(&written.names).flat_map(|path| path.all(body));
        let selected: Vec<_> = selected.filter(|value| !value.is_null()).collect();
        let catalogue = match written.names {
            _ if written.rises => Catalogue::rising(selected.first().copied()),
            Some(_) => {
                Catalogue::Values(selected.into_iter().flat_map(members).map(|(name, _)| name.to_owned()).collect())
            }
            None => Catalogue::of_entries(&selected, &written.fields),
        };
        let witness = Witness { answer: answer.clone(), source, at: written.request.at };
        if catalogue.is_empty() && self.destination.is_some() {
            let breach = Breach::new(format!("the catalogue `{name}` is empty, so the baseline guards nothing of it"));
            report.findings.push(witness.finding(session, Change::Undecided, Level::Warn, breach));
        }
        locked(&self.recording).catalogue(name, catalogue.spelled(|value| session.secrets.mask(value)), witness);
        Ok(())
    }

    /// Writes the baseline if one is asked for and the run is fit to be one, and says which it was.
    pub fn save(&self, session: &Session, report: &Report) -> Result<Option<String>, Mistake> {
        let Some(path) = &self.destination else { return Ok(None) };
        let baseline = locked(&self.recording).baseline(&report.suite);
        let name = path.display();
        Ok(Some(if report.interrupted || report.outage || baseline.is_empty() {
            format!("{name} is not written: the run saw too little")
        } else if report.verdict != Verdict::Pass && has_content(path) {
            format!("{name} is left as it was: only a run that passes replaces a baseline")
        } else {
            file::write_whole(path, session.secrets.mask(&baseline.to_json()))?;
            format!("the baseline is in {name}")
        }))
    }
}

fn has_content(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0)
}

/// `None` for what the policy finds harmless.
fn finding(session: &Session, departure: &Departure<'_, Witness>) -> Option<Finding> {
    let contract = &session.suite.contract;
    let ruling = contract.policy.ruling(departure.change)?;
    let ceiling = if departure.tier == Tier::Stable { Level::Error } else { Level::Warn };
    let level = contract.dialect.0.level_of(departure.change.id(), ruling.level)?;
    let level =
        Some(level.min(ceiling).min(contract.policy.ceiling(departure.tier))).filter(|level| *level > Level::Info)?;
    let mut breach = match departure.places.split_first() {
        Some((first, _)) => Breach::new(format!("{first}: {}", departure.text)),
        None => Breach::new(&departure.text),
    };
    if let Some(others) = departure.places.get(1..).filter(|others| !others.is_empty()) {
        let (shown, more) = others.split_at(others.len().min(MOST_PLACES_SHOWN));
        let more = if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
        breach = breach.note(format!("also in {}{more}", shown.join(", ")));
    }
    let breach = breach.note(format!("{}: {}", contract.policy.name(), ruling.clause));
    Some(departure.witness.finding(session, departure.change, level, breach))
}

impl Witness {
    fn finding(&self, session: &Session, change: Change, level: Level, breach: Breach) -> Finding {
        let site = Site { source: &self.source, at: self.at };
        session.finding(change.id(), level, site, breach.shown_by("", &self.answer))
    }
}
