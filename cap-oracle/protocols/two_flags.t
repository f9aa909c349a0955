// Each thread raises its flag, and takes the data if the other's is still down. That needs `seq_cst`.

region Flags(r) placed 5 inline 4 {
  field left atomic 1 sequential released;
  field right atomic 2 sequential released;
  field winner ghost 3;
  guards LEFT * RIGHT;
  invariant (winner = 0 ? r + 4 |-> _ : winner = 1 ? left = 1 &*& r@LEFT : winner = 2 &*& right = 1 &*& r@RIGHT);
  action raise_left by LEFT { left := 1; }
  action raise_right by RIGHT { right := 1; }
  action left_wins by LEFT when left = 1, right = 0 { winner := 1; }
  action right_wins by RIGHT when right = 1, left = 0 { winner := 2; }
}

function left(x) strict
  requires borrowed(x |-> _) &*& Flags(x) &*& x@LEFT;
{
  [x + 1].seq_cst := 1;
  atomic {
    other := [x + 2].seq_cst;
    if (other = 0) { ghost Flags(x).left_wins(); }
  }
  if (other = 0) { [x + 4].plain := 1; }
}

function right(x) strict
  requires borrowed(x |-> _) &*& Flags(x) &*& x@RIGHT;
{
  [x + 2].seq_cst := 1;
  atomic {
    other := update [x + 1].seq_cst to other;
    if (other = 0) { ghost Flags(x).right_wins(); }
  }
  if (other = 0) { [x + 4].plain := 2; }
}

function main() {
  x := alloc(5);
  [x + 1].plain := 0;
  [x + 2].plain := 0;
  [x + 3].plain := 0;
  assert Flags(x);
  left(x) || right(x);
}
