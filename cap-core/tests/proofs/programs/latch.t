// A one-shot signal that carries a cell, awaited by recursion.

region Latch(r, flag, data) {
  guards OPEN * TAKE;
  interpretation {
    0 : flag |-> 0;
    1 : flag |-> 1 &*& (data |-> 42 \/ r@TAKE);
  }
  actions { OPEN : 0 ~> 1; }
}

function create(data)
  ensures Latch(r, ret, data, 0) &*& r@(OPEN * TAKE);
{
  flag := alloc(1);
  [flag] := 0;
  return flag;
}

function open(flag, data)
  requires Latch(r, flag, data, 0) &*& r@OPEN &*& data |-> _;
  ensures Latch(r, flag, data, 1);
{
  [data].plain := 42;
  //~ CAP208: 42 => 41
  [flag] := 1;
}

function watch(flag)
  requires Latch(r, flag, data, _);
  ensures Latch(r, flag, data, 1);
{
  seen := [flag];
  if (seen = 0) { watch(flag); }
  //~ CAP201: seen = 0 => seen = 1
}

function take(flag)
  requires Latch(r, flag, data, _) &*& r@TAKE;
  //~ CAP201: &*& r@TAKE =>
  ensures data |-> 42;
{
  seen := [flag];
  if (seen = 0) { take(flag); }
}

function main()
  ensures ret = 42;
{
  data := alloc(1);
  flag := create(data);
  fork open(flag, data);
  fork watch(flag);
  take(flag);
  //~ CAP207: take(flag); =>
  v := [data].plain;
  free data;
  return v;
}
