//! Progress on standard error, if that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub fn bar(label: &'static str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:9} {wide_bar} {percent:>3}% {elapsed}");
    let bar = ProgressBar::new(length).with_style(style.expect("the template is valid"));
    bar.with_message(label).with_finish(ProgressFinish::AndClear)
}

/// In place of a bar, where the length is unknown.
pub fn byte_counter(label: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:9} {bytes} {elapsed}");
    bar(label, 0).with_style(style.expect("the template is valid"))
}
