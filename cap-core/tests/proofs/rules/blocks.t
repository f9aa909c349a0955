// Blocks and address arithmetic.

function pair()
  ensures ret |-> 1 &*& ret + 1 |-> 2;
  //~ CAP201: ret + 1 |-> 2 => ret + 1 |-> 2 &*& ret + 2 |-> _
{
  x := alloc(2);
  //~ CAP207: alloc(2) => alloc(1)
  [x] := 1;
  [1 + x] := 2;
  return x;
}

function set_element(x, length, index)
  requires x |-> #cells(length) &*& 0 <= index &*& index < length;
  //~ CAP207: index < length => index <= length
  //~ CAP207: 0 <= index => -1 <= index
  ensures x |-> #cells(length);
  //~ CAP201: (length) => (length + 1)
{
  [x + index] := 0;
}

function split(x, n)
  requires x |-> #cells(n + 3) &*& n > 0;
  ensures x |-> #cells(2) &*& x + 2 |-> _ &*& x + 3 |-> #cells(n);
  //~ CAP201: x + 2 |-> _ => x + 1 |-> _
{}

function merge(x)
  requires x + 2 |-> #cells(2) &*& x |-> 7 &*& x + 1 |-> _;
  //~ CAP201: x + 2 |-> => x + 3 |->
  ensures x |-> #cells(4);
{}

function blocks_are_apart(x, y)
  requires x |-> #cells(3) &*& y |-> _;
  ensures y != x + 2;
  //~ CAP201: x + 2 => x + 3
{}

function sized(n)
  requires n > 1;
  //~ CAP207: n > 1 => n > 0
{
  x := alloc(n);
  [x + 1] := 0;
  free x, n;
  //~ CAP207: x, n => x, n + 1
  //~ CAP207: x, n; => x, n; [x + 1] := 0;
}

function clear(x, n)
  requires x |-> #cells(n) &*& n > 0;
  ensures x |-> #cells(n);
{
  i := 0;
  while (i < n)
  //~ CAP207: i < n => i <= n
    invariant x |-> #cells(n) &*& i >= 0;
  {
    [x + i] := 0;
    i := i + 1;
  }
}
