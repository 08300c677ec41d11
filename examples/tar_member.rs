//! Takes one member out of a compressed tar file, and decodes only the blocks that it must.
//!
//! ```sh
//! tar -I 'arith --format framed' -cf src.tar.arith src
//! cargo run --example tar_member src.tar.arith src/main.rs
//! ```

use std::env;
use std::fs::File;
use std::io;
use std::path::Path;

use anyhow::{Result, bail};

fn main() -> Result<()> {
    let [_, archive, member] = &env::args_os().collect::<Vec<_>>()[..] else {
        bail!("usage: tar_member ARCHIVE MEMBER");
    };
    let mut archive = tar::Archive::new(arith::framed::Decoder::new(File::open(archive)?));
    // This seeks past the members that are not read.
    for entry in archive.entries_with_seek()? {
        let mut entry = entry?;
        if entry.path()? == Path::new(member) {
            io::copy(&mut entry, &mut io::stdout())?;
            return Ok(());
        }
    }
    bail!("the archive has no {}", member.display())
}
