//! Choosing vector code at run time.

/// Proof that the processor has AVX2, POPCNT, LZCNT, BMI1 and BMI2: only [`Avx2::detect`] makes one.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub struct Avx2 {
    avx512: Option<Avx512>,
}

/// Proof that it also has AVX-512 with the byte instructions, as from Ice Lake and Zen 4 on: F, BW,
/// CD, DQ, VBMI and VBMI2.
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

    /// Runs plain code, compiled for this processor. Only what is inlined into `work` gains.
    #[inline]
    #[allow(unsafe_code)]
    pub fn boost<T>(proof: Option<Self>, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if proof.is_some() {
            #[target_feature(enable = "avx2,popcnt,lzcnt,bmi1,bmi2")]
            fn boosted<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `proof` shows that `Avx2::detect` found the features.
            return unsafe { boosted(work) };
        }
        let _ = proof;
        work()
    }

    pub fn avx512(self) -> Option<Avx512> {
        self.avx512
    }

    #[cfg(target_arch = "x86_64")]
    fn available() -> Option<Self> {
        macro_rules! has {
            ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
        }
        let avx512 =
            has!("avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vbmi", "avx512vbmi2");
        has!("avx2", "popcnt", "lzcnt", "bmi1", "bmi2")
            .then_some(Self { avx512: avx512.then_some(Avx512(())) })
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn available() -> Option<Self> {
        None
    }
}

/// Whether a division is as quick as a table that overflows the first cache. That is so on AMD's Zen 3
/// and 4, which these features single out: they divide quickly, and that cache is small.
pub fn prefers_division() -> bool {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("sse4a") && is_x86_feature_detected!("vaes") {
        return !is_x86_feature_detected!("avxvnni");
    }
    false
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

/// A loop that is sure to be unrolled, so that its indices are constants and need no checks.
#[cfg(target_arch = "x86_64")]
macro_rules! unrolled {
    ($n:ident in [$($value:literal),*] $body:block) => {
        $({ let $n: usize = $value; $body })*
    };
}
#[cfg(target_arch = "x86_64")]
pub(crate) use unrolled;

/// Defines a function that is exactly one instruction. The compiler turns the intrinsics for these
/// into wider arithmetic and fails to turn them back, which measurably slows the coders.
#[cfg(target_arch = "x86_64")]
macro_rules! instruction {
    ($(#[$doc:meta])* $name:ident = $mnemonic:literal, $vector:ty, $class:ident, $feature:literal) => {
        $(#[$doc])*
        #[inline]
        #[target_feature(enable = $feature)]
        #[allow(unsafe_code)]
        pub fn $name(a: $vector, b: $vector) -> $vector {
            let result;
            // SAFETY: it works on registers alone, in a function that requires its feature.
            unsafe {
                std::arch::asm!(
                    concat!($mnemonic, " {}, {}, {}"),
                    lateout($class) result, in($class) a, in($class) b,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            result
        }
    };
}
#[cfg(target_arch = "x86_64")]
pub(crate) use instruction;

#[cfg(target_arch = "x86_64")]
instruction! {
    /// `a * b >> 16`.
    multiply_high = "vpmulhuw", std::arch::x86_64::__m256i, ymm_reg, "avx2"
}
#[cfg(target_arch = "x86_64")]
instruction! {
    /// `(a + b + 1) >> 1`, without overflow.
    average = "vpavgw", std::arch::x86_64::__m256i, ymm_reg, "avx2"
}
