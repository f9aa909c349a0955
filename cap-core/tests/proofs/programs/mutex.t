// A test-and-set lock that retries by recursion, around two cells that agree.

region Mutex(r, x) {
  guards %TRY * HELD;
  interpretation {
    0 : x |-> 0 &*& r@HELD &*& x + 1 |-> n &*& x + 2 |-> n;
    1 : x |-> 1;
  }
  actions {
    TRY[_] : 0 ~> 1;
    HELD : 1 ~> 0;
  }
}

function create()
  ensures Mutex(r, ret, _) &*& r@TRY[1p];
{
  x := alloc(3);
  [x] := 0;
  [x + 1] := 0;
  [x + 2] := 0;
  return x;
}

function lock(x)
  requires Mutex(r, x, _) &*& r@TRY[p];
  ensures Mutex(r, x, 1) &*& r@(TRY[p] * HELD) &*& x + 1 |-> n &*& x + 2 |-> n;
{
  won := CAS(x, 0, 1);
  //~ CAP208: won := CAS(x, 0, 1) => v := [x]; won := 0; if (v = 0) { [x] := 1; [x] := 0; }
  if (won = 0) {
    lock(x);
    //~ CAP201: lock(x); =>
  }
}

function lock_politely(x)
  requires Mutex(r, x, _) &*& r@TRY[p];
  ensures Mutex(r, x, 1) &*& r@(TRY[p] * HELD) &*& x + 1 |-> n &*& x + 2 |-> n;
{
  busy := [x];
  if (busy = 0) {
    won := CAS(x, 0, 1);
    //~ CAP201: won := CAS(x, 0, 1) => [x] := 1; won := 1
    if (won != 0) { return; }
  }
  lock_politely(x);
}

function unlock(x)
  requires Mutex(r, x, 1) &*& r@HELD &*& x + 1 |-> n &*& x + 2 |-> n;
  ensures Mutex(r, x, _);
{
  [x] := 0;
}

function worker(x)
  requires Mutex(r, x, _) &*& r@TRY[p];
  ensures r@TRY[p];
{
  lock(x);
  a := [x + 1].plain;
  b := [x + 2].plain;
  assert a = b;
  [x + 1].plain := a + 1;
  [x + 2].plain := b + 1;
  //~ CAP202: b + 1 => b
  unlock(x);
  //~ CAP207: unlock(x); => unlock(x); a := [x + 1];
}

function main() {
  x := create();
  fork worker(x);
  worker(x);
}
