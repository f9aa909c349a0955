// A thread that sees the second signal knows of the first, since one region holds the other's guard.

region Signal(r, x) {
  guards RAISE;
  interpretation { 0 : x |-> 0; 1 : x |-> 1; }
  actions { RAISE : 0 ~> 1; }
}

region Result(r, y, x) {
  guards WRITE;
  interpretation {
    0 : y |-> 0 &*& Signal(s, x, 0) &*& s@RAISE;
    7 : y |-> 7 &*& Signal(s, x, _);
  }
  actions { WRITE : 0 ~> 7; }
}

function signal()
  ensures Signal(r, ret, 0) &*& r@RAISE;
{
  x := alloc(1);
  [x] := 0;
  return x;
}

function raise(x)
  requires Signal(r, x, 0) &*& r@RAISE;
{
  [x] := 1;
}

function await(x)
  requires Signal(r, x, _);
  ensures Signal(r, x, 1);
{
  seen := [x];
  if (seen != 1) { await(x); }
}

function produce(y, x)
  requires Result(r, y, x, 0) &*& r@WRITE;
{
  [y] := 7;
  raise(x);
}

function main()
  ensures ret = 7;
{
  x := signal();
  y := alloc(1);
  [y] := 0;
  fork produce(y, x);
  await(x);
  //~ CAP201: await(x); =>
  v := [y];
  return v;
}
