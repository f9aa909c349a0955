// A counter that only grows, with retries by recursion.

region Clock(r, x) {
  guards %TICK;
  interpretation { t : x |-> t; }
  actions { t < later | TICK[_] : t ~> later; }
}

function create(start)
  ensures Clock(r, ret, start) &*& r@TICK[1p];
{
  x := alloc(1);
  [x] := start;
  return x;
}

function tick(x)
  requires Clock(r, x, before) &*& r@TICK[p];
  ensures Clock(r, x, after) &*& r@TICK[p] &*& before <= ret &*& ret < after;
  //~ CAP201: before <= ret => before = ret
{
  t := [x];
  won := CAS(x, t, t + 1);
  //~ CAP209: t + 1 => t - 1
  if (won = 0) {
    t := tick(x);
  }
  return t;
}

function tick_exactly(x)
  requires Clock(r, x, before) &*& r@TICK[p];
  ensures Clock(r, x, after) &*& r@TICK[p] &*& (p = 1p ? after = before + 1 : after > before);
{
  t := [x];
  won := CAS(x, t, t + 1);
  //~ CAP201: t + 1 => t + 2
  if (won = 0) {
    tick_exactly(x);
  }
}

function catch_up(x, goal)
  requires Clock(r, x, _) &*& r@TICK[p];
  ensures Clock(r, x, after) &*& after >= goal &*& r@TICK[p];
{
  t := [x];
  if (t < goal) {
    CAS(x, t, goal);
    catch_up(x, goal);
    //~ CAP201: catch_up(x, goal); =>
  }
}

function spawn(x, count)
  requires Clock(r, x, _) &*& r@TICK[_];
{
  if (count > 0) {
    fork tick(x);
    spawn(x, count - 1);
  }
}

function main() {
  x := create(0);
  a := tick(x);
  b := tick(x);
  assert a < b;
  spawn(x, 2);
}
