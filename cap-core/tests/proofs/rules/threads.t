// Fork, join and parallel composition.

function bump(x)
  requires x |-> v;
  ensures x |-> v + 1 &*& ret = v;
{
  before := [x].plain;
  [x].plain := before + 1;
  return before;
}

function forks(x)
  requires x |-> 0;
{
  fork bump(x);
  //~ CAP202: fork bump(x); => fork bump(x); fork bump(x);
  //~ CAP207: fork bump(x); => fork bump(x); v := [x];
}

function joins(x, y)
  requires x |-> 0 &*& y |-> 5;
  ensures x |-> 1 &*& y |-> 6 &*& ret = 5;
{
  first := fork bump(x);
  second := fork bump(y);
  v := join second;
  //~ CAP201: v := join second => join second
  join first;
  //~ CAP201: join first; =>
  //~ CAP207: join first => join second
  //~ CAP207: join first => join 7
  return v;
}

function start(x)
  requires x |-> 3;
  ensures ret runs bump(x, 3);
  //~ CAP201: (x, 3) => (x, 4)
{
  handle := fork bump(x);
  return handle;
}

function finish(handle, x)
  requires handle runs bump(x, 3);
  ensures x |-> 4;
  //~ CAP201: x |-> 4 => handle runs bump(x, 3)
{
  join handle;
}

function side_by_side(x, y)
  requires x |-> 0 &*& y |-> 5;
  ensures x |-> 1 &*& y |-> 6 &*& ret = 5;
{
  a := bump(x) || b := bump(y);
  //~ CAP202: bump(y) => bump(x)
  return a + b;
}

function peek(x) requires borrowed(x |-> v); ensures ret = v; {
  seen := [x].plain;
  return seen;
}

function readers_share(x)
  requires x |-> 2;
  ensures x |-> 2 &*& ret = 4;
{
  a := peek(x) || b := peek(x);
  //~ CAP202: b := peek => b := bump
  //~ CAP202: a := peek => a := bump
  //~ CAP217: a := peek(x) || => fork peek(x); [x] := 2; a := 2;
  return a + b;
}

function diverge() ensures false; { diverge(); }

function a_postcondition_waits_for_the_join()
  ensures false;
{
  handle := fork diverge();
  join handle;
  //~ CAP201: join handle; =>
}
