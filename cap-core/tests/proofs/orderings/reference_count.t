// Shares that lend the region's own memory. The last one frees it, and a sole one may write it.

region Block(r) placed 3 {
  guards |REF| lends (r, r + 2);
  field refs atomic 1 only_updated;
  field total derived;
  invariant total >= 0 &*& r@REF|-1 - total| &*& refs = total &*& (refs > 0 ? r |-> _ &*& r + 2 |-> _ : true);
  //~ CAP208: refs > 0 => refs > 1
  action clone by REF|1| { refs := refs + 1; }
  action drop by REF|1| { refs := refs - 1; }
}

function create() strict
  ensures Block(ret) &*& ret@REF|1|;
{
  r := alloc(3);
  [r + 1].plain := 1;
  //~ CAP208: := 1 => := 0
  return r;
}

function clone(r) strict
  requires Block(r) &*& borrowed(r@REF|1|);
  ensures r@REF|1|;
{
  was := update [r + 1].relaxed to was + 1;
  //~ CAP201: update [r + 1].relaxed to was + 1 => [r + 1].relaxed
  v := [r + 2].plain;
  //~ CAP207: v := [r + 2].plain => [r + 2].plain := 1
}

function drop(r) strict
  requires Block(r) &*& r@REF|1|;
{
  was := update [r + 1].release to was - 1;
  //~ CAP213: release => relaxed
  //~ CAP213: was := update [r + 1].release => fence release; was := update [r + 1].relaxed
  //~ CAP207: was - 1; => was - 1; v := [r + 1].relaxed;
  if (was = 1) {
  //~ CAP207: = 1 => <= 2
    fence acquire;
    //~ CAP214: acquire => release
    //= fence acquire => v := [r + 1].acquire
    //~ CAP214: fence acquire => v := [r + 1].relaxed
    dissolve Block(r);
    free r, 3;
  }
}

function try_unwrap(r) strict
  requires Block(r) &*& r@REF|1|;
{
  won := CAS.acquire.relaxed(r + 1, 1, 0);
  //~ CAP213: 1, 0 => 2, 1
  //~ CAP214: acquire => relaxed
  if (won = 1) { dissolve Block(r); free r, 3; }
}

function set(cell) strict
  requires cell |-> _;
  ensures cell |-> 8;
{
  [cell].plain := 8;
}

function keep(cell) strict
  requires cell |-> _;
{}

function get_mut(r) strict
  requires Block(r) &*& r@REF|1|;
  //~ CAP207: r@REF|1| => borrowed(r@REF|1|)
{
  refs := [r + 1].acquire;
  //~ CAP214: acquire => relaxed
  if (refs = 1) {
  //~ CAP207: = 1 => <= 2
    [r + 2].plain := 7;
    //~ CAP207: [r + 2].plain := 7; => clone(r); [r + 2].plain := 7;
    //= [r + 2].plain := 7; => [r + 2].plain := 7; set(r + 2); v := [r + 2].plain; assert v = 8;
    //~ CAP203: [r + 2].plain := 7; => [r + 2].plain := 7; set(r + 2); v := [r + 2].plain; assert v = 7;
    //~ CAP207: [r + 2].plain := 7; => [r + 2].plain := 7; keep(r + 2);
    //~ CAP202: [r + 2].plain := 7; => [r + 2].plain := 7; h := fork set(r + 2);
    //= [r + 2].plain := 7; => lend l of (r + 2 |-> _); [r + 2 through l].plain := 7;
    //~ CAP217: [r + 2].plain := 7; => lend l of (r + 2 |-> _); clone(r); [r + 2 through l].plain := 7;
  }
}
