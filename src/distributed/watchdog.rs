//! A limit on the wait for other ranks. MPI has none, and its collective calls cannot be cancelled.

use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

/// A thread that ends the process if a wait lasts too long. It ends when this is dropped.
pub(super) struct Watchdog {
    /// One message when a wait begins, and one when it is over.
    signals: Sender<()>,
}

impl Watchdog {
    pub fn start(rank: usize, timeout: Duration) -> io::Result<Self> {
        let (signals, received) = mpsc::channel();
        std::thread::Builder::new().spawn(move || {
            while received.recv().is_ok() {
                if received.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
                    let seconds = timeout.as_secs_f64();
                    let line = format!(
                        "error: rank {rank}: no answer from the other ranks in {seconds} s\n"
                    );
                    // Unlike `eprintln!`, this goes on if the launcher's pipe has closed.
                    io::stderr().write_all(line.as_bytes()).ok();
                    std::process::exit(1);
                }
            }
        })?;
        Ok(Self { signals })
    }
}

/// Makes one call that waits for other ranks.
pub(super) fn watched<V>(watchdog: &Option<Watchdog>, call: impl FnOnce() -> V) -> V {
    let signal = || watchdog.as_ref().map(|watchdog| watchdog.signals.send(()));
    signal();
    let outcome = call();
    signal();
    outcome
}
