// A counter that wraps round, and one that two owners move in opposite directions.

region Dial(r, x) {
  guards %TURN;
  interpretation { 0 : x |-> 0; 1 : x |-> 1; 2 : x |-> 2; 3 : x |-> 3; }
  actions {
    0 <= n, n < 3 | TURN[_] : n ~> n + 1;
    TURN[_] : 3 ~> 0;
  }
}

function turn(x)
  requires Dial(r, x, before) &*& r@TURN[p];
  ensures Dial(r, x, after) &*& r@TURN[p] &*& (p = 1p ? ret = before &*& after = (before + 1) % 4 : ret < 4);
{
  n := [x];
  if (n = 3) { won := CAS(x, n, 0); } else { won := CAS(x, n, n + 1); }
  //~ CAP208: n = 3 => n = 4
  if (won = 0) {
    n := turn(x);
  }
  return n;
}

region Tug(r, x) {
  guards LEFT * RIGHT;
  interpretation { n : x |-> n; }
  actions {
    m < n | LEFT : n ~> m;
    m > n | RIGHT : n ~> m;
  }
}

function pull_left(x, force)
  requires Tug(r, x, before) &*& r@LEFT &*& force > 0;
  ensures Tug(r, x, after) &*& r@LEFT &*& after >= before - force;
  //~ CAP201: after >= => after <=
{
  n := [x];
  won := CAS(x, n, n - force);
  //~ CAP209: n - force => n + force
  if (won = 0) {
    pull_left(x, force);
  }
}

function there_and_back(x)
  requires Tug(r, x, n) &*& r@(LEFT * RIGHT);
  ensures Tug(r, x, n) &*& r@(LEFT * RIGHT);
{
  v := [x];
  [x] := v + 4;
  [x] := v;
}
