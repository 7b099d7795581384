//! Lists in each style of `next`, also while others write.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::run;
use crate::api::{Api, Reply, Request};

/// `None` for a bad request.
type Answer = fn(&Request) -> Option<Reply>;

/// The ids after `after`, of a list from 1 to 23, and whether there are more.
fn page(after: Option<String>, limit: Option<String>) -> Option<(Vec<Value>, bool)> {
    let after: usize = after.map_or(Some(0), |after| after.trim_start_matches("a+b#=").parse().ok())?;
    let end = (after + limit.map_or(10, |limit| limit.parse().unwrap())).min(23);
    Some(((after + 1..=end).map(|id| json!({"id": id})).collect(), end < 23))
}

fn serve(answer: Answer) -> Api {
    Api::new(move |request| answer(request).unwrap_or_else(|| Reply::status(400)))
}

fn last_id(items: &[Value]) -> &Value {
    &items.last().unwrap_or_default()["id"]
}

fn opaque(request: &Request) -> Option<Reply> {
    let (items, more) = page(request.query("cursor"), request.query("limit"))?;
    Some(Reply::ok(
        json!({"data": items, "next": if more { format!("a+b#={}", last_id(&items)) } else { String::new() }}),
    ))
}

const OPAQUE: &str = "pagination: {items: $.data, id: $.id, next: {cursor: $.next}}";

#[test]
fn each_style_of_next_is_walked_to_its_end() {
    let styles: [(&str, &str, Answer); 5] = [
        ("items: $.data, next: {cursor: $.next}", "get: /a", opaque),
        ("items: $.data, next: last-id, has_more: $.more, cursor_param: after", "get: /a", |request| {
            let (items, more) = page(request.query("after"), request.query("limit"))?;
            Some(Reply::ok(json!({"data": items, "more": more})))
        }),
        ("items: $, next: link-header, limit_param: 'page[size]'", "get: /a", |request| {
            let (items, more) = page(request.query("p"), request.query("page[size]"))?;
            let link = format!(
                "</moved?page[size]={}&p={}>; rel=\"{}\"",
                request.query("page[size]")?,
                last_id(&items),
                if more { "next last" } else { "self" }
            );
            Some(Reply::ok(items.into()).header("Link", "</a>; rel=first").header("Link", link))
        }),
        ("items: $.data, next: {url: $.next}, limit_param: none", "get: /a", |request| {
            let (items, more) = page(request.query("c"), None)?;
            Some(Reply::ok(json!({"data": items, "next": more.then(|| format!("?c={}", last_id(&items)))})))
        }),
        (
            "items: '$.edges[*]', next: {cursor: $.end}, has_more: $.more, in: body",
            "post: /a, json: {q: 1}, safe: true",
            |request| {
                let body = request.json();
                let (items, more) = page(body.get("cursor").map(Value::to_string), Some(body["limit"].to_string()))?;
                Some(Reply::ok(json!({"edges": items, "end": last_id(&items), "more": more})))
            },
        ),
    ];
    for (style, request, answer) in styles {
        let outcome = run(
            &serve(answer),
            &format!("pagination: {{id: $.id, {style}}}"),
            &format!("- paginate: {{{request}, order: {{by: $.id}}}}"),
        );
        outcome.exits(0).finds(&[]).judges(&[
            "pagination.duplicate",
            "pagination.order",
            "pagination.repeatable",
            "pagination.bad-cursor",
        ]);
    }
}

#[test]
fn a_cursor_is_encoded_exactly_once() {
    let api = serve(opaque);
    run(&api, OPAQUE, "- paginate: {get: '/a?q=x%20y', limits: [20]}").exits(0);
    assert_eq!(api.lines()[1], "GET /a?q=x%20y&limit=20&cursor=a%2Bb%23%3D20");
}

#[test]
fn too_little_to_judge_is_no_verdict() {
    run(&serve(opaque), OPAQUE, "- paginate: {get: /a, limits: [50, 99]}").exits(3).says("fits one page");
    run(&Api::new(|_| Reply::status(404)), OPAQUE, "- paginate: {get: /a}").exits(3).says("check the path");
    let hollow = Api::new(|request| {
        Reply::ok(json!({"data": [], "next": format!("{}x", request.query("cursor").unwrap_or_default())}))
    });
    run(&hollow, OPAQUE, "- paginate: {get: /a, pagination: {max_pages: 6}}").exits(3).says("5 empty pages");
}

#[test]
fn walks_that_are_cut_off_are_compared_on_their_common_part() {
    let steps = "- paginate: {get: /a, limits: [2, 5], pagination: {max_pages: 3}}";
    run(&serve(opaque), OPAQUE, steps).exits(0).says("cut off at 3 pages");
    let skipping = serve(|request| {
        let (items, _) = page(request.query("cursor"), request.query("limit"))?;
        Some(Reply::ok(json!({"data": items, "next": last_id(&items).as_u64()? + 1})))
    });
    run(&skipping, OPAQUE, steps).exits(1).finds(&["pagination.missing"]).says("between two pages");
}

#[test]
fn a_list_that_ends_early_loses_items() {
    let api = serve(|request| Some(Reply::ok(json!({"data": page(None, request.query("limit"))?.0}))));
    run(&api, OPAQUE, "- paginate: {get: /a}")
        .exits(1)
        .finds(&["pagination.missing"])
        .says("lacks 13 of 20 items")
        .says("end too early");
}

#[test]
fn a_page_that_is_out_of_shape_or_points_elsewhere_is_a_finding() {
    let judged = |body: Value, next| {
        let contract = format!("pagination: {{items: $.data, id: $.id, has_more: $.more, next: {{{next}: $.next}}}}");
        run(&Api::new(move |_| Reply::ok(body.clone())), &contract, "- paginate: {get: /a}").exits(1)
    };
    for body in [
        json!({}),
        json!({"data": {}}),
        json!({"data": [{}]}),
        json!({"data": [{"id": null}]}),
        json!({"data": [{"id": ""}]}),
        json!({"data": [], "more": true, "next": {}}),
        json!({"data": [], "more": "yes"}),
    ] {
        judged(body, "cursor").finds(&["pagination.shape"]);
    }
    let elsewhere = serve(opaque);
    judged(json!({"data": [{"id": 1}], "more": true, "next": elsewhere.url}), "url").finds(&["pagination.cursor"]);
    assert!(elsewhere.lines().is_empty());
}

#[test]
fn a_garbage_cursor_may_be_promised_to_be_ignored() {
    let steps = "- paginate: {get: /a, pagination: {bad_cursor: ignored}}";
    let lenient = serve(|request| opaque(request).or(Some(Reply::ok(json!({"data": []})))));
    run(&lenient, OPAQUE, steps).exits(0).judges(&["pagination.bad-cursor"]);
    run(&serve(opaque), OPAQUE, steps).exits(1).finds(&["pagination.bad-cursor"]);
    run(&serve(opaque), OPAQUE, "- paginate: {get: /a, pagination: {bad_cursor: [404]}}")
        .exits(1)
        .finds(&["pagination.bad-cursor"]);
}

/// Oldest first. With `churn`, other people add and delete rows between any two requests.
fn table(is_offset: bool, churn: bool) -> Api {
    let rows: Vec<u64> = (1..=30).map(|id| id * 100).collect();
    Api::with((rows, 3000, fastrand::Rng::with_seed(1)), move |(rows, newest, random), request| {
        if churn {
            rows.retain(|id| id % 100 == 0 || random.u8(..4) > 0);
            rows.push(random.u64(..30) * 100 + random.u64(1..100));
            rows.sort_unstable();
            rows.dedup();
        }
        if request.method == "POST" {
            *newest += 100;
            rows.push(*newest);
            return Reply::json(201, json!({"id": *newest}));
        } else if request.method == "DELETE" {
            rows.retain(|id| request.path() != format!("/a/{id}"));
            return Reply::status(204);
        }
        let Ok(cursor) = request.query("cursor").map_or(Ok(0), |cursor| cursor.parse::<u64>()) else {
            return Reply::status(400);
        };
        let start = if is_offset { rows.len().min(cursor as usize) } else { rows.partition_point(|id| *id <= cursor) };
        let end = rows.len().min(start + request.query("limit").map_or(10, |limit| limit.parse().unwrap()));
        let next = (end < rows.len()).then(|| if is_offset { end as u64 } else { rows[end - 1] });
        Reply::ok(
            json!({"data": rows[start..end].iter().map(|id| json!({"id": id})).collect::<Vec<_>>(), "next": next, "total": rows.len()}),
        )
    })
}

const DISTURBED: &str =
    "- paginate: {get: /a, order: {by: $.id}, create: {post: /a, id: $.id}, remove: {delete: '/a/{{id}}'}}";

#[test]
fn an_offset_is_caught_even_where_new_items_come_last() {
    run(&table(false, false), OPAQUE, DISTURBED).exits(0).judges(&["pagination.stable"]);
    let api = table(true, false);
    run(&api, OPAQUE, DISTURBED).exits(1).finds(&["pagination.stable"]).says("after deleting");
    let count = |method| api.requests().iter().filter(|sent| sent.method == method).count();
    assert_eq!(count("POST"), count("DELETE"));
}

#[test]
fn items_that_come_and_go_are_no_finding() {
    let api = table(false, true);
    for _ in 0..5 {
        run(&api, "pagination: {items: $.data, id: $.id, next: {cursor: $.next}, total: $.total}", DISTURBED)
            .exits(0)
            .finds(&[]);
    }
}

#[test]
fn a_cursor_that_the_first_walk_has_spent_is_not_repeatable() {
    let api = Api::with(HashSet::new(), |spent, request| {
        let is_new = request.query("cursor").is_none_or(|cursor| spent.insert(cursor));
        opaque(request).filter(|_| is_new).unwrap_or_else(|| Reply::status(400))
    });
    run(&api, OPAQUE, "- paginate: {get: /a}").exits(1).finds(&["pagination.repeatable"]).says("now gets 400");
}

#[test]
fn a_walk_back_that_loses_other_items_each_time_is_caught() {
    let api = Api::with(0, |walks, request| {
        *walks += usize::from(request.query("after").is_none());
        let Some((mut items, more)) = page(request.query("after"), None) else { return Reply::status(400) };
        let after = items[0]["id"].as_u64().unwrap() - 1;
        if request.query("back").is_some() {
            items.remove(*walks % 10);
        }
        let next = more.then(|| format!("?after={}", after + 10));
        let previous = after.checked_sub(10).map(|after| format!("?after={after}&back=1"));
        Reply::ok(json!({"data": items, "next": next, "previous": previous}))
    });
    let links = "next: {url: $.next}, previous: {url: $.previous}, limit_param: none";
    run(&api, &format!("pagination: {{items: $.data, id: $.id, {links}}}"), "- paginate: {get: /a}")
        .exits(1)
        .finds(&["pagination.backward"]);
}

#[test]
fn a_server_may_refuse_small_pages() {
    let rows: Vec<u64> = (1..=30).rev().collect();
    let api = Api::with(rows, |rows, request| {
        let number = |name| request.query(name).map_or(Some(u64::MAX), |text| text.parse().ok());
        match (&*request.method, number("cursor"), number("limit")) {
            ("POST", ..) => {
                rows.insert(0, rows[0] + 1);
                Reply::json(201, json!({"id": rows[0]}))
            }
            ("DELETE", ..) => {
                rows.retain(|id| request.path() != format!("/a/{id}"));
                Reply::status(204)
            }
            (_, Some(cursor), Some(limit @ 5..)) => {
                let page = rows.iter().filter(|&&id| id < cursor).take(limit as usize);
                let items: Vec<_> = page.map(|id| json!({"id": id})).collect();
                Reply::ok(json!({"data": items, "next": last_id(&items)}))
            }
            _ => Reply::status(400),
        }
    });
    run(&api, OPAQUE, &DISTURBED.replace("order: {by: $.id}, ", "")).exits(0).judges(&["pagination.stable"]);
}

#[test]
fn items_that_move_as_others_update_them_are_not_repeated() {
    // Least recently updated first. Whenever a walk starts, its first row is updated.
    let rows: Vec<(u64, u64)> = (1..=30).map(|id| (id, id)).collect();
    let api = Api::with(rows, |rows, request| {
        let Ok(cursor) = request.query("cursor").map_or(Ok(0), |cursor| cursor.parse::<u64>()) else {
            return Reply::status(400);
        };
        let page = rows.iter().filter(|(_, at)| *at > cursor).take(request.query("limit").unwrap().parse().unwrap());
        let items: Vec<_> = page.map(|(id, at)| json!({"id": id, "at": at})).collect();
        if cursor == 0 {
            rows[0].1 = rows[29].1 + 1;
            rows.rotate_left(1);
        }
        Reply::ok(json!({"data": items, "next": items.last().unwrap_or_default()["at"]}))
    });
    run(&api, OPAQUE, "- paginate: {get: /a, order: {by: $.at}}").exits(0).judges(&["pagination.duplicate"]);
}

#[test]
fn a_total_that_keeps_moving_is_untried_and_never_held() {
    let api = Api::with(100, |total, request| {
        *total += 1;
        let Some((items, more)) = page(request.query("cursor"), request.query("limit")) else {
            return Reply::status(400);
        };
        Reply::ok(json!({"data": items, "next": more.then(|| last_id(&items).clone()), "total": *total}))
    });
    run(&api, OPAQUE, "- paginate: {get: /a, pagination: {total: $.total}}").exits(0).could_not_try("pagination.total");
}

#[test]
fn garbage_goes_into_the_cursor_though_a_longer_parameter_varies_too() {
    let api = serve(|request| {
        let (items, more) = page(request.query("cursor"), request.query("limit"))?;
        let (id, limit) = (last_id(&items), request.query("limit")?);
        let next = more.then(|| format!("?limit={limit}&cursor={id}&trace=came-from-{id}"));
        Some(Reply::ok(json!({"data": items, "next": next})))
    });
    run(&api, "pagination: {items: $.data, id: $.id, next: {url: $.next}}", "- paginate: {get: /a}")
        .exits(0)
        .judges(&["pagination.bad-cursor"]);
}

#[test]
fn a_passing_item_may_push_another_off_a_repeated_page() {
    let api = Api::with(0, |tick, request| {
        *tick += 1;
        let Some((mut items, more)) = page(request.query("cursor"), request.query("limit")) else {
            return Reply::status(400);
        };
        if more && *tick % 2 == 0 {
            items.pop();
            items.insert(0, json!({"id": format!("passing-{tick}")}));
        }
        Reply::ok(json!({"data": items, "next": more.then(|| last_id(&items))}))
    });
    run(&api, OPAQUE, "- paginate: {get: /a}").exits(0).judges(&["pagination.repeatable"]);
}

#[test]
fn the_walk_back_may_have_smaller_pages_but_loses_and_repeats_nothing() {
    let judged = |ids_before: fn(u64) -> Vec<u64>| {
        let api = Api::new(move |request| {
            let Some((mut items, more)) = page(request.query("cursor"), request.query("limit")) else {
                return Reply::status(400);
            };
            if let Some(id) = request.query("before") {
                items = ids_before(id.parse().unwrap()).iter().map(|id| json!({"id": id})).collect();
            }
            let previous = items[0]["id"].as_u64().filter(|id| *id > 1).map(|id| format!("?before={id}"));
            Reply::ok(json!({"data": items, "next": more.then(|| last_id(&items)), "previous": previous}))
        });
        run(&api, OPAQUE, "- paginate: {get: /a, limits: [2, 5], pagination: {previous: {url: $.previous}}}")
    };
    judged(|id| vec![id - 1]).exits(0).judges(&["pagination.backward"]);
    judged(|id| vec![if id == 3 { 1 } else { id - 1 }]).exits(1).finds(&["pagination.backward"]).says("lacks 1 of 23");
    judged(|id| vec![id - 1, id]).exits(1).finds(&["pagination.backward"]).says("repeats");
}

#[test]
fn an_offset_is_caught_where_the_page_size_cannot_change_during_a_walk() {
    let api = Api::with((Vec::from_iter(1..=23), 23), |(rows, newest), request| {
        if request.method == "POST" {
            *newest += 1;
            rows.push(*newest);
            return Reply::json(201, json!({"id": *newest}));
        } else if request.method == "DELETE" {
            rows.retain(|id| request.path() != format!("/a/{id}"));
            return Reply::status(204);
        }
        let limit: usize = request.query("limit").map_or(10, |limit| limit.parse().unwrap());
        let offset_in = |cursor: String| cursor.strip_suffix(&format!("-by-{limit}"))?.parse().ok();
        let Some(start) = request.query("cursor").map_or(Some(0), offset_in) else { return Reply::status(400) };
        let items: Vec<_> = rows.iter().skip(start).take(limit).map(|id| json!({"id": id})).collect();
        let next = (start + limit < rows.len()).then(|| format!("{}-by-{limit}", start + limit));
        Reply::ok(json!({"data": items, "next": next}))
    });
    run(&api, OPAQUE, DISTURBED).exits(1).finds(&["pagination.stable"]).says("after deleting");
}

#[test]
fn a_broken_order_names_its_direction_and_the_two_items() {
    run(&serve(opaque), OPAQUE, "- paginate: {get: /a, order: {by: $.id, direction: desc}}")
        .exits(1)
        .says("$.id is not descending in the walk with limit=7: 1 has 1, and then 2 has 2");
}

#[test]
fn an_id_may_be_made_of_several_members_but_is_never_a_list_itself() {
    let api = serve(|request| {
        let (items, more) = page(request.query("cursor"), request.query("limit"))?;
        let ids = items.iter().map(|item| item["id"].as_u64().unwrap());
        let rows: Vec<_> = ids.map(|id| json!({"shelf": id / 5, "slot": id % 5, "list": [id]})).collect();
        Some(Reply::ok(json!({"data": rows, "next": more.then(|| last_id(&items).clone())})))
    });
    let walked = |id| run(&api, OPAQUE, &format!("- paginate: {{get: /a, pagination: {{id: \"{id}\"}}}}"));
    walked("$['shelf', 'slot']").exits(0).judges(&["pagination.duplicate"]);
    walked("$['a', 'b']").exits(1).finds(&["pagination.shape"]);
    walked("$.list").exits(1).finds(&["pagination.shape"]);
}

#[test]
fn the_size_of_pages_is_judged_wherever_one_was_asked_for() {
    run(&serve(opaque), OPAQUE, "- paginate: {get: /a}").exits(0).judges(&["pagination.limit"]);
    let unasked = run(&serve(opaque), OPAQUE, "- paginate: {get: /a, pagination: {limit_param: none}}").exits(0);
    assert_eq!(unasked.report["rules"]["pagination.limit"]["checked"], 0);
}

#[test]
fn a_total_that_lags_for_a_few_walks_is_no_finding() {
    let api = Api::with(0, |walks, request| {
        *walks += usize::from(request.query("cursor").is_none());
        let Some((items, more)) = page(request.query("cursor"), request.query("limit")) else {
            return Reply::status(400);
        };
        let total = if *walks <= 4 { 22 } else { 23 };
        Reply::ok(json!({"data": items, "next": more.then(|| last_id(&items).clone()), "total": total}))
    });
    run(&api, OPAQUE, "- paginate: {get: /a, pagination: {total: $.total}}").exits(0).judges(&["pagination.total"]);
}
