//! Work on this machine's threads, under a bound on memory.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

/// Bytes of memory, shared out among the jobs that are running.
struct Budget {
    limit: u64,
    used: Mutex<u64>,
    freed: Condvar,
}

struct Share<'a>(&'a Budget, u64);

impl Budget {
    /// Waits for room. A job larger than the whole budget runs alone.
    fn take(&self, bytes: u64) -> Share<'_> {
        let used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        let full = |used: &mut u64| *used > 0 && *used + bytes > self.limit;
        *self.freed.wait_while(used, full).unwrap_or_else(PoisonError::into_inner) += bytes;
        Share(self, bytes)
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        *self.0.used.lock().unwrap_or_else(PoisonError::into_inner) -= self.1;
        self.0.freed.notify_all();
    }
}

/// The result of `work` on each job, in the order of the jobs.
///
/// These are threads of their own, not rayon's: they block on memory and on other programs, while
/// the analysis that they call keeps rayon's busy.
pub fn map<Job: Sync, Done: Send>(
    jobs: &[Job],
    threads: usize,
    memory: u64,
    needs: impl Fn(&Job) -> u64 + Sync,
    work: impl Fn(&Job) -> Done + Sync,
) -> Vec<Done> {
    const STACK_BYTES: usize = 8 << 20;
    let budget = Budget { limit: memory, used: Mutex::new(0), freed: Condvar::new() };
    let (next, done) = (AtomicUsize::new(0), Mutex::new(Vec::with_capacity(jobs.len())));
    let worker = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for (index, job) in indices.map_while(|index| Some((index, jobs.get(index)?))) {
            let _share = budget.take(needs(job));
            let result = work(job);
            done.lock().unwrap_or_else(PoisonError::into_inner).push((index, result));
        }
    };
    thread::scope(|scope| {
        // Where no more threads can be had, this one does the rest.
        for _ in 1..threads.min(jobs.len()) {
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker).ok();
        }
        worker();
    });
    let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
    done.sort_unstable_by_key(|&(index, _)| index);
    done.into_iter().map(|(_, result)| result).collect()
}

/// Half of what is free, here or under this process's control group; 4 GiB where that is unknown.
pub fn default_memory() -> u64 {
    let read = |path| std::fs::read_to_string(path).ok();
    let free = read("/proc/meminfo").and_then(|text| {
        let after = text.split_once("MemAvailable:")?.1;
        Some(after.split_whitespace().next()?.parse::<u64>().ok()? << 10)
    });
    let allowed = read("/sys/fs/cgroup/memory.max").and_then(|text| text.trim().parse().ok());
    free.into_iter().chain(allowed).min().map_or(4 << 30, |bytes| bytes / 2)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU64;

    use super::*;

    #[test]
    fn jobs_stay_within_the_budget_and_keep_their_order() {
        let jobs: Vec<u64> = (0..400).map(|index| [3, 4, 6, 25][index % 4]).collect();
        let used = AtomicU64::new(0);
        let work = |&bytes: &u64| {
            let others = used.fetch_add(bytes, Ordering::SeqCst);
            thread::yield_now();
            used.fetch_sub(bytes, Ordering::SeqCst);
            assert!(others == 0 || others + bytes <= 10);
            bytes
        };
        assert_eq!(map(&jobs, 8, 10, |&bytes| bytes, work), jobs);
    }
}
