//! The handle through which users reach every operation. Nothing else in this crate knows it.

#[cfg(feature = "verify")]
mod growth;
#[cfg(feature = "verify")]
mod murphi;
#[cfg(feature = "verify")]
mod open;
#[cfg(feature = "verify")]
mod proving;
mod remarks;

use std::path::Path;
use std::sync::Arc;

use crate::budget::Budget;
use crate::explore::{self, Exploration, Scope};
use crate::ir::Model;
use crate::native::{self, Compiled};
use crate::read::load;
use crate::write::Format;
use crate::{Error, LoadOptions, Options, export, unoptimized};

/// A protocol, ready to be verified, explored or exported. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Protocol {
    /// A Rust module can fail to lower although it compiles; every operation then reports why.
    model: Result<Arc<Model>, Error>,
    /// How a file was read.
    read_with: LoadOptions,
    /// The functions of a Rust module, as rustc compiled them.
    compiled: Option<&'static dyn Compiled>,
}

impl Protocol {
    #[doc(hidden)]
    pub fn from_model(model: Result<Model, Error>) -> Self {
        Protocol::from_shared(model.and_then(load::validated).map(Arc::new))
    }

    #[doc(hidden)]
    pub fn from_shared(model: Result<Arc<Model>, Error>) -> Self {
        Protocol { model, read_with: LoadOptions::default(), compiled: None }
    }

    #[doc(hidden)]
    pub fn from_compiled(compiled: &'static dyn Compiled) -> Self {
        let model = compiled.bridge().map(|bridge| bridge.model.clone()).map_err(Clone::clone);
        Protocol { compiled: Some(compiled), ..Protocol::from_shared(model) }
    }

    #[doc(hidden)]
    pub fn model(&self) -> Result<&Arc<Model>, Error> {
        self.model.as_ref().map_err(Clone::clone)
    }

    /// Reads a Murphi (`.m`) or Ivy (`.ivy`) file.
    ///
    /// ```
    /// # use para_core as paraverify;
    /// use paraverify::Protocol;
    ///
    /// # let directory = tempfile::tempdir()?;
    /// let path = directory.path().join("token.m");
    /// std::fs::write(&path, r#"
    ///     type Node: scalarset(2);
    ///     var has: array [Node] of boolean;
    ///     ruleset first: Node do startstate for n: Node do has[n] := n = first end end end;
    ///     ruleset a: Node; b: Node do rule "pass" has[a] ==> has[a] := false; has[b] := true end end;
    ///     invariant "one" forall a: Node do forall b: Node do has[a] & has[b] -> a = b end end;
    /// "#)?;
    /// let protocol = Protocol::load(&path)?;
    /// # #[cfg(feature = "verify")]
    /// assert!(protocol.assert_proved().lemmas().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Protocol, Error> {
        Protocol::load_with(path, &LoadOptions::default())
    }

    /// Like [`Protocol::load`], with options.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Protocol, Error> {
        let path = path.as_ref();
        Protocol::parse(&path.display().to_string(), load::contents(path)?, options)
    }

    /// Reads a model from memory, as if `contents` were those of a file named `file`.
    pub fn parse(file: &str, contents: impl AsRef<[u8]>, options: &LoadOptions) -> Result<Protocol, Error> {
        let model = load::parse(file, contents.as_ref(), options)?;
        Ok(Protocol { model: Ok(Arc::new(model)), read_with: options.clone(), compiled: None })
    }

    /// The protocol with `size` elements in the sort of this name, for exports and exploration. A proof
    /// covers all sizes either way.
    pub fn with_size(&self, sort: &str, size: usize) -> Result<Protocol, Error> {
        let mut model = Model::clone(self.model()?);
        let sizes = Scope::default().size(sort, size).sizes(&model)?;
        model.cut_off = Some(sizes.prefix());
        model.sorts.iter_mut().zip(sizes.0).for_each(|(sort, size)| sort.size = size);
        Ok(Protocol { model: Ok(Arc::new(model)), ..self.clone() })
    }

    /// Visits every reachable state of one instance, breadth first, checking invariants and assertions.
    ///
    /// Of `options`, the limits, the threads and the progress callback apply. It is an error if the
    /// instance has no initial state, or if a `while` does not end.
    ///
    /// ```
    /// # mod paraverify { pub use para_core::{*, explore::*}; }
    /// use paraverify::{Finding, LoadOptions, Options, Protocol, Scope};
    ///
    /// let counter = "var x: 0..9; startstate x := 0 end; rule x < 8 ==> x := x + 2 end; invariant x != 6;";
    /// let protocol = Protocol::parse("counter.m", counter, &LoadOptions::default())?;
    /// let exploration = protocol.explore(&Scope::default(), &Options::default())?;
    /// let Finding::Violated(shortest) = exploration.finding() else { panic!("{exploration}") };
    /// assert_eq!(shortest.steps().len(), 3);
    /// # Ok::<(), paraverify::Error>(())
    /// ```
    pub fn explore(&self, scope: &Scope, options: &Options) -> Result<Exploration, Error> {
        let _watch = unoptimized::Watch::begin();
        let (model, read_with) =
            (self.model()?, self.read_with.clone().sharing(&Budget::begin(options), options));
        let mut exploration = explore::explore(model, scope, options)?;
        exploration.annotate(|run| {
            if let Some(compiled) = self.compiled {
                native::fill_in(compiled, run);
            }
            remarks::on_dialect(model, &read_with, run).into_iter().collect()
        });
        Ok(exploration)
    }

    /// The protocol and its properties as the text of a file for another tool.
    ///
    /// Fails on what the format cannot say, such as a `while` loop in any but Murphi.
    pub fn export(&self, format: Format) -> Result<String, Error> {
        export::model(self.model()?, format)
    }
}
