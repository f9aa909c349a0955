// A spin lock that is taken with an acquiring compare-and-swap, or with a relaxed one and a fence.

region Lock(r) placed 3 inline 2 {
  field locked atomic 1;
  guards HOLD;
  invariant (locked = 0 ? r + 2 |-> _ &*& r@HOLD : locked = 1);
  action lock when locked = 0 { locked := 1; }
  action unlock by HOLD { locked := 0; }
}

function by_orderings(x) strict
  requires borrowed(x |-> _) &*& Lock(x);
{
  do {
    before := update [x + 1].acquire to 1 when before = 0;
  } infer; while (before != 0);
  n := [x + 2].plain;
  [x + 2].plain := n + 1;
  [x + 1].release := 0;
}

function by_fences(x) strict
  requires borrowed(x |-> _) &*& Lock(x);
{
  do {
    before := update [x + 1].relaxed to 1 when before = 0 spurious wrote won;
  } infer; while (won = 0);
  fence acquire;
  [x + 2].plain := 7;
  fence release;
  [x + 1].relaxed := 0;
}

function main() {
  x := alloc(3);
  [x + 1].plain := 0;
  assert Lock(x);
  by_orderings(x) || by_fences(x) || by_orderings(x);
  dissolve Lock(x);
  free x, 3;
}
