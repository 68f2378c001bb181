//! Where a command's time goes, for `--profile`.

use std::time::Instant;

pub struct Stopwatch(Option<Instant>);

impl Stopwatch {
    /// One that is not `shown` does nothing.
    pub fn start(shown: bool) -> Self {
        Self(shown.then(Instant::now))
    }

    /// Tells how long the phase that just ended took.
    pub fn lap(&mut self, phase: &str) {
        let Some(since) = &mut self.0 else { return };
        crate::cli::tell(
            "profile",
            &format!("{phase} {:.2} ms", 1e3 * since.elapsed().as_secs_f64()),
        );
        *since = Instant::now();
    }
}
