//! One request twice: the same answer, with its headers and its marker.

use super::{Original, Trial};
use crate::checks::{accepts, listed, outcome};
use crate::rules::catalogue::Rule;
use crate::session::{Answer, Breach, Halt};
use crate::wire::json::{path_of_pointer, shown};

impl<'s> Trial<'_, 's> {
    /// Says whether the replay came from memory, so that the other parts have something to judge.
    pub(super) async fn judge_replay(&mut self, original: &Original<'s>) -> Result<bool, Halt> {
        let (first, replay) = (&original.answer, &self.send_on_trial(&original.draft).await?);
        let proven = |message: String| Breach::new(message).shown_by("first", first).shown_by("replay", replay);
        let differences = self.differences(first, replay).unwrap_or_default();
        let is_same_execution = match self.id(first).filter(|_| original.draft.method == http::Method::POST) {
            Some(id) => self.id(replay) == Some(id),
            None => self.is_result_of(first, replay),
        };

        let message =
            if !accepts(self.cx, replay) || first.response.status != replay.response.status && is_same_execution {
                Some(format!(
                    "the replay got {}, where the first request got {}",
                    outcome(self.cx, replay),
                    first.response.status
                ))
            } else if self.id(first) != self.id(replay) {
                Some(format!(
                    "the replay was executed again: its id is {}, not {}",
                    shown(self.id(replay)),
                    shown(self.id(first))
                ))
            } else if self.is_result_of(first, replay) {
                None
            } else {
                let root = first.response.json().unwrap_or_default();
                let each = differences.iter().map(|difference| {
                    format!(
                        "{} is {}, not {}",
                        path_of_pointer(root, &difference.pointer),
                        shown(difference.right),
                        shown(difference.left)
                    )
                });
                Some(format!(
                    "the replay has another body{}{}",
                    if differences.is_empty() { "" } else { ": " },
                    listed(each, 5)
                ))
            };
        let breach = message.map(proven).map(|breach| match first.response.json() {
            Some(root) if !differences.is_empty() => {
                let hint =
                    is_same_execution.then(|| "list what may rightly differ in the contract's `volatile`".to_owned());
                breach.differing(root, &differences).notes(hint)
            }
            _ => breach,
        });
        self.cx.judge(Rule::IdempotencyReplay, breach);

        if is_same_execution {
            self.unsteady.extend(differences.into_iter().map(|difference| difference.pointer));
            self.cx.judge(Rule::IdempotencyHeaders, changed_headers(first, replay).map(proven));
            match &self.keys.replay_header {
                Some(marker) => {
                    self.cx.judge(Rule::IdempotencyMarker, wrong_marker(marker.as_str(), first, replay).map(proven))
                }
                None => self.cx.not_asked(Rule::IdempotencyMarker, "the contract names no `replay_header`"),
            }
        }
        Ok(is_same_execution)
    }
}

fn changed_headers(first: &Answer, replay: &Answer) -> Option<String> {
    let changed = |name| match (first.response.header(name)?, replay.response.header(name)) {
        (_, None) => Some(format!("has lost {name}")),
        _ if name == "Content-Type" && first.response.media_type() == replay.response.media_type() => None,
        (was, Some(is)) => (was != is).then(|| format!("has {name} {is:?}, not {was:?}")),
    };
    let changes: Vec<String> = ["Location", "Content-Type"].into_iter().filter_map(changed).collect();
    (!changes.is_empty()).then(|| format!("the replay {}", changes.join(" and ")))
}

fn wrong_marker(marker: &str, first: &Answer, replay: &Answer) -> Option<String> {
    let is_marked =
        |answer: &Answer| answer.response.header(marker).is_some_and(|value| value.eq_ignore_ascii_case("true"));
    if is_marked(first) {
        Some(format!("the first answer already has {marker}: true"))
    } else {
        (!is_marked(replay)).then(|| format!("the replay lacks {marker}: true"))
    }
}
