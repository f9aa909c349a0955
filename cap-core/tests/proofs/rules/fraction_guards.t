// Guards that split by CAP's fractions.

region Poll(r, x) {
  guards <VOTE>;
  interpretation { n : x |-> n; }
  actions {
    f > 0f, n < m | VOTE<f> : n ~> m;
    VOTE<2/3f> : n ~> 0;
  }
}

function halve()
  requires r@VOTE<f>;
  ensures r@VOTE<f / 2f> &*& r@VOTE<f / 2f>;
  //~ CAP201: f / 2f => f
{}

function add()
  requires r@VOTE<1/3f> &*& r@VOTE<1/3f> &*& r@VOTE<1/3f>;
  //~ CAP201: 1/3f => 1/4f
  ensures r@VOTE<1f>;
{}

function bounds()
  requires r@VOTE<f> &*& r@VOTE<g>;
  ensures 0f < f &*& f + g <= 1f;
  //~ CAP201: <= => <
  //~ CAP201: 0f < f => f != g
  //~ CAP201: 0f < f => r@VOTE<0f>
{}

function majority_resets(x)
  requires Poll(r, x, _) &*& r@VOTE<3/4f>;
  //~ CAP209: 3/4f => 1/2f
{
  [x] := 0;
}

function half_blocks_a_reset(x)
  requires Poll(r, x, _) &*& r@VOTE<1/2f>;
  //~ CAP201: 1/2f => 1/3f
  ensures ret >= 0;
  //~ CAP201: >= => =
{
  first := [x];
  second := [x];
  return second - first;
}
