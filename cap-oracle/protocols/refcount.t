// A reference count in the block that its last holder frees.

region Block(r) placed 3 {
  field refs atomic 1 only_updated;
  guards |REF| lends (r, r + 2);
  invariant refs >= 0 &*& r@REF|-1 - refs| &*& (refs > 0 ? r |-> _ &*& r + 2 |-> _ : true);
  action retain by REF|1| { refs := refs + 1; }
  action release by REF|1| { refs := refs - 1; }
}

function use_and_release(x) strict
  requires Block(x) &*& x@REF|1|;
{
  value := [x + 2].plain;
  before := update [x + 1].release to before - 1;
  if (before = 1) {
    fence acquire;
    dissolve Block(x);
    free x, 3;
  }
}

function share(x) strict
  requires Block(x) &*& x@REF|1|;
{
  before := update [x + 1].relaxed to before + 1;
  fork use_and_release(x);
  use_and_release(x);
}

function main() {
  x := alloc(3);
  [x + 1].plain := 2;
  assert Block(x) &*& x@REF|2|;
  fork share(x);
  use_and_release(x);
}
