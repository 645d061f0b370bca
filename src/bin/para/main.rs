//! The `para` command: it parses arguments, calls the library and prints.

mod args;
mod output;
mod progress;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;
use paraverify::{Cancellation, Error, Finding, LoadOptions, Options, Outcome, Protocol, Scope};

use crate::args::{Cli, Command, DialectName, Explore, Export, Instance, Limits, Verify};
use crate::output::{Destination, print, remark};
use crate::progress::ProgressLine;

type Failure = Box<dyn std::error::Error>;

#[derive(Clone, Copy)]
enum Status {
    Success = 0,
    Violated = 1,
    BadInput = 2,
    Unknown = 3,
}

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Verify(args) => verify(&args).or_else(|failure| unread(failure, args.json)),
        Command::Explore(args) => explore(&args).or_else(|failure| unread(failure, args.json)),
        Command::Export(args) => export(&args),
    };
    let status = result.unwrap_or_else(|failure| {
        let message = failure.to_string();
        remark(format_args!("error: {}", message.strip_prefix("error: ").unwrap_or(&message)));
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

/// A limit that passes while the model is read is no fault of the input.
fn unread(failure: Failure, json: bool) -> Result<Status, Failure> {
    let Some(report) = failure.downcast_ref().and_then(Error::stop_to_json) else { return Err(failure) };
    print(&if json { report } else { format!("Unknown: {failure}.") }).map(|()| Status::Unknown)
}

fn verify(args: &Verify) -> Result<Status, Failure> {
    let supervisor = Supervisor::new(&args.limits);
    let protocol = Protocol::load_with(
        &args.file,
        &reading(&args.parameters, &args.fixed, args.dialect).within(&supervisor.options),
    )?;
    let mut taken = vec![args.file.as_path()];
    let ivy = args.ivy.as_deref().map(|path| Destination::new(path, &taken)).transpose()?;
    taken.extend(args.ivy.as_deref());
    let html = args.html.as_deref().map(|path| Destination::new(path, &taken)).transpose()?;

    progress::log(args.verbose);
    let outcome = supervisor.run(|options| {
        let options = args.only.iter().fold(options, Options::only);
        let options = args.dump_smt.iter().fold(options, Options::dump_smt);
        let options = options
            .deadlock(args.deadlock)
            .seed(args.seed)
            .strategy(args.strategy.into())
            .oracle(args.oracle.into());
        protocol.verify_with(&options.quantifiers(args.quantifiers.into()))
    })?;

    // One result that cannot be delivered does not hold back the others.
    let mut delivered = print(&if args.json { outcome.to_json() } else { outcome.to_string() });
    match (&ivy, &outcome) {
        (Some(ivy), Outcome::Proved(proof)) if proof.states().is_some() => remark(format_args!(
            "note: the proof is by exhaustion, so {} was not written",
            ivy.path().display()
        )),
        (Some(ivy), Outcome::Proved(proof)) => match proof.try_to_ivy() {
            Ok(text) => delivered = delivered.and(ivy.write(&text)),
            Err(why) => remark(format_args!("note: {} was not written: {why}", ivy.path().display())),
        },
        (Some(ivy), _) => {
            remark(format_args!("note: there is no proof, so {} was not written", ivy.path().display()))
        }
        (None, _) => {}
    }
    if let Some(html) = html {
        delivered = delivered.and(html.write(&outcome.to_html()));
    }
    delivered.map(|()| match outcome {
        Outcome::Proved(_) => Status::Success,
        Outcome::Violated(_) => Status::Violated,
        Outcome::Unknown(_) => Status::Unknown,
    })
}

fn explore(args: &Explore) -> Result<Status, Failure> {
    let (supervisor, instance) = (Supervisor::new(&args.limits), &args.instance);
    let reading = sized(instance).within(&supervisor.options);
    let protocol = Protocol::load_with(&instance.file, &reading)?;
    let scope = Scope::default().symmetry(!args.no_symmetry).deadlock(args.deadlock);
    let exploration = supervisor.run(|options| protocol.explore(&scope, &options))?;
    print(&if args.json { exploration.to_json() } else { exploration.to_string() })?;
    Ok(match exploration.finding() {
        Finding::Safe => Status::Success,
        Finding::Violated(_) => Status::Violated,
        Finding::Stopped(_) => Status::Unknown,
    })
}

fn export(args: &Export) -> Result<Status, Failure> {
    let instance = &args.instance;
    let protocol = Protocol::load_with(&instance.file, &sized(instance))?;
    print(&protocol.export(args.to.into())?)?;
    Ok(Status::Success)
}

fn reading(parameters: &[String], fixed: &[String], dialect: Option<DialectName>) -> LoadOptions {
    let options = parameters.iter().fold(LoadOptions::default(), LoadOptions::parameter);
    let options = fixed.iter().fold(options, LoadOptions::fixed);
    dialect.into_iter().fold(options, |options, dialect| options.dialect(dialect.into()))
}

fn sized(instance: &Instance) -> LoadOptions {
    let options = reading(&instance.parameters, &instance.fixed, instance.dialect);
    instance.sizes.iter().fold(options, |options, (name, size)| options.size(name, *size))
}

/// The limits and Ctrl-C, which cover reading and the run together.
struct Supervisor {
    options: Options,
    began: Instant,
    timeout: Duration,
}

impl Supervisor {
    fn new(limits: &Limits) -> Self {
        let timeout = limits.timeout.unwrap_or(Duration::from_secs(600));
        let mut options = Options::default().timeout(timeout).cancellation(cancel_on_interrupt());
        if let Some(bytes) = limits.memory {
            options = options.memory(bytes);
        }
        if let Some(threads) = limits.threads {
            options = options.threads(threads);
        }
        Supervisor { options, began: Instant::now(), timeout }
    }

    /// Calls `run` with the time that is left, under a progress line.
    fn run<T>(self, run: impl FnOnce(Options) -> T) -> T {
        let left = self.timeout.saturating_sub(self.began.elapsed());
        let (_line, options) = ProgressLine::attach(self.options.timeout(left));
        run(options)
    }
}

/// The first Ctrl-C ends the run with what is known so far; a second ends the process.
fn cancel_on_interrupt() -> Cancellation {
    const INTERRUPTED: i32 = 130;
    let cancellation = Cancellation::new();
    let switch = cancellation.clone();
    // Where no handler can be had, Ctrl-C keeps its usual meaning.
    let _ = ctrlc::set_handler(move || {
        if switch.is_cancelled() {
            std::process::exit(INTERRUPTED);
        }
        switch.cancel();
    });
    cancellation
}
