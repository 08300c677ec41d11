//! How much memory the process may take.

/// Whether the system would grant `bytes` more. The answer heeds `ulimit -v` and `ulimit -d`, and
/// costs no memory, since the pages are never touched.
pub fn grants(bytes: usize) -> bool {
    memmap2::MmapMut::map_anon(bytes).is_ok()
}
