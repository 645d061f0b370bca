//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgAction, Args, Parser, Subcommand, ValueEnum};
use paraverify::{Dialect, Format, Oracle, Quantifiers, Strategy};

const EXIT_STATUS: &str = "\
Exit status:
  0  proved; for `explore`, no violation
  1  violated
  2  bad input or usage
  3  unknown";

const EXAMPLES: &str = "\
Examples:
  para verify german.m --ivy proof.ivy   Prove it for any number of nodes, and keep the proof
  para verify bakery.m --parameter PROC  Let the subrange PROC have any size too
  para explore german.m --size NODE=3    Visit every state with three nodes
  para export german.m --to smv          Write the model for NuSMV";

/// Proves a Murphi or Ivy protocol safe for any number of nodes.
#[derive(Parser)]
#[command(name = "para", version, after_help = format!("{EXAMPLES}\n\n{EXIT_STATUS}"))]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Prove the invariants and assertions for all sizes, or find a run that breaks one
    #[command(after_help = EXIT_STATUS)]
    Verify(Verify),
    /// Visit every state of one instance, breadth first
    #[command(after_help = EXIT_STATUS)]
    Explore(Explore),
    /// Print the model in the language of another tool
    Export(Export),
}

#[derive(Args)]
pub struct Verify {
    /// The model: Murphi (.m) or Ivy (.ivy)
    pub file: PathBuf,
    /// Let this Murphi subrange have any size, as a scalarset does; may be repeated
    #[arg(long = "parameter", value_name = "TYPE")]
    pub parameters: Vec<String>,
    /// Keep this Murphi scalarset at its size in the file; may be repeated
    #[arg(long, value_name = "TYPE")]
    pub fixed: Vec<String>,
    /// Whose meaning a Murphi file has [default: cmurphi if it uses what only CMurphi has, else rumur]
    #[arg(long, value_enum)]
    pub dialect: Option<DialectName>,
    /// Verify only the invariant of this name; may be repeated
    #[arg(long, value_name = "NAME")]
    pub only: Vec<String>,
    /// Take a state in which no rule changes anything as a violation
    #[arg(long)]
    pub deadlock: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    /// If proved, write the model and its lemmas here, for ivy_check
    #[arg(long, value_name = "OUT")]
    pub ivy: Option<PathBuf>,
    /// Write a self-contained report here, whatever the verdict
    #[arg(long, value_name = "OUT")]
    pub html: Option<PathBuf>,
    #[command(flatten)]
    pub limits: Limits,
    /// Seed of the random walks
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Search")]
    pub seed: u64,
    /// How a counterexample to induction is shortened to a lemma
    #[arg(long, value_enum, default_value = "reuse", help_heading = "Search")]
    pub strategy: StrategyName,
    /// Who says whether a state is reachable; no verdict rests on the answer
    #[arg(long, value_enum, default_value = "built-in", help_heading = "Search")]
    pub oracle: OracleName,
    /// Where lemmas get existential quantifiers from
    #[arg(long, value_enum, default_value = "auto", help_heading = "Search")]
    pub quantifiers: QuantifiersName,
    /// Log the search on standard error; twice, each lemma that it learns or withdraws
    #[arg(short, long, action = ArgAction::Count, help_heading = "Search")]
    pub verbose: u8,
    /// Write each query of the certifier to a file in this directory
    #[arg(long, value_name = "DIR", help_heading = "Search")]
    pub dump_smt: Option<PathBuf>,
}

#[derive(Args)]
pub struct Explore {
    #[command(flatten)]
    pub instance: Instance,
    /// Count states that differ only in the names of elements separately
    #[arg(long)]
    pub no_symmetry: bool,
    /// Take a state in which no rule changes anything as a violation, not as a warning
    #[arg(long)]
    pub deadlock: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    pub instance: Instance,
    /// The language to write
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub to: FormatName,
}

#[derive(Args)]
pub struct Instance {
    /// The model: Murphi (.m) or Ivy (.ivy)
    pub file: PathBuf,
    /// Give a sort or a subrange N values; may be repeated [default: as in the file]
    #[arg(long = "size", value_name = "SORT=N", value_parser = size)]
    pub sizes: Vec<(String, usize)>,
    /// Make this Murphi subrange a sort, as a scalarset is; may be repeated
    #[arg(long = "parameter", value_name = "TYPE")]
    pub parameters: Vec<String>,
    /// Keep this Murphi scalarset at its size in the file; may be repeated
    #[arg(long, value_name = "TYPE")]
    pub fixed: Vec<String>,
    /// Whose meaning a Murphi file has [default: cmurphi if it uses what only CMurphi has, else rumur]
    #[arg(long, value_enum)]
    pub dialect: Option<DialectName>,
}

#[derive(Args)]
pub struct Limits {
    /// Give up after this long [default: 600]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// Give up before the stored states pass this size, such as 500M or 16G [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = bytes, help_heading = "Limits")]
    pub memory: Option<usize>,
    /// Use at most this many threads; results do not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = positive, help_heading = "Limits")]
    pub threads: Option<usize>,
}

/// Declares the names on the command line of one of the library's enums.
macro_rules! names {
    ($names:ident for $library:ident { $($(#[$attribute:meta])* $variant:ident,)* }) => {
        #[derive(Clone, Copy, ValueEnum)]
        pub enum $names { $($(#[$attribute])* $variant,)* }

        impl From<$names> for $library {
            fn from(name: $names) -> Self {
                match name { $($names::$variant => $library::$variant,)* }
            }
        }
    };
}

names!(StrategyName for Strategy {
    /// A shortest cube, preferring literals that earlier lemmas use
    Reuse,
    /// Add literals until the cube is unreachable
    Increasing,
    /// Drop literals while the cube stays unreachable
    Decreasing,
    /// Heuristic generalization, then `increasing`
    HeuristicIncreasing,
    /// Heuristic generalization, then `decreasing`
    HeuristicDecreasing,
});

names!(OracleName for Oracle {
    /// Random walks, in this process
    #[value(alias = "builtin")]
    BuiltIn,
    /// NuSMV from PATH, with the reachable states computed once for each instance
    #[value(name = "nusmv")]
    NuSmv,
    /// NuSMV from PATH, as a bounded model checker
    #[value(name = "nusmv-bmc")]
    NuSmvBmc,
    /// rumur and cc from PATH
    #[value(alias = "rumur")]
    Murphi,
});

names!(QuantifiersName for Quantifiers {
    /// Both sources, when the protocol turns out to need them
    Auto,
    /// Only the quantified subformulas of the protocol itself
    DerivedAtoms,
    /// Only type saturation
    TypeSaturation,
});

names!(DialectName for Dialect {
    /// To copy or compare an undefined value is a fault
    Rumur,
    /// An undefined value may be copied, and compared if it is of a scalarset or a union
    #[value(name = "cmurphi")]
    CMurphi,
});

names!(FormatName for Format {
    /// Ivy 1.7, for all sizes
    Ivy,
    /// SMV for NuSMV, at one size
    Smv,
    /// Murphi for Rumur, at one size
    Murphi,
    /// SMT-LIB 2, for all sizes
    #[value(name = "smtlib")]
    SmtLib,
});

fn positive(text: &str) -> Result<usize, String> {
    text.parse().ok().filter(|number| *number > 0).ok_or_else(|| "expected a whole number from 1 up".into())
}

fn size(text: &str) -> Result<(String, usize), String> {
    let parts = text.rsplit_once('=').filter(|(sort, _)| !sort.is_empty());
    let (sort, size) = parts.ok_or("expected SORT=N, such as NODE=3")?;
    Ok((sort.to_owned(), positive(size)?))
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, such as 30 or 0.5")?;
    // A century is as good as for ever, and a clock can still add it.
    Ok(Duration::from_secs_f64(seconds.min(100.0 * 365.0 * 86_400.0)))
}

fn bytes(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_lowercase();
    let unit = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(&unit);
    let power = (0..).zip(["", "k", "m", "g", "t"]).find(|(_, name)| *name == unit);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some((power, _))) if number > 0.0 => Ok((number * 1024_f64.powi(power)) as usize),
        _ => Err("expected a size such as 500M or 16G".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_in_bytes_take_the_usual_units() {
        let parsed = ["512", "2k", "1.5M", "1 GiB", "3MB"].map(|text| bytes(text).unwrap());
        assert_eq!(parsed, [512, 2048, 3 << 19, 1 << 30, 3 << 20]);
        assert!(["", "G", "-1", "0", "4X", "nan", "1e3"].iter().all(|text| bytes(text).is_err()));
    }
}
