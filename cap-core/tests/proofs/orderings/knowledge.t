// What one region knows or holds of another moves like memory.

region Counter(c) placed 2 {
  guards STEP;
  field n atomic 1 only_updated;
  invariant true;
  action step by STEP { n := n + 1; }
}

region Flag(r, c) placed 2 {
  guards 0;
  field raised atomic 1 only_updated;
  invariant c |-> _ frozen &*& Counter(c) &*& (raised = 1 ? c.n > 0 : true);
  //~ CAP210: c.n > 0 => c.n = 1
  //~ CAP150: c.n > 0 => exists k. c.n > k
  action raise { raised := 1; }
}

function tell(r, c) strict
  requires borrowed(r |-> _) &*& Flag(r, c) &*& c |-> _ frozen &*& Counter(c);
{
  n := [c + 1].relaxed;
  if (n > 0) { was := update [r + 1].release to 1; }
  //~ CAP213: release => relaxed
  //~ CAP208: n > 0 => true
}

function hear(r, c) strict
  requires borrowed(r |-> _) &*& Flag(r, c) &*& c |-> _ frozen &*& Counter(c);
{
  raised := [r + 1].acquire;
  //~ CAP203: acquire => relaxed
  //= .acquire; => .relaxed; fence acquire;
  n := [c + 1].relaxed;
  assert raised = 1 ==> n > 0;
}

region Box(r, c) placed 2 {
  guards 0;
  field full atomic 1 only_updated;
  invariant c |-> _ frozen &*& Counter(c) &*& (full = 1 ? c@STEP : true);
  action put when full = 0 { full := 1; }
  action take when full = 1 { full := 0; }
}

function borrow_the_guard(r, c) strict
  requires borrowed(r |-> _) &*& Box(r, c) &*& c |-> _ frozen &*& Counter(c);
{
  won := CAS.acquire.relaxed(r + 1, 1, 0);
  //~ CAP214: acquire => relaxed
  if (won = 1) {
    was := update [c + 1].relaxed to was + 1;
    full := update [r + 1].release to 1;
    //~ CAP213: release => relaxed
  }
}
