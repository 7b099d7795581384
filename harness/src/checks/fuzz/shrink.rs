//! Shrinks a failing case, against the live API, to the least addition that shows it.

use serde_json::Value;

use super::addition::Addition;
use super::generate::Tree;
use super::symptom::Symptom;
use super::{Case, Fuzzer};
use crate::session::Halt;

/// The most requests that one failure is shrunk with.
const BUDGET: usize = 60;

struct Shrinking<'f, 'c, 's> {
    fuzzer: &'f mut Fuzzer<'c, 's>,
    symptom: &'f Symptom,
    least: Vec<Addition>,
    budget: usize,
}

pub(super) async fn shrink(fuzzer: &mut Fuzzer<'_, '_>, case: Case, symptom: &Symptom) -> Result<Vec<Addition>, Halt> {
    let Case { additions, trees } = case;
    let mut shrinking = Shrinking { fuzzer, symptom, least: additions.clone(), budget: BUDGET };
    shrinking.drop_additions().await?;
    for (addition, (name, value)) in additions.iter().zip(trees) {
        let Some(index) = shrinking.least.iter().position(|kept| kept == addition) else { continue };
        if !shrinking.try_edit(index, |added| added.name.clone_from(&addition.stem)).await? {
            shrinking.follow(index, name, |added, name| added.name = name).await?;
        }
        if !shrinking.try_edit(index, |added| added.value = Value::from(1)).await? {
            shrinking.follow(index, value, |added, value| added.value = value).await?;
        }
    }
    Ok(shrinking.least)
}

impl Shrinking<'_, '_, '_> {
    /// Keeps `candidate` where it still shows the symptom.
    async fn try_case(&mut self, candidate: Vec<Addition>) -> Result<bool, Halt> {
        if candidate == self.least || self.budget == 0 {
            return Ok(candidate == self.least);
        }
        self.budget -= 1;
        let (_, symptom) = self.fuzzer.send_fuzzed(&candidate).await?;
        let still_fails = self.symptom.shared_with(symptom).is_some();
        if still_fails {
            self.least = candidate;
        }
        Ok(still_fails)
    }

    async fn try_edit(&mut self, index: usize, edit: impl FnOnce(&mut Addition)) -> Result<bool, Halt> {
        let mut candidate = self.least.clone();
        edit(&mut candidate[index]);
        self.try_case(candidate).await
    }

    /// By halves, then one by one. The deepest objects come last, and go first.
    async fn drop_additions(&mut self) -> Result<(), Halt> {
        let mut size = self.least.len();
        while size > 1 {
            size = size.div_ceil(2);
            let mut end = self.least.len();
            while end > 0 {
                let start = end.saturating_sub(size);
                let candidate = [&self.least[..start], &self.least[end..]].concat();
                if !candidate.is_empty() {
                    self.try_case(candidate).await?;
                }
                end = start;
            }
        }
        Ok(())
    }

    async fn follow<T: std::fmt::Debug>(
        &mut self,
        index: usize,
        mut tree: Tree<T>,
        set: fn(&mut Addition, T),
    ) -> Result<(), Halt> {
        let mut has_more = tree.simplify();
        while has_more && self.budget > 0 {
            let still_fails = self.try_edit(index, |added| set(added, tree.current())).await?;
            has_more = if still_fails { tree.simplify() } else { tree.complicate() };
        }
        Ok(())
    }
}
