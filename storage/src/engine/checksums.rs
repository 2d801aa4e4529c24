use std::ffi::{CStr, c_char};
use std::ptr;

use librocksdb_sys as ffi;
use rocksdb::AsRawPtr;

use super::Engine;
use crate::error::{StoreError, StoreResult};

impl Engine {
    /// Reads every block of every data file from the disk, indexes and filters included, which a
    /// scan does not. The error names the first bad file.
    #[allow(unsafe_code, reason = "the bindings lack this call")]
    pub fn verify_checksums(&self) -> StoreResult<()> {
        let mut error = ptr::null_mut();
        // SAFETY: the database is borrowed for the call, which sets `error` as `take_error` expects.
        let message = unsafe {
            ffi::rocksdb_verify_checksum(self.db.as_raw_ptr(), &mut error);
            take_error(error)
        };
        message.map_or(Ok(()), |message| Err(StoreError::Damaged(message)))
    }
}

/// # Safety
///
/// `error` is null, or a message from RocksDB's C API that nothing else will free.
#[allow(unsafe_code, reason = "the bindings keep their own version private")]
pub(super) unsafe fn take_error(error: *mut c_char) -> Option<String> {
    // SAFETY: by this function's contract, a pointer that is not null is a C string that we own.
    (!error.is_null()).then(|| unsafe {
        let message = CStr::from_ptr(error).to_string_lossy().into_owned();
        ffi::rocksdb_free(error.cast());
        message
    })
}
