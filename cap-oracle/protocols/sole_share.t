// The holder of the only share of a reference count may write.

region Block(r) placed 3 {
  field refs atomic 1 only_updated;
  guards |REF| lends (r, r + 2);
  invariant refs >= 0 &*& r@REF|-1 - refs| &*& (refs > 0 ? r |-> _ &*& r + 2 |-> _ : true);
  action retain by REF|1| { refs := refs + 1; }
  action release by REF|1| { refs := refs - 1; }
}

function read(x) strict
  requires Block(x) &*& x@REF|1|;
{
  value := [x + 2].plain;
  before := update [x + 1].release to before - 1;
}

function write_if_alone(x) strict
  requires Block(x) &*& x@REF|1|;
{
  refs := [x + 1].acquire;
  if (refs = 1) { [x + 2].plain := 7; }
}

function main() {
  x := alloc(3);
  [x + 1].plain := 2;
  assert Block(x) &*& x@REF|2|;
  fork read(x);
  write_if_alone(x);
}
