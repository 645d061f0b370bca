//! Rumur's checker as a baseline. Generating and compiling it is not counted.

use std::path::Path;

use paraverify::{Format, Protocol};

use crate::Settings;
use crate::judges::{self, Rumur};
use crate::measure::{Cost, measure};
use crate::para::para;
use crate::table::Table;

/// The models, with the constant that sets their number of nodes, and that number.
const RACES: [(&str, &str, usize); 3] =
    [("german_nodata", "NODE_NUM", 4), ("german", "NODE_NUM", 3), ("flash_nodata", "NODE_NUM", 2)];

/// Runs Rumur on the file itself, with `constants` changed. It has no arbitrary constants, so it gets
/// our export of a model that has those.
pub fn checker(settings: &Settings, model: &Path, constants: &[(&str, usize)]) -> (Cost, Option<Rumur>) {
    let protocol = Protocol::load(model).unwrap();
    let has_constants = protocol.model().unwrap().inits.iter().any(|init| !init.inputs.is_empty());
    let text = if has_constants {
        protocol.export(Format::Murphi).unwrap()
    } else {
        std::fs::read_to_string(model).unwrap()
    };
    let text = constants.iter().fold(text, |text, (name, value)| {
        let (before, rest) = text.split_once(name).unwrap();
        format!("{before}{name} : {value};{}", rest.split_once(';').unwrap().1)
    });
    let directory = tempfile::tempdir().unwrap();
    let checker = judges::build_checker(&text, directory.path(), "-O3", settings.threads()).unwrap();
    let cost = measure(&[&checker], directory.path(), settings.limit());
    let verdict = cost.output.as_deref().and_then(judges::read_checker);
    (cost, verdict)
}

pub fn race(settings: &Settings) {
    let title = format!("Exploration without symmetry reduction; threads: {}.", settings.threads());
    let table = Table::new(&title, &["model", "nodes", "checker", "states", "wall", "CPU", "MB"]);
    for (name, constant, nodes) in RACES.into_iter().filter(|race| settings.wants(race.0)) {
        let model = judges::corpus().join(format!("paper/{name}.m"));
        let row = |checker: &str, states: String, cost: &Cost| {
            let costs = [format!("{:.3}", cost.wall), cost.seconds(), format!("{:.0}", cost.megabytes)];
            table.row(
                [name.to_owned(), nodes.to_string(), checker.to_owned(), states].into_iter().chain(costs),
            );
        };
        let run = para(settings, "explore", &model, &[&"--no-symmetry", &"--size", &format!("NODE={nodes}")]);
        let states = if run.verdict() == "explored" {
            run.json["states"].to_string()
        } else {
            run.verdict().to_owned()
        };
        row("para", states, &run.cost);
        if !settings.no_baselines {
            match checker(settings, &model, &[(constant, nodes)]) {
                (cost, Some(Rumur::Safe { states })) => row("Rumur", states.to_string(), &cost),
                (cost, other) => row("Rumur", format!("{:?}", other.unwrap_or(Rumur::OutOfTime)), &cost),
            }
        }
    }
}
