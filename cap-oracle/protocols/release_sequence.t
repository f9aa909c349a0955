// A message passes through a relaxed read-modify-write of a third thread.

region Relay(r) placed 3 inline 2 {
  field stage atomic 1;
  guards SEND * PASS * TAKE;
  invariant stage >= 0 &*& (stage = 1 || stage = 2 ? r + 2 |-> 7 : true);
  action send by SEND when stage = 0 { stage := 1; }
  action pass by PASS when stage = 1 { stage := 2; }
  action take by TAKE when stage = 2 { stage := 3; }
}

function send(x) strict
  requires borrowed(x |-> _) &*& Relay(x; 0) &*& x@SEND &*& x + 2 |-> _;
{
  [x + 2].plain := 7;
  [x + 1].release := 1;
}

function pass(x) strict
  requires borrowed(x |-> _) &*& Relay(x) &*& x@PASS;
{
  CAS.relaxed(x + 1, 1, 2);
}

function take(x) strict
  requires borrowed(x |-> _) &*& Relay(x) &*& x@TAKE;
{
  won := CAS.acquire(x + 1, 2, 3);
  if (won = 1) {
    value := [x + 2].plain;
    assert value = 7;
  }
}

function main() {
  x := alloc(3);
  [x + 1].plain := 0;
  assert Relay(x);
  send(x) || pass(x) || take(x);
}
