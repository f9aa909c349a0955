// A list that only grows at its end, walked and extended by recursion. The state of a node is its successor.

region Link(r, x) {
  guards 0;
  interpretation {
    0 : x |-> 0 &*& x + 1 |-> v &*& v > 0;
    next > 0 | next : x |-> next &*& x + 1 |-> v &*& v > 0 &*& Link(s, next, _);
  }
  actions { next > 0 | : 0 ~> next; }
}

function last(x)
  requires Link(r, x, _);
  ensures Link(s, ret, _);
  //~ CAP201: ret, _ => ret, 0
{
  next := [x];
  if (next = 0) { return x; }
  found := last(next);
  return found;
}

function attach(x, node)
  requires Link(r, x, _) &*& node |-> 0 &*& node + 1 |-> v &*& v > 0;
  //~ CAP208: v > 0 => v >= 0
{
  end := last(x);
  won := CAS(end, 0, node);
  //~ CAP209: won := CAS(end, 0, node) => [end] := node; won := 1
  if (won = 0) { attach(end, node); }
}

function append(x, v)
  requires Link(r, x, _) &*& v > 0;
{
  node := alloc(2);
  [node] := 0;
  [node + 1] := v;
  attach(x, node);
}

function sum(x)
  requires Link(r, x, _);
  ensures ret > 0;
{
  total := 0;
  do {
    v := [x + 1];
    total := total + v;
    x := [x];
  } invariant total > 0 &*& (x = 0 ? true : Link(s, x, _));
  while (x != 0);
  return total;
}

function main() {
  x := alloc(2);
  [x] := 0;
  [x + 1] := 1;
  fork append(x, 2);
  append(x, 3);
  total := sum(x);
  assert total > 0;
}
