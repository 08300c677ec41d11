//! Encoding from guessed states, in lanes and on threads. It saves time and changes no byte.

#[cfg(target_arch = "x86_64")]
mod avx2;
pub mod chunk;
pub mod lanes;
#[cfg(test)]
mod tests;
mod tile;
