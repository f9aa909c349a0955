// A sum of contributions. Only the thread that has joined all the others knows the count.

monoid Sum(a, b) { empty 0; join a + b; fits a >= 0 && b >= 0; without a - b; }

region Tally(r) placed 3 {
  field count atomic 1 sequential only_updated;
  field added ghost 2;
  guards added of Sum;
  invariant count = added;
  action add views added as own { count := count + 1; added := added + 1; }
  action take views added as own when own > 0 { count := count - 1; added := added - 1; }
}

function add(x) strict
  logical share::frac, part;
  requires borrowed(x |-> _) &*& Tally(x) &*& x@added<share> of Sum(part);
  ensures Tally(x) &*& x@added<share> of Sum(part + 1);
{
  before := update [x + 1] to before + 1;
}

function add_and_take(x) strict
  logical share::frac, part;
  requires borrowed(x |-> _) &*& Tally(x) &*& x@added<share> of Sum(part);
  ensures Tally(x) &*& x@added<share> of Sum(part);
{
  before := update [x + 1] to before + 1;
  before := update [x + 1] to before - 1;
  assert before > 0;
}

function watch(x) strict
  requires borrowed(x |-> _) &*& Tally(x);
{
  before := update [x + 1] to before + 0;
  assert before >= 0;
}

function main() {
  x := alloc(3);
  [x + 1].plain := 0;
  [x + 2].plain := 0;
  assert Tally(x);
  child := fork add(x) lend lasting of (emp);
  add_and_take(x) || watch(x);
  add(x);
  join child;
  count := [x + 1];
  assert count = 2;
}
