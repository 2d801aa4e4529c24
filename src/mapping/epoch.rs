//! Between the calendar and the time since 1970, in UTC.
//!
//! `jiff::Timestamp` does not serve, since it ends on 9999-12-30 to leave room for any offset.

use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};
use jiff::tz::Offset;

const EPOCH: DateTime = datetime(1970, 1, 1, 0, 0, 0, 0);
const SECONDS_UNTIL_THE_YEAR_10000: i64 = 253_402_300_800;

/// `None` if the offset carries the time past the year 9999, where it could not be spelled again.
pub(super) fn since_epoch(clock: DateTime, offset: Offset) -> Option<SignedDuration> {
    let elapsed = clock.duration_since(EPOCH) - SignedDuration::from_secs(offset.seconds().into());
    (elapsed.as_secs() < SECONDS_UNTIL_THE_YEAR_10000).then_some(elapsed)
}

/// `None` if the year has more than four digits.
pub(super) fn on_calendar(micros: i64) -> Option<DateTime> {
    EPOCH.checked_add(SignedDuration::from_micros(micros)).ok()
}
