//! Standard output, standard error, and files that are replaced whole or not at all.

use std::fmt::Display;
use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Failure;

/// Prints `text` as whole lines. A reader that has left, as `head` does, is no failure.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match writeln!(stdout, "{}", text.trim_end_matches('\n')).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

pub fn remark(text: impl Display) {
    // There is nowhere left to say that this failed.
    let _ = writeln!(io::stderr(), "{text}");
}

/// A file to write once the run is over.
pub struct Destination {
    given: PathBuf,
    /// With links resolved, so that a link is written through and not replaced.
    real: PathBuf,
}

impl Destination {
    /// Fails now, and not after a long run, if `path` cannot be written or is one of `taken`.
    pub fn new(path: &Path, taken: &[&Path]) -> Result<Self, Failure> {
        let destination = Destination { given: path.to_owned(), real: resolve(path) };
        let checked = if destination.real.is_dir() {
            Err(io::Error::other("it is a directory"))
        } else if destination.is_stream() {
            Ok(())
        } else if taken.iter().any(|other| resolve(other) == destination.real) {
            Err(io::Error::other("it is the model, or the other output"))
        } else if fs::metadata(path).is_ok_and(|file| file.permissions().readonly()) {
            Err(io::Error::other("it is read-only"))
        } else {
            destination.draft().map(drop)
        };
        checked.map_err(|error| destination.failure(&error))?;
        Ok(destination)
    }

    pub fn path(&self) -> &Path {
        &self.given
    }

    pub fn write(&self, text: &str) -> Result<(), Failure> {
        self.try_write(text).map_err(|error| self.failure(&error))
    }

    fn try_write(&self, text: &str) -> io::Result<()> {
        if self.is_stream() {
            return OpenOptions::new().write(true).open(&self.given)?.write_all(text.as_bytes());
        }
        let mut draft = self.draft()?;
        draft.as_file_mut().write_all(text.as_bytes())?;
        if let Ok(old) = fs::metadata(&self.real) {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.as_file().sync_all()?;
        draft.persist(&self.real).map(drop).map_err(|failed| failed.error)
    }

    /// A device or a pipe: there is nothing in it to damage, and it must not be replaced.
    fn is_stream(&self) -> bool {
        fs::metadata(&self.given).is_ok_and(|file| !file.is_file())
    }

    /// An empty file beside the destination, with the permissions that any new file gets.
    fn draft(&self) -> io::Result<NamedTempFile> {
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        tempfile::Builder::new().prefix(".para").make_in(directory(&self.real), create)
    }

    fn failure(&self, error: &io::Error) -> Failure {
        format!("cannot write {}: {error}", self.given.display()).into()
    }
}

fn directory(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The absolute path of a file that need not exist yet.
fn resolve(path: &Path) -> PathBuf {
    let beside = || Some(directory(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(beside).unwrap_or_else(|| path.to_owned())
}
