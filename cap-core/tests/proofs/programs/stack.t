// A lock-free stack of items, in which each node is a region. Retries are by recursion.

predicate item(v);

region Stack(r, top) {
  guards 0;
  interpretation { 0 : top |-> first &*& Node(n, first, _, _, 0) &*& n@LINK; }
  actions {}
}

region Node(r, x, value, next) {
  guards LINK;
  interpretation {
    0 : x = 0 ? true : x |-> next &*& x + 1 |-> value &*& item(value) &*& Node(n, next, _, _, 0) &*& n@LINK;
    1 : x |-> next &*& x + 1 |-> value &*& r@LINK &*& Node(n, next, _, _, _);
  }
  actions { LINK : 0 ~> 1; }
}

function create()
  ensures Stack(r, ret, 0);
{
  top := alloc(1);
  [top] := 0;
  return top;
}

function link(top, x)
  requires Stack(r, top, 0) &*& x |-> _ &*& x + 1 |-> v &*& item(v);
  //~ CAP208: &*& item(v) =>
  ensures Stack(r, top, 0);
{
  first := [top];
  [x] := first;
  won := CAS(top, first, x);
  //~ CAP208: won := CAS(top, first, x) => [top] := x; won := 1
  if (won = 0) { link(top, x); }
}

function push(top, v)
  requires Stack(r, top, 0) &*& item(v);
  ensures Stack(r, top, 0);
{
  x := alloc(2);
  [x + 1] := v;
  link(top, x);
}

function pop(top)
  requires Stack(r, top, 0);
  ensures ret = 0 \/ item(ret);
  //~ CAP201: item(ret) => item(ret) &*& item(ret)
{
  first := [top];
  if (first = 0) { return 0; }
  //~ CAP207: first = 0 => false
  second := [first];
  won := CAS(top, first, second);
  if (won = 0) {
    v := pop(top);
  } else {
    v := [first + 1];
  }
  return v;
}
