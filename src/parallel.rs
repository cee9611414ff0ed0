//! Independent jobs on the caller's rayon pool, or in turn without the `rayon` feature.

#[cfg(feature = "rayon")]
use rayon::prelude::*;

/// The results of `work` on each job, in the jobs' order.
pub(crate) fn map<J: Send, R: Send>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> R + Send + Sync,
) -> Vec<R> {
    let jobs: Vec<J> = jobs.into_iter().collect();
    #[cfg(feature = "rayon")]
    if jobs.len() > 1 && threads() > 1 {
        return jobs.into_par_iter().with_max_len(1).map(work).collect();
    }
    jobs.into_iter().map(work).collect()
}

pub(crate) fn threads() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}
