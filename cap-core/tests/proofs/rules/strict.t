// A strict contract must be stable and satisfiable.

region Level(r, x) {
  guards RAISE;
  interpretation { n : x |-> n; }
  actions { n < m | RAISE : n ~> m; }
}

function bound(x) strict
  requires Level(r, x, _) &*& r@RAISE;
  //~ CAP211: r@RAISE => r@RAISE &*& r@RAISE
  //~ CAP211: r@RAISE => r@RAISE &*& x < x
  ensures exists n. Level(r, x, n) &*& n >= ret;
  //~ CAP210: n >= ret => n = ret
  //= n >= ret => n = ret &*& r@RAISE
{
  v := [x];
  return v;
}

function precondition(x) strict
  requires exists n. Level(r, x, n) &*& n >= 3;
  //~ CAP210: n >= 3 => n <= 3
{}

function wait(x) strict
  requires Level(r, x, _);
{
  v := [x];
  while (v < 9)
    invariant Level(r, x, n) &*& n >= v;
    //~ CAP206: n >= v => n = v
  {
    v := [x];
  }
}

predicate reached(r, x) = Level(r, x, n) &*& n >= 3;
//~ CAP210: n >= 3 => n = 3
