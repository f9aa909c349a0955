//! Moves money between locked accounts. It is proved that no balance overflows or goes negative, that a transfer
//! neither makes nor loses money, and that locks are taken in the order of the accounts' numbers.
//!
//! Swap the two `lock` calls in a branch of `transfer`, or drop a test in `pay`, and the build fails.

use cap_macros::{ensures, invariant, level, requires, verify};
use cap_runtime::TicketLock;
use std::thread;

const MOST: i64 = 1_000_000;

// The invariant of the data is the invariant of its lock.
#[invariant(0 <= cents && cents <= MOST)]
struct Balance {
    cents: i64,
}

#[level(balance = number)]
struct Account {
    number: u32,
    balance: TicketLock<Balance>,
}

#[verify]
impl Account {
    #[requires(0 <= cents && cents <= MOST)]
    fn open(number: u32, cents: i64) -> Account {
        Account { number, balance: TicketLock::new(Balance { cents }) }
    }

    fn cents(&self) -> i64 {
        self.balance.lock().cents
    }
}

#[ensures(from.cents + to.cents == old(from.cents + to.cents))]
#[ensures(to.cents == old(to.cents) + if result { amount } else { 0 })]
fn pay(from: &mut Balance, to: &mut Balance, amount: u32) -> bool {
    let amount = i64::from(amount);
    if from.cents < amount || to.cents + amount > MOST {
        return false;
    }
    from.cents -= amount;
    to.cents += amount;
    true
}

#[verify]
fn transfer(from: &Account, to: &Account, amount: u32) -> bool {
    if from.number < to.number {
        let mut source = from.balance.lock();
        let mut target = to.balance.lock();
        pay(&mut source, &mut target, amount)
    } else if to.number < from.number {
        let mut target = to.balance.lock();
        let mut source = from.balance.lock();
        pay(&mut source, &mut target, amount)
    } else {
        false
    }
}

#[verify]
fn trade(accounts: &[Account; 3], teller: usize) {
    for round in 0..2_000 {
        transfer(&accounts[round % 3], &accounts[(round + teller % 2 + 1) % 3], 7);
    }
}

#[verify]
fn business_day() -> [i64; 3] {
    let accounts = [Account::open(1, 500), Account::open(2, 300), Account::open(3, 200)];
    thread::scope(|scope| {
        for teller in 0..4 {
            let accounts = &accounts;
            scope.spawn(move || trade(accounts, teller));
        }
    });
    [accounts[0].cents(), accounts[1].cents(), accounts[2].cents()]
}

fn main() {
    let balances = business_day();
    assert_eq!(balances.iter().sum::<i64>(), 1_000);
    println!("after 8,000 transfers the balances are {balances:?}");
}
