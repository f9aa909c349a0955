// A set of contributions in a weak region. Two threads never have one ticket, and together they have all.

monoid Tickets(a, b) {
  empty apply `std.Empty(Set)`();
  join apply `std.Join(Set)`(a, b);
  fits apply `std.Disjoint(Set)`(a, b) = 1;
  without apply `std.Without(Set)`(a, b);
}

region Roll(r) placed 3 {
  field next atomic 1 only_updated;
  field taken ghost 2;
  guards taken of Tickets;
  invariant next = apply `std.Len(Set)`(taken) &*& (forall k. apply `std.Has(Set)`(taken, k) = 1 ==> k < next);
  action take views taken as own { taken := apply `std.Insert(Set)`(taken, next); next := next + 1; }
}

function take(x) strict
  logical share::frac;
  requires borrowed(x |-> _) &*& Roll(x) &*& x@taken<share> of Tickets(apply `std.Empty(Set)`());
  ensures Roll(x) &*& x@taken<share> of Tickets(apply `std.Insert(Set)`(apply `std.Empty(Set)`(), ret));
{
  ticket := update [x + 1].relaxed to ticket + 1;
  return ticket;
}

function watch(x) strict
  requires borrowed(x |-> _) &*& Roll(x);
{
  next := [x + 1].relaxed;
  assert next >= 0;
}

function main() {
  x := alloc(3);
  [x + 1].plain := 0;
  [x + 2].plain := apply `std.Empty(Set)`();
  assert Roll(x);
  first := take(x) || second := take(x) || watch(x);
  assert first != second;
  dissolve Roll(x);
  count := [x + 1].plain;
  assert count = 2;
  free x, 3;
}
