//! `keepword run`.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::print;
use super::progress::Progress;
use crate::front::verbose::Verbose;
use crate::front::{check_outputs, dry_run, forward_signals, warn_of_unknown_tags, write_outputs};
use crate::input::Refusal;
use crate::render::{github, terminal, text};
use crate::report::{Exit, Report, ScenarioResult};
use crate::run::{Options, Plan, Runner, twins};
use crate::session::Watcher;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A folder, one scenario file, or a built-in suite such as `v1`
    suite: PathBuf,
    /// Run only scenarios whose id holds one of these
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    /// Send nothing; print the id of each selected scenario
    #[arg(long)]
    list: bool,
    #[command(flatten)]
    options: Options,
}

pub(super) fn run(Args { suite, filters, list, mut options }: Args) -> Result<Exit, Refusal> {
    options.choice.filters = filters;
    let mut plan = plan(&suite, options)?;
    warn_of_unknown_tags(&plan);
    if !list && !plan.options.choice.dry_run {
        return Ok(execute(plan)?.exit());
    }
    if list {
        plan.order.sort_unstable();
        print(&plan.scenarios().map(|(_, scenario)| format!("{}\n", text::line(&scenario.id))).collect::<String>());
    } else {
        print(&dry_run(&plan));
    }
    Ok(if plan.selection.selected == 0 { Exit::CouldNotTell } else { Exit::Kept })
}

/// Adds the two twins that clap cannot: one yields to `--mock`, and the other's flag takes commas as text.
pub(super) fn plan(suite: &Path, mut options: Options) -> Result<Plan, Refusal> {
    if !options.target.is_given() {
        options.target.base_url = twins::twin("BASE_URL");
    }
    options.inputs.var.splice(..0, twins::vars());
    Plan::new(suite, options)
}

/// Runs a suite, prints its results, and writes its reports.
pub(super) fn execute(plan: Plan) -> Result<Report, Refusal> {
    let plan = Arc::new(plan);
    let verbose = Arc::new(Verbose::new(&plan.suite));
    let progress = Progress::on_a_terminal(plan.order.len()).filter(|_| !plan.options.conduct.verbose).map(Arc::new);
    let mut watchers: Vec<Arc<dyn Watcher>> = Vec::new();
    watchers.extend(plan.options.conduct.verbose.then(|| verbose.clone() as _));
    watchers.extend(progress.clone().map(|progress| progress as _));
    check_outputs(&plan)?;
    let runner = Rc::new(Runner::new(plan.clone(), |_| true, watchers)?);

    let tell = |result: &ScenarioResult| print(&(terminal::status_line(result) + "\n"));
    // One thread: scenarios wait on the network, and a wake-up across cores costs more than a request.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build_local(Default::default());
    let report = runtime.map_err(|error| Refusal::new(format!("cannot start: {error}")))?.block_on(async {
        forward_signals(&runner.session.stop);
        let results = match &progress {
            None => runner.run_all(tell).await,
            Some(progress) => tokio::select! {
                results = runner.run_all(|result| progress.ended(|| tell(result))) => results,
                never = progress.animate() => match never {},
            },
        };
        runner.finish(results).await
    });
    progress.iter().for_each(|progress| progress.clear());
    verbose.finish(&runner.session.secrets);
    print(&(github::annotations(&report) + &terminal::report(&report)));
    write_outputs(&runner, &report)?;
    // The process is about to end, which frees a long suite faster than dropping it would.
    std::mem::forget(plan);
    Ok(report)
}
