//! Any writing check, against a server with any mix of odd habits, leaves the server's own rows byte for byte.

use fastrand::Rng;

use super::table::{Address, Deletes, Habits, Known, OLD_ROWS, Table};
use super::{CONTRACT, REMOVE};
use crate::reference::try_each;
use crate::runs::run;

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn habits(random: &mut Rng) -> Habits {
    let mut habits = Habits {
        on_a_known_name: pick(random, &[Known::CreatesAnother, Known::Finds, Known::Finds, Known::Refuses]),
        status: pick(random, &[None, Some(200), Some(201)]),
        addressed_by: pick(random, &[Address::Id, Address::Id, Address::Name, Address::NameThenId]),
        deletes: pick(random, &[Deletes::Plainly, Deletes::Plainly, Deletes::Silently]),
        is_lenient: random.bool(),
        is_unguarded: random.bool(),
        is_terse: random.u8(..4) == 0,
        has_no_list: random.u8(..4) == 0,
        has_no_item_read: random.u8(..4) == 0,
        is_paged: random.bool(),
        takes_ids: random.bool(),
        reuses_ids: random.bool(),
        ..Habits::default()
    };
    // Nothing can show what a DELETE will hit where neither the row at its address nor every name can be read.
    habits.has_no_item_read &= habits.addressed_by == Address::Id || !(habits.has_no_list || habits.is_paged);
    habits
}

fn check(random: &mut Rng) -> String {
    let old = random.u64(1..=OLD_ROWS - 3);
    let name = pick(random, &["a{{unique}}", "nightly", &format!("old-{old}")]).to_owned();
    let (body, as_it_is) =
        (format!("json: {{name: '{name}', note: new}}"), format!("json: {{name: old-{old}, note: kept}}"));
    let create = format!("post: /flows, {body}, {}", pick(random, &[REMOVE, REMOVE, REMOVE, "id: $.id"]));
    let change = format!(
        "{}: /flows/{}",
        pick(random, &["put", "patch"]),
        pick(random, &[&old.to_string(), &format!("old-{old}")])
    );
    match random.u8(..11) {
        0 | 1 => format!("fuzz: {{{create}, cases: 3}}"),
        2 => format!("idempotent: {{{create}}}"),
        3 => format!("probe_errors: {{{create}, forbidden: reader, wrong_method: DELETE}}"),
        4 => format!("paginate: {{get: /flows, limits: [20], create: {{{create}}}}}"),
        5 => format!("parity: {{{create}, alias: '/flows?old=1', identities: [reader, anonymous]}}"),
        6 => format!("exhaust: {{{create}, max_requests: 3}}"),
        7 => format!("deprecated: {{{create}}}"),
        8 => format!("probe_errors: {{{change}, {body}, forbidden: reader, wrong_method: DELETE}}"),
        9 => format!("probe_errors: {{delete: /flows/{old}, wrong_method: PUT}}"),
        _ => format!("{}: {{{change}, {as_it_is}}}", pick(random, &["idempotent", "fuzz"])),
    }
}

/// Gives how many of the runs created a row and removed it again.
fn try_seeds(seeds: std::ops::Range<u64>) -> usize {
    let tidied = std::sync::atomic::AtomicUsize::new(0);
    try_each(seeds.collect(), |seed| {
        let mut random = Rng::with_seed(seed);
        let (habits, check) = (habits(&mut random), check(&mut random));
        let table = Table::new(habits);
        let outcome = run(&table.api, CONTRACT, &format!("- {check}"));
        tidied.fetch_add(usize::from(table.created() > table.new_ids().len()), std::sync::atomic::Ordering::Relaxed);
        let did_not_run = (!matches!(outcome.code, 0 | 1 | 3)).then(|| format!("exit {}", outcome.code));
        match did_not_run.or(table.harm(&outcome)) {
            Some(harm) => Err(format!("seed {seed}: {harm}\n{habits:?}\n{check}\n{}", outcome.output())),
            None => Ok(()),
        }
    });
    tidied.into_inner()
}

#[test]
fn old_rows_stay_as_they_were_and_new_ones_are_removed_or_listed() {
    assert!(try_seeds(0..200) >= 30, "a ledger that removes nothing would pass too");
}

#[test]
#[ignore = "slow: thousands of servers"]
fn stability_of_old_rows_over_many_more_seeds() {
    assert!(try_seeds(200..5000) >= 500);
}
