//! The way from a file to a model.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use itertools::Itertools;

use super::flaw::{Allowance, FILE_LIMIT, Flaw, Meter, Reading};
use super::{decode, ivy, murphi};
use crate::budget::Budget;
use crate::ir::{Language, Model, SortId, Span, validate};
use crate::{Error, ErrorKind, Options};

/// The values of a sort in an instance, and of a type that `size` sets.
pub(super) const SIZE_LIMIT: usize = 1 << 16;
/// The readers recurse as deep as their limits allow, whatever stack the caller has.
const STACK_BYTES: usize = 128 << 20;

/// Whose meaning a Murphi file has where the two checkers differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// To copy or compare an undefined scalar is a fault, and a value parameter is a copy.
    Rumur,
    /// An undefined scalar may be copied, and compared if it is of a scalarset or a union. A value parameter
    /// is a reference that cannot be written.
    CMurphi,
}

/// How a multiset whose capacity grows with a scalarset is laid out for all sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spread {
    /// The multisets whose slots are a sort of their own. The others have lanes.
    pub pooled: Pooled,
    /// Whether a step that would overflow a pool is left out, and not a fault.
    pub assumes_room: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pooled {
    None,
    /// Those whose elements are not scalars: networks, as a rule, and not lists of sharers.
    Records,
    All,
}

/// How to read a Murphi or Ivy model.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    pub(super) parameters: Vec<String>,
    pub(super) sizes: Vec<(String, usize)>,
    /// New values for Murphi constants that are not derived from others.
    pub(super) constants: Vec<(String, usize)>,
    pub(super) fixed: Vec<String>,
    pub(super) dialect: Option<Dialect>,
    pub(super) spread: Option<Spread>,
    /// The Murphi constants that stand for the size of a sort, whatever it is.
    pub(super) open: Vec<(String, SortId)>,
    allowance: Option<Allowance>,
}

impl LoadOptions {
    /// Makes a Murphi subrange a parameter, like a scalarset, so that a proof covers any size of it. It
    /// is ordered if the model compares its values. Loading fails at the line that forbids this, if any.
    #[must_use]
    pub fn parameter(mut self, name: impl Into<String>) -> Self {
        self.parameters.push(name.into());
        self
    }

    /// Sets the number of values of a scalarset, a subrange or an Ivy type. The last call for a name counts.
    #[must_use]
    pub fn size(mut self, name: impl Into<String>, size: usize) -> Self {
        self.sizes.push((name.into(), size));
        self
    }

    /// Keeps a Murphi scalarset at its size in the file, so that a verdict covers that size alone.
    #[must_use]
    pub fn fixed(mut self, name: impl Into<String>) -> Self {
        self.fixed.push(name.into());
        self
    }

    /// Chooses the meaning of a Murphi file. By default it is CMurphi's if the file uses what only CMurphi
    /// has, and else Rumur's.
    #[must_use]
    pub fn dialect(self, dialect: Dialect) -> Self {
        LoadOptions { dialect: Some(dialect), ..self }
    }

    /// Keeps reading within the memory budget and the cancellation of `options`, and within their time
    /// limit, counted from this call. The error is then of the kind [`ErrorKind::Memory`],
    /// [`ErrorKind::Cancelled`] or [`ErrorKind::Timeout`].
    #[must_use]
    pub fn within(self, options: &Options) -> Self {
        self.sharing(&Budget::begin(options), options)
    }

    /// For a reading that is part of the run that has `budget`.
    pub(crate) fn sharing(self, budget: &Budget, options: &Options) -> Self {
        let allowance = Allowance { budget: budget.clone(), memory: options.memory };
        LoadOptions { allowance: Some(allowance), ..self }
    }

    pub(super) fn meter(&self) -> Meter {
        Meter::new(self.allowance.clone())
    }

    pub(super) fn size_of(&self, name: &str) -> Option<usize> {
        self.sizes.iter().rfind(|(sized, _)| sized == name).map(|(_, size)| *size)
    }

    /// Checks that the options speak only of the `known` types, and give sizes that can be.
    pub(super) fn check(&self, known: &[&str]) -> Reading<()> {
        let fail = |cause| Err(Flaw::invalid(Span::default(), cause));
        for name in self.parameters.iter().chain(&self.fixed).chain(self.sizes.iter().map(|(name, _)| name)) {
            if !known.contains(&name.as_str()) {
                let known = if known.is_empty() { "none".to_owned() } else { known.iter().join(", ") };
                return fail(format!("no sort or subrange is named `{name}`; the model has {known}"));
            }
        }
        if let Some(name) = self.fixed.iter().find(|name| self.parameters.contains(name)) {
            return fail(format!("`{name}` cannot be both fixed and a parameter"));
        }
        match self.sizes.iter().find(|(_, size)| !(1..=SIZE_LIMIT).contains(size)) {
            Some((name, _)) => fail(format!("the size of `{name}` must be from 1 to {SIZE_LIMIT}")),
            None => Ok(()),
        }
    }
}

/// The bytes of a file, up to one more than a model may have.
pub fn contents(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable = |cause| Error::new(ErrorKind::Io, format!("cannot read {}: {cause}", path.display()));
    let file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    file.take(FILE_LIMIT as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// The same Murphi text, read with other values for the constants that give the sizes of its sorts.
#[cfg(feature = "verify")]
pub fn with_constants(
    model: &Model,
    options: &LoadOptions,
    constants: Vec<(String, usize)>,
) -> Option<Model> {
    let mut options = LoadOptions { constants, ..options.clone() };
    options.sizes.retain(|(name, _)| model.size_uses.iter().all(|used| model[used.sort].name != *name));
    parse(&model.file, model.source.as_ref()?.as_bytes(), &options).ok()
}

/// The same Murphi text, with its multisets laid out for all sizes, if they can be.
pub fn with_spread(model: &Model, options: &LoadOptions, spread: Spread) -> Result<Model, Error> {
    let options = &LoadOptions { spread: Some(spread), ..options.clone() };
    let laid_out = parse(&model.file, model.source.as_deref().unwrap_or_default().as_bytes(), options)?;
    let open = (!laid_out.size_uses.is_empty()).then(|| with_open_sizes(&laid_out, options));
    Ok(open.and_then(Result::ok).unwrap_or(laid_out))
}

/// The same Murphi text, with each constant that sizes a scalarset as the number of its elements.
pub fn with_open_sizes(model: &Model, options: &LoadOptions) -> Result<Model, Error> {
    let source = model.source.as_deref().unwrap_or_default();
    let options = LoadOptions { open: model.size_names.clone(), ..options.clone() };
    let open = parse(&model.file, source.as_bytes(), &options)?;
    let moved = model.size_uses.first().filter(|_| open.size_names != model.size_names);
    match open.size_uses.first().or(moved) {
        Some(kept) => Err(Error::unsupported(model, kept.span, &kept.refusal(model))),
        None => Ok(open),
    }
}

/// The same Murphi text in the dialect that it was not read in, if that checker could read it.
pub fn in_other_dialect(model: &Model, options: &LoadOptions) -> Option<(Dialect, Model)> {
    let source = model.source.as_ref().filter(|_| model.language == Language::Murphi)?;
    let detected = murphi::detect(source).ok()?;
    let other = match options.dialect.unwrap_or(detected) {
        Dialect::Rumur => Dialect::CMurphi,
        Dialect::CMurphi => Some(detected).filter(|detected| *detected == Dialect::Rumur)?,
    };
    Some((other, parse(&model.file, source.as_bytes(), &options.clone().dialect(other)).ok()?))
}

/// The validated model that a file named `file` with these `contents` describes.
pub fn parse(file: &str, contents: &[u8], options: &LoadOptions) -> Result<Model, Error> {
    let language = language_of(file)?;
    if contents.len() > FILE_LIMIT {
        let cause = format!("{file}: the file is larger than the limit of {} MiB", FILE_LIMIT >> 20);
        return Err(Error::new(ErrorKind::Invalid, cause));
    }
    let text = decode::text(contents);
    let name = Path::new(file).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let blank = Model { name, language, file: file.to_owned(), ..Model::default() };
    let read = || {
        if language == Language::Ivy {
            if options.dialect.is_some() || !options.fixed.is_empty() {
                let cause = "only a Murphi model has a dialect, or a type to keep fixed";
                return Err(Error::new(ErrorKind::Invalid, format!("{file}: {cause}")));
            }
            return validated(ivy::read(&text, &blank, options)?);
        }
        let model = murphi::read(&text, &blank, options).map_err(|flaw| flaw.into_error(file, &text))?;
        validated(Model { source: Some(text.clone()), ..model })
    };
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, read) {
            Ok(reader) => reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(cause) => Err(Error::new(ErrorKind::Io, format!("cannot start to read {file}: {cause}"))),
        }
    })
}

pub fn validated(model: Model) -> Result<Model, Error> {
    match validate::check(&model) {
        Ok(()) => Ok(model),
        Err(defect) => Err(Error::at(ErrorKind::Invalid, &model, defect.span, &defect.cause)),
    }
}

fn language_of(file: &str) -> Result<Language, Error> {
    match Path::new(file).extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "m" | "mur" | "murphi" => Ok(Language::Murphi),
        "ivy" => Ok(Language::Ivy),
        _ => {
            let cause = "cannot tell the language: the name must end in .m for Murphi or .ivy for Ivy";
            Err(Error::new(ErrorKind::Invalid, format!("{file}: {cause}")))
        }
    }
}
