//! A [`Spec`] for NuSMV, with `JUSTICE` for weak fairness and `COMPASSION` for strong.

use std::process::Command;
use std::time::Duration;

use itertools::Itertools;
use para_core::Options;
use para_core::explore::{Finding, Scope};
use para_core::outcome::Outcome;

use crate::generate::{Atom, Claim, Cube, Effect, Fair, MODES, PHASES, Spec};
use crate::plain::Space;
use crate::{Tally, judges, protocol};

pub fn check(spec: &Spec, tally: &mut Tally) -> Result<(), String> {
    let options = Options::default().timeout(Duration::from_secs(10));
    let outcome = protocol(spec).verify_with(&options).map_err(|error| error.to_string())?;
    let nodes = if let Outcome::Violated(run) = &outcome { run.run().trace().sizes.0[0] } else { 3 };
    for nodes in [2, nodes].into_iter().dedup() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, smv(spec, nodes)).unwrap();
        let output =
            judges::run(Command::new("NuSMV").arg("-dcx").arg(file.path()), Duration::from_secs(120));
        let output = output.ok_or("NuSMV is out of time")?.1;
        let holds = match (output.contains(" is true"), output.contains(" is false")) {
            (holds, fails) if holds != fails => holds,
            _ => return Err(output),
        };
        let explored = protocol(spec).explore(&Scope::default().size("Node", nodes), &options).unwrap();
        let verdict_agrees = match &outcome {
            Outcome::Proved(_) => holds,
            Outcome::Violated(run) => !holds || run.run().trace().sizes.0[0] != nodes,
            Outcome::Unknown(_) => true,
        };
        if !verdict_agrees
            || holds != matches!(explored.finding(), Finding::Safe)
            || holds != Space::new(spec, nodes).holds()
        {
            return Err(format!("with {nodes} nodes NuSMV says {holds}:\n{outcome}\n\n{explored}"));
        }
        tally.add(&holds.to_string());
    }
    Ok(())
}

/// The owner is `nodes` if there is none.
fn cube(cube: &Cube, args: &[usize], nodes: usize) -> String {
    let any = |cases: Vec<String>| cases.into_iter().chain(["FALSE".to_owned()]).join(" | ");
    let truth = |truth: bool| truth.to_string().to_uppercase();
    let literals = cube.iter().map(|(atom, holds)| {
        let atom = match *atom {
            Atom::Phase(who, phase) => format!("phase{} = {phase}", args[who]),
            Atom::Flag(who) => format!("flag{}", args[who]),
            Atom::Mode(mode) => format!("mode = {mode}"),
            Atom::Owns(who) => format!("owner = {}", args[who]),
            Atom::Owned => format!("owner != {nodes}"),
            Atom::Same(a, b) => truth(args[a] == args[b]),
            Atom::Less(a, b) => truth(args[a] < args[b]),
            Atom::Anyone(phase) => any((0..nodes).map(|node| format!("phase{node} = {phase}")).collect()),
            Atom::FlagBelow(who) => any((0..args[who]).map(|node| format!("flag{node}")).collect()),
        };
        format!("{}({atom})", if *holds { "" } else { "!" })
    });
    format!("({})", literals.chain(["TRUE".to_owned()]).join(" & "))
}

/// The cells that `effect` writes, with their values.
fn writes(effect: Effect, args: &[usize], nodes: usize) -> Vec<(String, String)> {
    let truth = |truth: bool| truth.to_string().to_uppercase();
    match effect {
        Effect::Phase(who, phase) => vec![(format!("phase{}", args[who]), phase.to_string())],
        Effect::Flag(who, value) => vec![(format!("flag{}", args[who]), truth(value))],
        Effect::Toggle(who) => vec![(format!("flag{}", args[who]), format!("(!flag{})", args[who]))],
        Effect::AllFlags(value) => (0..nodes).map(|node| (format!("flag{node}"), truth(value))).collect(),
        Effect::Mode(mode) => vec![("mode".to_owned(), mode.to_string())],
        Effect::Own(who) => vec![("owner".to_owned(), args[who].to_string())],
        Effect::Disown => vec![("owner".to_owned(), nodes.to_string())],
    }
}

/// `turn` names the action that fires next if it can. Its last value is to rest.
fn smv(spec: &Spec, nodes: usize) -> String {
    let actions = Space::new(spec, nodes).actions;
    let mut cells = vec![("mode".to_owned(), format!("0..{}", MODES - 1), "0".to_owned())];
    cells.push(("owner".to_owned(), format!("0..{nodes}"), nodes.to_string()));
    for node in 0..nodes {
        cells.push((format!("phase{node}"), format!("0..{}", PHASES - 1), "0".to_owned()));
        cells.push((format!("flag{node}"), "boolean".to_owned(), "FALSE".to_owned()));
    }
    let mut lines = vec![format!("MODULE main\nVAR turn : 0..{};", actions.len())];
    let (mut cases, mut fair, mut fires) = (Vec::new(), vec!["FALSE".to_owned()], Vec::new());
    for (at, (rule, args)) in actions.iter().enumerate() {
        let rule = &spec.rules[*rule];
        let written: Vec<_> = rule.effects.iter().flat_map(|effect| writes(*effect, args, nodes)).collect();
        let changes = written
            .iter()
            .map(|(cell, value)| format!("{cell} != {value}"))
            .chain(["FALSE".to_owned()])
            .join(" | ");
        let guard = cube(&rule.guard, args, nodes);
        lines.push(format!(
            "DEFINE fires{at} := turn = {at} & {guard}; enabled{at} := {guard} & ({changes});"
        ));
        cases.extend(written.into_iter().map(|(cell, value)| (cell, format!("fires{at} : {value};"))));
        fires.push(format!("fires{at}"));
        match rule.fair {
            Fair::Not => continue,
            Fair::Weakly => lines.push(format!("JUSTICE !enabled{at} | turn = {at}")),
            Fair::Strongly => lines.push(format!("COMPASSION (enabled{at}, enabled{at} & turn = {at})")),
        }
        fair.push(format!("enabled{at}"));
    }
    for (cell, ty, first) in cells {
        let cases = cases.iter().filter(|(other, _)| *other == cell).map(|(_, case)| case).join(" ");
        lines.push(format!("VAR {cell} : {ty};\nASSIGN init({cell}) := {first}; next({cell}) := case {cases} TRUE : {cell}; esac;"));
    }
    let claim = |node: usize| {
        let is = |of: &Cube| cube(of, &[node], nodes);
        match &spec.claim {
            Claim::Step(from, to) => format!("G !({} & ({}) & X {})", is(from), fires.join(" | "), is(to)),
            Claim::NeverStuck(condition) => format!("G ({} -> ({}))", is(condition), fair.join(" | ")),
            Claim::Eventually { after, goal } => {
                format!("G ({} -> F {})", is(after.as_ref().unwrap_or(&Vec::new())), is(goal))
            }
        }
    };
    lines.push(format!("LTLSPEC {}\n", (0..nodes).map(|node| format!("({})", claim(node))).join(" & ")));
    lines.join("\n")
}
