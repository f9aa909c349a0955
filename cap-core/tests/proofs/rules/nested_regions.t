// Regions inside regions, and several open in one step.

region Inner(r, x) {
  guards SET;
  interpretation { n : x |-> n; }
  actions { SET : n ~> m; }
}

region Outer(s, r, x) {
  guards GROW;
  interpretation { n : Inner(r, x, n) &*& r@SET &*& n >= 0; }
  //~ CAP210: &*& r@SET =>
  actions { n < m | GROW : n ~> m; }
}

function through_both(x)
  requires Outer(s, r, x, 1) &*& s@GROW;
  ensures Outer(s, r, x, 5);
  //~ CAP201: Outer(s, r, x, 5) => r@SET
{
  [x] := 5;
  //~ CAP209: 5 => 0
}

function outer_invariant_is_known(x)
  requires Outer(s, r, x, _);
  //~ CAP201: Outer(s, r, x, _) => Inner(r, x, _)
  ensures ret >= 0;
{
  v := [x];
  return v;
}

region Pointer(p, x) {
  guards 0;
  interpretation { 0 : x |-> y &*& Inner(r, y, _); }
  //~ CAP207 in follow: &*& Inner(r, y, _) =>
  actions {}
}

function follow(x)
  requires Pointer(p, x, 0);
{
  y := [x];
  v := [y];
  //~ CAP209: v := [y] => [y] := 1
}

// Opened twice, this region would give two copies of its cell, and so a contradiction.
region Single(r, x) {
  guards 0;
  interpretation { 0 : x |-> 0; }
  actions {}
}

function two_names_may_be_one_region(x, y)
  requires Single(r, x, 0) &*& Single(s, y, 0);
  ensures ret = 0;
  //~ CAP201: ret = 0 => x != y
  //~ CAP201: ret = 0 => r != s
{
  atomic { a := [x]; b := [y]; }
  return a + b;
}

function one_region_under_two_names(x)
  requires Single(r, x, 0) &*& Single(s, x, 0);
  ensures ret = 0;
  //~ CAP201: ret = 0 => false
{
  v := [x];
  //~ CAP208: v := [x] => [x] := 1
  return v;
}

region Mirror(r, x) {
  guards 0;
  interpretation { 0 : x |-> 0 &*& Mirror(other, x, _); }
  actions {}
}

function a_region_may_name_itself(x)
  requires Mirror(r, x, 0);
  ensures ret = 0;
  //~ CAP201: ret = 0 => false
{
  v := [x];
  //~ CAP208: v := [x] => [x] := 1
  return v;
}
