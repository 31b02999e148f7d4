//! Search failures: a defect in a method, or a failure to start threads.

use std::any::Any;
use std::cell::OnceCell;
use std::panic::{self, PanicHookInfo};
use std::sync::{Arc, Once, OnceLock};

use super::Refutation;

/// After a failure the incumbent stays valid, but bounds and proofs are withdrawn.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SearchFailure {
    /// A violated invariant. `location` is the source file, line and column.
    #[error("{message} (at {})", location.as_deref().unwrap_or("an unknown location"))]
    Panic { message: String, location: Option<String> },
    #[error("cannot start the search threads ({0}); lower --threads")]
    ThreadSpawn(String),
    /// The only failure after which the search continues.
    #[error("a schedule of value {} refutes the claim {:?}", .0.value, .0.claim)]
    Refuted(Refutation),
}

/// The source location of the first panic on a search's threads. Only a panic hook receives the
/// location, and it runs on the panicking thread, so all threads of a search share one instance.
#[derive(Clone, Default)]
pub(super) struct PanicLocation(Arc<OnceLock<String>>);

thread_local! {
    static OF_THIS_THREAD: OnceCell<PanicLocation> = const { OnceCell::new() };
}

impl SearchFailure {
    /// Records the location of `panic` if it occurred on a search thread. A panic hook that does
    /// not chain to the previous hook should call this.
    pub fn record_panic_location(panic: &PanicHookInfo<'_>) {
        OF_THIS_THREAD.with(|slot| {
            if let (Some(PanicLocation(first_location)), Some(location)) =
                (slot.get(), panic.location())
            {
                first_location.get_or_init(|| location.to_string());
            }
        });
    }
}

impl PanicLocation {
    /// Records the calling thread's panics in `self`. The previous panic hook still runs.
    pub fn register_current_thread(&self) {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let previous_hook = panic::take_hook();
            panic::set_hook(Box::new(move |panic| {
                SearchFailure::record_panic_location(panic);
                previous_hook(panic);
            }));
        });
        OF_THIS_THREAD.with(|slot| {
            slot.get_or_init(|| self.clone());
        });
    }

    /// Creates the failure for a panic that was caught with `payload`.
    pub fn create_failure(&self, payload: &(dyn Any + Send)) -> SearchFailure {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let message = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        SearchFailure::Panic { message: message.into(), location: self.0.get().cloned() }
    }
}
