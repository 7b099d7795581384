//! The scenarios of one create.

use serde_json::{Value, json};

use super::contract::Shared;
use super::reads::Reads;
use super::scenario::{Scenario, access, check, request};
use crate::init::survey::{Route, Survey, Write};
use crate::init::yaml::Settings;
use crate::report::Tier;

pub(super) struct Writes<'a> {
    pub survey: &'a Survey,
    pub shared: &'a Shared,
    pub write: &'a Write,
}

impl Writes<'_> {
    pub fn scenarios(&self) -> Vec<Scenario> {
        let mut scenarios = vec![self.once()];
        if self.write.tier != Tier::Planned {
            scenarios
                .extend([Some(self.errors()), self.retries(), self.walk(), Some(self.fuzz())].into_iter().flatten());
        }
        let advice = self
            .write
            .obstacle
            .as_ref()
            .map(|obstacle| format!("Left out, since {obstacle}. Fill that in, then uncomment:"));
        scenarios.into_iter().map(|scenario| scenario.blocked_by(advice.as_ref())).collect()
    }

    fn scenario(&self, what: &str, step: Settings) -> Scenario {
        Scenario::new(&format!("{} {what}", self.write.target.path), self.write.tier, vec![step])
    }

    fn post(&self) -> Settings {
        let mut post = request(self.survey, "post", &self.write.target);
        let (kind, body) = &self.write.body;
        post.set(kind, body.clone());
        post
    }

    /// For every check but `idempotent`, which makes its own keys.
    fn post_with_key(&self) -> Settings {
        let mut post = self.post();
        let key = self.write.key.as_ref().filter(|key| key.required);
        post.set_some("headers", key.map(|key| json!({&key.header: "{{uuid}}"})));
        post
    }

    fn delete(&self) -> Option<Settings> {
        self.write.remove.as_ref().map(|target| request(self.survey, "delete", target))
    }

    fn removal(&self) -> Settings {
        let mut options = Settings::default();
        options.set("id", &self.write.id);
        match self.delete() {
            Some(delete) => options.set("remove", delete.values()),
            None => {
                options.hint("remove: {delete: \"/things/{{id}}\"}", "fill in, or what this creates is left behind")
            }
        };
        options
    }

    fn once(&self) -> Scenario {
        let mut step = self.post_with_key();
        step.set_some("capture", self.write.remove.as_ref().map(|_| json!({"id": Value::from(&self.write.id)})));
        let mut scenario = self.scenario("once", step);
        scenario.cleanup.extend(self.delete());
        scenario
    }

    fn errors(&self) -> Scenario {
        let mut options = self.post_with_key();
        options.append(self.removal()).append(access(self.survey, &self.write.access));
        self.scenario("errors", check("probe_errors", options))
    }

    fn retries(&self) -> Option<Scenario> {
        let key = self.write.key.as_ref()?;
        let mut options = self.post();
        options.append(self.removal());
        let total = self
            .list()
            .and_then(|route| Some((&route.target, route.paging.as_ref()?.dialect.values().remove("total")?)));
        options.set_some(
            "count",
            total.map(|(list, total)| request(self.survey, "get", list).set("path", total).values()),
        );
        let is_usual = self.survey.idempotency.values().get("header").is_some_and(|header| *header == *key.header);
        let mut own = Settings::default();
        own.set_some("header", (!is_usual).then_some(key.header.as_str()))
            .set_some("required", key.required.then_some(true));
        options.nest("idempotency", own);
        Some(self.scenario("retries", check("idempotent", options)))
    }

    /// The list that what it creates turns up in.
    fn list(&self) -> Option<&Route> {
        self.survey.routes.iter().find(|route| route.target.path == self.write.target.path && route.paging.is_some())
    }

    fn walk(&self) -> Option<Scenario> {
        let route = self.list()?;
        let mut options = Reads { survey: self.survey, shared: self.shared, route }.paginate(route.paging.as_ref()?);
        options.set("create", self.post_with_key().set("id", &self.write.id).values());
        options.set("remove", self.delete()?.values());
        Some(self.scenario("during a walk", check("paginate", options)))
    }

    fn fuzz(&self) -> Scenario {
        let (mut options, tolerance) = (self.post_with_key(), self.write.unknown_members);
        options.append(self.removal()).set("into", json!(["body"]));
        options.set_some("unknown_fields", (Some(tolerance) != self.shared.unknown_fields).then(|| tolerance.word()));
        self.scenario("unknown fields", check("fuzz", options))
    }
}
