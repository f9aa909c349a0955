// Contributions: the laws of a monoid, local updates, and views.

monoid Sum(a, b) { empty 0; join a + b; fits a >= 0 && b >= 0; without a - b; }
//~ CAP220 in Sum: empty 0 => empty -1
//~ CAP220 in Sum: empty 0 => empty 1
//~ CAP220 in Sum: a + b => a + 2 * b
//~ CAP220 in Sum: b >= 0 => b >= 0 && a + b <= 9 && (a != 3 || b != 4) && (a != 4 || b != 3)
//~ CAP220 in Sum: b >= 0 => b >= 0 && a <= 9 && b <= 9
//~ CAP202 in splits: a - b => a

region Tally(r) placed 3 {
  field count atomic 1 sequential;
  field added ghost 2;
  //~ CAP150: ghost 2 => atomic 2
  guards added of Sum;
  //~ CAP150: added of Sum => added of Sum + OTHER
  invariant count = added;
  //~ CAP150: count = added => count = added &*& r@added<1/2f> of Sum(0)
  action add views added as own { count := count + 1; added := added + 1; }
  //~ CAP220: added + 1 => 2 * added
  //~ CAP150: views added as own =>
  //~ CAP150: add views => add internal views
  //~ CAP150: views added as own => by added<1f> of Sum(0) views added as own
  action take views added as own when own > 0 { count := count - 1; added := added - 1; }
  //~ CAP220: own > 0 => added > 0
}

function add(x) strict
  logical share::frac, part;
  requires borrowed(x |-> _) &*& Tally(x) &*& x@added<share> of Sum(part);
  //~ CAP209: &*& x@added<share> of Sum(part) =>
  //~ CAP150: x@added<share> of Sum(part) => borrowed(x@added<share> of Sum(part))
  ensures Tally(x) &*& x@added<share> of Sum(part + 1);
  //~ CAP201: part + 1 => part
  //~ CAP201: <share> => <1f>
  //= part + 1) => part + 1) &*& x.count > part
  //~ CAP210: part + 1) => part + 1) &*& x.count = part + 1
{
  before := update [x + 1] to before + 1;
}

function take(x) strict
  logical share::frac, part;
  requires borrowed(x |-> _) &*& Tally(x) &*& x@added<share> of Sum(part) &*& part > 0;
  //~ CAP209: part > 0 => part >= 0
  ensures Tally(x) &*& x@added<share> of Sum(part - 1);
{
  before := update [x + 1] to before - 1;
}

function with_one(x) strict
  logical share::frac;
  requires borrowed(x |-> _) &*& Tally(x) &*& x@added<share> of Sum(1);
  ensures Tally(x) &*& x@added<share> of Sum(1);
{}

function splits(x) strict
  requires borrowed(x |-> _) &*& Tally(x) &*& x@added<1f> of Sum(2);
  //~ CAP202: Sum(2) => Sum(1)
  //~ CAP203: <1f> => <1/2f>
  //~ CAP211: Sum(2) => Sum(-1)
  //~ CAP211: Sum(2) => Sum(2) &*& x@added<1/2f> of Sum(0)
{
  with_one(x) || with_one(x);
  count := [x + 1];
  assert count = 2;
}

function halves(x) strict
  requires borrowed(x |-> _) &*& Tally(x) &*& x@added<1f> of Sum(2);
  ensures x@added<1/2f> of Sum(2) &*& x@added<1/2f> of Sum(0);
  //~ CAP201: Sum(0) => Sum(1)
  //~ CAP201: <1/2f> of Sum(2) => <1/2f> of Sum(1)
  //= <1/2f> of Sum(2) => <1/4f> of Sum(1)
{}

function forms() {
  x := alloc(3);
  [x + 1].plain := 1;
  [x + 2].plain := 1;
  assert Tally(x) &*& x@added<1f> of Sum(1);
  //~ CAP203: Sum(1) => Sum(0)
  child := fork add(x) lend lasting of (emp);
  add(x);
  join child;
  //~ CAP203: join child => skip
  count := [x + 1];
  assert count = 3;
  //~ CAP203: count = 3 => false
}

// A store that needs a view cannot be made again at any time, so its place in the field's order matters.
region Board(r) placed 3 {
  field flag atomic 1;
  field rights ghost 2;
  guards rights of Sum;
  invariant true;
  action set(value) { flag := value; }
  //~ CAP215 in post: set(value) => set(value) views rights as own when own >= value
}

function post(x) strict
  requires borrowed(x |-> _) &*& Board(x) &*& x@rights<1/2f> of Sum(1);
{
  [x + 1].relaxed := 1;
}
