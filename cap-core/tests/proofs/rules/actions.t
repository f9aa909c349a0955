// Opening a region, taking an action and closing it again.

region Slot(r, x, limit) {
  guards PUT * GET;
  interpretation {
    0 : x |-> 0;
    0 < n, n <= limit | n : x |-> n &*& x + 1 |-> 2 * n;
  }
  actions {
    n != 4 | PUT : 0 ~> n;
    GET : n ~> 0;
  }
}

function put(x, n)
  requires Slot(r, x, 9, 0) &*& r@PUT &*& x + 1 |-> _ &*& 4 < n &*& n <= 9;
  //~ CAP209: 4 < n => 3 < n
  //~ CAP208: n <= 9 => n <= 10
  ensures r@PUT;
  //~ CAP201: r@PUT => x + 1 |-> _
{
  [x + 1] := 2 * n;
  //~ CAP208: 2 * n => n
  [x] := n;
  //~ CAP207: [x] => [x].plain
  //~ CAP207: [x] => [x].release
  //~ CAP207: [x] := n => free x
}

function get(x)
  requires Slot(r, x, limit, _) &*& r@GET;
  //~ CAP207: &*& r@GET =>
  ensures ret = 0 \/ x + 1 |-> 2 * ret &*& ret <= limit;
{
  v := [x];
  if (v = 0) { return 0; }
  //~ CAP207: v = 0 => false
  twice := [x + 1];
  assert twice = 2 * v;
  [x] := 0;
  //~ CAP201: [x] := 0; =>
  return v;
}

function no_change_needs_no_guard(x)
  requires Slot(r, x, 9, _);
{
  CAS(x, 3, 3);
  //~ CAP209: 3, 3 => 3, 0
  //~ CAP207: (x, => (x + 2,
}

region Pass(r, x) {
  guards KEY;
  interpretation { 0 : x |-> 0 &*& r@KEY; 1 : x |-> 1; }
  //~ CAP209 in uses_a_guard_that_lies_inside: &*& r@KEY =>
  actions { KEY : 0 ~> 1; }
}

function uses_a_guard_that_lies_inside(x)
  requires Pass(r, x, _);
  ensures ret = 0 \/ r@KEY;
{
  won := CAS(x, 0, 1);
  return won;
}

function others_can_use_it_too(x)
  requires Pass(r, x, _);
  ensures ret >= 0;
  //~ CAP201: >= => =
{
  first := [x];
  second := [x];
  return second - first;
}
