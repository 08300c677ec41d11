//! A file's access control list, as bytes that only the system reads. No bytes are no list.

pub use calls::{read, write};

#[cfg(target_os = "linux")]
mod calls {
    use std::fs::File;
    use std::io;

    use rustix::fs::{XattrFlags, fgetxattr, fgetxattr_query, fremovexattr, fsetxattr};
    use rustix::io::Errno;

    const ATTRIBUTE: &str = "system.posix_acl_access";

    pub fn read(file: &File) -> io::Result<Vec<u8>> {
        let mut acl = match fgetxattr_query(file, ATTRIBUTE) {
            Err(Errno::NODATA | Errno::NOTSUP) => return Ok(Vec::new()),
            len => vec![0; len?],
        };
        let len = fgetxattr(file, ATTRIBUTE, &mut acl[..])?;
        acl.truncate(len);
        Ok(acl)
    }

    pub fn write(file: &File, acl: &[u8]) -> io::Result<()> {
        match acl {
            [] if read(file)?.is_empty() => Ok(()),
            [] => Ok(fremovexattr(file, ATTRIBUTE)?),
            _ => Ok(fsetxattr(file, ATTRIBUTE, acl, XattrFlags::empty())?),
        }
    }
}

/// The bytes are the text form of the list, less its first line.
#[cfg(target_vendor = "apple")]
#[allow(unsafe_code, reason = "no crate has these calls for an open file")]
mod calls {
    use std::ffi::{CStr, CString, c_char, c_int, c_void};
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;

    const ACL_TYPE_EXTENDED: c_int = 0x100;
    const FIRST_LINE: &[u8] = b"!#acl 1\n";

    unsafe extern "C" {
        safe fn acl_get_fd_np(file: c_int, kind: c_int) -> *mut c_void;
        fn acl_set_fd_np(file: c_int, acl: *mut c_void, kind: c_int) -> c_int;
        fn acl_to_text(acl: *mut c_void, len: *mut isize) -> *mut c_char;
        fn acl_from_text(text: *const c_char) -> *mut c_void;
        fn acl_free(object: *mut c_void) -> c_int;
    }

    /// What one of those calls has allocated.
    struct Allocated(*mut c_void);

    fn allocated(object: *mut c_void) -> io::Result<Allocated> {
        if object.is_null() { Err(io::Error::last_os_error()) } else { Ok(Allocated(object)) }
    }

    impl Drop for Allocated {
        fn drop(&mut self) {
            // SAFETY: the object came from an ACL call, and has no other owner.
            unsafe { acl_free(self.0) };
        }
    }

    pub fn read(file: &File) -> io::Result<Vec<u8>> {
        let is_none = |error: &io::Error| {
            error.kind() == io::ErrorKind::NotFound || super::super::is_unsupported(error)
        };
        let acl = match allocated(acl_get_fd_np(file.as_raw_fd(), ACL_TYPE_EXTENDED)) {
            Err(error) if is_none(&error) => return Ok(Vec::new()),
            acl => acl?,
        };
        // SAFETY: the list is alive, and the length is optional.
        let text = allocated(unsafe { acl_to_text(acl.0, std::ptr::null_mut()) }.cast())?;
        // SAFETY: the call has given a C string, which lives as long as `text`.
        let lines = unsafe { CStr::from_ptr(text.0.cast()) }.to_bytes();
        Ok(lines.splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default().to_vec())
    }

    pub fn write(file: &File, entries: &[u8]) -> io::Result<()> {
        if entries.is_empty() && read(file)?.is_empty() {
            return Ok(());
        }
        let text = CString::new([FIRST_LINE, entries].concat())?;
        // SAFETY: `text` is a C string.
        let acl = allocated(unsafe { acl_from_text(text.as_ptr()) })?;
        // SAFETY: the list is alive.
        let failed = unsafe { acl_set_fd_np(file.as_raw_fd(), acl.0, ACL_TYPE_EXTENDED) } != 0;
        if failed { Err(io::Error::last_os_error()) } else { Ok(()) }
    }
}

/// On other systems only the mode is known.
#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
mod calls {
    use std::fs::File;
    use std::io;

    pub fn read(_file: &File) -> io::Result<Vec<u8>> {
        Ok(Vec::new())
    }

    pub fn write(_file: &File, _acl: &[u8]) -> io::Result<()> {
        Ok(())
    }
}
