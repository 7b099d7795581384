//! One scenario, and the requests in it.

use serde_json::{Map, Value, json};

use crate::init::survey::{Access, Survey, Target};
use crate::init::yaml::{Settings, comment, indented, item, literal};
use crate::report::Tier;

pub(super) struct Scenario {
    pub name: String,
    pub tier: Tier,
    /// Sections that it lays over the contract's.
    pub overrides: Settings,
    pub steps: Vec<Settings>,
    pub cleanup: Vec<Settings>,
    /// If given, the scenario is commented out under this advice.
    pub blocked: Option<String>,
}

impl Scenario {
    pub fn new(name: &str, tier: Tier, steps: Vec<Settings>) -> Self {
        Self { name: name.to_owned(), tier, overrides: Settings::default(), steps, cleanup: Vec::new(), blocked: None }
    }

    pub fn blocked_by(self, advice: Option<impl Into<String>>) -> Self {
        Self { blocked: advice.map(Into::into).or(self.blocked), ..self }
    }

    pub fn lines(&self) -> Vec<String> {
        let mut head = Settings::of("name", self.name.as_str());
        head.set_some("tier", serde_json::to_value(self.tier).ok().filter(|_| self.tier != Tier::Stable));
        let mut lines = head.append(self.overrides.clone()).lines();
        for (key, steps) in [("steps:", &self.steps), ("cleanup:", &self.cleanup)] {
            lines.extend((!steps.is_empty()).then(|| key.to_owned()));
            lines.extend(indented(steps.iter().flat_map(|step| item(step.lines()))));
        }
        match &self.blocked {
            Some(advice) => std::iter::once(advice).chain(&item(lines)).map(|line| comment(line)).collect(),
            None => item(lines),
        }
    }
}

/// The rest of `path`, if it lies below the contract's `base_path`.
pub(super) fn below<'a>(survey: &Survey, path: &'a str) -> Option<&'a str> {
    path.strip_prefix(&survey.base_path).filter(|rest| rest.starts_with('/'))
}

pub(super) fn request(survey: &Survey, method: &str, target: &Target) -> Settings {
    let rest = below(survey, &target.path);
    let mut request = Settings::of(method, rest.unwrap_or(&target.path));
    request.set_some("root", rest.is_none().then_some(true));
    let mut query = Map::new();
    for (name, value) in &target.query {
        let values: Vec<_> =
            target.query.iter().filter(|(other, _)| other == name).map(|(_, value)| literal(value)).collect();
        query.insert(name.clone(), if values.len() > 1 { values.into() } else { literal(value) });
    }
    request.set_some("query", (!query.is_empty()).then_some(Value::Object(query)));
    request
}

/// The options of `probe_errors` that say how a route treats a caller without credentials.
pub(super) fn access(survey: &Survey, access: &Access) -> Settings {
    let mut options = Settings::default();
    match access {
        _ if !survey.identity.is_confirmed() => &mut options,
        Access::Guarded => &mut options,
        Access::Public => options.set("public", true).because("it needs no credentials; remove this if it should"),
        Access::Unseen => options.hint("public: true", "uncomment if it is meant to need no credentials"),
        Access::SaidToBeOpen => options
            .set("rules", json!({"auth.required": "warn"}))
            .because("the document calls it open, which init did not see; if it is, make it public instead"),
        Access::Partial(_) => options
            .set("rules", json!({"auth.required": "off"}))
            .because("strangers get a 2xx, and strangers.yaml says what they must not see"),
    };
    options
}

/// A step that is one built-in check.
pub(super) fn check(name: &str, options: Settings) -> Settings {
    let mut step = Settings::default();
    step.nest(name, options);
    step
}
