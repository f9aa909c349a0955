//! Two threads run Euclid's algorithm on two cells with no lock, and both cells end as the greatest common divisor of
//! the inputs. From Feng, Ferreira and Shao, *On the Relationship Between Concurrent Separation Logic and
//! Assume-Guarantee Reasoning*, Figures 14 and 15.
//!
//! Two lemmas show that `gcd` deserves its name.
//!
//! Each action is one thread's guarantee, and so the other's assumption. `Relaxed` is enough: a stale value of the
//! other cell is larger than this thread's own, so the thread only tries again.

use cap_macros::{ensures, lemma, pure, region, requires};
use std::hint::spin_loop;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;

/// The sequential algorithm, which is the specification.
#[pure]
fn gcd(a: u32, b: u32) -> u32 {
    if a == 0 || b == 0 || a == b {
        a.max(b)
    } else if a > b {
        gcd(a - b, b)
    } else {
        gcd(a, b - a)
    }
}

/// How many times `gcd(a, b)` goes into `a`.
#[pure(ghost)]
fn cofactor(a: u32, b: u32) -> u32 {
    if a == 0 || b == 0 || a == b {
        1
    } else if a > b {
        cofactor(a - b, b) + cofactor(b, a - b)
    } else {
        cofactor(a, b - a)
    }
}

#[lemma]
#[requires(a > 0 && b > 0)]
#[ensures(gcd(a, b) > 0 && a == cofactor(a, b) * gcd(a, b) && b == cofactor(b, a) * gcd(a, b))]
fn gcd_divides_both(a: u32, b: u32) {
    if a > b {
        gcd_divides_both(a - b, b)
    } else if b > a {
        gcd_divides_both(a, b - a)
    }
}

/// Whatever divides two numbers goes `gcd(i, j)` times into their `gcd`.
#[lemma]
#[requires(i > 0 && j > 0 && divisor > 0 && i * divisor <= u32::MAX && j * divisor <= u32::MAX)]
#[ensures(gcd(i * divisor, j * divisor) == gcd(i, j) * divisor)]
fn common_divisor_divides_gcd(divisor: u32, i: u32, j: u32) {
    if i > j {
        common_divisor_divides_gcd(divisor, i - j, j)
    } else if j > i {
        common_divisor_divides_gcd(divisor, i, j - i)
    }
}

#[region(
    guard FIRST;
    guard SECOND;
    invariant m > 0 && n > 0 && gcd(m, n) == gcd(alpha, beta);
    action reduce_m by FIRST when m > n { m -= n }
    action reduce_n by SECOND when n > m { n -= m }
)]
struct Cells {
    m: AtomicU32,
    n: AtomicU32,
    alpha: u32,
    beta: u32,
}

#[requires(cells.FIRST)]
#[ensures(cells.FIRST && cells.m == gcd(cells.alpha, cells.beta))]
unsafe fn first(cells: &Cells) {
    loop {
        let (x, y) = (cells.m.load(Relaxed), cells.n.load(Relaxed));
        if x > y {
            cells.m.store(x - y, Relaxed);
        } else if x == y {
            return;
        }
        spin_loop();
    }
}

#[requires(cells.SECOND)]
#[ensures(cells.SECOND && cells.n == gcd(cells.alpha, cells.beta))]
unsafe fn second(cells: &Cells) {
    loop {
        let (x, y) = (cells.n.load(Relaxed), cells.m.load(Relaxed));
        if x > y {
            cells.n.store(x - y, Relaxed);
        } else if x == y {
            return;
        }
        spin_loop();
    }
}

#[requires(alpha > 0 && beta > 0)]
#[ensures(result.0 == gcd(alpha, beta) && result.1 == gcd(alpha, beta))]
fn parallel_gcd(alpha: u32, beta: u32) -> (u32, u32) {
    let cells = Cells { m: AtomicU32::new(alpha), n: AtomicU32::new(beta), alpha, beta };
    thread::scope(|scope| {
        scope.spawn(|| unsafe { first(&cells) });
        scope.spawn(|| unsafe { second(&cells) });
    });
    (cells.m.into_inner(), cells.n.into_inner())
}

fn main() {
    for (alpha, beta, divisor) in [(1_071, 462, 21), (17, 17, 17), (1, 1_000, 1), (832_040, 6_765, 55)] {
        assert_eq!(gcd(alpha, beta), divisor);
        assert_eq!(parallel_gcd(alpha, beta), (divisor, divisor));
        println!("gcd({alpha}, {beta}) = {divisor}");
    }
}
