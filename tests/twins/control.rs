use cap_macros::*;

// case: while
#[ensures(result == n)]
fn f(n: u32) -> u32 {
    let mut i = 0;
    #[invariant(i <= n)]
    //~ CAP206 i <= n => i < n
    while i < n {
        i += 1;
    }
    i
}

// case: for
#[ensures(result == 3 * n)]
fn f(n: u8) -> u32 {
    let mut sum = 0;
    #[invariant(sum == 3 * i)]
    for i in 0..n {
    //~ CAP201 0..n => 0..=n @ sum // done
        sum += 3;
    }
    sum // done
}

// case: an inclusive range reaches its end
#[verify]
fn f(n: u8) {
    for i in 1..n {
    //~ CAP204 1..n => 1..=n @ i + 1
    //~ CAP204 1..n => 0..n @ i + 1
        let _ = (i + 1, i - 1);
    }
}

// case: labels, continue and break with a value
#[ensures(result > 5)]
fn f(mut x: u8) -> u8 {
    'outer: loop {
        loop {
            x = x.wrapping_add(1);
            if x <= 5 { continue; }
            //~ CAP201 <= => < @ 'outer: loop
            if x == 9 { continue 'outer; }
            break 'outer x;
        }
    }
}

// case: a labelled block
#[ensures(result != 0)]
fn f(x: u8) -> u8 {
    'pick: { if x == 0 { break 'pick 1; } x }
    //~ CAP201 'pick 1 => 'pick 0
}

// case: a loop's invariant may speak of memory
#[requires(*x <= 10)]
#[ensures(*x == 10 && old(*x) + result == 10)]
fn f(x: &mut u8) -> u8 {
    let mut steps = 0;
    #[invariant(*x <= 10 && old(*x) + steps == *x)]
    while *x < 10 {
        *x += 1;
        //~ CAP206 1 => 2 @ #[invariant
        steps += 1;
    }
    steps
}

// case: a loop forgets what it assigns
#[ensures(result == 1)]
fn f(n: u8) -> u8 {
    let (mut kept, mut other) = (1, 1);
    for _ in 0..n { other = 2; }
    //~ CAP201 other => kept @ kept // done
    kept // done
}

// case: match with guards, ranges and alternatives
#[ensures(result < 20)]
fn f(x: u8, y: Result<u8, u8>) -> u8 {
    match (x, y) {
        (0 | 1, _) => x,
        (n @ 2..=19, _) => n,
        //~ CAP201 19 => 20 @ match (x
        (_, Ok(n)) | (_, Err(n)) if n < 20 => n,
        //~ CAP201 n < 20 => n < 21 @ match (x
        _ => 0,
    }
}

// case: if let, let else and while let
#[ensures(result >= 1)]
fn f(x: Option<u8>, mut y: Option<u8>) -> u8 {
    let Some(a) = x else { return 1 };
    //~ CAP201 return 1 => return 0
    while let Some(b) = y {
        y = b.checked_sub(1);
    }
    assert!(y.is_none());
    //~ CAP205 is_none => is_some
    if let Some(b) = x && b > 0 { a } else { 1 }
    //~ CAP201 b > 0 => b < 9
}

// case: the question mark
#[ensures(match result { Ok(n) => n == a + b + 1, Err(e) => e == 7 })]
fn f(a: u8, b: u8) -> Result<u8, u8> {
    let sum = a.checked_add(b).ok_or(7)?;
    //~ CAP201 7 => 8
    Ok(sum.checked_add(1).ok_or(7)?)
}

// case: lazy operators
#[verify]
fn f(a: u8, b: u8) -> bool {
    b != 0 && a / b > 1 || matches!(a, 1 | 2)
    //~ CAP204 b != 0 && a / b > 1 => (b != 0) & (a / b > 1)
}

// case: panics
#[requires(x > 0)]
fn f(x: u8) {
    assert!(x > 0, "{x} is {}", "zero");
    //~ CAP205 > 0 => > 1
    debug_assert_ne!(x, 0);
    //~ CAP205 x, 0 => x, 1
    if x == 0 { unreachable!() }
    //~ CAP205 == => !=
}

// case: a panic is declared all the way up
#[may_panic]
#[ensures(result > 0)]
fn positive(x: u8) -> u8 {
    assert!(x > 0);
    //~ CAP201 assert => debug_assert @ x // done
    x // done
}
#[may_panic]
//~ CAP205 may_panic => verify @ positive(x) - 1
fn f(x: u8) -> u8 {
    positive(x) - 1
}

// case: recursion
#[ensures(result == n)]
fn count(n: u32) -> u32 {
    if n == 0 { 0 } else { count(n - 1) + 1 }
    //~ CAP201 + 1 => + 0
}

// case: a ghost assertion
#[verify]
fn f(x: u8) {
    let y = x / 2;
    ghost!(assert(y <= x));
    //~ CAP203 <= => <
}

// case: thirty branches in a row
#[ensures(result <= 30)]
fn f(x: u32) -> u32 {
    let mut n = 0;
    if x == 0 { n += 1 } if x > 1 { n += 1 } if x > 2 { n += 1 } if x > 3 { n += 1 } if x > 4 { n += 1 }
    if x > 5 { n += 1 } if x > 6 { n += 1 } if x > 7 { n += 1 } if x > 8 { n += 1 } if x > 9 { n += 1 }
    if x > 10 { n += 1 } if x > 11 { n += 1 } if x > 12 { n += 1 } if x > 13 { n += 1 } if x > 14 { n += 1 }
    if x > 15 { n += 1 } if x > 16 { n += 1 } if x > 17 { n += 1 } if x > 18 { n += 1 } if x > 19 { n += 1 }
    if x > 20 { n += 1 } if x > 21 { n += 1 } if x > 22 { n += 1 } if x > 23 { n += 1 } if x > 24 { n += 1 }
    if x > 25 { n += 1 } if x > 26 { n += 1 } if x > 27 { n += 1 } if x > 28 { n += 1 } if x > 29 { n += 1 }
    n
}

// case: a guard runs once for each alternative that matches
#[verify]
fn retried(pair: (u8, u8)) -> u8 {
    let mut runs = 253u8;
    //~ CAP204 253 => 254 @ runs += 1
    match pair {
        (0, _) | (_, 0) if { runs += 1; false } => 1,
        //~ CAP103 (0, _) | (_, 0) => (0 | 0..=1, _)
        _ => runs,
    }
}

// case: alternatives that bind names, and patterns of text
#[ensures(result == match outcome { Ok(x) => x, Err(x) => x })]
fn either(outcome: Result<u8, u8>, word: &str) -> u8 {
    let (Ok(x) | Err(x)) = outcome;
    match word { "same" => x, _ => x }
    //~ CAP201 x, => 0,
}
