// Owned and frozen cells.

function swap(x, y)
  requires x |-> a &*& y |-> b;
  //~ CAP207: &*& y |-> b =>
  ensures x |-> b &*& y |-> a;
  //~ CAP201: y |-> a => y |-> a &*& y |-> a
{
  first := [x];
  second := [y].plain;
  [x] := second;
  //~ CAP207: [x] => [x + 1]
  [y].plain := first;
  //~ CAP201: first => second
}

function cells_are_apart_and_positive(x, y)
  requires x |-> _ &*& y |-> _;
  ensures x != y &*& x > 0;
  //~ CAP201: x != y => x != y + 1
  //~ CAP201: x > 0 => x > 1
{}

function alias(x, y)
  requires x |-> 0 &*& x = y;
  //~ CAP207: x = y => x <= y
  ensures x |-> 1;
{
  [y] := 1;
}

function either_cell(x, y, z)
  requires x |-> 0 &*& y |-> 0 &*& (z = x \/ z = y);
  ensures x |-> a &*& y |-> b &*& a + b = 1;
  //~ CAP201: a + b = 1 => a = 1
{
  [z] := 1;
}

function compare_and_swap(x)
  requires x |-> v;
  ensures v = 3 ? ret = 1 &*& x |-> 4 : ret = 0 &*& x |-> v;
{
  done := CAS(x, 3, 4);
  //~ CAP201: 3, 4 => 2, 4
  //= CAS(x, 3, 4) => CAS.relaxed(x, 3, 4)
  //= done := CAS(x, 3, 4) => seen := update [x] to 4 when seen = 3 wrote done
  //~ CAP201: done := CAS(x, 3, 4) => seen := update [x] to 4 when seen = 3 spurious wrote done
  return done;
}

function lifetime() {
  x := alloc(1);
  [x] := 1;
  //~ CAP203: [x] := 1; =>
  v := [x];
  assert v = 1;
  free x;
  //~ CAP207: free x; => free x; free x;
  //~ CAP207: free x; => free x; v := [x];
}

function freeze(x)
  requires x |-> 5;
  ensures x |-> 5 frozen &*& x |-> 5 frozen;
  //~ CAP201: x |-> 5 frozen => x |-> 5
{}

function read_frozen(x)
  requires x |-> 5 frozen;
  ensures ret = 5;
{
  v := [x].plain;
  //~ CAP207: v := [x].plain => [x].plain := 5
  //~ CAP207: v := [x].plain => free x
  //~ CAP207: v := [x].plain => CAS(x, 5, 6)
  return v;
}

function frozen_cells_may_alias(x, y)
  requires x |-> a frozen &*& y |-> b frozen;
  ensures x = y ==> a = b;
  //~ CAP201: x = y ==> a = b => x != y
{}

function read_borrowed(x)
  requires borrowed(x |-> v);
  ensures ret = v;
  //~ CAP201: ret = v => x |-> v
{
  seen := [x].plain;
  //~ CAP207: seen := [x].plain => [x].plain := 0
  return seen;
}

function lends_a_cell(x)
  requires x |-> 2;
  //~ CAP202: x |-> 2 => x |-> 2 content
  ensures x |-> 2 &*& ret = 2;
{
  v := read_borrowed(x);
  return v;
}
