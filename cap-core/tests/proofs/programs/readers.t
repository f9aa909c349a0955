// A reader-writer lock that counts its readers, with retries by recursion.

region Shelf(r, x) {
  guards PEN * |CARD|;
  interpretation {
    0 : x |-> 0 &*& r@(PEN * CARD|-1|);
    1 : x |-> n &*& n > 0 &*& r@(PEN * CARD|-1 - n|);
    -1 : x |-> -1 &*& r@CARD|-1|;
  }
  actions {
    : 0 ~> 1;
    : 0 ~> -1;
    CARD|-1| : 1 ~> 0;
    PEN : -1 ~> 0;
    PEN : -1 ~> 1;
  }
}

function create()
  ensures Shelf(r, ret, _);
{
  x := alloc(1);
  [x] := 0;
  return x;
}

function start_reading(x)
  requires Shelf(r, x, _);
  ensures Shelf(r, x, 1) &*& r@CARD|1|;
{
  n := [x];
  if (n < 0) {
  //~ CAP209: n < 0 => n < -1
    start_reading(x);
  } else {
    won := CAS(x, n, n + 1);
    if (won = 0) { start_reading(x); }
  }
}

function stop_reading(x)
  requires Shelf(r, x, 1) &*& r@CARD|1|;
  ensures Shelf(r, x, _);
{
  n := [x];
  won := CAS(x, n, n - 1);
  //~ CAP209: n - 1 => 0
  if (won = 0) { stop_reading(x); }
}

function start_writing(x)
  requires Shelf(r, x, _);
  ensures Shelf(r, x, -1) &*& r@PEN;
{
  won := CAS(x, 0, -1);
  //~ CAP208: 0, -1 => 1, -1
  if (won = 0) { start_writing(x); }
}

function downgrade(x)
  requires Shelf(r, x, -1) &*& r@PEN;
  ensures Shelf(r, x, 1) &*& r@CARD|1|;
{
  [x] := 1;
}

function visit(x)
  requires Shelf(r, x, _);
{
  start_writing(x);
  downgrade(x);
  n := [x];
  assert n > 0;
  stop_reading(x);
}

function main() {
  x := create();
  fork visit(x);
  start_reading(x);
  stop_reading(x);
}
