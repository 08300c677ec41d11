//! What `info` and `list` both say of a compressed input.

use std::path::Path;

use arith::{Parts, Summary};
use serde_json::{Value, json};

pub fn format(parts: Parts) -> &'static str {
    match (parts.classic_streams, parts.framed_streams) {
        (_, 0) => "classic",
        (0, _) if parts.sorted_blocks > 0 => "sorted",
        (0, _) if parts.numeric_blocks > 0 => "numeric",
        (0, _) => "framed",
        _ => "mixed",
    }
}

pub fn streams(parts: Parts) -> u64 {
    parts.classic_streams + parts.framed_streams
}

pub fn blocks(parts: Parts) -> u64 {
    let plain = parts.coded_blocks + parts.stored_blocks + parts.run_blocks;
    plain + parts.sorted_blocks + parts.numeric_blocks
}

pub fn bits_per_byte(summary: Summary) -> Option<f64> {
    (summary.original > 0).then(|| 8.0 * summary.compressed as f64 / summary.original as f64)
}

/// An object with the keys that need no decoding.
pub fn as_json(path: &Path, summary: Summary, parts: Parts) -> Value {
    json!({
        "file": path.to_string_lossy(),
        "format": format(parts),
        "streams": streams(parts),
        "classic_streams": parts.classic_streams,
        "framed_streams": parts.framed_streams,
        "blocks": blocks(parts),
        "coded_blocks": parts.coded_blocks,
        "stored_blocks": parts.stored_blocks,
        "run_blocks": parts.run_blocks,
        "sorted_blocks": parts.sorted_blocks,
        "numeric_blocks": parts.numeric_blocks,
        "original_bytes": summary.original,
        "compressed_bytes": summary.compressed,
    })
}
