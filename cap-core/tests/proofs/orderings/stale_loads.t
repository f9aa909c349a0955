// Weak fields have no common timeline, and a fact that is true need not be visible.

region Pair(r) placed 3 {
  guards LEFT * RIGHT;
  field left atomic 1 sequential;
  //~ CAP203 in second_of_two_sees_the_first: sequential =>
  field right atomic 2 sequential;
  field first derived;
  invariant true;
  action raise_left by LEFT { left := 1; }
  action raise_right by RIGHT when left = 1 { right := 1; }
}

function second_of_two_sees_the_first(r) strict
  requires borrowed(r |-> _) &*& Pair(r) &*& (r.right = 1 ==> r.left = 1);
{
  right := [r + 2];
  left := [r + 1];
  assert right = 1 ==> left = 1;
}

region Message(r) placed 3 {
  guards SEND;
  field data atomic 1;
  field ready atomic 2 released;
  //~ CAP203 in receive: released =>
  invariant ready = 1 ==> data = 42;
  action fill(value) by SEND when ready = 0 { data := value; }
  action announce by SEND when data = 42 { ready := 1; }
  //~ CAP203 in receive: by SEND =>
}

function send(r) strict
  requires borrowed(r |-> _) &*& Message(r) &*& r@SEND &*& r.ready = 0;
{
  [r + 1].relaxed := 42;
  [r + 2].release := 1;
  //~ CAP150: release => relaxed
}

function receive(r) strict
  requires borrowed(r |-> _) &*& Message(r);
{
  ready := [r + 2].acquire;
  //~ CAP203: acquire => relaxed
  data := [r + 1].relaxed;
  assert ready = 1 ==> data = 42;
}

function a_contract_promises_what_loads_will_see(r) strict
  requires borrowed(r |-> _) &*& Message(r);
  ensures ret = 1 ? r.ready = 1 &*& r.data = 42 : true;
{
  ready := [r + 2].acquire;
  //~ CAP214: acquire => relaxed
  return ready;
}

function and_the_caller_may_rely_on_it(r) strict
  requires borrowed(r |-> _) &*& Message(r);
{
  ready := a_contract_promises_what_loads_will_see(r);
  data := [r + 1].relaxed;
  assert ready = 1 ==> data = 42;
  //~ CAP203: ready = 1 ==> =>
}

region Baton(r) placed 3 {
  guards BATON;
  field taken atomic 1 only_updated;
  field busy atomic 2 only_updated;
  invariant taken = 0 ? r@BATON &*& busy = 0 : taken = 1;
  action take when taken = 0 { taken := 1; }
  action mark(value) by BATON { busy := value; }
  action give by BATON when busy = 0 { taken := 0; }
}

function a_guard_says_nothing_of_the_past(r) strict
  requires borrowed(r |-> _) &*& Baton(r);
{
  won := CAS.relaxed.relaxed(r + 1, 0, 1);
  if (won = 1) {
    busy := update [r + 2].relaxed to busy;
    //~ CAP203: update [r + 2].relaxed to busy => [r + 2].relaxed
    assert busy = 0;
  }
}
