// A cell of a region's own block is held only as long as the block is.

region Block(r) placed 3 inline 2 {
  field refs atomic 1 only_updated;
  guards |REF| lends (r);
  invariant refs >= 0 &*& r@REF|-1 - refs| &*& (refs > 0 ? r |-> _ : true);
  action release by REF|1| { refs := refs - 1; }
}

function write_and_release(x) strict
  requires Block(x) &*& x@REF|1| &*& x + 2 |-> _;
{
  [x + 2].plain := 1;
  before := update [x + 1].acq_rel to before - 1;
  skip;
  //~ CAP207 in write_and_release: skip => [x + 2].plain := 2
}

region Lender(r) placed 3 inline 2 {
  guards <PART> lends (r + 2);
  field closed ghost 1;
  invariant closed = 0 ? r + 2 |-> _ : r@PART<1f>;
  //~ CAP208: r + 2 |-> _ => emp
  action close by PART<1f> { closed := 1; }
}

function a_fraction_reads_what_it_lends(r) strict
  requires borrowed(r |-> _) &*& Lender(r) &*& r@PART<1/2f>;
  //~ CAP207: &*& r@PART<1/2f> =>
{
  seen := [r + 2].plain;
  //~ CAP207: seen := [r + 2].plain => [r + 2].plain := 1
}
