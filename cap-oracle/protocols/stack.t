// A lock-free stack. Any thread may read a node's link, and the one that pops it gets its item.

predicate linked(node, next) = node |-> _ frozen &*& node + 2 |-> next frozen;
predicate is_full(node) = node + 1 |-> 7;

region Stack(r) placed 5 {
  field top atomic 1 sequential only_updated;
  field nodes ghost 2;
  field full ghost 3;
  // The nodes that were full when each node was pushed.
  field below ghost 4;
  guards 0;
  invariant each linked(nodes) &*& each is_full(full)
    &*& (top != 0 ==> apply `std.Has(Map)`(nodes, top) = 1
      && full = apply `std.Insert(Set)`(apply `std.Get(Map)`(below, top), top))
    &*& (forall node. apply `std.Has(Map)`(nodes, node) = 1
      ==> apply `std.Has(Set)`(apply `std.Get(Map)`(below, node), node) = 0
      && (apply `std.Get(Map)`(nodes, node) != 0
        ==> apply `std.Has(Map)`(nodes, apply `std.Get(Map)`(nodes, node)) = 1
        && apply `std.Get(Map)`(below, node)
          = apply `std.Insert(Set)`(apply `std.Get(Map)`(below, apply `std.Get(Map)`(nodes, node)), apply `std.Get(Map)`(nodes, node))));
  action push(node) when apply `std.Has(Map)`(nodes, node) = 0 {
    top := node;
    nodes := apply `std.Insert(Map)`(nodes, node, top);
    below := apply `std.Insert(Map)`(below, node, full);
    full := apply `std.Insert(Set)`(full, node);
  }
  action pop when top != 0 {
    top := apply `std.Get(Map)`(nodes, top);
    full := apply `std.Remove(Set)`(full, top);
  }
}

function push(x) strict
  requires borrowed(x |-> _) &*& Stack(x);
  ensures Stack(x) &*& apply `std.Has(Map)`(x.nodes, ret) = 1;
{
  node := alloc(3);
  [node + 1].plain := 7;
  do {
    top := [x + 1];
    [node + 2].plain := top;
    seen := update [x + 1] to node when seen = top;
  } infer; while (seen != top);
  return node;
}

function try_pop(x) strict
  requires borrowed(x |-> _) &*& Stack(x);
{
  top := [x + 1];
  if (top != 0) {
    visit top;
    next := [top + 2].plain;
    seen := update [x + 1] to next when seen = top;
    if (seen = top) {
      item := [top + 1].plain;
      assert item = 7;
      [top + 1].plain := 8;
    }
  }
}

function main() {
  x := alloc(5);
  [x + 1].plain := 0;
  [x + 2].plain := apply `std.Empty(Map)`();
  [x + 3].plain := apply `std.Empty(Set)`();
  [x + 4].plain := apply `std.Empty(Map)`();
  assert Stack(x);
  first := push(x);
  second := push(x) || try_pop(x) || try_pop(x);
  dissolve Stack(x);
  visit first;
  free first + 2;
  free x, 5;
}
