//! Small correct APIs, each in the style of a well-known one.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::{Value, json};
use wiremock::{Mock, MockServer, Request, ResponseTemplate, matchers};

pub const CREDENTIAL: &str = "Bearer s3cr3t-credential";
const COUNT: usize = 45;

pub struct Api {
    server: MockServer,
    runtime: tokio::runtime::Runtime,
}

impl Api {
    pub fn serve(answer: impl Fn(&Call) -> ResponseTemplate + Send + Sync + 'static) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let server = runtime.block_on(MockServer::builder().start());
        let (origin, calls) = (server.uri(), AtomicUsize::new(0));
        let respond = move |request: &Request| {
            let query = request.url.query_pairs().into_owned().collect();
            answer(&Call { request, origin: &origin, query, number: calls.fetch_add(1, Ordering::Relaxed) })
        };
        runtime.block_on(Mock::given(matchers::any()).respond_with(respond).mount(&server));
        Self { server, runtime }
    }

    pub fn url(&self) -> String {
        self.server.uri()
    }

    pub fn requests(&self) -> Vec<Request> {
        self.runtime.block_on(self.server.received_requests()).unwrap()
    }
}

pub struct Call<'a> {
    request: &'a Request,
    origin: &'a str,
    query: HashMap<String, String>,
    number: usize,
}

impl Call<'_> {
    pub fn path(&self) -> &str {
        self.request.url.path()
    }

    pub fn has(&self, header: &str, value: &str) -> bool {
        self.request.headers.get(header).is_some_and(|sent| sent == value)
    }

    fn is_known(&self) -> bool {
        self.has("authorization", CREDENTIAL)
    }

    fn id(&self) -> String {
        format!("req_{:x}", 0xabc_000 + self.number)
    }

    fn remaining(&self) -> String {
        (5000 - self.number).to_string()
    }

    /// The rows that two parameters ask for; `None` if either is garbage. A cursor is `c` and a row's number.
    fn page(&self, limit: &str, cursor: &str) -> Option<Range<usize>> {
        let size = self.query.get(limit).map_or(Some(10), |size| size.parse().ok().filter(|size| *size > 0))?;
        let start = self.query.get(cursor).map_or(Some(0), |cursor| row_of(cursor).map(|row| row + 1))?;
        Some(start..COUNT.min(start + usize::min(size, 30)))
    }
}

fn row_of(id: &str) -> Option<usize> {
    id.strip_prefix('c')?.parse().ok().filter(|row| *row < COUNT)
}

fn cursor(page: &Range<usize>) -> Option<String> {
    (page.end < COUNT).then(|| format!("c{}", page.end - 1))
}

fn rows(page: Range<usize>, row: impl Fn(usize) -> Value) -> Value {
    page.map(row).collect()
}

pub fn reply(status: u16, body: Value) -> ResponseTemplate {
    ResponseTemplate::new(status).set_body_json(body).insert_header("WWW-Authenticate", "Bearer")
}

fn typed(status: u16, media_type: &str, body: &Value) -> ResponseTemplate {
    ResponseTemplate::new(status).set_body_raw(body.to_string(), media_type)
}

fn in_a_minute() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs() + 60
}

/// The last id as the cursor, `code` on some errors only, and unknown parameters refused.
pub fn stripe(call: &Call) -> ResponseTemplate {
    let error =
        |status, message: &str| reply(status, json!({"error": {"type": "invalid_request_error", "message": message}}));
    let row =
        |row| json!({"object": "charge", "amount": row * 7, "id": format!("c{row}"), "created": 1_700_000_000 - row});
    let unknown = call.query.keys().find(|name| !["limit", "starting_after"].contains(&name.as_str()));
    let response = match (call.path().strip_prefix("/v1/charges"), call.page("limit", "starting_after")) {
        _ if !call.is_known() => error(401, "Invalid API key provided"),
        (None, _) => error(404, "Unrecognized request URL"),
        _ if unknown.is_some() => error(400, "Received unknown parameter"),
        (Some(""), None) => error(400, "Invalid value"),
        (Some(""), Some(page)) => {
            reply(200, json!({"object": "list", "url": "/v1/charges", "has_more": page.end < COUNT, "data": rows(page, row)}))
        }
        (Some(id), _) => row_of(&id[1..]).map(|found| reply(200, row(found))).unwrap_or_else(|| {
            reply(404, json!({"error": {"code": "resource_missing", "type": "invalid_request_error", "message": "No such charge"}}))
        }),
    };
    response.insert_header("Request-Id", call.id())
}

/// Every refusal is a 200.
pub fn slack(call: &Call) -> ResponseTemplate {
    let error = |code: &str| reply(200, json!({"ok": false, "error": code}));
    match call.page("limit", "cursor") {
        _ if call.path() != "/api/users.list" => error("unknown_method"),
        _ if !call.is_known() => error("invalid_auth"),
        None => error("invalid_cursor"),
        Some(page) => {
            let next = json!({"next_cursor": cursor(&page).unwrap_or_default()});
            let members = rows(page, |row| json!({"team": "T1", "id": format!("U{row}")}));
            reply(200, json!({"ok": true, "members": members, "response_metadata": next}))
        }
    }
}

/// Resource names for ids, a numeric `code` beside the real one, and a key in a header of its own.
pub fn google(call: &Call) -> ResponseTemplate {
    let error = |code, status: &str| {
        reply(code, json!({"error": {"code": code, "message": "It went wrong.", "status": status}}))
    };
    match call.page("pageSize", "pageToken") {
        _ if !call.has("x-goog-api-key", CREDENTIAL) => error(401, "UNAUTHENTICATED"),
        _ if call.path() != "/v1/shelves" => error(404, "NOT_FOUND"),
        None => error(400, "INVALID_ARGUMENT"),
        Some(page) => {
            let shelves = rows(page.clone(), |row| json!({"name": format!("shelves/{row}"), "theme": "maps"}));
            let mut body = json!({"shelves": shelves, "totalSize": COUNT});
            body.as_object_mut().unwrap().extend(cursor(&page).map(|token| ("nextPageToken".to_owned(), token.into())));
            reply(200, body)
        }
    }
}

/// Whole URLs both ways, no page size, and a redirect to the closing slash.
pub fn django(call: &Call) -> ResponseTemplate {
    let url = |row: Option<usize>| {
        format!("{}/api/notes/{}", call.origin, row.map(|row| format!("?cursor=c{row}")).unwrap_or_default())
    };
    match (call.path(), call.page("", "cursor")) {
        ("/api/", _) => reply(200, json!({"notes": url(None)})),
        ("/api/notes", _) => ResponseTemplate::new(301).insert_header("Location", "/api/notes/"),
        ("/api/notes/", None) => reply(404, json!({"detail": "Invalid cursor"})),
        ("/api/notes/", Some(page)) => reply(
            200,
            json!({
                "next": cursor(&page).map(|_| url(Some(page.end - 1))),
                "previous": (page.start > 0).then(|| url(page.start.checked_sub(11))),
                "results": rows(page, |row| json!({"pk": row + 1})),
            }),
        ),
        _ => reply(404, json!({"detail": "Not found."})),
    }
}

/// A bare array, `Link`, and an epoch reset.
pub fn github(call: &Call) -> ResponseTemplate {
    let response = match (call.path(), call.page("per_page", "after")) {
        ("/issues", None) => {
            reply(422, json!({"message": "Validation Failed", "documentation_url": "https://docs.example/a"}))
        }
        ("/issues", Some(page)) => {
            let link =
                |cursor| format!("<{}/issues?per_page={}&after={cursor}>; rel=\"next\"", call.origin, page.len());
            reply(200, rows(page.clone(), |row| json!({"id": 900 - row})))
                .append_headers(cursor(&page).map(|next| ("Link", link(next))))
        }
        _ => reply(404, json!({"message": "Not Found", "documentation_url": "https://docs.example/b"})),
    };
    let quota = [("Limit", "5000".to_owned()), ("Remaining", call.remaining()), ("Reset", in_a_minute().to_string())];
    response.append_headers(quota.map(|(name, value)| (format!("X-RateLimit-{name}"), value)))
}

/// A longer array beside the list, relative links, and a list of errors.
pub fn json_api(call: &Call) -> ResponseTemplate {
    let send = |status, body| typed(status, "application/vnd.api+json", &body);
    let error = |status: u16, code| {
        send(status, json!({"errors": [{"status": status.to_string(), "code": code, "title": "It went wrong"}]}))
    };
    let response = match (call.path(), call.page("page[size]", "page[after]")) {
        ("/articles", None) => error(400, "bad-page"),
        ("/articles", Some(page)) => {
            let next = cursor(&page).map(|next| format!("/articles?page[size]={}&page[after]={next}", page.len()));
            let resource = |row: usize| json!({"type": "thing", "id": row.to_string()});
            let links = json!({"self": "/articles", "last": "/articles?page[after]=c40", "next": next});
            send(200, json!({"included": rows(100..140, resource), "data": rows(page, resource), "links": links}))
        }
        _ => error(404, "no-route"),
    };
    response.insert_header("RateLimit", format!("limit=5000, remaining={}, reset=60", call.remaining()))
}

/// Problem details, Relay's connections, and the latest quota fields.
pub fn problems(call: &Call) -> ResponseTemplate {
    let error = |status: u16, kind: &str| {
        let body = json!({"type": format!("https://api.example/{kind}"), "title": "It went wrong", "status": status, "instance": call.path()});
        typed(status, "application/problem+json", &body)
    };
    let response = match (call.path(), call.page("first", "after")) {
        ("/ships", None) => error(400, "bad-page"),
        ("/ships", Some(page)) => {
            let info =
                json!({"hasNextPage": page.end < COUNT, "endCursor": page.clone().last().map(|row| format!("c{row}"))});
            let edges = rows(page, |row| json!({"cursor": format!("c{row}"), "node": {"id": format!("s{row}")}}));
            reply(200, json!({"ships": {"edges": edges, "pageInfo": info}}))
        }
        _ => error(404, "no-route"),
    };
    let quota = [
        ("RateLimit", format!("\"all\";r={};t=60", call.remaining())),
        ("RateLimit-Policy", "\"all\";q=5000;w=60".into()),
    ];
    response.append_headers(quota)
}

/// No name is a usual one, and an old route stands beside the new.
pub fn odd(call: &Call) -> ResponseTemplate {
    let error = |status, kind: &str| {
        reply(status, json!({"oops": {"ref": call.id(), "why": "That will not do", "what": kind}}))
    };
    let response = match (call.path(), call.page("gulp", "onward")) {
        ("/mount/stock" | "/mount/wares", None) => error(400, "garbled"),
        (path @ ("/mount/stock" | "/mount/wares"), Some(page)) => {
            let stock = rows(page.clone(), |row| json!({"bin": row % 12, "no": format!("n-{row}")}));
            let body = json!({"fine": true, "rows": stock, "onward": cursor(&page), "gulp": page.len(), "yet": page.end < COUNT, "all": COUNT});
            let notice = [("Deprecation", "@1700000000"), ("Link", "</mount/stock>; rel=\"successor-version\"")];
            reply(200, body).append_headers(notice.into_iter().filter(|_| path == "/mount/wares"))
        }
        _ => error(404, "nowhere"),
    };
    let quota =
        [("Limit", "5000".to_owned()), ("Remaining", call.remaining()), ("Reset", format!("{}000", in_a_minute()))];
    response
        .append_headers(quota.map(|(name, value)| (format!("Allowance-{name}"), value)))
        .insert_header("Ticket", call.id())
}
