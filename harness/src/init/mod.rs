//! `keepword init`: works out how an API speaks, and writes a suite that holds it to that.
//!
//! `live` and `documented` each fill a `Survey`; `write` turns one into files.

mod document;
mod documented;
mod echoes;
mod folder;
mod live;
mod member;
mod paths;
mod survey;
mod worth;
mod write;
mod yaml;

use std::path::{Path, PathBuf};

use http::HeaderMap;
use url::Url;

use self::documented::Outline;
use self::echoes::Echoes;
use self::live::Api;
use self::survey::{Route, Survey, Target};
use self::write::File;
use crate::input::Mistake;
use crate::report::Tier;

pub(crate) struct Request {
    pub folder: PathBuf,
    pub base_url: Option<Url>,
    pub openapi: Option<String>,
    pub paths: Vec<String>,
    pub headers: HeaderMap,
    pub writes: bool,
    pub verbose: bool,
    pub network: crate::http::Options,
}

/// Why no suite was written.
pub(crate) enum Stop {
    Mistake(Mistake),
    CouldNotTell(String),
    /// With lines that say what was found instead, and what to give `init`.
    NothingLearned(String),
}

impl From<Mistake> for Stop {
    fn from(mistake: Mistake) -> Self {
        Self::Mistake(mistake)
    }
}

pub(crate) struct Written {
    /// What was found, in lines for the terminal.
    pub summary: String,
    pub files: Vec<String>,
    /// The environment variables that a run needs, each with what it must hold.
    pub variables: Vec<(String, String)>,
    /// Where the document says that the API is.
    pub origin: Option<String>,
}

/// Copies the files of a built-in suite.
pub(crate) fn copy<'a>(
    folder: &Path,
    files: impl Iterator<Item = (&'a str, &'a [u8])>,
) -> Result<Vec<String>, Mistake> {
    let files: Vec<_> = files.map(|(name, content)| File::new(name, content)).collect();
    folder::write(folder, &files)?;
    Ok(files.into_iter().map(|file| file.name).collect())
}

pub(crate) fn run(request: &Request) -> Result<Written, Stop> {
    folder::check_free(&request.folder, ["contract.yaml"])?;
    let echoes = Echoes::of(request);
    let api = request.base_url.clone().map(|url| Api::new(url, request.headers.clone(), request));
    let mut api = api.transpose()?;
    let named = api.iter().flat_map(|api| request.paths.iter().map(move |path| target(api, path)));
    let named = named.collect::<Result<Vec<_>, _>>()?;

    let found = match (&request.openapi, &mut api) {
        (Some(place), api) => Some(document::named(place, request, api.as_mut())?),
        (None, Some(api)) => document::discovered(api, &named),
        (None, None) => None,
    };
    let (document, whereabouts, copy) = match found {
        Some(found) => (Some(found.document), Some(found.whereabouts), found.copy),
        None => (None, None, None),
    };
    let mut outline = document.map(|document| Outline::new(document, api.as_ref().map(Api::prefix)));
    let mut survey = match (&mut api, &outline) {
        (Some(api), _) => ask(api, &named, &mut outline, request).map_err(|stop| echoes.remove_from(stop))?,
        (None, Some(outline)) => read(outline, &request.headers),
        (None, None) => return Err(Mistake::new("init needs --base-url, --openapi or --from").into()),
    };
    survey.wants_writes = request.writes;
    if let Some(outline) = outline.as_ref().filter(|_| request.writes) {
        documented::writes(outline, &mut survey);
    }
    survey.idempotency = documented::idempotency(outline.as_ref());
    survey.name = name(outline.as_ref().and_then(Outline::title), request);
    survey.openapi = whereabouts;
    forget_covered(&mut survey);
    if !worth::is_worth_a_suite(&survey, &named, outline.as_ref()) {
        return Err(echoes.remove_from(Stop::NothingLearned(worth::explain(&survey))));
    }

    let without_echoes = |file: File| File::new(&file.name, echoes.remove(&String::from_utf8_lossy(&file.content)));
    let files: Vec<_> = write::files(&survey).into_iter().map(without_echoes).chain(copy).collect();
    folder::write(&request.folder, &files)?;
    Ok(Written {
        summary: echoes.remove(&write::summary(&survey)),
        files: files.into_iter().map(|file| file.name).collect(),
        variables: survey.variables,
        origin: outline.and_then(|outline| outline.origin()),
    })
}

/// A `--path`: with or without its first slash or a query, or a whole URL.
fn target(api: &Api, path: &str) -> Result<Target, Mistake> {
    let whole = format!("{}{}/{}", api.base.origin().ascii_serialization(), api.prefix(), path.trim_start_matches('/'));
    let url = Url::parse(if path.starts_with("http://") || path.starts_with("https://") { path } else { &whole }).ok();
    let target = url.and_then(|url| api.target(&url)).ok_or("does not lie below the base URL");
    let target = target
        .and_then(|target| if path.contains('{') { Err("needs a real value in place of {...}") } else { Ok(target) });
    target.map_err(|cause| Mistake::new(format!("--path {}: {cause}", path.split('?').next().unwrap_or(path))))
}

fn ask(api: &mut Api, named: &[Target], outline: &mut Option<Outline>, request: &Request) -> Result<Survey, Stop> {
    // A document that was merely found adds nothing to the routes that the user chose but their old names.
    let is_wanted = named.is_empty() || request.openapi.is_some();
    let Some(documented) = outline.take_if(|_| is_wanted) else {
        let aliases = outline.iter().flat_map(|outline| outline.replaced_by(named)).collect();
        let others = if named.is_empty() { live::linked_routes(api) } else { aliases };
        return live::survey(api, named, &others, outline.as_ref());
    };
    if named.is_empty() && sendable(&documented).is_empty() {
        let outline = outline.insert(documented);
        let mut survey = live::survey_without_reads(api, outline)?;
        survey.left_out.extend(unsendable(outline));
        return Ok(survey);
    }
    let is_absent = |target: &Target| api.get(target).is_some_and(|answer| answer.response.status == 404);
    let probes = sendable(&documented);
    let is_elsewhere = !probes.is_empty() && probes.iter().take(3).all(is_absent);
    let outline = outline.insert(if is_elsewhere { documented.without_server_path() } else { documented });

    let planned = outline.reads.iter().filter(|read| read.tier == Tier::Planned);
    let planned: Vec<_> =
        planned.filter_map(|read| read.target.clone().ok()).filter(|target| !named.contains(target)).collect();
    for target in &planned {
        // The contract must list the code that a planned route refuses with.
        api.get(target);
    }
    let mut survey = live::survey(api, named, &sendable(outline), Some(outline))?;
    survey.routes.extend(planned.into_iter().map(|target| Route { target, tier: Tier::Planned, ..Route::default() }));
    survey.left_out.extend(unsendable(outline));
    Ok(survey)
}

fn sendable(outline: &Outline) -> Vec<Target> {
    outline.reads.iter().filter(|read| read.tier != Tier::Planned).filter_map(|read| read.target.clone().ok()).collect()
}

/// Each GET that cannot be sent as it stands, and why.
fn unsendable(outline: &Outline) -> impl Iterator<Item = (String, String)> {
    outline.reads.iter().filter_map(|read| Some((read.label.clone(), read.target.clone().err()?)))
}

/// Given headers stand in for the document's security schemes.
fn read(outline: &Outline, headers: &HeaderMap) -> Survey {
    let mut survey = documented::survey(outline);
    if !headers.keys().all(live::credentials::is_plain) {
        survey.identity = yaml::Settings::default();
    }
    live::credentials::record(&mut survey, headers, live::credentials::is_plain);
    survey
}

/// The route of one item is read through its list, and so is not left out.
fn forget_covered(survey: &mut Survey) {
    let pattern = |path: &str| -> String {
        let segments = path.split('/').map(|segment| if segment.contains('{') { "*" } else { segment });
        segments.collect::<Vec<_>>().join("/")
    };
    let items: Vec<_> = survey.routes.iter().filter_map(|route| Some(pattern(&route.item.as_ref()?.path))).collect();
    let is_covered = |path: &str| path.contains('{') && items.iter().any(|item| item.ends_with(&pattern(path)));
    survey.left_out.retain(|(request, _)| !request.strip_prefix("GET ").is_some_and(is_covered));
}

fn name(title: Option<&str>, request: &Request) -> String {
    let host = request.base_url.as_ref().and_then(Url::domain).filter(|host| *host != "localhost");
    let folder = request.folder.file_name().and_then(|name| name.to_str());
    let slug = |text: &str| {
        let words = text.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty());
        Some(words.take(8).collect::<Vec<_>>().join("-").to_lowercase()).filter(|slug| !slug.is_empty())
    };
    [title, host, folder].into_iter().flatten().find_map(slug).unwrap_or_else(|| "api".to_owned())
}
