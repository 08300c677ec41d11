//! Who may use an output: the entries of its ACL, in the text form that Windows calls SDDL.
#![allow(unsafe_code, reason = "no well-kept crate has these calls for an open file")]

use std::fs::File;
use std::os::windows::fs::MetadataExt;
use std::os::windows::io::AsRawHandle;
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::LocalFree;
use windows_sys::Win32::Security::Authorization::*;
use windows_sys::Win32::Security::*;
use windows_sys::Win32::Storage::FileSystem::*;

const KEPT_ATTRIBUTES: u32 = FILE_ATTRIBUTE_HIDDEN
    | FILE_ATTRIBUTE_SYSTEM
    | FILE_ATTRIBUTE_NOT_CONTENT_INDEXED
    | FILE_ATTRIBUTE_ENCRYPTED;

#[derive(Clone, PartialEq, Eq)]
pub struct Access {
    readers: Readers,
    /// Those of a replaced OUT.
    pub(super) attributes: u32,
}

#[derive(Clone, PartialEq, Eq)]
enum Readers {
    /// The file has no ACL, as on FAT. A copy keeps what its folder hands down.
    All,
    Listed(String),
    Owner,
}

impl Access {
    pub fn private() -> Self {
        Self { readers: Readers::Owner, attributes: 0 }
    }

    pub fn of(file: &File) -> Self {
        let attributes = file.metadata().map_or(0, |found| found.file_attributes());
        Self { attributes: attributes & KEPT_ATTRIBUTES, ..Self::of_input(file) }
    }

    pub fn of_input(file: &File) -> Self {
        let readers = match describe(file, DACL_SECURITY_INFORMATION) {
            Some(acl) if acl.is_empty() || acl.contains("NO_ACCESS_CONTROL") => Readers::All,
            // The flag `ID` says only that an entry was handed down.
            Some(acl) => acl.find('(').map_or(Readers::Owner, |entries| {
                Readers::Listed(acl[entries..].replace(";ID;", ";;"))
            }),
            None => Readers::Owner,
        };
        Self { readers, attributes: 0 }
    }

    pub fn within(self, old: &Self) -> Self {
        let readers = match (self.readers, old.readers.clone()) {
            (Readers::All, readers) | (readers, Readers::All) => readers,
            (readers, old_readers) if readers == old_readers => readers,
            _ => Readers::Owner,
        };
        Self { readers, attributes: old.attributes }
    }

    pub fn apply(&self, file: &File) {
        match &self.readers {
            Readers::All => {}
            Readers::Listed(entries) if set_entries(file, entries) => {}
            Readers::Listed(_) | Readers::Owner => {
                let described = describe(file, OWNER_SECURITY_INFORMATION).unwrap_or_default();
                // `OW` stands for whoever owns the file.
                let owner = described.strip_prefix("O:").unwrap_or("OW");
                set_entries(file, &format!("(A;;FA;;;{owner})"));
            }
        }
    }

    pub fn hand_over(&self, _file: &File) -> bool {
        false
    }
}

fn describe(file: &File, part: OBJECT_SECURITY_INFORMATION) -> Option<String> {
    // No descriptor has more than 64 KiB. Words keep the buffer aligned.
    let mut words = vec![0_u32; 16 << 10];
    let descriptor = words.as_mut_ptr().cast();
    let mut text = null_mut();
    let mut len = 0;
    // SAFETY: the first call fills a buffer of the stated size, which the second reads. That call
    // gives `len` characters, which are copied before they are freed.
    unsafe {
        let is_read =
            GetKernelObjectSecurity(file.as_raw_handle(), part, descriptor, 64 << 10, &mut 0) != 0;
        let convert = ConvertSecurityDescriptorToStringSecurityDescriptorW;
        if !is_read || convert(descriptor, SDDL_REVISION_1, part, &mut text, &mut len) == 0 {
            return None;
        }
        let copy = String::from_utf16_lossy(std::slice::from_raw_parts(text, len as usize));
        LocalFree(text.cast());
        copy.split('\0').next().map(str::to_owned)
    }
}

/// Gives the file these entries, and none from its folder. Returns whether that worked.
fn set_entries(file: &File, entries: &str) -> bool {
    let text = Vec::from_iter(format!("D:P{entries}\0").encode_utf16());
    let part = DACL_SECURITY_INFORMATION | PROTECTED_DACL_SECURITY_INFORMATION;
    let mut descriptor = null_mut();
    // SAFETY: `text` ends in a zero. The descriptor is used only if it was made, and then freed.
    unsafe {
        let convert = ConvertStringSecurityDescriptorToSecurityDescriptorW;
        let is_set = convert(text.as_ptr(), SDDL_REVISION_1, &mut descriptor, null_mut()) != 0
            && SetKernelObjectSecurity(file.as_raw_handle(), part, descriptor) != 0;
        LocalFree(descriptor);
        is_set
    }
}

#[cfg(test)]
#[test]
fn a_copy_gets_the_entries_of_its_input() {
    let directory = tempfile::tempdir().unwrap();
    let rights = FILE_GENERIC_READ | FILE_GENERIC_WRITE | WRITE_DAC;
    let create = |name: &str| {
        use std::os::windows::fs::OpenOptionsExt;
        let mut options = File::options();
        options.write(true).create(true).access_mode(rights);
        options.open(directory.path().join(name)).unwrap()
    };
    let [input, output] = ["input", "output"].map(create);
    assert!(Access::of(&input) == Access::of(&output));
    Access::private().apply(&input);
    assert!(Access::of(&input) != Access::of(&output));
    Access::of_input(&input).apply(&output);
    assert!(Access::of(&input) == Access::of(&output));
}
