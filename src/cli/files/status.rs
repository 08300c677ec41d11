//! What a name or an open file turns out to be, in terms that hold on every system.

use std::fs::Metadata;

pub struct Status {
    pub kind: FileKind,
    pub identity: Option<Identity>,
}

/// What is the same under every name of a file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Identity {
    pub volume: u64,
    pub number: u64,
}

pub enum FileKind {
    File(Metadata),
    Directory,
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
    /// The metadata, if this is a regular file.
    pub fn file(&self) -> Option<&Metadata> {
        let FileKind::File(metadata) = &self.kind else { return None };
        Some(metadata)
    }

    /// Whether both are the same regular file, with no sign of a change in between.
    pub fn is_unchanged_from(&self, earlier: &Self) -> bool {
        let marks = |file: &Metadata| (file.len(), file.modified().ok());
        self.identity == earlier.identity && self.file().map(marks) == earlier.file().map(marks)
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
