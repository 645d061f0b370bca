//! The `para` command: it parses arguments, calls the library and prints.

mod args;
mod output;
mod progress;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use paraverify::{Cancellation, Finding, LoadOptions, Options, Outcome, Protocol, Scope};

use crate::args::{Cli, Command, Explore, Export, Limits, Verify};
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
        Command::Verify(args) => verify(&args),
        Command::Explore(args) => explore(&args),
        Command::Export(args) => export(&args),
    };
    let status = result.unwrap_or_else(|failure| {
        let message = failure.to_string();
        remark(format_args!("error: {}", message.strip_prefix("error: ").unwrap_or(&message)));
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

fn verify(args: &Verify) -> Result<Status, Failure> {
    let protocol = load(&args.file, &args.parameters, &[])?;
    let mut taken = vec![args.file.as_path()];
    let ivy = args.ivy.as_deref().map(|path| Destination::new(path, &taken)).transpose()?;
    taken.extend(args.ivy.as_deref());
    let html = args.html.as_deref().map(|path| Destination::new(path, &taken)).transpose()?;

    let outcome = supervised(&args.limits, |options| {
        let options = options.seed(args.seed).strategy(args.strategy.into()).oracle(args.oracle.into());
        protocol.verify_with(&options.quantifiers(args.quantifiers.into()))
    })?;

    // One result that cannot be delivered does not hold back the others.
    let mut delivered = print(&if args.json { outcome.to_json() } else { outcome.to_string() });
    match (&ivy, &outcome) {
        (Some(ivy), Outcome::Proved(proof)) => delivered = delivered.and(ivy.write(&proof.to_ivy())),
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
    let protocol = load(&args.instance.file, &args.instance.parameters, &args.instance.sizes)?;
    let scope = Scope::default().symmetry(!args.no_symmetry);
    let exploration = supervised(&args.limits, |options| protocol.explore(&scope, &options))?;
    print(&if args.json { exploration.to_json() } else { exploration.to_string() })?;
    Ok(match exploration.finding() {
        Finding::Safe => Status::Success,
        Finding::Violated(_) => Status::Violated,
        Finding::Stopped(_) => Status::Unknown,
    })
}

fn export(args: &Export) -> Result<Status, Failure> {
    let protocol = load(&args.instance.file, &args.instance.parameters, &args.instance.sizes)?;
    print(&protocol.export(args.to.into())?)?;
    Ok(Status::Success)
}

fn load(file: &Path, parameters: &[String], sizes: &[(String, usize)]) -> Result<Protocol, Failure> {
    let options = parameters.iter().fold(LoadOptions::default(), |options, name| options.parameter(name));
    let options = sizes.iter().fold(options, |options, (name, size)| options.size(name, *size));
    Ok(Protocol::load_with(file, &options)?)
}

/// Calls `run` with options that carry the limits, the progress line and Ctrl-C.
fn supervised<T>(limits: &Limits, run: impl FnOnce(Options) -> T) -> T {
    let mut options = Options::default().cancellation(cancel_on_interrupt());
    if let Some(timeout) = limits.timeout {
        options = options.timeout(timeout);
    }
    if let Some(bytes) = limits.memory {
        options = options.memory(bytes);
    }
    if let Some(threads) = limits.threads {
        options = options.threads(threads);
    }
    let (_line, options) = ProgressLine::attach(options);
    run(options)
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
