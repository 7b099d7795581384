//! Gets the OpenAPI document, and decides where a run will find it.

use std::path::Path;

use http::HeaderMap;
use url::Url;

use super::live::{self, Api};
use super::survey::{Target, Whereabouts};
use super::write::File;
use super::{Request, Stop, folder};
use crate::input::{Mistake, Source};
use crate::openapi::Document;

pub(super) struct Found {
    pub document: Document,
    pub whereabouts: Whereabouts,
    /// For a document that a run could not fetch.
    pub copy: Option<File>,
}

/// The document that `--openapi` names.
pub(super) fn named(place: &str, request: &Request, api: Option<&mut Api>) -> Result<Found, Stop> {
    match Url::parse(place).ok().filter(|url| matches!(url.scheme(), "http" | "https")) {
        Some(url) => fetch(&url, request, api),
        None => Ok(read(Path::new(place), &request.folder)?),
    }
}

/// The suite refers to the file where it lies, so that it never tests against a stale copy.
fn read(path: &Path, folder: &Path) -> Result<Found, Mistake> {
    let document = Document::read(path)?;
    let relative =
        folder::relative(folder, path).map_err(|error| Mistake::new(format!("{}: {error}", path.display())))?;
    Ok(Found { document, whereabouts: Whereabouts::File(relative), copy: None })
}

fn fetch(url: &Url, request: &Request, api: Option<&mut Api>) -> Result<Found, Stop> {
    let served = api.as_ref().and_then(|api| api.target(url));
    // Credentials go to the API's origin alone; with no base URL, that is the document's.
    let is_the_apis = api.is_none_or(|api| api.base.origin() == url.origin());
    let headers = if is_the_apis { request.headers.clone() } else { HeaderMap::new() };
    let mut host = Api::new(url.clone(), headers, request)?;
    let name = format!("{}{}", url.origin().ascii_serialization(), url.path());
    let Some(answer) = host.follow(url) else {
        let cause = host.failures.first().map_or_else(|| name.clone(), |(_, failure)| failure.to_string());
        return Err(Stop::CouldNotTell(format!("the document is unreachable: {cause}")));
    };
    if !answer.response.is_success() {
        let advice =
            if matches!(answer.response.status, 401 | 403) { "; it refuses the credentials of --header" } else { "" };
        return Err(Stop::CouldNotTell(format!("{name}: {}{advice}", live::outcome(&answer))));
    }
    let source = Source::decode(name, answer.response.body.to_vec())?;
    let document = Document::served(&source)?;
    if let Some(target) = served {
        return Ok(Found { document, whereabouts: Whereabouts::Served(target), copy: None });
    }
    let name = if answer.response.json().is_some() { "files/openapi.json" } else { "files/openapi.yaml" };
    Ok(Found { document, whereabouts: Whereabouts::File(name.to_owned()), copy: Some(File::new(name, source.text)) })
}

/// The document that the API serves unasked, if it has one that loads.
pub(super) fn discovered(api: &mut Api, named: &[Target]) -> Option<Found> {
    let (target, answer) = live::find_document(api, named)?;
    let document = Document::served(&Source::decode(&target.path, answer.response.body.to_vec()).ok()?).ok()?;
    Some(Found { document, whereabouts: Whereabouts::Served(target), copy: None })
}
