//! Encoding from guessed states, in lanes and on threads. Speculation saves time and changes no
//! byte.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub mod guesses;
pub mod lanes;
#[cfg(test)]
mod tests;
pub mod tile;
