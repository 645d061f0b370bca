//! A running tool. No call blocks past the budget, and dropping it ends it and all that it started.

use std::collections::VecDeque;
use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::budget::Budget;
use crate::{Error, ErrorKind};

const POLL: Duration = Duration::from_millis(20);
/// The lines of its output that an error quotes, and the characters of each.
const QUOTED_LINES: usize = 6;
const QUOTED_CHARS: usize = 200;
/// A longer line of output is cut in pieces.
const LONGEST_LINE: u64 = 1 << 20;
const LINES_AHEAD: usize = 256;

/// How long a tool may take over a step that needs no search.
pub(super) const PROMPTLY: Option<Duration> = Some(Duration::from_secs(20));

pub(super) struct Program {
    name: &'static str,
    path: PathBuf,
}

impl Program {
    pub fn find(path: &OsStr, name: &'static str, advice: &str) -> Result<Self, Error> {
        let file = format!("{name}{}", std::env::consts::EXE_SUFFIX);
        let mut candidates = std::env::split_paths(path)
            .filter_map(|directory| std::path::absolute(directory.join(&file)).ok());
        match candidates.find(|candidate| candidate.is_file()) {
            Some(path) => Ok(Program { name, path }),
            None => Err(Error::new(
                ErrorKind::Tool,
                format!("`{name}` is not on PATH: {advice}, or use the built-in oracle"),
            )),
        }
    }

    pub fn at(name: &'static str, path: PathBuf) -> Self {
        Program { name, path }
    }
}

/// A new temporary directory that holds one file.
pub(super) fn directory_with(file: &str, text: &str) -> Result<TempDir, Error> {
    let create = || {
        let directory = tempfile::Builder::new().prefix("paraverify-").tempdir()?;
        std::fs::write(directory.path().join(file), text)?;
        Ok(directory)
    };
    create().map_err(|error: io::Error| {
        Error::new(ErrorKind::Io, format!("cannot write a temporary file: {error}"))
    })
}

pub(super) struct Process {
    name: &'static str,
    child: Child,
    input: Sender<String>,
    /// Standard output and standard error, as one.
    output: Receiver<String>,
    recent: VecDeque<String>,
    /// When the step in hand began, and how long it may take.
    step: (Instant, Option<Duration>),
}

impl Process {
    pub fn start(program: &Program, args: &[&str], directory: &Path) -> Result<Self, Error> {
        Process::spawn(program, args, directory).map_err(|error| {
            Error::new(ErrorKind::Tool, format!("cannot run `{}`: {error}", program.path.display()))
        })
    }

    fn spawn(program: &Program, args: &[&str], directory: &Path) -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        let mut command = Command::new(&program.path);
        command.args(args).current_dir(directory).env("TMPDIR", directory);
        command.stdin(Stdio::piped()).stderr(writer.try_clone()?).stdout(writer);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn()?;
        let stdin = child.stdin.take();
        let ((input, commands), (lines, output)) =
            (mpsc::channel::<String>(), mpsc::sync_channel(LINES_AHEAD));
        let process = Process {
            name: program.name,
            child,
            input,
            output,
            recent: VecDeque::new(),
            step: (Instant::now(), None),
        };
        // Each thread ends with its pipe or its channel.
        std::thread::Builder::new().spawn(move || {
            stdin.map(|mut stdin| commands.iter().try_for_each(|text| stdin.write_all(text.as_bytes())))
        })?;
        std::thread::Builder::new().spawn(move || {
            let (mut reader, mut line) = (BufReader::new(reader), Vec::new());
            while (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok_and(|length| length > 0)
                && lines.send(String::from_utf8_lossy(&line).trim_end().to_owned()).is_ok()
            {
                line.clear();
            }
        })?;
        Ok(process)
    }

    /// Begins a step by writing `text`. With `patience`, the step fails if it takes longer.
    pub fn send(&mut self, text: String, patience: Option<Duration>) {
        self.recent.clear();
        self.step = (Instant::now(), patience);
        // If the tool has died, the next read tells.
        _ = self.input.send(text);
    }

    fn check_time(&self, budget: &Budget) -> Result<(), Error> {
        match self.step {
            (began, Some(patience)) if began.elapsed() > patience => {
                Err(self.failure(&format!("hangs: it has not answered in {} s", patience.as_secs())))
            }
            _ => budget.check().map_err(|_| self.failure("had not answered when the run's time was up")),
        }
    }

    /// The next line of output, or `None` at its end.
    pub fn line(&mut self, budget: &Budget) -> Result<Option<&str>, Error> {
        loop {
            self.check_time(budget)?;
            match self.output.recv_timeout(POLL) {
                Ok(line) if line.is_empty() => {}
                Ok(line) => {
                    self.recent.drain(..(self.recent.len() + 1).saturating_sub(QUOTED_LINES));
                    self.recent.push_back(line);
                    return Ok(self.recent.back().map(String::as_str));
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
            }
        }
    }

    /// Waits for the tool to end, and fails unless it succeeds.
    pub fn finish(&mut self, budget: &Budget) -> Result<(), Error> {
        while self.line(budget)?.is_some() {}
        loop {
            match self.child.try_wait() {
                Ok(Some(status)) if status.success() => return Ok(()),
                Ok(Some(status)) => return Err(self.failure(&format!("failed ({status})"))),
                Ok(None) => self.check_time(budget)?,
                Err(error) => return Err(self.failure(&format!("was lost: {error}"))),
            }
            std::thread::sleep(POLL / 10);
        }
    }

    /// An error that says what the tool did, and quotes its last words.
    pub fn failure(&self, what: &str) -> Error {
        let mut message = format!("`{}` {what}", self.name);
        for line in &self.recent {
            message += "\n  | ";
            message.extend(line.chars().filter(|c| !c.is_control()).take(QUOTED_CHARS));
        }
        Error::new(ErrorKind::Tool, message)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        }
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
