//! Standard streams and other descriptors: closed, shared, sockets, and non-blocking.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use crate::common::{Sandbox, compress, exit_of};

fn sandbox() -> Sandbox {
    Sandbox::with(&[("in", b"hello"), ("packed", &compress(b"hello")), ("keep", b"the only copy")])
}

#[test]
fn a_closed_descriptor_is_an_error() {
    let sandbox = sandbox();
    for tail in [
        "compress - keep <&-",
        "compress /dev/stdin keep <&-",
        "compress /dev/fd/0 keep <&-",
        "compress in >&-",
        "compress in /dev/stdout >&-",
        "compress in /dev/fd/3 3>&-",
        "compress in /dev/fd/9",
        "expand packed >&-",
        "info packed >&-",
        "man >&-",
    ] {
        sandbox.fails(&format!("arith {tail}"), &["Bad file descriptor"]);
    }
    assert_eq!(sandbox.read("keep"), b"the only copy");
    sandbox.ok("arith compress -v in new <&- >&- 2>&-; cmp new packed; arith --version >&-");
    sandbox.ok("arith compress 0<>/dev/null 1<>/dev/null");
}

#[test]
fn a_named_descriptor_shares_its_offset() {
    let sandbox = sandbox();
    sandbox.ok("{ arith compress in /dev/fd/3; arith compress in >&3; } 3>f");
    assert_eq!(sandbox.read("f"), compress(b"hello").repeat(2));
}

#[test]
#[cfg(target_os = "linux")]
fn a_deleted_file_is_written_through_a_reading_descriptor() {
    let script = ": >f; exec 3<f; rm f; arith compress in /dev/fd/3; cat <&3";
    assert_eq!(sandbox().ok(script), compress(b"hello"));
}

#[test]
fn a_socket_is_reached_by_its_descriptor() {
    let sandbox = sandbox();
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    let script = "arith compress /dev/stdin /dev/fd/3 3>&0";
    let mut child = sandbox.bash(script).stdin(OwnedFd::from(theirs)).spawn().unwrap();
    ours.write_all(b"hello").and_then(|()| ours.shutdown(Shutdown::Write)).unwrap();
    let mut packed = Vec::new();
    ours.read_to_end(&mut packed).unwrap();
    assert!(exit_of(&mut child).success() && packed == compress(b"hello"));
}

#[test]
fn a_full_non_blocking_pipe_is_waited_for() {
    let sandbox = sandbox();
    for tail in ["info packed", "man", "--help", "explain ab", "compress in", "test missing 2>&1"] {
        let script = format!("arith {tail}");
        let (mut reader, mut writer) = io::pipe().unwrap();
        rustix::io::ioctl_fionbio(&writer, true).unwrap();
        let filled: usize = std::iter::from_fn(|| writer.write(&[0; 4096]).ok()).sum();
        let mut child = sandbox.bash(&script).stdout(writer).spawn().unwrap();
        // Time to meet the full pipe. A slower start makes the test weaker, and never fails it.
        std::thread::sleep(std::time::Duration::from_millis(150));
        let mut received = Vec::new();
        let expected = sandbox.run(&script);
        reader.read_to_end(&mut received).unwrap();
        assert!(exit_of(&mut child) == expected.status, "{tail}");
        assert!(received[filled..] == expected.stdout, "{tail}");
    }
}
