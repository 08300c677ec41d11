//! The names of a single number or string, in numpy, PyTorch, safetensors and Rust.
//!
//! Where a name means two things, numpy's meaning holds: `u8` has eight bytes, and `U16` is a
//! string.

/// The bytes of each type that has no size in its name. Case counts only in a single letter.
const UNSIZED: [(Scalar, &str); 7] = [
    (Scalar::of(1, 1), "? b B c bool byte ubyte"),
    (Scalar::of(1, 2), "e h H half short ushort"),
    (Scalar::of(1, 4), "f i I single intc uintc"),
    (Scalar::of(1, 8), "d l L m M n N p P q Q double float int uint long ulong"),
    (Scalar::of(1, 8), "longlong ulonglong intp uintp isize usize"),
    (Scalar::of(2, 4), "F csingle cfloat"),
    (Scalar::of(2, 8), "D g complex cdouble longdouble"),
];
/// These names end in a number of bits.
const IN_BITS: &str = "i u f bf int uint qint quint float bfloat datetime timedelta";

/// So many `words` of one `width`.
#[derive(Clone, Copy)]
pub struct Scalar {
    pub words: u64,
    pub width: usize,
}

impl Scalar {
    const fn of(words: u64, width: usize) -> Self {
        Self { words, width }
    }

    pub fn parse(name: &str) -> Option<Self> {
        // A time has its unit in brackets.
        let name = match name.strip_suffix(']').and_then(|name| name.split_once('[')) {
            Some((name @ ("M8" | "m8" | "datetime64" | "timedelta64"), _)) => name,
            _ => name,
        };
        let modules = ["numpy.", "np.", "torch."];
        let name = modules.iter().find_map(|module| name.strip_prefix(module)).unwrap_or(name);
        // What follows, as in `float8_e4m3fn` or `bool_`, does not change the width.
        let name = name.split_once('_').map_or(name, |(name, _)| name);
        let kind = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
        if kind == name {
            let name = if name.len() > 1 { &name.to_ascii_lowercase() } else { name };
            return UNSIZED.iter().find(|(_, names)| is_among(name, names)).map(|it| it.0);
        }
        let size = name[kind.len()..].parse().ok()?;
        Self::in_bytes(kind, size).or_else(|| Self::in_bits(&kind.to_ascii_lowercase(), size))
    }

    /// A code of numpy's, such as `f8`.
    fn in_bytes(kind: &str, size: u64) -> Option<Self> {
        match (kind, size) {
            ("b", 1) | ("i" | "u", 1..=4 | 8) | ("f", 2 | 4 | 8) | ("M" | "m", 8) => {
                Some(Self::of(1, size as usize))
            }
            ("c", 8) => Some(Self::of(2, 4)),
            ("c", 16 | 32) => Some(Self::of(size / 8, 8)),
            ("S" | "a" | "V", _) => Some(Self::of(size, 1)),
            ("U", _) => Some(Self::of(size, 4)),
            _ => None,
        }
    }

    /// A name such as `float64` or `BF16`. The format has no words of more than eight bytes.
    fn in_bits(kind: &str, bits: u64) -> Option<Self> {
        let words = match bits {
            32 | 64 | 128 | 256 if is_among(kind, "c complex") => 2.max(bits / 64),
            8 | 16 | 24 | 32 | 64 | 128 if is_among(kind, IN_BITS) => bits.div_ceil(64),
            _ => return None,
        };
        Some(Self::of(words, (bits / 8 / words) as usize))
    }
}

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|known| known == name)
}
