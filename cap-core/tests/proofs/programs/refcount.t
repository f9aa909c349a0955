// A reference count whose last holder gets the cells back, with retries by recursion.

region Counted(r, x) {
  guards |REF|;
  interpretation {
    0 : r@REF|-1|;
    n > 0 | n : x |-> n &*& x + 1 |-> _ &*& r@REF|-1 - n|;
  }
  actions { n > 0, m >= 0 | : n ~> m; }
}

function create()
  ensures Counted(r, ret, _) &*& r@REF|1|;
{
  x := alloc(2);
  [x] := 1;
  return x;
}

function retain(x)
  requires Counted(r, x, _) &*& r@REF|1|;
  //~ CAP207: |1| => |0|
  ensures Counted(r, x, _) &*& r@REF|2|;
{
  n := [x];
  won := CAS(x, n, n + 1);
  if (won = 0) { retain(x); }
}

function release(x)
  requires Counted(r, x, _) &*& r@REF|1|;
{
  n := [x];
  won := CAS(x, n, n - 1);
  if (won = 0) {
    release(x);
  } else if (n = 1) {
  //~ CAP207: n = 1 => n <= 2
    free x, 2;
  }
}

function main() {
  x := create();
  retain(x);
  //~ CAP208: retain(x); =>
  fork release(x);
  release(x);
}
