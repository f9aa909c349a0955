// An authority, and the shares that it counts.

region Room(r, x) {
  guards |SEAT|;
  interpretation { n >= 0 | n : x |-> n &*& r@SEAT|-1 - n|; }
  actions {
    : n ~> n + 1;
    SEAT|1| : n ~> n - 1;
  }
}

function issue()
  requires r@SEAT|-1|;
  ensures r@SEAT|-3| &*& r@SEAT|1| &*& r@SEAT|1|;
  //~ CAP201: -3 => -2
{}

function collect()
  requires r@SEAT|-3| &*& r@SEAT|2|;
  //~ CAP201: |2| => |1|
  ensures r@SEAT|-1|;
{}

function shares_add_up(n)
  requires r@SEAT|n| &*& r@SEAT|2| &*& n >= 0;
  ensures r@SEAT|n + 2|;
  //~ CAP201: n + 2 => n + 3
  //~ CAP201: n + 2 => -100
{}

function authority_bounds_the_shares(n)
  requires r@SEAT|-4| &*& r@SEAT|n|;
  ensures 0 <= n &*& n <= 3;
  //~ CAP201: n <= 3 => n <= 2
{}

function enter(x)
  requires Room(r, x, _);
  ensures ret = 0 ? true : r@SEAT|1|;
  //~ CAP201: |1| => |2|
{
  v := [x];
  done := CAS(x, v, v + 1);
  //~ CAP201: v + 1 => v
  return done;
}

function leave(x)
  requires Room(r, x, _) &*& r@SEAT|1|;
  //~ CAP203: |1| => |0|
{
  v := [x];
  assert v >= 1;
  CAS(x, v, v - 1);
  //~ CAP208: v - 1 => v - 2
}
