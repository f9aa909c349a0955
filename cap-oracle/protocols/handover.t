// One field says that another has been stored to, so a second store is the last.

region Baton(r) placed 3 {
  field value atomic 1 sequential released;
  field done atomic 2 sequential released;
  guards FIRST * SECOND;
  invariant done = 0 || value > 0;
  action first by FIRST when value = 0 { value := 1; }
  action finish by FIRST when value > 0 { done := 1; }
  action second by SECOND when value > 0 { value := 2; }
}

function first(x) strict
  requires borrowed(x |-> _) &*& Baton(x; 0, 0) &*& x@FIRST;
{
  [x + 1].seq_cst := 1;
  [x + 2].seq_cst := 1;
}

function second(x) strict
  requires borrowed(x |-> _) &*& Baton(x) &*& x@SECOND;
{
  done := update [x + 2].seq_cst to done when done = 1;
  if (done = 1) {
    [x + 1].seq_cst := 2;
    value := [x + 1].seq_cst;
    assert value = 2;
  }
}

function main() {
  x := alloc(3);
  [x + 1].plain := 0;
  [x + 2].plain := 0;
  assert Baton(x);
  first(x) || second(x);
}
