// A ticket lock: two atomics, and ownership that arrives through a load.

region Tickets(r) placed 5 inline 4 {
  field next atomic 1 only_updated;
  field serving atomic 2 released;
  field held :: bool ghost 3;
  guards #TICKET * HOLD;
  invariant serving <= next &*& r@TICKET{k | k >= next} &*& (held ? r@TICKET(serving) : r + 4 |-> _ &*& r@HOLD);
  action take { next := next + 1; }
  action enter by TICKET(serving) when !held { held := true; }
  action leave by HOLD { serving := serving + 1; held := false; }
}

function visit(x) strict
  requires borrowed(x |-> _) &*& Tickets(x);
{
  ticket := update [x + 1].relaxed to ticket + 1;
  do {
    shown := [x + 2].acquire;
  } infer; while (shown != ticket);
  ghost Tickets(x).enter();
  n := [x + 4].plain;
  [x + 4].plain := n + 1;
  [x + 2].release := ticket + 1;
}

function main() {
  x := alloc(5);
  [x + 1].plain := 0;
  [x + 2].plain := 0;
  [x + 3].plain := 0;
  assert Tickets(x);
  visit(x) || visit(x);
}
