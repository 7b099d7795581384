//! How one server departs from its profile: by faults, and by harmless changes.

use crate::Error;
use crate::faults::{self, Bug};

/// A change that every compatibility policy allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    NewFields,
    NewEnumValues,
    NewErrorCodes,
    NewEndpoints,
    RewordedMessages,
    OtherQuotas,
    OtherCursors,
}

pub(crate) const CHANGES: &[(Change, &str)] = &[
    (Change::NewFields, "new-fields"),
    (Change::NewEnumValues, "new-enum-values"),
    (Change::NewErrorCodes, "new-error-codes"),
    (Change::NewEndpoints, "new-endpoints"),
    (Change::RewordedMessages, "reworded-messages"),
    (Change::OtherQuotas, "other-quotas"),
    (Change::OtherCursors, "other-cursors"),
];

#[derive(Clone, Debug, Default)]
pub(crate) struct Quirks {
    bugs: Vec<Bug>,
    changes: Vec<Change>,
}

impl Quirks {
    pub fn named(profile: &'static str, faults: &[String], changes: &[String]) -> Result<Self, Error> {
        let bugs: Vec<_> = faults::of(profile).map(|(bug, fault)| (bug, fault.name)).collect();
        Ok(Self {
            bugs: look_up(&format!("fault of the {profile} profile"), faults, &bugs)?,
            changes: look_up("harmless change", changes, CHANGES)?,
        })
    }

    pub fn has(&self, bug: Bug) -> bool {
        self.bugs.contains(&bug)
    }

    pub fn has_any(&self, bugs: &[Bug]) -> bool {
        bugs.iter().any(|bug| self.has(*bug))
    }

    pub fn made(&self, change: Change) -> bool {
        self.changes.contains(&change)
    }
}

fn look_up<T: Copy>(kind: &str, names: &[String], table: &[(T, &str)]) -> Result<Vec<T>, Error> {
    let find = |given: &String| match table.iter().find(|(_, name)| name == given) {
        Some((found, _)) => Ok(*found),
        None => Err(Error::unknown(kind, given, table.iter().map(|(_, name)| *name))),
    };
    names.iter().map(find).collect()
}
