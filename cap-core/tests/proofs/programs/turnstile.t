// A ticket lock whose two waits are recursive functions.

region Turnstile(r, x) {
  guards #TURN;
  interpretation {
    now <= issued | now : x |-> now &*& x + 1 |-> issued &*& r@TURN{t | t >= issued};
  }
  actions {
    a < b | TURN{t | a <= t, t < b} : a ~> b;
  }
}

function create()
  ensures Turnstile(r, ret, _);
{
  x := alloc(2);
  [x] := 1;
  //~ CAP208: := 1 => := 2
  [x + 1] := 1;
  return x;
}

function draw(x)
  requires Turnstile(r, x, _);
  ensures Turnstile(r, x, now) &*& r@TURN(ret) &*& now <= ret;
{
  ticket := [x + 1];
  won := CAS(x + 1, ticket, ticket + 1);
  //~ CAP208: won := CAS(x + 1, ticket, ticket + 1) => [x + 1] := ticket + 1; won := 1
  if (won = 0) {
    ticket := draw(x);
  }
  return ticket;
}

function wait(x, ticket)
  requires Turnstile(r, x, now) &*& r@TURN(ticket) &*& now <= ticket;
  ensures Turnstile(r, x, ticket) &*& r@TURN(ticket);
{
  shown := [x];
  if (shown < ticket) {
  //~ CAP201: shown < ticket => shown + 1 < ticket
    wait(x, ticket);
  }
}

function enter(x)
  requires Turnstile(r, x, _);
  ensures Turnstile(r, x, now) &*& r@TURN(now);
{
  ticket := draw(x);
  wait(x, ticket);
  //~ CAP201: wait(x, ticket); =>
}

function leave(x)
  requires Turnstile(r, x, now) &*& r@TURN(now);
  ensures Turnstile(r, x, _);
{
  shown := [x];
  [x] := shown + 1;
  //~ CAP209: shown + 1 => shown + 2
}

region Guarded(g, y, r, x) {
  guards 0;
  interpretation {
    0 : Turnstile(r, x, now) &*& (r@TURN(now) \/ y |-> 2 * half);
  }
  actions {}
}

function add_two(x, y)
  requires Turnstile(r, x, _) &*& Guarded(g, y, r, x, 0);
{
  enter(x);
  v := [y];
  [y] := v + 1;
  [y] := v + 2;
  //~ CAP202: v + 2 => v + 3
  leave(x);
}
