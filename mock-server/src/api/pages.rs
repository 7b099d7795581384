//! Cursor pagination over a table, newest first.

use std::collections::VecDeque;
use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use serde_json::Value;

use super::Call;
use super::problem::{Kind, Problem};
use super::site::Site;
use super::store::{Position, Row};
use crate::faults::Bug;
use crate::quirks::Change;

/// Starts a cursor in the other encoding, with characters that a URL must escape.
const OTHER_PREFIX: &str = "v2+&#/";
const MOST_UNSPENT: usize = 1_000;

#[derive(Clone, Copy)]
pub(crate) struct PageSizes {
    pub default: usize,
    /// A larger limit is lowered to this.
    pub most: usize,
}

pub(crate) struct Page {
    pub items: Vec<Value>,
    pub limit: usize,
    pub total: usize,
    pub has_more: bool,
    pub next: Option<String>,
    pub previous: Option<String>,
}

/// Points past a row, forward or back.
#[derive(Clone, Copy)]
struct Cursor {
    row: Position,
    back: bool,
    /// What a faulty cursor carries besides: an offset, a serial number, or 1 for an empty page.
    mark: u64,
}

impl Cursor {
    fn encode(self, site: &Site) -> String {
        let text = format!("{}.{}.{}.{}", self.row.created, self.row.serial, self.back, self.mark);
        if site.quirks.made(Change::OtherCursors) {
            format!("{OTHER_PREFIX}{}", STANDARD.encode(text))
        } else {
            URL_SAFE_NO_PAD.encode(text)
        }
    }

    fn decode(token: &str, site: &Site) -> Option<Self> {
        let bytes = if site.quirks.made(Change::OtherCursors) {
            STANDARD.decode(token.strip_prefix(OTHER_PREFIX)?)
        } else {
            URL_SAFE_NO_PAD.decode(token)
        };
        let text = String::from_utf8(bytes.ok()?).ok()?;
        let [created, serial, back, mark] = text.split('.').collect::<Vec<_>>().try_into().ok()?;
        let row = Position { created: created.parse().ok()?, serial: serial.parse().ok()? };
        Some(Self { row, back: back.parse().ok()?, mark: mark.parse().ok()? })
    }
}

/// The page of `table` that the call's `cursor` and `limit` ask for.
pub(crate) fn read(call: &mut Call, table: &'static str, sizes: PageSizes) -> Result<Page, Problem> {
    let site = call.site;
    let (limit, cursor) = (limit(call, sizes)?, cursor(call)?);
    let serial = site.has(Bug::CursorSingleUse).then(|| issue_single_use(call));
    let rows = &call.table(table).rows;
    let span = span(site, rows, cursor, limit + usize::from(site.has(Bug::PageTooLarge)));

    let mark = match serial {
        Some(serial) => serial,
        None if site.has(Bug::CursorIsOffset) => span.end as u64,
        None => u64::from(site.has(Bug::EmptyPage) && cursor.is_none()),
    };
    let pointing_past = |row: &Row, back, mark| Cursor { row: row.position, back, mark }.encode(site);
    let next = row_to_go_on_from(site, rows, &span, limit).map(|row| pointing_past(row, false, mark));
    let previous = rows.get(span.start).filter(|_| span.start > 0).map(|row| pointing_past(row, true, 0));

    let mut items: Vec<_> = rows.range(span).map(|row| row.body.clone()).collect();
    if site.has(Bug::PageReversed) {
        items.reverse();
    }
    let total = rows.len() + usize::from(site.has(Bug::TotalWrong));
    Ok(Page { items, limit, total, has_more: next.is_some() || site.has(Bug::MoreWithoutCursor), next, previous })
}

fn limit(call: &Call, sizes: PageSizes) -> Result<usize, Problem> {
    let Some(asked) = call.request.query("limit") else { return Ok(sizes.default) };
    let most = if call.has(Bug::MaxLimitIgnored) { sizes.most * 100 } else { sizes.most };
    match asked.parse::<usize>() {
        Ok(limit) if limit > 0 => Ok(limit.min(most)),
        _ => Err(Problem::new(Kind::BadRequest, "limit must be a whole number above 0.")),
    }
}

fn cursor(call: &mut Call) -> Result<Option<Cursor>, Problem> {
    let Some(token) = call.request.query("cursor") else { return Ok(None) };
    let refusal = || Problem::new(Kind::BadRequest, "The cursor is not valid.");
    match Cursor::decode(&token, call.site) {
        None if call.has(Bug::BadCursorIgnored) => Ok(None),
        None if call.has(Bug::BadCursorCrashes) => Err(Problem::crash()),
        None => Err(refusal()),
        Some(_) if call.has(Bug::CursorRefused) => Err(refusal()),
        Some(cursor) if call.has(Bug::CursorSingleUse) && !cursor.back => {
            let unspent = &mut call.store.unspent_cursors;
            let index = unspent.iter().position(|serial| *serial == cursor.mark).ok_or_else(refusal)?;
            unspent.remove(index);
            Ok(Some(cursor))
        }
        Some(cursor) => Ok(Some(cursor)),
    }
}

fn issue_single_use(call: &mut Call) -> u64 {
    let serial = call.store.next_serial("cursors");
    call.store.unspent_cursors.push_front(serial);
    call.store.unspent_cursors.truncate(MOST_UNSPENT);
    serial
}

/// The rows of the page.
fn span(site: &Site, rows: &VecDeque<Row>, cursor: Option<Cursor>, size: usize) -> Range<usize> {
    let from = |start: usize| start.min(rows.len())..start.saturating_add(size).min(rows.len());
    let Some(Cursor { row: anchor, back, mark }) = cursor else { return from(0) };
    let newer = rows.partition_point(|row| row.position > anchor);
    let after = rows.partition_point(|row| row.position >= anchor);
    if back {
        let untied = rows.partition_point(|row| row.position.created > anchor.created);
        let end = if site.has(Bug::BackwardSkipsTies) { untied } else { newer };
        end.saturating_sub(size)..end
    } else if site.has(Bug::CursorSkipsTies) {
        from(rows.partition_point(|row| row.position.created >= anchor.created))
    } else if site.has(Bug::CursorInclusive) {
        from(newer)
    } else if site.has(Bug::CursorIsOffset) {
        from(mark as usize)
    } else if site.has(Bug::CursorNeedsRow) && newer == after {
        from(0)
    } else if site.has(Bug::EmptyPage) && mark == 1 {
        after..after
    } else {
        from(after)
    }
}

fn row_to_go_on_from<'a>(site: &Site, rows: &'a VecDeque<Row>, span: &Range<usize>, limit: usize) -> Option<&'a Row> {
    if span.end < rows.len() || site.has(Bug::CursorNeverEnds) {
        rows.get(span.end.checked_sub(1)?)
    } else if site.has(Bug::CursorWraps) {
        rows.get(limit - 1)
    } else {
        None
    }
}
