//! Independent jobs on the caller's rayon pool, or in turn without the `rayon` feature.

/// The results of `work` on each job, in the jobs' order.
pub(crate) fn map<J: Send, R: Send>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> R + Send + Sync,
) -> Vec<R> {
    map_with(jobs, |_: &mut (), job| work(job))
}

/// [`map`], with working memory that each thread keeps from one job to the next.
pub(crate) fn map_with<M: Default, J: Send, R: Send>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(&mut M, J) -> R + Send + Sync,
) -> Vec<R> {
    use std::sync::{Mutex, PoisonError};

    let jobs: Vec<J> = jobs.into_iter().collect();
    let mut results: Vec<Option<R>> = jobs.iter().map(|_| None).collect();
    let workers = if jobs.len() > 1 {
        threads().min(jobs.len())
    } else {
        1
    };
    let queue = Mutex::new(jobs.into_iter().zip(&mut results));
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    on_threads(workers, &|| {
        let mut memory = M::default();
        while let Some((job, result)) = next() {
            *result = Some(work(&mut memory, job));
        }
    });
    results.into_iter().flatten().collect()
}

/// Values in a job that only sweeps through memory.
pub(crate) const SWEEP: usize = 1 << 18;

/// The calling thread is one of the `workers`. Waking a thread costs as much as a short job, so each
/// waits a moment before it sleeps: the caller for the others, and they for its next call.
#[cfg(feature = "rayon")]
fn on_threads(workers: usize, work: &(dyn Fn() + Sync)) {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    if workers == 1 {
        return work();
    }
    // Within the pool, rayon finds a waiting thread other jobs.
    let waits = rayon::current_thread_index().is_none();
    let busy = AtomicUsize::new(workers - 1);
    rayon::in_place_scope(|scope| {
        for _ in 1..workers {
            scope.spawn(|_| {
                work();
                if waits {
                    rayon::spawn(|| {
                        briefly_while(|| rayon::yield_now() == Some(rayon::Yield::Idle))
                    });
                }
                busy.fetch_sub(1, Relaxed);
            });
        }
        work();
        briefly_while(|| waits && busy.load(Relaxed) > 0);
    });
}

#[cfg(feature = "rayon")]
fn briefly_while(condition: impl Fn() -> bool) {
    const PATIENCE: std::time::Duration = std::time::Duration::from_millis(1);

    let clock = std::time::Instant::now();
    while condition() && clock.elapsed() < PATIENCE {
        std::thread::yield_now();
    }
}

#[cfg(not(feature = "rayon"))]
fn on_threads(_: usize, work: &(dyn Fn() + Sync)) {
    work();
}

pub(crate) fn threads() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}
