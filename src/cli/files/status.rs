//! What a name or an open file turns out to be, in terms that hold on every system.

use std::io;
use std::time::SystemTime;

/// Two equal values are the same file, with no sign of a change in between.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Status {
    pub kind: FileKind,
    pub identity: Option<Identity>,
    pub len: u64,
    pub modified: SystemTime,
    /// When the data or the metadata last changed. No program can set this time.
    pub changed: SystemTime,
    pub links: u64,
    /// The Unix permissions, or else 0.
    pub mode: u32,
}

/// What is the same under every name of a file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Identity {
    pub volume: u64,
    pub number: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    File,
    Directory,
    Link,
    /// A whole disk or a partition.
    Disk,
    /// Another program is at the far end. A socket goes both ways.
    Pipe {
        two_way: bool,
    },
    /// A terminal, the null device or the like.
    Device,
}

impl Status {
    pub fn is_file(&self) -> bool {
        self.kind == FileKind::File
    }

    /// Whether this is a file or a disk, which keep what is written to them.
    pub fn stores_data(&self) -> bool {
        matches!(self.kind, FileKind::File | FileKind::Disk)
    }

    pub fn is_pipe(&self) -> bool {
        matches!(self.kind, FileKind::Pipe { .. })
    }

    /// Whether writing to this would change what is read from `input`.
    pub fn disturbs(&self, input: &Self) -> bool {
        let two_way = matches!(self.kind, FileKind::Device | FileKind::Pipe { two_way: true });
        !two_way && self.identity.is_some() && self.identity == input.identity
    }
}

/// The error for an entry that is no longer what a look at it had shown.
pub fn changed_its_kind() -> io::Error {
    io::Error::other("it, or a folder above it, has become a link or another kind of file")
}
