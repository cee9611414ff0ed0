//! The size of receptive fields.

use crate::{Result, check};

/// The mean square radius G = Γ + σ²/M at which a receptive field settles in an ordered map
/// (Obermayer, Ritter & Schulten 1990, eq. 15). Edges make it fail for large fields.
///
/// - `stimulus` is Γ, the mean square radius of a stimulus: σ_r² for exp(−d²/σ_r²).
/// - `kernel` is σ², the mean square radius of the kernel on the lattice: σ_h² for exp(−d²/σ_h²),
///   and so twice the squared width of a [`Gaussian`](crate::kernel::Gaussian).
/// - `magnification` is M, the local number of units per area of the receptor surface.
///
/// ```
/// let size = topomap::theory::receptive_field_size(0.25, 4.0, 16.0)?;
/// assert_eq!(size, 0.5);
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// # Errors
/// If an argument is negative or not finite, M is zero, or the result overflows.
pub fn receptive_field_size(stimulus: f64, kernel: f64, magnification: f64) -> Result<f64> {
    let size = check::non_negative("the stimulus's mean square radius", stimulus)?
        + check::non_negative("the kernel's mean square radius", kernel)?
            / check::positive("the magnification", magnification)?;
    check::representable("the size of the receptive field", size)
}
