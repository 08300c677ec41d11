//! The range coder: lanes that take turns at the bytes, and share one stream of 16-bit words.
//!
//! Fabian Giesen describes such lanes in "Interleaved entropy coders", and uses them in ryg_rans.
//! A *row* is one byte for each lane. The kernels code rows; `portable.rs` is the one to read.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod decode;
mod encode;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;
pub mod rows;

pub use decode::decode;
pub use encode::RowEncoder;

/// Calls the vector kernel `$name` of `$simd`. Where there is none, it gives `$otherwise`.
macro_rules! kernel {
    ($simd:expr, $name:ident($($argument:expr),*), $otherwise:expr) => {{
        #[allow(unsafe_code, unused_unsafe)]
        // SAFETY: each `proof` shows that `Simd::detect` found the features of its kernels.
        unsafe {
            match $simd {
                Simd::Portable => $otherwise,
                #[cfg(target_arch = "x86_64")]
                Simd::Avx2(proof) => super::avx2::$name(proof, $($argument),*),
                #[cfg(target_arch = "x86_64")]
                Simd::Avx512(proof) => super::avx512::$name(proof, $($argument),*),
                #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
                Simd::Neon(proof) => super::neon::$name(proof, $($argument),*),
            }
        }
    }};
}
use kernel;
