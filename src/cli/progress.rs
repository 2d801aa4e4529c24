//! Progress on standard error, if that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub fn bar(label: &'static str, length: u64) -> ProgressBar {
    let bar = byte_counter(label);
    set_total(&bar, length);
    bar
}

/// In place of a bar, where the length is unknown.
pub fn byte_counter(label: &'static str) -> ProgressBar {
    let counter = ProgressBar::new(0).with_style(style("{msg:9} {bytes} {elapsed}"));
    counter.with_message(label).with_finish(ProgressFinish::AndClear)
}

/// Makes a bar of a counter.
pub fn set_total(counter: &ProgressBar, length: u64) {
    counter.set_length(length);
    counter.set_style(style("{msg:9} {wide_bar} {percent:>3}% {elapsed}"));
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is valid")
}
