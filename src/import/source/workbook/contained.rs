//! calamine panics on some damaged XLS files. To the user that is a fault of the file.

use std::sync::Once;
use std::{panic, thread};

use super::damaged;
use crate::error::Refusal;

const READER: &str = "workbook reader";

/// Runs `read` on a thread of its own, whose panic is not printed and does not end the screen.
pub fn contained<T: Send>(read: impl FnOnce() -> T + Send) -> Result<T, Refusal> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if thread::current().name() != Some(READER) {
                earlier(panic);
            }
        }));
    });
    thread::scope(|scope| {
        let reader = thread::Builder::new().name(READER.into()).spawn_scoped(scope, read);
        let reader =
            reader.map_err(|error| Refusal::from_message(format!("cannot be read: {error}")))?;
        reader.join().map_err(|_| damaged("a record is cut short"))
    })
}
