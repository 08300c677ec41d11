//! Where a file is: an open folder, and a name in it.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use super::paths;
use super::status::Status;
use super::system::Folder;

/// Every call on the file goes through `folder`. So a link that is put on the way later leads
/// nowhere, and `path` may be longer than the system takes.
#[derive(Clone)]
pub struct Place {
    pub folder: Arc<Folder>,
    pub name: PathBuf,
    /// The whole way from the working directory, for messages.
    pub path: PathBuf,
    /// Whether `name` may be a link. What `-r` finds or writes may not.
    pub follows_links: bool,
}

impl Place {
    /// A path that the user gave. It is all one name, in the working directory.
    pub fn given(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { folder: Folder::current().into(), name: path.clone(), path, follows_links: true }
    }

    /// Whether this is `-`, which stands for standard input or output.
    pub fn is_standard(&self) -> bool {
        paths::is_standard(&self.path)
    }

    /// The same place, with the folder open that directly holds the file.
    pub fn in_its_folder(&self) -> io::Result<Self> {
        let way = self.name.parent().filter(|way| !way.as_os_str().is_empty());
        let Some((way, name)) = way.zip(self.name.file_name()) else { return Ok(self.clone()) };
        Ok(Self { folder: self.folder.enter(way, true)?.into(), name: name.into(), ..self.clone() })
    }

    pub fn status(&self) -> io::Result<Status> {
        self.folder.status(&self.name, self.follows_links)
    }

    /// `None` if nothing stands here.
    pub fn status_if_any(&self) -> io::Result<Option<Status>> {
        match self.status() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            result => result.map(Some),
        }
    }
}
