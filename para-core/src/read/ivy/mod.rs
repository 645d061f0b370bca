//! The Ivy reader. Objects, modules and isolates are flattened, and each exported action is a rule.

mod action;
mod alone;
mod arbitrary;
mod assign;
mod ast;
mod edit;
mod formula;
mod include;
mod infer;
mod isolates;
mod lower;
mod names;
mod parse;
mod parse_action;
mod parse_aside;
mod parse_term;
mod properties;
mod scopes;
mod start;
mod statement;
mod version;

use self::ast::{Mark, Purpose, Syntax};
use self::edit::edited;
use self::isolates::Layout;
use self::lower::Lowering;
use self::names::Names;
use self::version::Version;
use super::LoadOptions;
use super::flaw::{Flaw, Reading};
use crate::Error;
use crate::ir::{IvyText, Model, Span};

/// The model's `source` is `text` with the included files in their places.
pub fn read(text: &str, blank: &Model, options: &LoadOptions) -> Result<Model, Error> {
    let in_text = |flaw: Flaw| flaw.into_error(&blank.file, text);
    let version = Version::named_in(text).map_err(in_text)?.map_or(Version::DEFAULT, |(version, _)| version);
    let syntax = parse::file(text, version).map_err(in_text)?;
    if !syntax.marks.iter().any(|mark| matches!(mark, Mark::Include(..))) {
        let blank = Model { source: Some(text.to_owned()), ..blank.clone() };
        return lower(text, &syntax, blank, options).map_err(in_text);
    }
    let joined = include::join(&blank.file, text, &syntax.marks, version, options.meter())?;
    let blank = Model { source: Some(joined.text.clone()), origins: joined.origins, ..blank.clone() };
    parse::file(&joined.text, version)
        .and_then(|syntax| lower(&joined.text, &syntax, blank.clone(), options))
        .map_err(|flaw| flaw.into_error_in(&blank))
}

fn lower(text: &str, syntax: &Syntax, blank: Model, options: &LoadOptions) -> Reading<Model> {
    if syntax.declarations.is_empty() {
        return Err(Flaw::invalid(Span::default(), "the file declares nothing"));
    }
    let names = Names::collect(&syntax.declarations, options.meter())?;
    let blank = Model { notes: syntax.notes.clone(), ..blank };
    let (model, Layout { homes, alone }) =
        Lowering::new(blank, &names, syntax.version, options.meter())?.file(options)?;
    let cuts = syntax.edits.iter().filter(|(purpose, _)| *purpose == Purpose::Safety);
    let is_before_1_7 = syntax.version.is_before_1_7();
    // There, a text that lost its isolates and has no `export` would export every action.
    let merges = !(is_before_1_7 && model.rules.is_empty());
    let edits = syntax.edits.iter().filter(|(purpose, _)| merges || *purpose == Purpose::Safety);
    let ivy = IvyText {
        is_before_1_7,
        apart: homes.map(|homes| (edited(text, cuts.map(|(_, edit)| edit)), homes)),
        merged: edited(text, edits.map(|(_, edit)| edit)),
        alone,
    };
    Ok(Model { ivy: Some(ivy), ..model })
}
