// Frozen data that a load hands to every reader.

region Once(r) placed 3 inline 2 {
  guards FILL;
  field state atomic 1;
  invariant (state = 0 ? r + 2 |-> _ &*& r@FILL : true) &*& (state = 2 ? r + 2 |-> 42 frozen in r : true);
  action claim when state = 0 { state := 1; }
  action publish by FILL when state = 1 { state := 2; }
}

function set(r) strict
  requires borrowed(r |-> _) &*& Once(r);
{
  // The cell has been in the region since it was formed, so this need not acquire.
  won := CAS.relaxed.relaxed(r + 1, 0, 1);
  if (won = 0) { return; }
  //~ CAP207: won = 0 => false
  [r + 2].plain := 42;
  //~ CAP208: 42 => 41
  [r + 1].release := 2;
  //~ CAP213: release => relaxed
  //= [r + 1].release => fence release; [r + 1].relaxed
  //~ CAP207: := 2; => := 2; [r + 2].plain := 42;
  //= := 2; => := 2; v := [r + 2].plain;
}

function get(r) strict
  requires borrowed(r |-> _) &*& Once(r);
  ensures ret = 0 || ret = 42;
{
  seen := [r + 1].acquire;
  //~ CAP214: acquire => relaxed
  //= .acquire; => .relaxed; fence acquire;
  //~ CAP214: seen := [r + 1].acquire; => early := [r + 1].acquire; seen := [r + 1].relaxed;
  //= seen := [r + 1].acquire; => seen := [r + 1].relaxed; late := [r + 1].acquire;
  if (seen != 2) { return 0; }
  //~ CAP207: != 2 => = 0
  v := [r + 2].plain;
  return v;
}

function one_field_is_coherent(r) strict
  requires borrowed(r |-> _) &*& Once(r);
{
  first := [r + 1].relaxed;
  second := [r + 1].relaxed;
  assert first = 2 ==> second = 2;
  //~ CAP203: first = 2 ==> second = 2 => second = 2 ==> first = 2
}

region Retry(r) placed 3 inline 2 {
  guards FILL;
  field state atomic 1;
  invariant state >= 0 &*& state <= 2 &*& (state = 0 ? r + 2 |-> _ &*& r@FILL : true)
    &*& (state = 2 ? r + 2 |-> _ frozen in r : true);
  action claim when state = 0 { state := 1; }
  action publish by FILL { state := 2; }
  action give_up by FILL { state := 0; }
  //~ CAP203 in what_is_frozen_stays_so: state := 0 => state := 1
}

function what_is_frozen_stays_so(r) strict
  requires borrowed(r |-> _) &*& Retry(r);
{
  first := [r + 1].relaxed;
  second := [r + 1].relaxed;
  assert first = 2 ==> second = 2;
}
