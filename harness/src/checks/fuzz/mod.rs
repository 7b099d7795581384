//! `fuzz`: unknown members, parameters and headers are ignored or refused, as promised, and never do harm.

mod addition;
mod generate;
mod shrink;
mod symptom;

use std::collections::BTreeSet;

use serde_json::Value;

use self::addition::{Addition, Spot, known_names, spots};
use self::generate::{Generated, Generator, OTHER_FAMOUS_NAMES, TURNS, Tree};
use self::symptom::{Controls, Symptom};
use super::others_rows::is_on_others_row;
use super::{fresh, listed, outcome, send_first};
use crate::rules::catalogue::Rule;
use crate::session::{Answer, Breach, Context, Draft, Halt};
use crate::suite::UnknownFields;
use crate::suite::check::{Fuzz, Site};
use crate::wire::json::{Difference, nodes, path_of_pointer, shown};

/// One case adds to several spots at once, so that few requests try every kind at each.
const SPOTS_IN_A_CASE: usize = 12;
/// How often a change must recur between two fresh controls. On a live list, chance alone gives one now and then.
const CONFIRMATIONS_OF_A_CHANGE: usize = 6;

struct Fuzzer<'c, 's> {
    cx: &'c mut Context<'s>,
    check: &'s Fuzz,
    controls: Controls,
    /// The request changes a row that was there before, which must not keep what is added.
    is_on_others_row: bool,
}

#[derive(Default)]
struct Case {
    additions: Vec<Addition>,
    trees: Vec<(Tree<String>, Tree<Value>)>,
}

pub(super) async fn run<'s>(cx: &mut Context<'s>, check: &'s Fuzz) -> Result<(), Halt> {
    let (session, draft) = (cx.session, fresh(cx, &check.call.request)?);
    let operation = session.operation(&draft.method, &draft.url);
    let (known, mut spots) = (known_names(check, operation), spots(check, &draft, operation));
    if spots.is_empty() {
        return Err(Halt::NoVerdict(
            "the body has no object that is not free-form, so there is nowhere to add".to_owned(),
        ));
    }
    let must_refuse = cx.dialect.unknown_fields == Some(UnknownFields::Rejected);
    match (must_refuse, spots.iter().any(Spot::is_top_of_body)) {
        (false, _) => cx.not_asked(Rule::UnknownAccepted, "unknown fields are to be ignored"),
        (true, true) => cx.not_asked(Rule::UnknownRejected, "unknown fields are to be rejected"),
        (true, false) => cx.not_asked(Rule::UnknownAccepted, "only the top level of a body must refuse them"),
    }
    let is_on_others_row = is_on_others_row(cx, &check.call, &draft).await;
    let controls = Controls(send_control(cx, check).await?, send_control(cx, check).await?);
    let mut generator = Generator::new(session.settings.seed, &cx.scenario.id);
    let mut fuzzer = Fuzzer { cx, check, controls, is_on_others_row };
    for number in 0..check.cases.0 {
        let (turn, chosen) = choose(&spots, number, check.cases.0, must_refuse);
        // A body that is rightly refused would hide what a parameter or a header does.
        let (apart, together) = chosen.into_iter().partition(|(_, spot)| must_refuse && spot.site == Site::Body);
        let mut blamed = Vec::new();
        for group in [apart, together] {
            blamed.extend(fuzzer.try_case(Case::new(&mut generator, turn, group, &known)).await?);
        }
        // What has been blamed would only hide what else there is.
        spots.retain(|spot| !blamed.contains(&spot.site));
    }
    Ok(())
}

/// The turn of a case, and its spots with their positions. Where the top of the body must refuse, it is tried alone
/// in every other case: a refusal of something else would pass for its own.
fn choose(spots: &[Spot], number: usize, cases: usize, must_refuse: bool) -> (usize, Vec<(usize, &Spot)>) {
    let (top, rest): (Vec<_>, Vec<_>) =
        spots.iter().enumerate().partition(|(_, spot)| must_refuse && spot.is_top_of_body());
    let (turn, turns) =
        if top.is_empty() || rest.is_empty() { (number, cases) } else { (number / 2, cases.div_ceil(2)) };
    if rest.is_empty() || (!top.is_empty() && number.is_multiple_of(2)) {
        return (turn, top);
    }
    let count = SPOTS_IN_A_CASE.max(rest.len().div_ceil(turns)).min(rest.len());
    let always = rest.iter().take_while(|(_, spot)| spot.object.is_empty()).count();
    let mut chosen = rest[..always].to_vec();
    let nested = &rest[always..];
    let window = nested.iter().cycle().skip((turn * count).checked_rem(nested.len()).unwrap_or(0));
    chosen.extend(window.take(count.min(nested.len())));
    (turn, chosen)
}

impl Case {
    fn new(generator: &mut Generator, turn: usize, spots: Vec<(usize, &Spot)>, known: &BTreeSet<&str>) -> Self {
        let mut case = Self::default();
        for (position, spot) in spots {
            // Spots are out of step, so that one request never holds many long values.
            let generated = generator.generate(turn + position * 3, spot.site);
            case.add(spot, generated, None, known);
            if let Some(&famous) =
                OTHER_FAMOUS_NAMES.get((turn % TURNS).wrapping_sub(TURNS / 4)).filter(|_| spot.site != Site::Headers)
            {
                case.add(spot, generator.generate(0, spot.site), Some(famous), known);
            }
        }
        case
    }

    fn add(&mut self, spot: &Spot, generated: Option<Generated>, famous: Option<&str>, known: &BTreeSet<&str>) {
        let Some(Generated { stem, name, value }) = generated else { return };
        let chosen = famous.map_or_else(|| name.current(), str::to_owned);
        let chosen = if known.contains(chosen.as_str()) { stem.clone() } else { chosen };
        self.additions.push(Addition { spot: spot.clone(), name: chosen, value: value.current(), stem });
        self.trees.push((name, value));
    }
}

async fn send_control<'s>(cx: &mut Context<'s>, check: &'s Fuzz) -> Result<Answer, Halt> {
    let answer = send_first(cx, &check.call, &fresh(cx, &check.call.request)?).await?;
    cx.remove_created().await;
    Ok(answer)
}

impl Fuzzer<'_, '_> {
    async fn send_fuzzed(&mut self, additions: &[Addition]) -> Result<(Answer, Option<Symptom>), Halt> {
        let blames_server_errors = self.cx.is_on(Rule::UnknownCrash);
        let mut draft = Draft { provoked: true, blames_server_errors, ..fresh(self.cx, &self.check.call.request)? };
        additions.iter().for_each(|addition| addition.apply(&mut draft));
        let answer = self.cx.send_call(&self.check.call, &draft).await?;
        self.cx.remove_created().await;
        if self.is_on_others_row {
            self.undo(additions, &answer).await?;
        }
        let symptom = Symptom::of(self.cx.dialect, additions, &answer, &self.controls);
        Ok((answer, symptom.filter(|symptom| self.cx.is_on(symptom.rule()))))
    }

    /// Where the row has kept an addition, sends the request as written. Ends the check if that does not undo it.
    async fn undo(&mut self, additions: &[Addition], answer: &Answer) -> Result<(), Halt> {
        let draft = fresh(self.cx, &self.check.call.request)?;
        if self.kept(additions, &draft, answer).await.is_empty() {
            return Ok(());
        }
        let restored = send_control(self.cx, self.check).await;
        let kept = self.kept(additions, &draft, restored.as_ref().unwrap_or(answer)).await;
        if kept.is_empty() {
            return restored.map(drop);
        }
        let (path, kept) = (draft.url.path(), listed(kept, 12));
        self.cx.leave_behind(format!("{path} was there before, and has kept what `fuzz` added: {kept}"));
        Err(Halt::NoVerdict(format!(
            "{path} stores unknown members, and this run did not make it: create the row in an earlier step"
        )))
    }

    /// The members that were added to the body, and that the row now has. `answer` stands in where it cannot be read.
    async fn kept(&mut self, additions: &[Addition], draft: &Draft<'_>, answer: &Answer) -> Vec<String> {
        let stored = self.cx.look(draft).await.filter(|stored| stored.response.representation().is_some());
        let row = stored.as_ref().unwrap_or(answer).response.json().map(nodes).unwrap_or_default();
        let is_kept = |added: &&Addition| {
            added.spot.site == Site::Body && row.iter().any(|(_, node)| node.get(&added.name).is_some())
        };
        additions.iter().filter(is_kept).map(|added| added.describe(&draft.body)).collect()
    }

    /// Says which sites it has blamed.
    async fn try_case(&mut self, case: Case) -> Result<Vec<Site>, Halt> {
        if case.additions.is_empty() {
            return Ok(Vec::new());
        }
        let (answer, symptom) = self.send_fuzzed(&case.additions).await?;
        let confirmed = match &symptom {
            Some(symptom) => self.confirm(&case.additions, symptom.clone()).await?,
            None => None,
        };
        let Some((whole_answer, symptom)) = confirmed else {
            self.count_as_held(&case.additions, &answer);
            return Ok(Vec::new());
        };
        let (whole, whole_control) = (case.additions.clone(), self.controls.0.clone());
        let least = shrink::shrink(self, case, &symptom).await?;
        let breach = match self.between_controls(&least, &symptom).await? {
            Some((answer, symptom)) => self.breach(&least, &answer, &self.controls.0, &symptom),
            None if symptom.rule() == Rule::UnknownChanged
                && self.confirm(&whole, symptom.clone()).await?.is_none() =>
            {
                return Ok(Vec::new());
            }
            None => self.breach(&whole, &whole_answer, &whole_control, &symptom),
        };
        self.cx.judge(symptom.rule(), Some(breach));
        Ok(least.iter().map(|addition| addition.spot.site).collect())
    }

    fn count_as_held(&mut self, additions: &[Addition], answer: &Answer) {
        if answer.response.status >= 500 && self.cx.is_on(Rule::UnknownCrash) {
            let message = format!(
                "{} answered {} once, and not again with the same addition",
                answer.request.url.path(),
                answer.response.status
            );
            return self.cx.judge(Rule::HttpServerError, Some(Breach::new(message).shown_by("", answer)));
        }
        self.cx.held(Rule::UnknownCrash);
        if super::accepts(self.cx, answer) {
            self.cx.held(Rule::UnknownChanged);
        }
        if self.cx.dialect.unknown_fields != Some(UnknownFields::Rejected) {
            self.cx.held(Rule::UnknownRejected);
        } else if additions.iter().any(|addition| addition.spot.is_top_of_body()) {
            self.cx.held(Rule::UnknownAccepted);
        }
    }

    async fn confirm(
        &mut self,
        additions: &[Addition],
        mut symptom: Symptom,
    ) -> Result<Option<(Answer, Symptom)>, Halt> {
        let mut confirmed = None;
        for _ in 0..if symptom.rule() == Rule::UnknownChanged { CONFIRMATIONS_OF_A_CHANGE } else { 1 } {
            confirmed = self.between_controls(additions, &symptom).await?;
            let Some((_, narrowed)) = &confirmed else { break };
            symptom = narrowed.clone();
        }
        Ok(confirmed)
    }

    /// Sends the additions between two fresh controls, and gives what recurs of the symptom.
    async fn between_controls(
        &mut self,
        additions: &[Addition],
        symptom: &Symptom,
    ) -> Result<Option<(Answer, Symptom)>, Halt> {
        let before = send_control(self.cx, self.check).await?;
        let (answer, _) = self.send_fuzzed(additions).await?;
        self.controls = Controls(before, send_control(self.cx, self.check).await?);
        let recurring = symptom.shared_with(Symptom::of(self.cx.dialect, additions, &answer, &self.controls));
        Ok(recurring.map(|symptom| (answer, symptom)))
    }

    fn breach(&self, additions: &[Addition], answer: &Answer, control: &Answer, symptom: &Symptom) -> Breach {
        let body = fresh(self.cx, &self.check.call.request).map_or(crate::session::Payload::None, |draft| draft.body);
        let added = listed(additions.iter().map(|addition| addition.describe(&body)), 3);
        let (request, got) =
            (format!("{} {}", control.request.method, control.request.url.path()), outcome(self.cx, answer));
        let (known, fuzzed) = (control.response.json().unwrap_or_default(), answer.response.json().unwrap_or_default());
        let pointers = if let Symptom::OtherMembers(pointers) = symptom { pointers.as_slice() } else { &[] };
        let difference = |pointer: &String| Difference {
            pointer: pointer.clone(),
            left: known.pointer(pointer),
            right: fuzzed.pointer(pointer),
        };
        let differences: Vec<Difference<'_>> = pointers.iter().map(difference).collect();
        let each = differences.iter().map(|difference| {
            format!(
                "{} is {}, not {}",
                path_of_pointer(known, &difference.pointer),
                shown(difference.right),
                shown(difference.left)
            )
        });
        let effect = match symptom {
            Symptom::Crashed | Symptom::OtherStatus => format!("answers {got}, not {}", control.response.status),
            Symptom::Rejected => format!("answers {got}, though unknown fields are to be ignored"),
            Symptom::Accepted => format!("answers {got}, though unknown fields are to be rejected"),
            Symptom::OtherBytes => "has another body".to_owned(),
            Symptom::OtherMembers(_) => format!("has another result: {}", listed(each, 2)),
        };
        let breach = Breach::new(format!("with {added}, {request} {effect}"))
            .note(format!("--seed {} gives the same cases again", self.cx.session.settings.seed))
            .shown_by("without it", control)
            .shown_by("with it", answer);
        if differences.is_empty() { breach } else { breach.differing(known, &differences) }
    }
}
