use cap_macros::*;

// case: an index is in bounds
#[requires(at < items.len())]
//~ CAP205 < => <= @ items[at]
fn f(items: &[u8], at: usize) -> u8 {
    items[at] / 2 + 1
    //~ CAP204 / 2 =>
}

// case: a binary search stays in bounds
#[ensures(match result { Some(at) => at < items.len(), None => true })]
fn search(items: &[u32], wanted: u32) -> Option<usize> {
    let (mut low, mut high) = (0, items.len());
    #[invariant(high <= items.len())]
    while low < high {
    //~ CAP205 < => <= @ items[middle] ==
        let middle = low + (high - low) / 2;
        //~ CAP204 low + (high - low) / 2 => (low + high + high) / 3
        if items[middle] == wanted { return Some(middle); }
        if items[middle] < wanted { low = middle + 1 } else { high = middle }
    }
    None
}

// case: writing keeps the length
#[verify]
fn clear(items: &mut [u8]) {
    for at in (0..items.len()).rev() {
    //~ CAP205 0.. => 0..= @ items[at]
        items[at] = 0;
    }
}
#[verify]
fn f() -> u8 {
    let mut items = [1, 2, 3];
    clear(&mut items);
    items[2]
    //~ CAP205 2 => items.len()
}

// case: loops over elements
#[verify]
fn f(from: &[u8], to: &mut Vec<u8>) -> u8 {
    let mut sum = 0u8;
    for item in from { sum = sum.wrapping_add(*item); }
    //~ CAP204 sum.wrapping_add(*item) => sum + item
    for item in to.iter_mut() { *item /= 2; }
    //~ CAP204 /= => *=
    sum
}

// case: a vector's length
#[verify]
fn f(item: u8) -> u8 {
    let mut items = Vec::new();
    items.push(item);
    items.push(item);
    items.pop().unwrap();
    //~ CAP205 pop().unwrap() => clear() @ items[0]
    items[0]
}

// case: const parameters
struct Ring<T, const N: usize> { items: [T; N], next: usize }
impl<T: Copy, const N: usize> Ring<T, N> {
    #[requires(N > 0)]
    //~ CAP204 N > 0 => true @ % N
    fn peek(&self) -> T {
        self.items[self.next % N]
    }
}
const SIZE: usize = 2 * 2;
//~ CAP202 2 * 2 => 0 @ ring.peek
#[verify]
fn f() -> u8 {
    let ring: Ring<u8, SIZE> = Ring { items: [0; SIZE], next: 9 };
    ring.peek()
}

// case: an array takes what its elements own
#[verify]
fn f() -> u8 {
    let pointer = Box::into_raw(Box::new(1u8));
    let boxes = [Box::new(2)];
    //~ CAP207 Box::new(2) => unsafe { Box::from_raw(pointer) } @ *pointer
    unsafe { *pointer }
}
