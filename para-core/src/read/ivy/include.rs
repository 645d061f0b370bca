//! Puts the text of each included file in the place of its `include`, so that one text is the whole model.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::ast::Mark;
use super::edit::Offsets;
use super::parse;
use super::version::Version;
use crate::Error;
use crate::ir::{Origin, Span};
use crate::read::decode;
use crate::read::flaw::{FILE_LIMIT, Flaw, Meter, Reading};

const DEPTH_LIMIT: usize = 32;
/// The bytes that a file counts for besides its own, so that many empty ones are bounded too.
const FILE_COST: usize = 64;

pub struct Joined {
    pub text: String,
    pub origins: Vec<Origin>,
}

struct Joiner<'a> {
    model: &'a Path,
    version: Version,
    joined: Joined,
    meter: Meter,
    /// The bytes that count towards the limit so far.
    size: usize,
    /// The line on which `joined` ends.
    line: u32,
    /// As in Ivy, a file that has been included in an enclosing block is not included again.
    included: FxHashSet<String>,
    /// The same names, in the order in which they came.
    order: Vec<String>,
}

/// `marks` are those of `text`, which is the model's own.
pub fn join(file: &str, text: &str, marks: &[Mark], version: Version, meter: Meter) -> Result<Joined, Error> {
    let mut joiner = Joiner {
        model: Path::new(file),
        version,
        joined: Joined { text: String::new(), origins: Vec::new() },
        meter,
        size: text.len(),
        line: 1,
        included: FxHashSet::default(),
        order: Vec::new(),
    };
    joiner.file(file, text, marks, 0)?;
    Ok(joiner.joined)
}

impl Joiner<'_> {
    fn file(&mut self, file: &str, text: &str, marks: &[Mark], depth: usize) -> Result<(), Error> {
        let (mut offsets, mut blocks) = (Offsets::new(text), Vec::new());
        let (mut copied, mut resumed) = (0, Span { line: 1, column: 1 });
        for mark in marks {
            match mark {
                Mark::Open => blocks.push(self.order.len()),
                Mark::Close => {
                    for name in self.order.drain(blocks.pop().unwrap_or_default()..) {
                        self.included.remove(&name);
                    }
                }
                Mark::Include(span, name) => {
                    self.push(file, resumed, &text[copied..offsets.of(*span)]);
                    resumed =
                        Span { column: name.span.column + name.text.chars().count() as u32, ..name.span };
                    copied = offsets.of(resumed);
                    let found = self.open(&name.text, *span, depth);
                    if let Some((path, inner)) = found.map_err(|flaw| flaw.into_error(file, text))? {
                        let path = path.display().to_string();
                        let marks = self.marks(&inner).map_err(|flaw| flaw.into_error(&path, &inner))?;
                        self.file(&path, &inner, &marks, depth + 1)?;
                    }
                }
            }
        }
        self.push(file, resumed, &text[copied..]);
        Ok(())
    }

    /// Adds a piece of `file` on lines of its own, with its columns as they were.
    fn push(&mut self, file: &str, start: Span, piece: &str) {
        if piece.trim().is_empty() {
            return;
        }
        self.joined.origins.push(Origin { start: self.line, file: file.to_owned(), line: start.line });
        let indent = if piece.starts_with('\n') { 0 } else { start.column as usize - 1 };
        self.size += indent;
        self.joined.text.extend(std::iter::repeat_n(' ', indent));
        self.joined.text.extend(piece.lines().flat_map(|line| [line, "\n"]));
        self.line += piece.lines().count() as u32;
    }

    /// The path and the text of the file, unless it has been included already.
    fn open(&mut self, name: &str, span: Span, depth: usize) -> Reading<Option<(PathBuf, String)>> {
        let fail = |cause: String| Err(Flaw::invalid(span, cause));
        let too_large =
            || fail(format!("with its includes, the model passes the limit of {} MiB", FILE_LIMIT >> 20));
        let Some(room) = FILE_LIMIT.checked_sub(self.size + FILE_COST) else { return too_large() };
        if !self.included.insert(name.to_owned()) {
            return Ok(None);
        }
        self.order.push(name.to_owned());
        let path = self.model.with_file_name(format!("{name}.ivy"));
        if path == self.model {
            return fail(format!("`{name}` is the model itself, so this `include` makes a cycle"));
        }
        if depth == DEPTH_LIMIT {
            return fail(format!("includes are nested deeper here than the limit of {DEPTH_LIMIT}"));
        }
        if !path.is_file() {
            let what =
                format!("no file `{name}.ivy` is beside the model, and `include` of Ivy's own library");
            return Err(Flaw::unsupported(span, &what));
        }
        match contents(&path, room + 1) {
            Ok(bytes) if bytes.len() > room => too_large(),
            Ok(bytes) => {
                self.size += FILE_COST + bytes.len();
                self.meter.tick(FILE_COST + bytes.len())?;
                Ok(Some((path, decode::text(&bytes))))
            }
            Err(cause) => fail(format!("cannot read {}: {cause}", path.display())),
        }
    }

    /// An included file must be whole declarations by itself.
    fn marks(&self, text: &str) -> Reading<Vec<Mark>> {
        if let Some((own, span)) = Version::named_in(text)?
            && own != self.version
        {
            let cause = format!("this file is `{own}`, but the model that includes it is `{}`", self.version);
            return Err(Flaw::invalid(span, cause));
        }
        Ok(parse::file(text, self.version)?.marks)
    }
}

fn contents(path: &Path, most: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(most as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}
