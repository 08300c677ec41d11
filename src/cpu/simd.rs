//! Choosing vector code at run time.

/// The instruction set that the kernels use. Each choice gives the same bytes.
#[derive(Clone, Copy, Debug, Default)]
pub enum Simd {
    #[default]
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon(Neon),
}

/// Proof that the processor has AVX2, POPCNT, LZCNT, BMI1 and BMI2: only [`Simd::detect`] makes
/// one.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

/// Proof that the processor also has AVX-512 with the byte instructions, as from Ice Lake and Zen 4
/// on: F, BW, CD, DQ, VBMI and VBMI2.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Debug)]
pub struct Avx512 {
    /// Whether the gather instruction beats scalar loads, as on Intel's processors from Sapphire
    /// Rapids on. Intel's earlier ones slow gathers down against the Downfall attack, and AMD's
    /// gathers are slow.
    pub has_quick_gather: bool,
    _private: (),
}

/// Proof that the processor has NEON, as all but some embedded ones do.
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
#[derive(Clone, Copy, Debug)]
pub struct Neon(());

impl Simd {
    /// The best that the processor has, and that `ARITH_SIMD` allows: `off`, or at most `avx2`.
    pub fn detect() -> Self {
        match std::env::var_os("ARITH_SIMD") {
            Some(limit) if limit == "off" => Self::Portable,
            Some(limit) if limit == "avx2" => Self::best().without_avx512(),
            _ => Self::best(),
        }
    }

    /// Executes plain code, compiled for this processor. Only what is inlined into `work` gains.
    #[inline]
    #[allow(unsafe_code)]
    pub fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.avx2().is_some() {
            #[target_feature(enable = "avx2,popcnt,lzcnt,bmi1,bmi2")]
            fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `self` shows that `Simd::detect` found the features.
            return unsafe { with_avx2(work) };
        }
        work()
    }

    /// The proof of AVX2, which AVX-512 includes.
    #[cfg(target_arch = "x86_64")]
    pub fn avx2(self) -> Option<Avx2> {
        matches!(self, Self::Avx2(_) | Self::Avx512(_)).then_some(Avx2(()))
    }

    fn without_avx512(self) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(proof) = self.avx2() {
            return Self::Avx2(proof);
        }
        self
    }

    fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
            }
            if has!("avx2", "popcnt", "lzcnt", "bmi1", "bmi2") {
                let has_bytes = has!("avx512bw", "avx512vbmi", "avx512vbmi2");
                let has_avx512 = has_bytes && has!("avx512f", "avx512cd", "avx512dq");
                let has_quick_gather = has!("avxvnni") && !has!("sse4a");
                let avx512 = Avx512 { has_quick_gather, _private: () };
                return if has_avx512 { Self::Avx512(avx512) } else { Self::Avx2(Avx2(())) };
            }
        }
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        if std::arch::is_aarch64_feature_detected!("neon") {
            return Self::Neon(Neon(()));
        }
        Self::Portable
    }
}

/// Whether a division is as quick as a table that overflows the first cache. AMD's Zen 3 and 4,
/// which these features single out, divide quickly and have a small first cache.
pub fn prefers_division() -> bool {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("sse4a") && is_x86_feature_detected!("vaes") {
        return !is_x86_feature_detected!("avxvnni");
    }
    false
}

/// The portable code, the best without AVX-512, the best of all, and the best with the other way to
/// gather.
#[cfg(any(test, feature = "fuzzing"))]
pub fn instruction_sets() -> [Simd; 4] {
    let other = match Simd::detect() {
        #[cfg(target_arch = "x86_64")]
        Simd::Avx512(proof) => {
            Simd::Avx512(Avx512 { has_quick_gather: !proof.has_quick_gather, ..proof })
        }
        _ => Simd::Portable,
    };
    [Simd::Portable, Simd::detect().without_avx512(), Simd::detect(), other]
}

/// Starts to bring the memory at `address` into the cache, where the processor has such a hint.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it faults on no address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}
