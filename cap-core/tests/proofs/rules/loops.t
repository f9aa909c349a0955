// Invariants, frames and jumps.

function double(n)
  requires n >= 0;
  ensures ret = 2 * n;
{
  i := 0;
  sum := 0;
  //~ CAP206: 0 => 1
  while (i < n)
    invariant sum = 2 * i &*& i <= n;
    //~ CAP201: &*& i <= n =>
  {
    i := i + 1;
    sum := sum + 2;
    //~ CAP206: + 2 => + 1
    //~ CAP206: sum := => if (i = 7) { continue; } sum :=
    //~ CAP201: sum + 2; => sum + 2; if (i = 7) { break; }
  }
  return sum;
}

function assigned_in_one_branch(n)
  ensures ret = 0;
{
  kept := 0;
  while (n > 0) {
    if (n = 3) { other := 1; } else { skip; }
    //~ CAP201: other := 1 => kept := 1
    //~ CAP201: skip => kept := 1
    //~ CAP201: other := 1; => while (n > 1) { kept := double(1); }
    //~ CAP201: other := 1 => kept := alloc(1)
    //~ CAP201: other := 1 => kept := fork double(1)
    //~ CAP201: other := 1 => x := alloc(1); kept := CAS(x, 0, 1)
    //~ CAP201: other := 1 => x := alloc(1); kept := [x]
    //~ CAP201: other := 1 => double(1) || kept := double(1)
    n := n - 1;
  }
  return kept;
}

function frame_is_hidden_and_returns(x, y, n)
  requires x |-> 0 &*& y |-> 5;
  ensures x |-> _ &*& y |-> 5;
{
  while (n > 0)
    invariant x |-> _;
  {
    [x] := n;
    //~ CAP207: [x] => [y]
    //~ CAP206: [x] := n => free x
    if (n = 4) { return; }
    n := n - 1;
  }
}

function body_runs_first(x)
  requires x |-> 0;
  ensures x |-> v &*& v > 0;
{
  do {
    n := [x];
    [x] := n + 1;
    //~ CAP206: n + 1 => n
  } invariant x |-> v &*& v > 0;
  while (n < 9);
}

function labels(n)
  ensures ret = 1;
{
  found := 0;
  search: {
    while (true) {
      if (n > 3) { found := 1; break search; }
      //~ CAP201: found := 1; break search => break search
      //~ CAP201: break search => break
      n := n + 1;
    }
    found := 2;
  }
  return found;
}

function inferred(x, y, n)
  requires x |-> 0 &*& y |-> 5;
  ensures x |-> _ &*& y |-> 5 &*& ret >= 0;
  //~ CAP201: x |-> _ => x |-> 0
{
  i := 0;
  //~ CAP201: 0 => -1
  while (i < n) infer; guess i >= 0; {
    [x] := i;
    //~ CAP201: [x] => [y]
    i := i + 1;
  }
  return i;
}

function never_ends()
  ensures false;
{
  while (true) {}
  //~ CAP201: true => n > 0
}
