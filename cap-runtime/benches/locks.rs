//! The time to lock, increment and unlock, beside other locks. The last lines give each time over the fastest peer's.

use cap_runtime::{CasLock, SpinLock, TicketLock};
use criterion::{BenchmarkId, Criterion};
use std::collections::BTreeMap;
use std::hint::black_box;
use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

const THREADS: [u64; 3] = [1, 2, 8];
const OURS: [&str; 3] = ["CasLock", "SpinLock", "TicketLock"];
const PEERS: [&str; 3] = ["spin", "parking_lot", "std"];
/// The locks take turns, so that a change in the machine's speed meets them all.
const TURNS: u32 = 3;
/// Fewer rounds would end before the threads have met.
const FEWEST_ROUNDS: u64 = 50_000;

/// Gives a lock a cache line to itself.
#[repr(align(128))]
struct Apart<L>(L);

struct Run {
    criterion: Criterion,
    /// Seconds for one round, by lock and number of threads.
    samples: BTreeMap<(&'static str, u64), Vec<f64>>,
    turn: u32,
    threads: u64,
}

/// Seconds for one round, when the threads share about so many.
fn time(threads: u64, rounds: u64, round: impl Fn() + Sync) -> f64 {
    let (each, start) = (rounds.max(FEWEST_ROUNDS) / threads, Barrier::new(threads as usize));
    let work = || {
        start.wait();
        let began = Instant::now();
        (0..each).for_each(|_| round());
        (began, Instant::now())
    };
    let spans: Vec<_> = thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        workers.into_iter().map(|worker| worker.join().expect("no round panics")).collect()
    });
    let (began, ended) = spans.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).expect("there is a thread");
    (ended - began).as_secs_f64() / (each * threads) as f64
}

impl Run {
    fn measure<L: Sync>(&mut self, name: &'static str, lock: L, round: impl Fn(&L) + Sync) {
        let (lock, threads) = (Apart(lock), self.threads);
        let samples = self.samples.entry((name, threads)).or_default();
        let id = BenchmarkId::new(name, format!("{threads} threads, turn {}", self.turn));
        self.criterion.bench_with_input(id, black_box(&lock.0), |bencher, lock| {
            bencher.iter_custom(|rounds| {
                let seconds = time(threads, rounds, || round(lock));
                samples.push(seconds);
                Duration::from_secs_f64(seconds * rounds as f64)
            });
        });
    }

    fn median(&self, name: &'static str, threads: u64) -> Option<f64> {
        let mut samples = self.samples.get(&(name, threads))?.clone();
        samples.sort_by(f64::total_cmp);
        samples.get(samples.len() / 2).copied()
    }
}

fn main() {
    let (warm_up, measurement) = (Duration::from_millis(20), Duration::from_millis(400));
    let criterion = Criterion::default().sample_size(20).warm_up_time(warm_up).measurement_time(measurement);
    let mut run = Run { criterion: criterion.configure_from_args(), samples: BTreeMap::new(), turn: 0, threads: 0 };
    for (threads, turn) in THREADS.into_iter().flat_map(|threads| (1..=TURNS).map(move |turn| (threads, turn))) {
        (run.threads, run.turn) = (threads, turn);
        run.measure(OURS[0], CasLock::new(0u64), |lock| *lock.lock() += 1);
        run.measure(OURS[1], SpinLock::new(0u64), |lock| *lock.lock() += 1);
        run.measure(OURS[2], TicketLock::new(0u64), |lock| *lock.lock() += 1);
        run.measure(PEERS[0], spin::Mutex::new(0u64), |lock| *lock.lock() += 1);
        run.measure(PEERS[1], parking_lot::Mutex::new(0u64), |lock| *lock.lock() += 1);
        run.measure(PEERS[2], std::sync::Mutex::new(0u64), |lock| *lock.lock().expect("no round panics") += 1);
    }
    for threads in THREADS {
        let Some(best) = PEERS.iter().filter_map(|peer| run.median(peer, threads)).reduce(f64::min) else { continue };
        let ratio = |name: &&'static str| Some(format!("{name} {:.2}", run.median(name, threads)? / best));
        let ratios: Vec<_> = OURS.iter().chain(&PEERS).filter_map(ratio).collect();
        println!("{threads} threads, over the fastest peer's {:.1} ns: {}", best * 1e9, ratios.join(", "));
    }
}
