//! Training across processes and machines, on MPI.
//!
//! Each rank wraps its own rows in a [`Share`], and passes that wherever it would pass an array.
//! Every rank makes the same calls in the same order, and gets the result for the rows of all.
//!
//! ```no_run
//! use topomap::distributed::{Cluster, mpi};
//! use topomap::prelude::*;
//!
//! // Threads do the arithmetic, and only this one calls MPI.
//! let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).ok_or("MPI is in use")?;
//! let cluster = Cluster::with_timeout(&universe.world(), std::time::Duration::from_secs(600))?;
//! let own_rows = cluster.together(init::uniform(10_000, 8, 0.0..1.0, cluster.rank() as u64))?;
//! let data = cluster.share(own_rows);
//! let map = Som::new().size(20, 30).fit(&data)?;
//! println!("{}", QuantizationError::new(&data).measure(&map)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [The manual](crate::manual::scaling) tells how to launch a job, and what it costs.

mod watchdog;

use std::cell::OnceCell;
use std::fmt::{self, Debug};
use std::time::Duration;

pub use mpi;
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Root};

use self::watchdog::{Watchdog, watched};
use crate::chunks::{Chunk, Chunks, Reduction, SparseRows};
use crate::{Error, Result, Scalar};

/// The most values in one all-reduce (128 MiB). MPI counts in 32 bits, and needs them twice.
const MESSAGE_VALUES: usize = 1 << 24;
/// The most characters of an error's message that other ranks get.
const MESSAGE_CHARACTERS: usize = 1 << 12;

type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// A failure on one rank, as every rank gets it. If several fail at once, it is that of the lowest.
///
/// It comes as an [`Error::External`], from which it can be downcast. On the rank that failed, its
/// `source` is the original error. A row's number counts from the start of that rank's share.
#[derive(Debug, thiserror::Error)]
#[error("rank {rank}: {message}")]
pub struct RankError {
    rank: usize,
    message: String,
    source: Option<AnyError>,
}

impl RankError {
    /// The rank that failed.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The cause, in the words of the original error.
    pub fn message(&self) -> &str {
        &self.message
    }

    fn new(rank: usize, message: impl Into<String>) -> Self {
        Self {
            rank,
            message: message.into(),
            source: None,
        }
    }

    /// The failure of `rank`, unless it only passes on that of another.
    fn of(rank: usize, error: AnyError) -> Self {
        match error.downcast::<Error>().map(|error| *error) {
            Ok(Error::External(inner)) => Self::of(rank, inner),
            Ok(own) => Self::caused_by(rank, Box::new(own)),
            Err(other) => other
                .downcast::<Self>()
                .map_or_else(|other| Self::caused_by(rank, other), |earlier| *earlier),
        }
    }

    fn caused_by(rank: usize, error: AnyError) -> Self {
        Self {
            rank,
            message: error.to_string().chars().take(MESSAGE_CHARACTERS).collect(),
            source: Some(error),
        }
    }
}

/// What a rank is about to do.
#[derive(Debug, Clone, Copy)]
enum Call {
    Sum,
    Max,
    Count,
    Compare,
    Leave,
}

/// What each rank says before any exchange: its [`Call`], the number of values that it brings,
/// whether it has failed, and a number that the call may need.
#[derive(Debug, Clone, Copy)]
struct Answer {
    call: u64,
    len: u64,
    has_failed: bool,
    number: u64,
}

/// The ranks of a communicator, kept in step: a call on it, or on one of its shares, succeeds on
/// all ranks or fails on all.
///
/// If ranks make different calls, or one drops its cluster while others go on, they get a
/// [`RankError`] in place of waiting for ever, and so does every later call. Dropping a cluster
/// waits for the other ranks' next call, so drop it before MPI is finalised.
///
/// Like a communicator, it stays on the thread that made it.
pub struct Cluster {
    communicator: SimpleCommunicator,
    rank: usize,
    size: usize,
    /// Why the ranks are no longer at the same place in their programs.
    out_of_step: OnceCell<RankError>,
    watchdog: Option<Watchdog>,
}

impl Cluster {
    /// Every rank of `communicator` must call this. The cluster talks on a duplicate, so its
    /// messages never meet the caller's. It checks nothing, and waits for other ranks without limit;
    /// see [`with_timeout`](Self::with_timeout).
    pub fn new(communicator: &SimpleCommunicator) -> Self {
        Self {
            communicator: communicator.duplicate(),
            rank: communicator.rank() as usize,
            size: communicator.size() as usize,
            out_of_step: OnceCell::new(),
            watchdog: None,
        }
    }

    /// [`new`](Self::new) for a job that must not hang when a link or a host is lost.
    ///
    /// A rank that has waited for the others for `timeout` prints one line to standard error and
    /// **ends its process** with status 1, since MPI cannot cancel the wait. The launcher then ends
    /// the job. Allow for the longest time that one rank works while another waits, and for the
    /// launcher's keepalive (480 s in Open MPI), by which it learns of a lost host. MPI's own start
    /// and end are not watched.
    ///
    /// # Errors
    /// A [`RankError`] on every rank, if on any the timeout is zero, or MPI has granted less than
    /// [`Funneled`](mpi::Threading::Funneled) threading, which the watch and training's threads need.
    pub fn with_timeout(communicator: &SimpleCommunicator, timeout: Duration) -> Result<Self> {
        let rank = communicator.rank() as usize;
        let start = || {
            crate::check::positive("the timeout", timeout.as_secs_f64())?;
            if mpi::environment::threading_support() < mpi::Threading::Funneled {
                return Err(Error::unsupported(
                    "an MPI that grants a single thread",
                    "start it with `Threading::Funneled` or more",
                ));
            }
            Watchdog::start(rank, timeout).map_err(Error::external)
        };
        let (watchdog, started) = match start() {
            Ok(watchdog) => (Some(watchdog), Ok(())),
            Err(error) => (None, Err(error)),
        };
        let mut cluster = watched(&watchdog, || Self::new(communicator));
        cluster.watchdog = watchdog;
        cluster.together(started)?;
        Ok(cluster)
    }

    /// This process's place, from 0.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.size
    }

    /// `rows` as this rank's part of a table that runs through the ranks in their order. There may
    /// be no rows, but the number of columns must be the same everywhere.
    pub fn share<C>(&self, rows: C) -> Share<'_, C> {
        Share {
            cluster: self,
            rows,
        }
    }

    /// Passes on the outcome of a step that each rank takes alone, such as opening a file.
    ///
    /// # Errors
    /// A [`RankError`] on every rank, if `local` is an error on any.
    pub fn together<V>(
        &self,
        local: Result<V, impl Into<Box<dyn std::error::Error + Send + Sync>>>,
    ) -> Result<V> {
        let (value, _) = self.roll_call(local.map_err(Into::into), Call::Sum, 0, 0)?;
        Ok(value)
    }

    /// Checks that a setting of the caller's own is the same on all ranks, by its `Debug` text.
    /// Trainers, starts, scalers and metrics check theirs.
    ///
    /// # Errors
    /// A [`RankError`] on every rank, naming the lowest whose `value` is not that of rank 0.
    pub fn agree(&self, setting: &str, value: impl Debug) -> Result<()> {
        let own = format!("{value:?}");
        self.roll_call(Ok(()), Call::Compare, 0, 0)?;
        let first = self.broadcast(0, &own);
        self.together(if own == first {
            Ok(())
        } else {
            Err(format!("the {setting} is {own}, but {first} on rank 0"))
        })
    }

    /// The one message that has the same size whatever a rank is doing. Nothing else is sent until
    /// it has shown that no rank has failed, and that all are about to send the same thing.
    fn roll_call<V>(
        &self,
        local: Result<V, AnyError>,
        call: Call,
        len: usize,
        number: usize,
    ) -> Result<(V, Vec<Answer>)> {
        if let Some(error) = self.out_of_step.get() {
            return Err(Error::external(RankError::new(error.rank, &error.message)));
        }
        let local = local.map_err(|error| RankError::of(self.rank, error));
        let own = [
            call as u64,
            len as u64,
            local.is_err().into(),
            number as u64,
        ];
        let mut words = vec![0_u64; own.len() * self.size];
        watched(&self.watchdog, || {
            self.communicator.all_gather_into(&own[..], &mut words[..])
        });
        let answers: Vec<Answer> = (words.as_chunks().0.iter())
            .map(|&[call, len, failed, number]| Answer {
                call,
                len,
                has_failed: failed != 0,
                number,
            })
            .collect();
        let stray = stray(&answers);
        let is_in_step = stray.is_none();
        let error = match (answers.iter().position(|answer| answer.has_failed), stray) {
            (Some(sender), _) => self.tell(sender, local.err()),
            (None, Some(stray)) => stray,
            (None, None) => return Ok((local.map_err(Error::external)?, answers)),
        };
        if !is_in_step {
            self.out_of_step
                .get_or_init(|| RankError::new(error.rank, &error.message));
        }
        Err(Error::external(error))
    }

    /// The error of `sender`, on every rank.
    fn tell(&self, sender: usize, own: Option<RankError>) -> RankError {
        let mut rank = own.as_ref().map_or(0, |own| own.rank as u64);
        let root = self.communicator.process_at_rank(sender as i32);
        watched(&self.watchdog, || root.broadcast_into(&mut rank));
        let message = self.broadcast(sender, own.as_ref().map_or("", RankError::message));
        let told = RankError::new(rank as usize, message);
        own.filter(|own| (own.rank, &own.message) == (told.rank, &told.message))
            .unwrap_or(told)
    }

    /// The `text` of `sender`, on every rank.
    fn broadcast(&self, sender: usize, text: &str) -> String {
        let sender = self.communicator.process_at_rank(sender as i32);
        let mut len = text.len() as u64;
        let mut bytes = text.as_bytes().to_vec();
        watched(&self.watchdog, || sender.broadcast_into(&mut len));
        bytes.resize(len as usize, 0);
        for piece in bytes.chunks_mut(MESSAGE_VALUES) {
            watched(&self.watchdog, || sender.broadcast_into(piece));
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }

    fn reduce(&self, local: Result<()>, totals: &mut [f64], reduction: Reduction) -> Result<()> {
        let (call, operation) = match reduction {
            Reduction::Sum => (Call::Sum, SystemOperation::sum()),
            Reduction::Max => (Call::Max, SystemOperation::max()),
        };
        let longest = totals.len().min(MESSAGE_VALUES);
        let local = local.and_then(|()| crate::check::filled("a message", longest, 0.0));
        let (mut own, _) = self.roll_call(local.map_err(Into::into), call, totals.len(), 0)?;
        for piece in totals.chunks_mut(MESSAGE_VALUES) {
            let own = &mut own[..piece.len()];
            own.copy_from_slice(piece);
            watched(&self.watchdog, || {
                self.communicator.all_reduce_into(own, piece, operation)
            });
        }
        Ok(())
    }
}

/// The rank to name, if not all are making the same call.
fn stray(answers: &[Answer]) -> Option<RankError> {
    let purpose = |answer: &Answer| (answer.call, answer.len);
    let differing = answers
        .iter()
        .position(|answer| purpose(answer) != purpose(&answers[0]))?;
    let leaving = answers
        .iter()
        .position(|answer| answer.call == Call::Leave as u64);
    Some(match leaving {
        Some(rank) => RankError::new(rank, "it has stopped while other ranks go on"),
        None => RankError::new(
            differing,
            "it is out of step with rank 0; all ranks must make the same calls in the same order",
        ),
    })
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if mpi::is_finalized() {
            // Freeing the duplicate now would abort the process.
            let world = SimpleCommunicator::world();
            std::mem::forget(std::mem::replace(&mut self.communicator, world));
        } else {
            // An error here is news for the ranks that go on.
            let _ = self.roll_call(Ok(()), Call::Leave, 0, 0);
        }
    }
}

impl Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster")
            .field("rank", &self.rank)
            .field("size", &self.size)
            .finish_non_exhaustive()
    }
}

/// One rank's rows of a table that is spread over a [`Cluster`]. Made by [`Cluster::share`].
///
/// | Call | Covers |
/// |---|---|
/// | Batch training, [`Som::fit`](crate::train::Som::fit), starts, [`Scaler::fit`](crate::data::Scaler::fit), quantization and topographic error, [`hits`](crate::analysis::hits), [`Layers::fit`](crate::distance::Layers::fit), [`FreeEnergy`](crate::metric::FreeEnergy), [`Drift`](crate::metric::Drift), [`Clusters::medians`](crate::analysis::Clusters::medians) | the rows of all ranks |
/// | [`Map::winners`](crate::Map::winners), [`matches`](crate::Map::matches), and the rest of [`analysis`](crate::analysis), fitting a classifier included | this rank's rows alone, with no communication |
/// | Online training, trustworthiness | refused |
///
/// A row with no value is skipped, as in one process, so a share of nothing but NaN adds as little
/// as an empty one. Only a column that has no value on any rank is an error.
#[derive(Debug, Clone, Copy)]
pub struct Share<'a, C> {
    cluster: &'a Cluster,
    rows: C,
}

impl<T: Scalar, C: Chunks<T>> Chunks<T> for Share<'_, C> {
    fn features(&self) -> usize {
        self.rows.features()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        self.rows.for_each_chunk(visit)
    }

    fn is_sparse(&self) -> bool {
        self.rows.is_sparse()
    }

    fn for_each_sparse_chunk(
        &self,
        visit: &mut dyn FnMut(SparseRows<'_, T>) -> Result<()>,
    ) -> Result<()> {
        self.rows.for_each_sparse_chunk(visit)
    }

    fn column_names(&self) -> Option<&[String]> {
        self.rows.column_names()
    }

    fn reduce(&self, local: Result<()>, totals: &mut [f64], reduction: Reduction) -> Result<()> {
        self.cluster.reduce(local, totals, reduction)
    }

    fn rows_before(&self, own: usize) -> Result<usize> {
        let ((), answers) = self.cluster.roll_call(Ok(()), Call::Count, 0, own)?;
        let earlier = answers[..self.cluster.rank].iter();
        Ok(earlier.fold(0, |rows: usize, answer| {
            rows.saturating_add(answer.number as usize)
        }))
    }
}
