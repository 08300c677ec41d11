//! Choosing vector code at run time.

/// Proof that the processor has AVX2 and POPCNT: only [`Avx2::detect`] makes one.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub struct Avx2 {
    avx512: Option<Avx512>,
}

/// Proof that it also has AVX-512F.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(());

impl Avx2 {
    /// The best that the processor has, and that `ARITH_SIMD` allows: `off`, or at most `avx2`.
    pub fn detect() -> Option<Self> {
        let limit = std::env::var_os("ARITH_SIMD").unwrap_or_default();
        Self::available()
            .filter(|_| limit != "off")
            .map(|best| if limit == "avx2" { best.alone() } else { best })
    }

    /// The same proof, without any of AVX-512.
    pub fn alone(self) -> Self {
        Self { avx512: None }
    }

    #[cfg(target_arch = "x86_64")]
    pub fn avx512(self) -> Option<Avx512> {
        self.avx512
    }

    #[cfg(target_arch = "x86_64")]
    fn available() -> Option<Self> {
        let avx512 = is_x86_feature_detected!("avx512f");
        let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt");
        avx2.then_some(Self { avx512: avx512.then_some(Avx512(())) })
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn available() -> Option<Self> {
        None
    }
}

/// The portable code, AVX2 and the best that the processor has, as far as it has them.
#[cfg(any(test, feature = "fuzzing"))]
pub fn instruction_sets() -> [Option<Avx2>; 3] {
    [None, Avx2::detect().map(Avx2::alone), Avx2::detect()]
}

/// Hides where a vector came from. Otherwise the compiler rewrites broadcasts and blends as a
/// chain of inserts, which is measurably slower.
#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
#[allow(unsafe_code)]
pub fn opaque(mut vector: std::arch::x86_64::__m256i) -> std::arch::x86_64::__m256i {
    // SAFETY: the template is only a comment, so nothing is executed.
    unsafe {
        std::arch::asm!("/* {} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}
