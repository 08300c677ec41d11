//! A small call takes a small call's memory.

mod common;

use std::alloc::System;

use arith::{Format, Options};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The only test in this file, since the count is the whole process's.
#[test]
fn allocation_is_in_proportion_to_the_input() {
    for format in [Format::Classic, Format::Framed] {
        for len in [100, 3000] {
            let data = common::text(len);
            let options = Options::new().format(format);
            let packed = options.compress_to_vec(&data).unwrap();
            let region = Region::new(ALLOCATOR);
            options.compress(&data[..], std::io::sink()).unwrap();
            options.expand(&packed[..], std::io::sink()).unwrap();
            let bytes = region.change().bytes_allocated;
            assert!(bytes < 16_000 + 20 * len, "{bytes} bytes for {len}, {format:?}");
        }
    }
}
