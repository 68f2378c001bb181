//! A progress bar for long loads, on a terminal only.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::flows::files::Files;
use crate::formats::input::bytes_read;

/// A load that is over by then shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);
const REDRAW: Duration = Duration::from_millis(80);

pub fn while_reading<T>(files: &Files, load: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return load();
    }
    let total = files.all().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum();
    let before = bytes_read();
    let (loading, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let goes_on = |wait| ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if goes_on(PATIENCE) {
                let style =
                    ProgressStyle::with_template("reading {wide_bar} {bytes}/{total_bytes}");
                let bar = ProgressBar::new(total).with_style(style.expect("the template is valid"));
                while goes_on(REDRAW) {
                    bar.set_position(bytes_read() - before);
                }
                bar.finish_and_clear();
            }
        });
        let loaded = load();
        drop(loading);
        loaded
    })
}
