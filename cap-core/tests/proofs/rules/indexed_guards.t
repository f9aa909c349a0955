// One token for each integer.

region Cursor(r, x) {
  guards #STEP;
  interpretation { n : x |-> n; }
  actions { STEP(n) : n ~> n + 1; }
}

function take_first(n)
  requires r@STEP{k | k >= n};
  ensures r@STEP(n) &*& r@STEP{k | k > n};
  //~ CAP201: k > n => k >= n
  //~ CAP201: STEP(n) => STEP(n - 1)
{}

function unite()
  requires r@STEP{k | k % 2 = 0} &*& r@STEP{k | k % 2 = 1, k != 5, k != 7} &*& r@STEP(7) &*& r@STEP(5);
  //~ CAP201: &*& r@STEP(5) =>
  ensures r@STEP{k | true};
{}

function empty_set_is_free(n)
  ensures r@STEP{k | n < k, k < n + 1};
  //~ CAP201: n + 1 => n + 2
{}

function indices_differ(a, b)
  requires r@STEP(a) &*& r@STEP(b) &*& r@STEP{k | k < 0};
  ensures a != b &*& a >= 0;
  //~ CAP201: a >= 0 => a > 0
{}

function cannot_be_passed(x)
  requires Cursor(r, x, _) &*& r@STEP(6);
  //~ CAP201: STEP(6) => STEP(7)
  //~ CAP201: STEP(6) => STEP(1)
  ensures 2 <= ret &*& ret <= 6;
  //~ CAP201: ret <= 6 => ret <= 3
{
  v := [x];
  assume v = 2;
  v := [x];
  return v;
}

function advance(x, n)
  requires Cursor(r, x, n) &*& r@STEP{k | n <= k, k < n + 2};
  //~ CAP201: n + 2 => n + 1
  ensures Cursor(r, x, n + 1);
{
  [x] := n + 1;
  //~ CAP209: n + 1 => n - 1
  //~ CAP209: n + 1 => n + 3
}
