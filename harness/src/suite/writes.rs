//! The requests of a scenario that may change something, and why each is sent.

use http::Method;

use super::check::Call;
use super::{Action, Request, Scenario, Target};

#[derive(Clone, Copy)]
pub(crate) struct Write<'s> {
    pub method: &'s Method,
    pub target: &'s Target,
    /// It lies outside `base_path`.
    pub root: bool,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    Login,
    Step,
    /// A check's own request, with a `remove`.
    Creation,
    /// A check's own request, without one.
    Repetition,
    Probe,
    DisposableProbe,
    Removal,
    Cleanup,
}

impl<'s> Write<'s> {
    /// `None` for a request that only reads.
    pub fn of(request: &'s Request, purpose: Purpose) -> Option<Self> {
        request.writes().then_some(Self {
            method: &request.method,
            target: &request.target,
            root: request.root,
            purpose,
        })
    }
}

impl Scenario {
    pub fn writes(&self) -> impl Iterator<Item = Write<'_>> {
        let cleanup = self.cleanup.iter().filter_map(|step| Write::of(&step.request, Purpose::Cleanup));
        self.steps.iter().flat_map(|step| step.action.writes()).chain(cleanup)
    }
}

impl Action {
    fn writes(&self) -> Vec<Write<'_>> {
        match self {
            Self::Plain(plain) => Vec::from_iter(Write::of(&plain.request, Purpose::Step)),
            Self::ProbeErrors(check) => {
                let Request { target, root, .. } = &check.call.request;
                let purpose = if check.disposable { Purpose::DisposableProbe } else { Purpose::Probe };
                let wrong = check.wrong_method.iter().map(|method| Write { method, target, root: *root, purpose });
                Write::of(&check.call.request, purpose).into_iter().chain(wrong).chain(check.call.removal()).collect()
            }
            Self::Idempotent(check) => {
                std::iter::once(&check.call).chain(&check.elsewhere).flat_map(Call::writes).collect()
            }
            Self::Paginate(check) => {
                let reading = Write::of(&check.request, Purpose::Repetition);
                reading.into_iter().chain(check.create.iter().flat_map(Call::writes)).collect()
            }
            Self::Parity(check) => {
                let root = check.alias_root.unwrap_or(check.call.request.root);
                let alias = check.call.own_write().map(|own| Write { target: &check.alias, root, ..own });
                check.call.writes().chain(alias).collect()
            }
            Self::Exhaust(check) => check.call.writes().collect(),
            Self::Deprecated(check) => check.call.writes().collect(),
            Self::Fuzz(check) => check.call.writes().collect(),
        }
    }
}

impl Call {
    fn writes(&self) -> impl Iterator<Item = Write<'_>> {
        self.own_write().into_iter().chain(self.removal())
    }

    fn own_write(&self) -> Option<Write<'_>> {
        Write::of(&self.request, if self.remove.is_some() { Purpose::Creation } else { Purpose::Repetition })
    }

    fn removal(&self) -> Option<Write<'_>> {
        Write::of(&self.remove.as_ref()?.0, Purpose::Removal)
    }
}
