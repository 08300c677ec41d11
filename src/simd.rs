//! Choosing vector code at run time.

/// Proof that the processor has AVX2, BMI1, BMI2 and POPCNT: only [`Avx2::detect`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(Proof);

#[cfg(target_arch = "x86_64")]
type Proof = ();
/// No value of the type can exist on other targets.
#[cfg(not(target_arch = "x86_64"))]
type Proof = std::convert::Infallible;

impl Avx2 {
    /// `None` if the processor lacks a feature, or if `ARITH_SIMD=off` asks for portable code.
    pub fn detect() -> Option<Self> {
        if std::env::var_os("ARITH_SIMD").is_some_and(|value| value == "off") {
            return None;
        }
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt")
        {
            return Some(Self(()));
        }
        None
    }
}
