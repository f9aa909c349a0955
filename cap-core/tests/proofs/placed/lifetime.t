// Forming a placed region, ghost steps on it, dissolving it, and moving it while it is dormant.

region Latch(r) placed 4 inline 3 {
  guards KEY;
  field open atomic 1 sequential;
  field openings ghost 2;
  invariant openings >= 0 &*& (open = 0 ? r + 3 |-> 7 &*& r@KEY : open = 1);
  action open when open = 0 { open := 1; }
  action count(by_how_many) by KEY when by_how_many > 0 { openings := openings + by_how_many; }
}

function value() returns (header, open, openings, data) strict
  ensures dormant Latch()[header, open, openings, data];
{
  return 0, 0, 0, 7;
  //~ CAP208: 7 => 8
  //~ CAP208: 0, 7 => -1, 7
}

function place() strict
  ensures ret |-> _ &*& Latch(ret);
{
  header, open, openings, data := value();
  r := alloc(4);
  [r + 1].plain := open;
  [r + 2].plain := openings;
  [r + 3].plain := data;
  //~ CAP208: data => data + 1
  return r;
}

function open(r) strict
  requires borrowed(r |-> _) &*& Latch(r);
  //~ CAP207: borrowed(r |-> _) &*& =>
{
  atomic {
    won := CAS(r + 1, 0, 1);
    //~ CAP216: 0, 1); => 0, 1); again := [r + 1];
    //~ CAP150: CAS => CAS.acquire
    //~ CAP207: won := CAS(r + 1, 0, 1) => won := [r + 1].plain
    if (won = 1) { ghost Latch(r).count(1); }
    //~ CAP209: won = 1 => true
    //~ CAP209: count(1) => count(0)
    //= count(1) => count()
    //~ CAP150: count(1) => count(1, 2)
  }
}

function destroy(r) strict
  requires r |-> _ &*& Latch(r);
  //~ CAP207: r |-> _ => borrowed(r |-> _)
{
  dissolve Latch(r);
  //~ CAP207: dissolve Latch(r); =>
  open := [r + 1].plain;
  data := [r + 3].plain;
  assert open = 0 ==> data = 7;
  //~ CAP203: open = 0 ==> =>
  free r, 4;
}

function old_guards_are_void(r) strict
  requires r |-> _ &*& Latch(r) &*& r@KEY;
  ensures r@KEY;
{
  skip;
  //~ CAP201: skip => dissolve Latch(r)
}
