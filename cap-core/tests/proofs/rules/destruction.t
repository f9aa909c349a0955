// A thread with all of a region's guards takes back what it owns.

region Tally(r, x) disposable {
//~ CAP150 in whole_life: disposable =>
  guards %ADD * END;
  interpretation { n >= 0 | n : x |-> n; }
  actions { n < m | ADD[_] : n ~> m; }
}

function add(x)
  requires Tally(r, x, _) &*& r@ADD[p];
  //~ CAP207: &*& r@ADD[p] =>
  ensures Tally(r, x, _) &*& r@ADD[p];
{
  v := [x];
  CAS(x, v, v + 1);
}

function whole_life(x)
  logical r :: rid;
  requires Tally(r, x, 0) &*& r@(ADD[1p] * END);
  //~ CAP207: * END =>
  //~ CAP207: 1p => p
  ensures x |-> n &*& n >= 0;
  //~ CAP201: n >= 0 => n = 0
  //~ CAP201: n >= 0 => r@END
  //~ CAP201: n >= 0 => Tally(r, x, _)
{
  add(x) || add(x);
  //~ CAP207: add(x) || add(x) => fork add(x)
  dissolve Tally(r);
  //~ CAP201: dissolve Tally(r); =>
  //~ CAP207: dissolve Tally(r); => dissolve Tally(r); dissolve Tally(r);
}

function finish(x)
  logical r :: rid;
  requires Tally(r, x, _) &*& r@(ADD[1p] * END);
{
  dissolve Tally(r);
  free x;
}

function knowledge_goes_with_the_last_guard(x)
  requires Tally(r, x, _) &*& r@(ADD[1p] * END);
{
  v := [x];
  finish(x);
  //~ CAP207: finish(x); => finish(x); v := [x];
}
