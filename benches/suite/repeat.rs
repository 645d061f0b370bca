//! Many verifications in one process.

use paraverify::{Options, Outcome, Protocol};

use crate::measure::{Whose, usage};
use crate::table::Table;
use crate::{Settings, judges};

const ROUNDS: usize = 1000;
const REPORT_EVERY: usize = 100;

/// Takes the models in turn, so that proofs and violations both come up.
pub fn run(settings: &Settings) {
    let models =
        ["paper/mutex_data", "broken/mutex_keeps_flag", "paper/toy_consensus_epr", "paper/two_phase_commit"];
    let models = models.iter().filter(|model| settings.wants(model.rsplit('/').next().unwrap()));
    let options = Options::default().timeout(settings.limit()).threads(settings.threads());
    let table = Table::new("Verifications in a row.", &["verifications", "unknown", "CPU", "peak MB"]);
    let mut unknown = 0;
    for (round, model) in (1..=ROUNDS).zip(models.cycle()) {
        let protocol = Protocol::load(judges::corpus().join(format!("{model}.m"))).unwrap();
        unknown += usize::from(matches!(protocol.verify_with(&options).unwrap(), Outcome::Unknown(_)));
        if round % REPORT_EVERY == 0 {
            let (cpu, megabytes) = usage(Whose::Own);
            table.row([
                round.to_string(),
                unknown.to_string(),
                format!("{cpu:.1}"),
                format!("{megabytes:.1}"),
            ]);
        }
    }
}
