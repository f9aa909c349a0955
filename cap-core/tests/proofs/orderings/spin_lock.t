// Release to give, acquire to take, and fences for either.

region Lock(r) placed 3 inline 2 {
  guards UNLOCK;
  field locked atomic 1;
  invariant locked = 0 ? r + 2 |-> _ &*& r@UNLOCK : locked = 1;
  action lock when locked = 0 { locked := 1; }
  action unlock by UNLOCK { locked := 0; }
}

function create() strict
  ensures ret |-> _ &*& Lock(ret);
{
  r := alloc(3);
  [r + 1].plain := 0;
  //~ CAP208: := 0 => := 2
  return r;
}

function lock(r) strict
  requires borrowed(r |-> _) &*& Lock(r);
  ensures r@UNLOCK &*& r + 2 |-> _;
{
  do {
    was := update [r + 1].acquire to 1;
    //~ CAP214: acquire => relaxed
    //~ CAP214: acquire => release
    //= acquire => seq_cst
    //= .acquire to 1; => .relaxed to 1; fence acquire;
    //~ CAP214: .acquire to 1; => .relaxed to 1; fence release;
    //~ CAP214: was := update [r + 1].acquire => fence acquire; was := update [r + 1].relaxed
    //~ CAP201: update [r + 1].acquire to 1 => [r + 1].acquire
    //= to 1 => to 1 when was = 0 else relaxed
    //~ CAP201: to 1 => to 1 when was = 0 else relaxed spurious
    //~ CAP214: .acquire to 1 => .relaxed to 1 when was = 0 else acquire
  } infer; while (was != 0);
}

function unlock(r) strict
  requires borrowed(r |-> _) &*& Lock(r) &*& r@UNLOCK &*& r + 2 |-> _;
  //~ CAP209: &*& r@UNLOCK =>
  //~ CAP208: &*& r + 2 |-> _ =>
{
  [r + 1].release := 0;
  //~ CAP213: release => relaxed
  //= [r + 1].release => fence release; [r + 1].relaxed
  //~ CAP213: [r + 1].release => fence acquire; [r + 1].relaxed
  //~ CAP213: [r + 1].release => fence release; [r + 2].plain := 1; [r + 1].relaxed
  //~ CAP213: [r + 1].release => fence release; v := [r + 2].plain; [r + 1].relaxed
  //~ CAP213: [r + 1].release := 0; => [r + 1].relaxed := 0; fence release;
  //~ CAP207: := 0; => := 0; [r + 2].plain := 1;
  //~ CAP209: := 0; => := 0; [r + 1].release := 0;
}

function later_load_acquires_only_without_stores(r) strict
  requires borrowed(r |-> _) &*& Lock(r);
{
  was := update [r + 1].acquire to 1;
  //~ CAP214: .acquire to 1; => .relaxed to 1; again := [r + 1].acquire;
  if (was = 0) { [r + 2].plain := 1; }
}
