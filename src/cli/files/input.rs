//! Opening and reading IN.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};

use anyhow::{Context, Result, ensure};

use super::place::Place;
use super::status::{FileKind, Status};
use super::system::{self, Access};
use crate::cli::progress::Progress;
use crate::cli::{cleanup, messages};

/// Smaller files are read once and held in memory. The files of `/proc` and `/sys` are among them:
/// they report small sizes, and say something new on each reading.
const REREAD_ABOVE: u64 = 1 << 20;

/// How much of an input's start is looked at to name the cause of a failure.
pub const HEAD: usize = 128 << 10;

pub struct Input {
    /// What messages call the input.
    pub name: String,
    pub place: Place,
    pub status: Status,
    file: File,
    /// Where reading began, if the file can seek.
    start: Option<u64>,
    /// Where the next read starts, and the furthest that any has come.
    position: Cell<u64>,
    reach: Cell<u64>,
    /// Where the input is taken to end in a [second reading](Self::start_over).
    end: Option<u64>,
    /// What [`is_null_device`](Self::is_null_device) had to read: the first byte, or an error.
    peeked: Cell<Option<io::Result<u8>>>,
    /// The first bytes of a pipe, which cannot give them again.
    head: RefCell<Vec<u8>>,
}

/// What has happened to a file since it was opened.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    /// It may have been edited as well.
    Grew,
    Edited,
    /// Only its time of status has moved. That takes a new attribute, or an edit whose time was set
    /// back.
    Touched,
}

impl Input {
    pub fn open(place: &Place) -> Result<Self> {
        let name = messages::name(&place.path, "stdin");
        let open = || -> io::Result<(Status, File)> {
            let file = match place.follows_links {
                true if place.is_standard() => system::stdin(),
                true => system::open_input(&place.path),
                false => place.folder.open_regular(&place.name),
            }?;
            Ok((system::status(&file)?, file))
        };
        let (status, file) = open().with_context(|| format!("{name}: cannot open"))?;
        ensure!(
            status.kind != FileKind::Directory,
            "{name}: is a directory; use -r for each file in it, or tar -I arith for one archive"
        );
        let start = status.stores_data().then(|| (&file).stream_position().ok()).flatten();
        if start.is_none() {
            system::widen_pipe(&file);
        }
        Ok(Self {
            name,
            place: place.clone(),
            status,
            file,
            start,
            position: start.unwrap_or(0).into(),
            reach: start.unwrap_or(0).into(),
            end: None,
            peeked: Cell::default(),
            head: RefCell::default(),
        })
    }

    /// Opens compressed input, which comes from a terminal only by `force`.
    pub fn open_compressed(place: &Place, force: bool) -> Result<Self> {
        let input = Self::open(place)?;
        ensure!(
            force || !input.as_pipe().is_some_and(IsTerminal::is_terminal),
            "{}: will not read compressed data from a terminal; name an input file, or use -f",
            input.name
        );
        Ok(input)
    }

    /// Whether this is a device with nothing to read, as `/dev/null` is. The call may wait for a
    /// byte.
    pub fn is_null_device(&self) -> bool {
        if self.status.kind != FileKind::Device {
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

    /// The open file, back at its start, unless it cannot seek.
    pub fn rewound(&self) -> Option<&File> {
        (&self.file).seek(SeekFrom::Start(self.start?)).ok().map(|_| &self.file)
    }

    /// Makes the next reader read the same stretch again, even if the file has grown.
    pub fn start_over(&mut self) -> io::Result<()> {
        self.end = Some(self.reach.get());
        let start = SeekFrom::Start(self.start.unwrap_or(0));
        self.reader(1, true).seek(start).map(drop)
    }

    pub fn is_worth_rereading(&self) -> bool {
        self.len().is_some_and(|len| len > REREAD_ABOVE) || self.status.kind == FileKind::Disk
    }

    /// A reader that shows its progress through `passes` readings, and heeds signals.
    pub fn reader(&self, passes: u64, quiet: bool) -> InputReader<'_> {
        let progress = if quiet { Progress::default() } else { Progress::new(self.len(), passes) };
        InputReader { input: self, progress }
    }

    /// The first [`HEAD`] bytes, or all. Of a pipe, only those that have been read.
    pub fn head(&self) -> Vec<u8> {
        let mut head = self.head.borrow().clone();
        let _ = self.rewound().map(|file| file.take(HEAD as u64).read_to_end(&mut head));
        head
    }

    /// Who may use the input. A pipe says nothing of who may see its data.
    pub fn access(&self) -> Option<Access> {
        self.status.stores_data().then(|| Access::of_input(&self.file))
    }

    pub fn change(&self) -> Option<Change> {
        let before = Some(self.status).filter(Status::is_file)?;
        let Ok(now) = system::status(&self.file) else { return Some(Change::Touched) };
        let named = if self.place.is_standard() { Ok(now) } else { self.place.status() };
        // Editors, and `sed -i`, save a file by renaming another over it.
        let is_replaced = named.as_ref().is_ok_and(|named| named.identity != now.identity);
        if is_replaced || now.len < before.len {
            Some(Change::Edited)
        } else if now.len > before.len {
            Some(Change::Grew)
        } else if now.modified != before.modified {
            Some(Change::Edited)
        } else {
            let has_a_reason =
                named.is_err() || now.links != before.links || now.mode != before.mode;
            (now.changed != before.changed && !has_a_reason).then_some(Change::Touched)
        }
    }

    /// How much there is to read, if the length is known.
    fn len(&self) -> Option<u64> {
        self.status.len.checked_sub(self.start?).filter(|&len| len > 0)
    }
}

pub struct InputReader<'a> {
    input: &'a Input,
    progress: Progress,
}

impl Read for InputReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Input { file, position, reach, head, .. } = self.input;
        cleanup::heed_signals();
        if let Some(first) = self.input.peeked.take() {
            return first.and_then(|byte| [byte].as_slice().read(buffer));
        }
        if !self.input.as_pipe().is_none_or(system::readable_soon) {
            return Err(arith::IDLE.into());
        }
        let left = self.input.end.map_or(u64::MAX, |end| end.saturating_sub(position.get()));
        let count = file.take(left).read(buffer)?;
        self.progress.advance(count);
        position.set(position.get() + count as u64);
        if count > 0 {
            reach.set(reach.get().max(position.get()));
        }
        if self.input.as_pipe().is_some() {
            let mut head = head.borrow_mut();
            let wanted = HEAD - head.len();
            head.extend(&buffer[..count.min(wanted)]);
        }
        Ok(count)
    }
}

impl Seek for InputReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        // On some systems a pipe or a terminal pretends to seek.
        self.input.start.ok_or(io::ErrorKind::NotSeekable)?;
        let to = match (to, self.input.end) {
            (SeekFrom::End(by), Some(end)) => SeekFrom::Start(end.saturating_add_signed(by)),
            _ => to,
        };
        (&self.input.file).seek(to).inspect(|&place| self.input.position.set(place))
    }
}
