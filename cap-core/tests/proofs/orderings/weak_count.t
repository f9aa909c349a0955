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
    //~ CAP214 in drop_strong: fence acquire => skip
    drop_weak(x);
  }
}

// The share that the last strong holder gets cannot go straight back without the acquire either.
function drop_both(x) strict
  requires Block(x) &*& x@STRONG|1|;
{
  before := update [x + 1].acq_rel to before - 1;
  //~ CAP214 in drop_both: acq_rel => release
  if (before = 1) {
    before := update [x + 2].acq_rel to before - 1;
  }
}
