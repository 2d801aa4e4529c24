//! Ctrl-C as a request to stop, for commands that should outlive it.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use harrowdb::CancelToken;

static CAUGHT: AtomicBool = AtomicBool::new(false);
static PRESSED: AtomicBool = AtomicBool::new(false);
static TOKEN: LazyLock<CancelToken> = LazyLock::new(CancelToken::new);

#[derive(Debug, thiserror::Error)]
#[error("Interrupted")]
pub struct Interrupted;

/// From now on Ctrl-C makes [`check`] fail, and does not end the process.
pub fn catch() -> anyhow::Result<()> {
    if !CAUGHT.swap(true, Ordering::Relaxed) {
        ctrlc::set_handler(|| {
            PRESSED.store(true, Ordering::Relaxed);
            TOKEN.cancel();
        })?;
    }
    Ok(())
}

/// The first Ctrl-C that is caught cancels it for good.
pub fn cancel_token() -> CancelToken {
    TOKEN.clone()
}

pub fn is_caught() -> bool {
    CAUGHT.load(Ordering::Relaxed)
}

/// Fails if Ctrl-C was pressed since the last [`forget`].
pub fn check() -> Result<(), Interrupted> {
    if PRESSED.load(Ordering::Relaxed) { Err(Interrupted) } else { Ok(()) }
}

pub fn forget() {
    PRESSED.store(false, Ordering::Relaxed);
}
