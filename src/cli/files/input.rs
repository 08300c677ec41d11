//! Opening and reading IN.

use std::cell::{Cell, Ref, RefCell};
use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read, Seek, SeekFrom};

use anyhow::{Context, Result, anyhow, ensure};
use arith::framed::MAGIC;
use arith::{Damage, Error, Options};

use super::entry::{self, Entry};
use super::status::{FileKind, Status};
use super::{mangling, mistake, paths, system};
use crate::cli::progress::Progress;
use crate::cli::{cleanup, messages};

/// Smaller files are read once and held in memory. The files of `/proc` and `/sys` are among them:
/// they report small sizes, and say something new on each reading.
const REREAD_ABOVE: u64 = 1 << 20;

pub struct Input {
    /// What messages call the input.
    pub name: String,
    pub entry: Entry,
    pub status: Status,
    file: File,
    /// Where reading began, if the file can seek.
    start: Option<u64>,
    /// How far from `start` the next read starts.
    position: Cell<u64>,
    /// What [`is_null_device`](Self::is_null_device) had to read: the first byte, or an error.
    peeked: Cell<Option<io::Result<u8>>>,
    /// The first bytes that were read, since a pipe cannot give them again.
    head: RefCell<Vec<u8>>,
}

#[derive(Clone, Copy)]
pub enum Change {
    Grew,
    Altered,
}

impl Input {
    pub fn open(entry: &Entry) -> Result<Self> {
        cleanup::resume();
        let path = &entry.path;
        let name = messages::name(path, "stdin");
        let file = if entry.is_found() {
            system::open_found(entry)
        } else if paths::is_standard(path) {
            system::stdin()
        } else {
            system::open_input(path)
        };
        let file = file.with_context(|| format!("{name}: cannot open"))?;
        let status = system::status(&file).with_context(|| format!("{name}: cannot open"))?;
        if entry.is_found() && !status.file().is_some_and(|file| file.is_file()) {
            return Err(entry::changed()).context(format!("{name}: cannot open"));
        }
        ensure!(
            !matches!(status.kind, FileKind::Directory),
            "{name}: is a directory; use -r for each file in it, or tar -I arith for one archive"
        );
        system::widen_pipe(&file);
        let can_seek = matches!(status.kind, FileKind::File(_) | FileKind::Disk);
        Ok(Self {
            start: can_seek.then(|| (&file).stream_position().ok()).flatten(),
            position: Cell::new(0),
            name,
            entry: entry.clone(),
            status,
            file,
            peeked: Cell::default(),
            head: RefCell::default(),
        })
    }

    /// Opens compressed input, which comes from a terminal only by `force`.
    pub fn open_compressed(entry: &Entry, force: bool) -> Result<Self> {
        let input = Self::open(entry)?;
        ensure!(
            force || !input.file.is_terminal(),
            "{}: will not read compressed data from a terminal; name an input file, or use -f",
            input.name
        );
        Ok(input)
    }

    /// Whether this is a device with nothing to read, as `/dev/null` is. The call may wait for a
    /// byte.
    pub fn is_null_device(&self) -> bool {
        if !matches!(self.status.kind, FileKind::Device) {
            return false;
        }
        let mut first = [0];
        match self.reader(1, true).read_exact(&mut first) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return true,
            result => self.peeked.set(Some(result.map(|()| first[0]))),
        }
        false
    }

    /// The open file, unless it is one that never keeps its reader waiting.
    pub fn as_pipe(&self) -> Option<&File> {
        self.start.is_none().then_some(&self.file)
    }

    pub fn is_worth_rereading(&self) -> bool {
        self.len().is_some_and(|len| len > REREAD_ABOVE)
            || matches!(self.status.kind, FileKind::Disk)
    }

    /// A reader that shows its progress through `passes` readings, and heeds signals.
    pub fn reader(&self, passes: u64, quiet: bool) -> InputReader<'_> {
        let progress = if quiet { Progress::default() } else { Progress::new(self.len(), passes) };
        InputReader { input: self, progress }
    }

    /// A library error as a message about this input. `gave_data` tells whether any data came
    /// before the error.
    pub fn blame(&self, error: Error, gave_data: bool) -> anyhow::Error {
        let is_bad_data =
            matches!(error, Error::Damaged { .. } | Error::Trailing { .. } | Error::Foreign { .. });
        if is_bad_data && let Some(cause) = self.mangling() {
            return anyhow!("{}: {error}; {cause}", self.name);
        }
        let advice = match is_framed_damage(&error, &self.head()) {
            false => "",
            true if gave_data || self.can_be_recovered() => "; arith recover can rescue the rest",
            // A pipe cannot be searched, and more may follow the damage.
            true if self.start.is_none()
                && self.head().len() == mistake::HEAD
                && !matches!(error, Error::Damaged { damage: Damage::Truncated, .. }) =>
            {
                "; if other blocks are whole, arith recover can rescue them"
            }
            true => "",
        };
        let message = messages::blame(error, &self.name);
        if advice.is_empty() { message } else { anyhow!("{message}{advice}") }
    }

    /// What a transfer as text has done to the input, if the first bytes show any such harm.
    pub fn mangling(&self) -> Option<&'static str> {
        // An error can come before all of the head has been read.
        let mut reader = self.reader(1, true);
        let len = self.head().len() as u64;
        let can_read_on = self.position.get() == len
            || self.start.is_some_and(|start| reader.seek(SeekFrom::Start(start + len)).is_ok());
        while can_read_on
            && self.head().len() < mistake::HEAD
            && mangling::may_be_text_mode(&self.head())
        {
            if !matches!(reader.read(&mut [0; 16 << 10]), Ok(1..)) {
                break;
            }
        }
        let head = self.head();
        mangling::cause(&head, head.len() < mistake::HEAD && self.start.is_some())
    }

    /// Of a pipe, only the head is left to look at.
    fn can_be_recovered(&self) -> bool {
        let options = Options::new();
        let mut file = &self.file;
        match self.start.filter(|&start| file.seek(SeekFrom::Start(start)).is_ok()) {
            Some(_) => options.can_recover(file),
            None => options.can_recover(Cursor::new(&*self.head())),
        }
        .unwrap_or(false)
    }

    /// The error of `test`, if this starts like the file of another compressor.
    pub fn as_foreign(&self) -> Option<anyhow::Error> {
        let tried = Options::new().threads(1).expand(&self.head()[..], io::sink());
        let error = tried.err().filter(|error| matches!(error, Error::Foreign { .. }))?;
        Some(messages::blame(error, &self.name))
    }

    pub fn head(&self) -> Ref<'_, Vec<u8>> {
        self.head.borrow()
    }

    /// What has happened to this file since it was opened, by its size and its time.
    pub fn change(&self) -> Option<Change> {
        let now = system::status(&self.file).ok()?;
        let has_grown = now.file()?.len() > self.status.file()?.len();
        let change = if has_grown { Change::Grew } else { Change::Altered };
        (!now.is_unchanged_from(&self.status)).then_some(change)
    }

    /// How much is left to read, if the length is known.
    fn len(&self) -> Option<u64> {
        let len = self.status.file()?.len();
        let position = (&self.file).stream_position().ok()?;
        len.checked_sub(position).filter(|&len| len > 0)
    }
}

/// Whether `error` is damage in a framed stream, in an input that starts with `head`.
fn is_framed_damage(error: &Error, head: &[u8]) -> bool {
    let alike =
        head.iter().zip(MAGIC.iter().chain(&[1])).filter(|(byte, magic)| byte == magic).count();
    match error {
        // A stream of either format can end early.
        Error::Damaged { damage: Damage::Truncated, .. } => {
            head.windows(4).any(|magic| magic == MAGIC)
        }
        // With its magic number damaged, a framed stream was taken for a classic one.
        Error::Damaged { damage, .. }
            if damage.is_in_classic_header() || *damage == Damage::BadEnding =>
        {
            alike >= 4
        }
        Error::Damaged {
            damage: Damage::OtherWeights | Damage::NoSpareZeros | Damage::ZeroedTail,
            ..
        } => false,
        Error::Damaged { .. } => true,
        _ => false,
    }
}

pub struct InputReader<'a> {
    input: &'a Input,
    progress: Progress,
}

impl Read for InputReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        cleanup::heed_signals();
        if let Some(first) = self.input.peeked.take() {
            return first.and_then(|byte| [byte].as_slice().read(buffer));
        }
        if !system::readable_soon(&self.input.file) {
            return Err(arith::IDLE.into());
        }
        let count = (&self.input.file).read(buffer)?;
        self.progress.advance(count);
        let mut head = self.input.head.borrow_mut();
        let position = self.input.position.get();
        if position == head.len() as u64 {
            let wanted = mistake::HEAD - head.len();
            head.extend(&buffer[..count.min(wanted)]);
        }
        self.input.position.set(position + count as u64);
        Ok(count)
    }
}

impl Seek for InputReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        // On some systems a pipe or a terminal pretends to seek.
        let start = self.input.start.ok_or(io::ErrorKind::NotSeekable)?;
        let place = (&self.input.file).seek(to)?;
        self.input.position.set(place.saturating_sub(start));
        Ok(place)
    }
}
