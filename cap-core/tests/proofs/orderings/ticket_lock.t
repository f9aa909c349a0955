// Ownership that arrives by a plain load, and a guard that protects a stored field.

region Tickets(r) placed 5 inline 4 {
  guards #TICKET * HOLD;
  field next atomic 1 only_updated;
  field serving atomic 2;
  field held :: bool ghost 3;
  invariant serving <= next &*& r@TICKET{k | k >= next} &*& (held ? r@TICKET(serving) : r + 4 |-> _ &*& r@HOLD);
  action take { next := next + 1; }
  action enter by TICKET(serving) when !held { held := true; }
  action leave by HOLD { serving := serving + 1; held := false; }
}

function create() strict
  ensures ret |-> _ &*& Tickets(ret);
{
  r := alloc(5);
  [r + 1].plain := 0;
  [r + 2].plain := 0;
  //~ CAP208: := 0 => := 1
  [r + 3].plain := 0;
  return r;
}

function lock(r) strict
  requires borrowed(r |-> _) &*& Tickets(r);
  ensures r@HOLD &*& r + 4 |-> _ &*& r.serving = ret;
  //~ CAP210: r@HOLD &*& r + 4 |-> _ &*& =>
{
  mine := update [r + 1].relaxed to mine + 1;
  //~ CAP209: update [r + 1].relaxed to mine + 1 => [r + 1].relaxed
  //~ CAP214: .relaxed to mine + 1; => .acquire to mine + 1; now := [r + 2].relaxed; if (now = mine) { ghost Tickets(r).enter(); return mine; }
  do {
    now := [r + 2].acquire;
    //~ CAP214: acquire => relaxed
    //= .acquire; => .relaxed; fence acquire;
  } infer; while (now != mine);
  //= != => <
  //~ CAP209: != => >
  ghost Tickets(r).enter();
  return mine;
}

function unlock(r, mine) strict
  requires borrowed(r |-> _) &*& Tickets(r) &*& r@HOLD &*& r + 4 |-> _ &*& r.serving = mine;
{
  [r + 2].release := mine + 1;
  //~ CAP213: release => relaxed
  //~ CAP209: mine + 1 => mine + 2
  //= [r + 2].release := mine + 1 => v := update [r + 2].release to v + 1
}

function the_holder_reads_the_present_value(r) strict
  requires borrowed(r |-> _) &*& Tickets(r) &*& r@HOLD &*& r + 4 |-> _;
{
  now := [r + 2].relaxed;
  [r + 2].release := now + 1;
  //~ CAP150: [r + 2] => [r + 1]
}
