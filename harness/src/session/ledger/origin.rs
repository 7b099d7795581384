//! Weighs the signs of whether this run made a row. It sends nothing.

/// What is known of one row that a write answered with.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Signs {
    pub answered_201: bool,
    /// The step expects a 201 and got another 2xx, as a find-or-create answers when it finds.
    pub lacks_its_201: bool,
    pub was_there_before: bool,
    /// It was not there before the write, and is now.
    pub was_absent_before: bool,
    /// The record in the write's answer, and the one that a read of its address gives.
    pub answered: Content,
    pub stored: Content,
    pub age: Age,
    pub habit: Habit,
    /// The write is a probe, which cannot be sent again to see whether it finds or creates.
    pub is_a_probe: bool,
    /// The write has the id or another key of the row, so it may just have found it.
    pub is_named_by_the_write: bool,
    /// Another request got the same row, and not as a replay.
    pub was_given_twice: bool,
    /// A request with the same fixed names got another row with those names, so the server does not find by them.
    pub has_a_twin: bool,
    /// Another caller or endpoint got this id under the same idempotency key.
    pub may_be_a_replay: bool,
    /// It would be removed by another caller than wrote it, for whom the id may mean another row.
    pub has_another_remover: bool,
    /// An older row has the id as its name, and no read shows which of the two the address means.
    pub shares_its_address: bool,
}

/// What a record has of the values that were new in the request, such as `{{unique}}`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Content {
    Ours,
    /// It has another value in their place.
    Foreign,
    #[default]
    Silent,
}

/// A record's own time of creation, against the server's clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Age {
    New,
    Older,
    #[default]
    Unknown,
}

/// What a check's request has been seen to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Habit {
    Creates,
    /// Sending it once more did not show that it creates.
    Unclear,
    #[default]
    Untried,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Made,
    /// Nothing speaks for it, and nothing against.
    Unshown,
    /// With what speaks against it.
    Doubtful(&'static str),
    WasThere,
}

impl Origin {
    /// Why the row is left where it is.
    pub fn reason(self) -> &'static str {
        match self {
            Self::Made => "",
            Self::Unshown => "nothing shows that it is new, as a `{{unique}}` in the record would",
            Self::Doubtful(reason) => reason,
            Self::WasThere => "it was there before",
        }
    }
}

impl Signs {
    pub fn origin(&self) -> Origin {
        let content = if self.stored == Content::Silent { self.answered } else { self.stored };
        let (is_ours, is_stored_as_ours) = (content == Content::Ours, self.stored == Content::Ours);
        let creates = self.habit == Habit::Creates;
        // A find-or-create may bring back an archived row, which then joins the list as a new one would.
        let seems_revived = self.age == Age::Older && !self.answered_201 && !is_ours && !creates;
        if self.was_there_before {
            Origin::WasThere
        } else if self.shares_its_address {
            Origin::Doubtful("an older row has this id as its name")
        } else if self.was_absent_before && !seems_revived {
            Origin::Made
        } else if self.was_given_twice && !(is_stored_as_ours && self.answered_201) {
            Origin::Doubtful("two requests got this one row, so they may have found it")
        } else if content == Content::Foreign {
            Origin::Doubtful("it has other values than were sent")
        } else if self.may_be_a_replay && !is_stored_as_ours {
            Origin::Doubtful("the answer may be a replay of another row with this id")
        } else if self.has_another_remover && !is_stored_as_ours {
            Origin::Doubtful("another caller wrote it, and the id may mean another row to this one")
        } else if self.age == Age::Older && !creates && !(is_ours && self.answered_201) {
            Origin::Doubtful("it says that it was created before the request")
        } else if self.answered_201 && (is_ours || !self.is_a_probe || self.age == Age::New) {
            Origin::Made
        } else if self.is_named_by_the_write {
            Origin::Doubtful("the request itself names it")
        } else if is_ours || self.has_a_twin || (creates && self.age == Age::New) {
            Origin::Made
        } else if self.lacks_its_201 {
            Origin::Doubtful("the step expects a 201 for a new row")
        } else {
            Origin::Unshown
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Content::{Foreign, Ours};
    use super::*;

    fn created() -> Signs {
        Signs { answered_201: true, ..Signs::default() }
    }

    #[test]
    fn a_row_is_the_runs_by_its_status_its_values_or_its_absence() {
        let none = Signs::default();
        for signs in [
            created(),
            Signs { answered: Ours, ..none },
            Signs { has_a_twin: true, ..none },
            Signs { answered: Foreign, stored: Ours, ..none },
            Signs { was_absent_before: true, was_given_twice: true, may_be_a_replay: true, ..none },
            Signs { habit: Habit::Creates, age: Age::New, ..none },
            Signs { habit: Habit::Creates, age: Age::Older, ..created() },
            Signs { may_be_a_replay: true, has_another_remover: true, stored: Ours, ..none },
            Signs { was_given_twice: true, stored: Ours, ..created() },
        ] {
            assert_eq!(signs.origin(), Origin::Made, "{signs:?}");
        }
    }

    #[test]
    fn an_id_alone_shows_nothing() {
        let none = Signs::default();
        for signs in [
            none,
            Signs { habit: Habit::Creates, ..none },
            Signs { age: Age::New, ..none },
            Signs { is_a_probe: true, ..created() },
        ] {
            assert_eq!(signs.origin(), Origin::Unshown, "{signs:?}");
        }
    }

    #[test]
    fn neither_a_201_nor_an_echo_outweighs_a_sign_against() {
        let echoed = Signs { answered: Ours, ..Signs::default() };
        for signs in [
            Signs { answered: Foreign, ..created() },
            Signs { answered: Ours, stored: Foreign, ..created() },
            Signs { was_given_twice: true, answered: Ours, ..created() },
            Signs { may_be_a_replay: true, answered: Ours, ..created() },
            Signs { has_another_remover: true, answered: Ours, ..created() },
            Signs { shares_its_address: true, was_absent_before: true, ..created() },
            Signs { age: Age::Older, ..created() },
            Signs { age: Age::Older, ..echoed },
            Signs { age: Age::Older, was_absent_before: true, ..Signs::default() },
            Signs { is_named_by_the_write: true, ..echoed },
            Signs { was_given_twice: true, stored: Ours, ..echoed },
            Signs { lacks_its_201: true, ..Signs::default() },
        ] {
            assert!(matches!(signs.origin(), Origin::Doubtful(_)), "{signs:?}");
        }
        assert_eq!(Signs { was_there_before: true, stored: Ours, ..created() }.origin(), Origin::WasThere);
    }
}
