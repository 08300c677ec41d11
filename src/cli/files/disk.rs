//! Getting files onto the disk sooner, or many at once. Only Linux has calls for that.

use std::fs::File;
use std::io;
use std::ops::Range;

const BTRFS: u32 = 0x9123_683e;

/// Asks the system to start writing `bytes` of `file` to disk, and does not wait. An empty range
/// means all from its start on.
pub fn start_write_back(file: &File, bytes: Range<u64>) {
    let len = std::num::NonZero::new(bytes.end - bytes.start);
    // Linux starts writing the dirty pages, and drops none, since they are all dirty.
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, bytes.start, len, rustix::fs::Advice::DontNeed);
    let _ = (file, len);
}

fn file_system(_file: &File) -> Option<u32> {
    cfg_select! {
        target_os = "linux" => rustix::fs::fstatfs(_file).ok().map(|status| status.f_type as u32),
        _ => None,
    }
}

/// Whether the sync of a file without a name does nothing, as in `btrfs_log_inode_parent`.
pub fn syncs_only_linked_files(file: &File) -> bool {
    file_system(file) == Some(BTRFS)
}

/// Syncs the whole file system of `files`. `None` where such a sync would not make each file last.
#[cfg(target_os = "linux")]
pub fn sync_volume(files: &[&File]) -> Option<io::Result<()>> {
    /// ext4, XFS, Btrfs and F2FS. FUSE, for one, does not pass the call on.
    const TRUSTED: [u32; 4] = [0xef53, 0x5846_5342, BTRFS, 0xf2f5_2010];
    let release = rustix::system::uname().release().to_string_lossy().into_owned();
    if !TRUSTED.contains(&file_system(files.first()?)?) || !syncfs_reports_errors(&release) {
        return None;
    }
    let synced = rustix::fs::syncfs(files[0]).map_err(io::Error::from);
    // An error from before the first file was opened is not reported through that file.
    Some(synced.and_then(|()| files.iter().try_for_each(|file| finish_write_back(file))))
}

#[cfg(not(target_os = "linux"))]
pub fn sync_volume(_files: &[&File]) -> Option<io::Result<()>> {
    None
}

/// Before Linux 5.17, `syncfs` succeeds even if the journal could not be written.
#[cfg(target_os = "linux")]
fn syncfs_reports_errors(release: &str) -> bool {
    let mut numbers = release.split(|letter: char| !letter.is_ascii_digit()).map(str::parse::<u32>);
    matches!((numbers.next(), numbers.next()), (Some(Ok(major)), Some(Ok(minor))) if (major, minor) >= (5, 17))
}

/// Waits until the disk has taken the data of `file`, and fails if the disk refused any. The disk's
/// own cache is not flushed.
#[allow(unsafe_code, reason = "no safe call asks this without a flush of the disk")]
pub fn finish_write_back(file: &File) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        use std::os::fd::AsRawFd;
        let flags = libc::SYNC_FILE_RANGE_WRITE | libc::SYNC_FILE_RANGE_WAIT_AFTER;
        // SAFETY: the descriptor is open, and the call takes no pointer.
        if unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, flags) } != 0 {
            let error = io::Error::last_os_error();
            return if super::system::is_refused(&error) { Ok(()) } else { Err(error) };
        }
    }
    let _ = file;
    Ok(())
}

#[cfg(all(test, target_os = "linux"))]
#[test]
fn syncfs_is_trusted_from_linux_5_17_on() {
    let releases = ["4.19.0-27-amd64", "5.16.20", "5.17-rc3", "6.1.0", "odd"];
    assert_eq!(releases.map(syncfs_reports_errors), [false, false, true, true, false]);
}
