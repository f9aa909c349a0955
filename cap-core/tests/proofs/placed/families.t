// Families: a predicate at each key of a set or map.

predicate cell(key) = key |-> _;
predicate valued(key, value) = key |-> value;
predicate node(key, mark) = key |-> 7 frozen &*& key + 1 |-> mark;

function frees_two(keys, a, b) strict
  requires each cell(keys) &*& apply `std.Has(Set)`(keys, a) = 1 &*& apply `std.Has(Set)`(keys, b) = 1 &*& a != b;
  //~ CAP207: &*& a != b =>
  ensures each cell(apply `std.Remove(Set)`(apply `std.Remove(Set)`(keys, a), b));
  //~ CAP201: apply `std.Remove(Set)`(keys, a) => keys
{
  visit a;
  visit b;
  free a;
  //~ CAP207: free a => free a; visit a; free a
  free b;
}

function inserts(entries, key) strict
  requires each valued(entries) &*& key |-> 1;
  ensures each valued(apply `std.Insert(Map)`(entries, key, 1));
  //~ CAP201: key, 1 => key, 2
  //~ CAP201: key, 1)) => key, 1)) &*& key |-> _
  //~ CAP201: key, 1)) => key, 1)) &*& each valued(entries)
{}

function takes(keys) requires each cell(keys); {}

function passes_on(keys, rounds) strict
  requires each cell(keys) &*& each cell(apply `std.Empty(Set)`());
{
  assert each cell(keys);
  //~ CAP203: each cell(keys) => each cell(keys) &*& each cell(keys)
  takes(keys) || takes(apply `std.Empty(Set)`());
  //~ CAP202: apply `std.Empty(Set)`() => keys
  //~ CAP202: takes(keys) || takes(apply `std.Empty(Set)`()); => while (rounds > 0) infer; { takes(keys); }
}

function borrows(keys, key) strict
  requires each cell(keys) &*& apply `std.Has(Set)`(keys, key) = 1;
  //~ CAP207: each cell(keys) => borrowed(each cell(keys))
{
  visit key;
  [key].plain := 1;
}

region Nodes(r) placed 3 {
  field first atomic 1 sequential;
  //~ CAP150: sequential =>
  field nodes ghost 2;
  guards 0;
  invariant each node(nodes) &*& apply `std.Has(Map)`(nodes, first) = 1;
  //~ CAP150: each node(nodes) => each node(nodes) &*& first + 2 |-> _ frozen in r
  action add(key) when apply `std.Has(Map)`(nodes, key) = 0 { nodes := apply `std.Insert(Map)`(nodes, key, 0); first := key; }
  action mark(key) writes [key + 1] := 1 when apply `std.Has(Map)`(nodes, key) = 1 { nodes := apply `std.Insert(Map)`(nodes, key, 1); }
  //~ CAP208 in marks: key, 1) => key, 2)
  //~ CAP208 in marks: nodes := apply `std.Insert(Map)`(nodes, key, 1); =>
  //~ CAP150: { nodes := => { first := key; nodes :=
}

function adds(x) strict
  requires borrowed(x |-> _) &*& Nodes(x);
{
  key := alloc(2);
  [key].plain := 7;
  //~ CAP208: 7 => 8
  [key + 1].plain := 0;
  [x + 1] := key;
  visit key;
  name := [key].plain;
  //~ CAP207: name := [key].plain => [key].plain := 7
  //~ CAP207: name := [key].plain => free key
  //~ CAP207: [key] => [key + 1]
  assert name = 7;
  //~ CAP203: name = 7 => false
}

function marks(x) strict
  requires borrowed(x |-> _) &*& Nodes(x);
{
  key := [x + 1];
  [key + 1] := 1;
  //~ CAP209: := 1 => := 2
  //~ CAP216: [key + 1] => [key + 1].release
  //~ CAP209: [key + 1] => [key + 2]
  //~ CAP209: [key + 1] => [key]
  //~ CAP209: [key + 1] := 1 => ghost Nodes(x).mark(key + 1)
  //~ CAP208: [key + 1] := 1 => ghost Nodes(x).mark(key)
}

function outlives(x) strict
  requires x |-> _ &*& Nodes(x);
{
  key := [x + 1];
  visit key;
  dissolve Nodes(x);
  //~ CAP207: dissolve Nodes(x) => skip
  visit key;
  free key, 2;
  //~ CAP207: 2; => 2; name := [key].plain;
  //~ CAP207: 2; => 2; visit key; free key;
  assert x + 1 |-> _;
  //~ CAP203: x + 1 |-> _ => false
}

function keeps_no_copy(x) strict
  requires x |-> _ &*& Nodes(x);
{
  key := [x + 1];
  visit key;
  ends(x);
  skip;
  //~ CAP207: skip => name := [key].plain
}

function ends(x) requires x |-> _ &*& Nodes(x); { dissolve Nodes(x); }
