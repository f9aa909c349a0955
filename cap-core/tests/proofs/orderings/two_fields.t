// A cell that goes one way by one field, and back by another.

region Slot(r) placed 6 inline 5 {
  guards PUT * GET * PUTTING * GETTING;
  field written atomic 1;
  field read atomic 2;
  field filling :: bool ghost 3;
  field draining :: bool ghost 4;
  invariant (written = read || written = read + 1) &*& (filling ==> written = read) &*& (draining ==> written > read)
    &*& (filling || draining ? true : r + 5 |-> _);
  action start_put by PUT when written = read, !filling { filling := true; }
  action put by PUT when filling { written := written + 1; filling := false; }
  action start_get by GET when written > read, !draining { draining := true; }
  action get by GET when draining { read := read + 1; draining := false; }
}

function put(r) strict
  requires borrowed(r |-> _) &*& Slot(r) &*& r@PUT &*& !r.filling;
  ensures r@PUT &*& !r.filling;
{
  mine := [r + 1].relaxed;
  do { theirs := [r + 2].acquire; } infer; while (theirs != mine);
  //~ CAP214: acquire => relaxed
  ghost Slot(r).start_put();
  [r + 5].plain := 1;
  [r + 1].release := mine + 1;
  //~ CAP213: release => relaxed
}

function get(r) strict
  requires borrowed(r |-> _) &*& Slot(r) &*& r@GET &*& !r.draining;
  ensures r@GET &*& !r.draining;
{
  mine := [r + 2].relaxed;
  do { theirs := [r + 1].acquire; } infer; while (theirs <= mine);
  //~ CAP214: acquire => relaxed
  ghost Slot(r).start_get();
  v := [r + 5].plain;
  [r + 2].release := mine + 1;
  //~ CAP213: release => relaxed
}
