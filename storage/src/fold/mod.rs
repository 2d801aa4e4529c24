//! Moves records from the delta into segments.
//!
//! A fold is a rebuild with no changes. A job rebuilds with its changes, and an alter into a new
//! family, so all three write segments here.

mod background;
mod leftovers;
mod plan;
mod pressure;
mod purge;
mod rebuild;
mod rebuilding;
mod run;
mod stacking;

pub(crate) use background::OpenStore;
pub(crate) use plan::Occasion;
pub(crate) use rebuild::{Rebuild, Rebuilt};
pub(crate) use rebuilding::Rebuilding;
pub(crate) use run::{Fold, freeze_within};
