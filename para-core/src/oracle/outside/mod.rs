//! Other model checkers as oracles. Each runs in a directory of its own; when the oracle is dropped,
//! the processes end and the directory goes.

mod nusmv;
mod process;
mod rumur;
mod states;

use std::ffi::OsStr;
use std::sync::Arc;

use self::nusmv::{Engine, NuSmv};
use self::process::Program;
use self::rumur::Rumur;
use super::Reachability;
use crate::ir::Model;
use crate::options::Oracle;
use crate::transition::System;
use crate::{Error, ErrorKind};

/// The oracle of this kind, with its tools from `PATH`. Fails at once if one is missing.
pub fn open(
    kind: Oracle,
    model: &Arc<Model>,
    system: &System,
) -> Result<Box<dyn Reachability + Send>, Error> {
    open_in(&std::env::var_os("PATH").unwrap_or_default(), kind, model, system)
}

/// Like [`open`], with `path` in place of `PATH`.
pub fn open_in(
    path: &OsStr,
    kind: Oracle,
    model: &Arc<Model>,
    system: &System,
) -> Result<Box<dyn Reachability + Send>, Error> {
    let find = |name, advice| Program::find(path, name, advice);
    let nusmv = |engine| {
        let program = find("NuSMV", "get it from https://nusmv.fbk.eu")?;
        Ok::<_, Error>(Box::new(NuSmv::new(program, engine, model.clone(), system.clone())))
    };
    match kind {
        Oracle::NuSmv => Ok(nusmv(Engine::Bdd)?),
        Oracle::NuSmvBmc => Ok(nusmv(Engine::Bmc)?),
        Oracle::Murphi => {
            let rumur = find("rumur", "install the package `rumur`")?;
            Ok(Box::new(Rumur::new(rumur, find("cc", "Rumur needs a C compiler")?, model.clone())))
        }
        Oracle::BuiltIn => Err(Error::new(ErrorKind::Invalid, "the built-in oracle is no outside tool")),
    }
}
