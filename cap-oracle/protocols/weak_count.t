// Two counts for one block. The last strong holder gets a weak share, and the last weak holder frees the block.

region Block(r) placed 4 {
  field strong atomic 1 only_updated;
  field weak atomic 2 only_updated;
  guards |STRONG| lends (r, r + 3) * |WEAK| lends (r, r + 3);
  invariant strong >= 0 &*& weak >= (if strong > 0 then 1 else 0)
    &*& r@STRONG|-1 - strong| &*& r@WEAK|(if strong > 0 then 0 else -1) - weak|
    &*& (weak > 0 ? r |-> _ &*& r + 3 |-> _ : true);
  action drop_strong by STRONG|1| { strong := strong - 1; }
  action drop_weak by WEAK|1| { weak := weak - 1; }
}

function drop_weak(x) strict
  requires Block(x) &*& x@WEAK|1|;
{
  before := update [x + 2].release to before - 1;
  if (before = 1) {
    fence acquire;
    dissolve Block(x);
    free x, 4;
  }
}

function drop_strong(x) strict
  requires Block(x) &*& x@STRONG|1|;
{
  value := [x + 3].plain;
  before := update [x + 1].release to before - 1;
  if (before = 1) {
    fence acquire;
    drop_weak(x);
  }
}

function main() {
  x := alloc(4);
  [x + 1].plain := 2;
  [x + 2].plain := 2;
  assert Block(x) &*& x@STRONG|2| &*& x@WEAK|1|;
  fork drop_strong(x);
  fork drop_weak(x);
  drop_strong(x);
}
