//! A primary streams its log to each backup, over a queue that keeps the order but may lose entries.
//!
//! Logs and queues are std's own types, and the proof holds at any length.

use paraverify::prelude::*;

#[protocol]
mod primary_backup {
    use std::collections::VecDeque;

    #[sort]
    pub struct Replica;
    #[sort]
    pub struct Op;

    #[derive(Default)]
    pub struct Backup {
        pub log: Vec<Op>,
        pub inbox: VecDeque<(usize, Op)>,
    }

    #[state]
    pub struct State {
        pub log: Vec<Op>,
        pub backups: Map<Replica, Backup>,
    }

    #[init]
    fn init() -> State {
        State { log: vec![], backups: Map::filled(Backup::default()) }
    }

    #[rule]
    fn write(s: &mut State, op: Op) {
        let index = s.log.len();
        s.log.push(op);
        for backup in s.backups.values_mut() {
            backup.inbox.push_back((index, op));
        }
    }

    #[rule]
    fn lose(s: &mut State, r: Replica) {
        s.backups[r].inbox.pop_front();
    }

    #[rule]
    fn apply(s: &mut State, r: Replica) {
        let backup = &mut s.backups[r];
        let Some((index, op)) = backup.inbox.pop_front() else { return };
        if index == backup.log.len() {
            backup.log.push(op);
        }
    }

    #[invariant]
    fn prefix(s: &State, r: Replica) -> bool {
        s.log.starts_with(&s.backups[r].log)
    }

    #[reachable]
    fn replicates(s: &State, r: Replica) -> bool {
        s.backups[r].log.len() == 2
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", primary_backup::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::primary_backup::{Machine, protocol};

    #[test]
    fn is_proved() {
        protocol().assert_proved();
    }

    #[test]
    fn an_entry_that_the_primary_does_not_keep_is_found() {
        assert_eq!(
            checks::without_write(&protocol(), "write", "log").assert_violated().property(),
            Some("prefix")
        );
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }
}
