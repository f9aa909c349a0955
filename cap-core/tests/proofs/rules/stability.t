// What other threads may do between steps.

region Phase(r, x) {
  guards A * B * C;
  interpretation { 0 <= n, n <= 3 | n : x |-> n; }
  actions { A : 0 ~> 1; B : 1 ~> 2; C : 2 ~> 3; }
}

function steps_chain(x)
  requires Phase(r, x, _) &*& r@C;
  ensures ret <= 2;
  //~ CAP201: 2 => 1
{
  v := [x];
  assume v = 0;
  v := [x];
  return v;
}

function a_held_guard_cuts_the_chain(x)
  requires Phase(r, x, _) &*& r@B;
  //~ CAP201: r@B => r@C
  ensures ret <= 1;
{
  v := [x];
  assume v = 0;
  v := [x];
  return v;
}

function reads_are_ordered(x)
  requires Phase(r, x, _);
{
  first := [x];
  second := [x];
  assert first <= second;
  //~ CAP203: <= => =
}

function take(x) requires Phase(r, x, _) &*& r@A; {}

function a_guard_that_is_given_away_can_be_used(x)
  requires Phase(r, x, 0) &*& r@A;
{
  skip;
  //~ CAP203: skip => fork take(x)
  //~ CAP203: skip => take(x)
  v := [x];
  assert v = 0;
}

function advance(x) requires Phase(r, x, 0) &*& r@A; ensures r@A; { [x] := 1; }

function a_callee_may_use_a_guard_and_give_it_back(x)
  requires Phase(r, x, 0) &*& r@A;
{
  skip;
  //~ CAP203: skip => advance(x)
  v := [x];
  assert v = 0;
}

function a_loop_may_use_the_guard(x, n)
  requires Phase(r, x, 0) &*& r@A;
{
  while (n > 0) invariant n > -5 \/ true; {
  //~ CAP203: n > -5 \/ true; { => Phase(r, x, _) &*& r@A; { CAS(x, 0, 1);
    n := n - 1;
  }
  v := [x];
  assert v = 0;
}

function one_region_has_one_state(x, y)
  requires Phase(r, x, 3) &*& Phase(s, y, n) &*& r = s;
  //~ CAP201: &*& r = s =>
  ensures x = y &*& Phase(s, y, 3);
{}

function expects_the_start(x) requires Phase(r, x, 0); {
  v := [x];
  assert v = 0;
}

function a_thread_starts_late(x)
  requires Phase(r, x, 0) &*& r@A;
{
  expects_the_start(x);
  //~ CAP202: expects => fork expects
  //~ CAP202: expects => advance(x) || expects
  advance(x);
}

region Watcher(w, r, x) {
  guards 0;
  interpretation { 0 : Phase(r, x, 1) &*& r@B; }
  //~ CAP210: r@B => r@A
  //= Phase(r, x, 1) &*& r@B => Phase(r, x, n) &*& n >= 1
  actions {}
}
