// A reader-writer lock: a writer must acquire the return of every share.

region Shared(r) placed 3 inline 2 {
  guards WRITE * |READ| lends (r + 2);
  field state atomic 1;
  field total derived;
  invariant total >= 0 &*& r@READ|-1 - total| &*& (state = -1 ? total = 0 : total = state &*& r + 2 |-> _ &*& r@WRITE);
  action start_read when state >= 0 { state := state + 1; }
  action end_read by READ|1| { state := state - 1; }
  action start_write when state = 0 { state := -1; }
  action end_write by WRITE { state := 0; }
  action downgrade by WRITE { state := 1; }
}

function read(r) strict
  requires borrowed(r |-> _) &*& Shared(r);
  ensures r@READ|1|;
{
  while (true) infer; {
    seen := [r + 1].relaxed;
    if (seen >= 0) {
    //~ CAP209: >= 0 => >= -1
      won := CAS.acquire.relaxed(r + 1, seen, seen + 1);
      //~ CAP214: acquire => relaxed
      if (won = 1) { return; }
    }
  }
}

function end_read(r) strict
  requires borrowed(r |-> _) &*& Shared(r) &*& r@READ|1|;
{
  v := [r + 2].plain;
  was := update [r + 1].release to was - 1;
  //~ CAP213: release => relaxed
  //~ CAP209: was := update [r + 1].release to was - 1 => [r + 1].release := 0
  //~ CAP207: was - 1; => was - 1; v := [r + 2].plain;
}

function write(r) strict
  requires borrowed(r |-> _) &*& Shared(r);
  ensures r@WRITE &*& r + 2 |-> _;
{
  do { won := CAS.acquire.relaxed(r + 1, 0, -1); } infer; while (won = 0);
  //~ CAP214: acquire.relaxed => relaxed.acquire
}

function downgrade(r) strict
  requires borrowed(r |-> _) &*& Shared(r) &*& r@WRITE &*& r + 2 |-> 5;
  ensures r@READ|1| &*& ret = 5;
{
  [r + 1].release := 1;
  //~ CAP213: release => relaxed
  v := [r + 2].plain;
  return v;
}

function a_loop_cannot_forget_a_missing_acquire(r) strict
  requires borrowed(r |-> _) &*& Shared(r) &*& r@READ|1|;
{
  while (true) infer; {
    v := [r + 2].plain;
    end_read(r);
    do { was := update [r + 1].acquire to was + 1 when was >= 0 else relaxed; } infer; while (was < 0);
    //~ CAP207: acquire => relaxed
  }
}
