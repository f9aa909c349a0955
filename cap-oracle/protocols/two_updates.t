// Each thread stores to its own flag and then updates the other's. Only `seq_cst` lets just one see it down.

region Flags(r) placed 5 inline 4 {
  field left atomic 1 sequential released;
  field right atomic 2 sequential released;
  field won :: bool ghost 3;
  guards LEFT * RIGHT;
  invariant (won ? left != 0 &*& right != 0 : r + 4 |-> _);
  action raise_left by LEFT { left := 1; }
  action raise_right by RIGHT { right := 1; }
  action left_wins when left > 0, right = 0 { right := -1; won := true; }
  action right_wins when right > 0, left = 0 { left := -1; won := true; }
}

function left(x) strict
  requires borrowed(x |-> _) &*& Flags(x) &*& x@LEFT;
{
  [x + 1].seq_cst := 1;
  won := CAS.seq_cst(x + 2, 0, -1);
  if (won = 1) { [x + 4].plain := 1; }
}

function right(x) strict
  requires borrowed(x |-> _) &*& Flags(x) &*& x@RIGHT;
{
  [x + 2].seq_cst := 1;
  won := CAS.seq_cst(x + 1, 0, -1);
  if (won = 1) { [x + 4].plain := 2; }
}

function main() {
  x := alloc(5);
  [x + 1].plain := 0;
  [x + 2].plain := 0;
  [x + 3].plain := 0;
  assert Flags(x);
  left(x) || right(x);
}
