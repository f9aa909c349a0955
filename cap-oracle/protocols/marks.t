// An atomic of a member. The thread that marks a node gets its item, and the node is freed once the region has ended.

predicate marked(node, mark) = node |-> _ frozen &*& node + 1 |-> mark &*& (mark = 0 ? node + 2 |-> 7 : mark = 1);

region Marks(r) placed 3 {
  field first atomic 1 sequential only_updated;
  field nodes ghost 2;
  guards 0;
  invariant each marked(nodes) &*& apply `std.Has(Map)`(nodes, first) = 1;
  action mark(node) writes [node + 1] := 1
    when apply `std.Has(Map)`(nodes, node) = 1, apply `std.Get(Map)`(nodes, node) = 0 {
    nodes := apply `std.Insert(Map)`(nodes, node, 1);
  }
}

function claim(x) returns (won, claimed) strict
  requires borrowed(x |-> _) &*& Marks(x);
  ensures Marks(x) &*& claimed = x.first &*& apply `std.Get(Map)`(x.nodes, claimed) = 1
    &*& (won = 1 ? claimed + 2 |-> 8 : won = 0);
{
  first := [x + 1];
  before := update [first + 1] to 1 when before = 0 wrote has_won;
  if (has_won = 1) {
    [first + 2].plain := 8;
  }
  return has_won, first;
}

function watch(x) strict
  requires borrowed(x |-> _) &*& Marks(x);
{
  first := [x + 1];
  mark := update [first + 1] to mark + 0;
  assert mark <= 1;
}

function main() {
  node := alloc(3);
  [node + 1].plain := 0;
  [node + 2].plain := 7;
  x := alloc(3);
  [x + 1].plain := node;
  [x + 2].plain := apply `std.Insert(Map)`(apply `std.Empty(Map)`(), node, 0);
  assert Marks(x);
  one, a := claim(x) || other, b := claim(x) || watch(x);
  assert one + other <= 1;
  dissolve Marks(x);
  visit node;
  mark := [node + 1].plain;
  assert mark = 1;
  free node, 2;
  free x, 3;
}
