// A lock's guard protects a second field, which its holder then loads and stores without ordering.

region Counted(r) placed 3 {
  guards HOLD;
  field locked atomic 1;
  field count atomic 2;
  invariant locked = 0 ? r@HOLD : locked = 1;
  action lock when locked = 0 { locked := 1; }
  action bump by HOLD { count := count + 1; }
  action unlock by HOLD { locked := 0; }
}

function bump(r) strict
  requires borrowed(r |-> _) &*& Counted(r);
{
  do { was := update [r + 1].acquire to 1; } infer; while (was != 0);
  //~ CAP214: acquire => relaxed
  count := [r + 2].relaxed;
  [r + 2].relaxed := count + 1;
  [r + 1].release := 0;
  //~ CAP213: release => relaxed
}
