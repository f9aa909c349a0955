// Sums: one side at a time, and all of one trades for all of another.

region Lift(r, x) {
  guards %UP + (%DOWN * BELL);
  interpretation { n : x |-> n; }
  actions {
    n < m | UP[_] : n ~> m;
    n > m | DOWN[_] : n ~> m;
  }
}

function turn(x)
  requires Lift(r, x, _) &*& r@UP[1p];
  //~ CAP201: 1p => p
  ensures r@(DOWN[1p] * BELL);
  //~ CAP201: BELL => BELL * UP[_]
{}

function turn_back(x)
  requires Lift(r, x, _) &*& r@(DOWN[1p] * BELL);
  //~ CAP201: * BELL =>
  ensures r@UP[_] &*& r@UP[_];
{}

function sides_exclude_each_other(x)
  requires Lift(r, x, _) &*& r@UP[p] &*& r@BELL;
  //~ CAP201: UP[p] => DOWN[p]
  ensures false;
{}

function others_are_on_the_same_side(x)
  requires Lift(r, x, _) &*& r@BELL;
  //~ CAP201: r@BELL => r@UP[p]
  //~ CAP201: &*& r@BELL =>
  ensures ret <= 0;
  //~ CAP201: <= => =
{
  first := [x];
  second := [x];
  return second - first;
}

function the_whole_allows_both(x)
  requires Lift(r, x, 0) &*& r@UP[1p];
  ensures Lift(r, x, -1) &*& r@UP[1p];
  //~ CAP201: r@UP[1p] => r@(UP[1p] * BELL)
{
  [x] := 1;
  [x] := -1;
}
