//! The scenarios of one route, family by family.

use serde_json::{Map, Value, json};

use super::contract::Shared;
use super::scenario::{Scenario, access, below, check, request};
use crate::init::survey::{Access, Item, Paging, Partial, Route, Survey, Target};
use crate::init::yaml::Settings;

/// A fuzzed route takes about this many requests.
const FUZZ_REQUESTS: u32 = 100;

pub(super) struct Reads<'a> {
    pub survey: &'a Survey,
    pub shared: &'a Shared,
    pub route: &'a Route,
}

impl Reads<'_> {
    fn get(&self, target: &Target) -> Settings {
        request(self.survey, "get", target)
    }

    fn relative<'p>(&self, path: &'p str) -> &'p str {
        below(self.survey, path).unwrap_or(path)
    }

    fn scenario(&self, steps: Vec<Settings>) -> Scenario {
        let mut scenario = Scenario::new(&self.route.target.path, self.route.tier, steps);
        let own = self.route.quota.as_ref().and_then(|quota| {
            let mut difference = quota.dialect.overriding(&self.survey.rate_limit)?;
            difference.as_object_mut()?.retain(|key, _| ["style", "prefix", "reset"].contains(&key.as_str()));
            Some(difference).filter(|difference| *difference != json!({}))
        });
        scenario.overrides.set_some("rate_limit", own);
        scenario
    }

    fn target_of(&self, item: &Item) -> Target {
        Target { path: item.path.clone(), query: self.route.target.query.clone() }
    }

    pub fn read(&self) -> Option<Scenario> {
        let mut step = self.get(&self.route.target);
        let types: Map<_, _> =
            self.route.members.iter().map(|(member, kind)| (member.to_string(), json!({"type": kind}))).collect();
        step.set_some("expect", (!types.is_empty()).then(|| json!({"json": types})));
        let Some(item) = &self.route.item else { return Some(self.scenario(vec![step])) };
        step.set("capture", capture_of(item));
        let mut second = self.get(&self.target_of(item));
        second.set_some("expect", item.echo.as_ref().map(|echo| json!({"json": {echo.to_string(): "{{id}}"}})));
        Some(self.scenario(vec![step, second]))
    }

    pub fn errors(&self) -> Option<Scenario> {
        let mut probe = self.get(&self.route.target);
        probe.set_some("missing", self.route.missing.as_deref().map(|path| self.relative(path)));
        probe.append(access(self.survey, &self.route.access));
        let bad_requests = self.route.bad_requests.iter().map(|bad| {
            let mut step = request(self.survey, bad.method, &bad.target);
            let status = if bad.status < 500 { json!(bad.status) } else { json!("4xx") };
            step.set("expect", json!({"status": status})).because(bad.what);
            step
        });
        let probes = std::iter::once(check("probe_errors", probe)).chain(self.item_probe().into_iter().flatten());
        let mut scenario = self.scenario(probes.chain(bad_requests).collect());
        if scenario.overrides.is_confirmed() {
            scenario.overrides = Settings::of("rate_limit", Value::Null);
            scenario.overrides.because("this route has quota headers of its own, which an unknown route will not");
        }
        Some(scenario)
    }

    /// An item's route has a guard of its own, which may be lost alone.
    fn item_probe(&self) -> Option<[Settings; 2]> {
        let item = self.route.item.as_ref().filter(|item| item.access == Access::Guarded)?;
        let mut probe = self.get(&self.target_of(item));
        probe.because("remove this probe if whoever knows an id may read that row");
        Some([self.capture_id(item), check("probe_errors", probe)])
    }

    fn capture_id(&self, item: &Item) -> Settings {
        let mut list = self.get(&self.route.target);
        list.set("capture", capture_of(item));
        list
    }

    pub fn strangers(&self) -> Option<Scenario> {
        let Access::Partial(partial) = &self.route.access else { return None };
        Some(self.scenario(self.steps_of_strangers(&self.route.target, partial)))
    }

    pub fn item_for_strangers(&self) -> Option<Scenario> {
        let item = self.route.item.as_ref()?;
        let Access::Partial(partial) = &item.access else { return None };
        let steps = [vec![self.capture_id(item)], self.steps_of_strangers(&self.target_of(item), partial)].concat();
        Some(Scenario { name: item.path.clone(), ..self.scenario(steps) })
    }

    fn steps_of_strangers(&self, target: &Target, partial: &Partial) -> Vec<Settings> {
        let mut without = self.get(target);
        without.set("as", "anonymous");
        let mut wrong = without.clone();
        without.set("expect", partial.withheld.expect.clone());
        if partial.withheld.is_presumed {
            without.because("your own list was empty too; remove this scenario if strangers may see its rows");
        }
        let mut owner = self.get(target);
        owner.set("capture", partial.withheld.capture.clone());
        let owner = (!partial.withheld.capture.is_empty()).then_some(owner);
        let expect =
            partial.wrong_refusal.map_or_else(|| partial.withheld.expect.clone(), |status| json!({"status": status}));
        wrong.set("headers", partial.wrong_headers.clone()).set("expect", expect);
        owner.into_iter().chain([without, wrong]).collect()
    }

    pub fn pagination(&self) -> Option<Scenario> {
        Some(self.scenario(vec![check("paginate", self.paginate(self.route.paging.as_ref()?))]))
    }

    pub fn dead_link(&self) -> Option<Scenario> {
        Some(self.scenario(vec![check("paginate", self.paginate(self.route.dead_link.as_ref()?))]))
    }

    /// The options of that check.
    pub fn paginate(&self, paging: &Paging) -> Settings {
        let mut target = self.route.target.clone();
        let dialect = paging.dialect.values();
        target.query.retain(|(name, _)| dialect.get("limit_param").is_none_or(|limit| limit != name));
        let mut options = self.get(&target);
        options
            .append(paging.options.clone())
            .set_some("pagination", paging.dialect.overriding(&self.shared.pagination));
        options
    }

    pub fn exhaust(&self) -> Option<Scenario> {
        let quota = self.route.quota.as_ref()?;
        let mut options = self.get(&self.route.target);
        // Room for the window to turn over once, and for the requests that show a quota unenforced.
        options.set("max_requests", (quota.limit? * 2.0 + 10.0) as u32);
        options
            .set("max_wait", format!("{}s", (quota.seconds_to_reset.unwrap_or(60.0) as u32).saturating_add(5).max(20)));
        let advice = "This spends the whole quota. Uncomment it where that harms nobody:";
        Some(self.scenario(vec![check("exhaust", options)]).blocked_by((!quota.is_quickly_spent()).then_some(advice)))
    }

    pub fn deprecation(&self) -> Option<Scenario> {
        let deprecated = self.route.deprecated.as_ref()?;
        let mut options = self.get(&self.route.target);
        let Some(successor) = deprecated.successor.as_ref().filter(|_| deprecated.is_alias) else {
            match &deprecated.successor {
                Some(new) => options.because(format!("{} replaces it, but answers differently", new.path)),
                None => options.because("if another route must answer alike, add a `parity` check"),
            };
            return Some(self.scenario(vec![check("deprecated", options)]));
        };
        let alias = &self.route.target.path;
        let mut options = self.get(successor);
        options
            .set("alias", self.relative(alias))
            .set_some("alias_root", below(self.survey, alias).is_none().then_some(true));
        options.set("deprecated", true);
        Some(self.scenario(vec![check("parity", options)]))
    }

    pub fn fuzz(&self) -> Option<Scenario> {
        let tolerance = self.route.unknown_parameters?;
        let mut options = self.get(&self.route.target);
        options.set_some("unknown_fields", (Some(tolerance) != self.shared.unknown_fields).then(|| tolerance.word()));
        let is_scarce = self.route.quota.as_ref().is_some_and(|quota| quota.is_below(FUZZ_REQUESTS));
        let advice = "This needs more requests than the route's quota allows without waiting:";
        Some(self.scenario(vec![check("fuzz", options)]).blocked_by(is_scarce.then_some(advice)))
    }
}

/// What a read of the list captures, for the `{{id}}` in the item's path.
fn capture_of(item: &Item) -> Value {
    json!({"id": Value::from(&item.id)})
}
