//! The command, run as a user would run it.
#![cfg(feature = "cli")]

#[path = "../common/mod.rs"]
mod common;

#[cfg(target_os = "linux")]
mod access;
#[cfg(unix)]
mod arguments;
#[cfg(unix)]
mod causes;
#[cfg(target_os = "linux")]
mod changing_input;
#[cfg(target_os = "linux")]
mod containers;
#[cfg(unix)]
mod descriptors;
#[cfg(unix)]
mod existing_out;
#[cfg(unix)]
mod explain;
#[cfg(unix)]
mod folders;
#[cfg(unix)]
mod gzip_flags;
#[cfg(unix)]
mod homework;
#[cfg(unix)]
mod info;
mod live_pipes;
#[cfg(unix)]
mod many_files;
#[cfg(unix)]
mod output;
#[cfg(unix)]
mod tails;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
mod threads;
#[cfg(unix)]
mod update;
#[cfg(windows)]
mod windows;
mod without_a_shell;
