// Guards that split by Caper's boolean algebra.

region Meter(r, x) {
  guards %RAISE;
  interpretation { n : x |-> n; }
  actions {
    n < m | RAISE[_] : n ~> m;
    RAISE[1p] : n ~> 0;
  }
}

function split()
  requires r@RAISE[p];
  ensures r@RAISE[a] &*& r@RAISE[b] &*& p = a $ b;
  //~ CAP201: p = a $ b => a = p
  //~ CAP201: p = a $ b => a = b
{}

function merge()
  requires r@RAISE[p] &*& r@RAISE[~p];
  //~ CAP201: [~p] => [q]
  ensures r@RAISE[1p];
{}

function parts_are_disjoint_and_not_empty()
  requires r@RAISE[p] &*& r@RAISE[q];
  ensures p # q &*& p != q &*& p != 0p &*& p != 1p;
  //~ CAP201: p != q => p = ~q
{}

function raise(x)
  requires Meter(r, x, _) &*& r@RAISE[p];
  //~ CAP209: &*& r@RAISE[p] =>
  ensures r@RAISE[p];
{
  v := [x];
  CAS(x, v, v + 1);
  //~ CAP209: v + 1 => 0
  //~ CAP209: CAS(x, v, v + 1) => [x] := v + 1
}

function a_part_keeps_the_whole_from_others(x)
  requires Meter(r, x, _) &*& r@RAISE[p];
  //~ CAP201: &*& r@RAISE[p] =>
  ensures ret >= 0;
  //~ CAP201: >= => =
{
  first := [x];
  second := [x];
  return second - first;
}

function reset(x)
  requires Meter(r, x, n) &*& r@RAISE[1p];
  ensures Meter(r, x, 0) &*& r@RAISE[1p] &*& ret = n;
{
  v := [x];
  raise(x) || raise(x);
  //~ CAP209: raise(x) || raise(x) => fork raise(x)
  [x] := 0;
  return v;
}
