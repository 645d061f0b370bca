//! The handle through which users reach every operation.

use std::sync::Arc;

use crate::ir::{Model, validate};
use crate::{Error, ErrorKind, LoadOptions};

/// A protocol, ready to be verified, explored or exported. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Protocol {
    /// A Rust module can fail to lower although it compiles; every operation then reports why.
    model: Result<Arc<Model>, Error>,
    /// How a file was read.
    pub(crate) read_with: LoadOptions,
}

impl Protocol {
    #[doc(hidden)]
    pub fn from_model(model: Result<Model, Error>) -> Self {
        let checked = |model: Model| match validate::check(&model) {
            Ok(()) => Ok(Arc::new(model)),
            Err(defect) => Err(Error::at(ErrorKind::Invalid, &model, defect.span, &defect.cause)),
        };
        Protocol { model: model.and_then(checked), read_with: LoadOptions::default() }
    }

    #[doc(hidden)]
    pub fn from_shared(model: Result<Arc<Model>, Error>) -> Self {
        Protocol { model, read_with: LoadOptions::default() }
    }

    #[doc(hidden)]
    pub fn model(&self) -> Result<&Arc<Model>, Error> {
        self.model.as_ref().map_err(Clone::clone)
    }
}
