// A goal creates the regions that it needs.

region Flag(r, x) {
  guards SET * #NOTE * |USE|;
  interpretation { 0 : x |-> 0 &*& r@NOTE(0); 1 : x |-> 1; }
  actions { SET : 0 ~> 1; }
}

function make()
  ensures Flag(r, ret, 0) &*& r@(SET * NOTE{k | k != 0} * USE|-1|);
  //~ CAP208: k != 0 => true
  //~ CAP201: SET * => SET * SET *
  //~ CAP208: ret, 0) => ret, 1)
  //~ CAP208: ret, 0) => ret, 0) &*& ret |-> 0
  //~ CAP201: ret, 0) => ret, 0) &*& Flag(s, ret, 0) &*& s@SET
  //= ret, 0) => ret, 0) &*& Flag(s, ret, 0)
{
  x := alloc(1);
  [x] := 0;
  //~ CAP208: := 0 => := 2
  return x;
}

function a_new_region_is_no_old_one(x)
  requires x |-> 0 &*& Flag(old_flag, y, _);
  ensures Flag(r, x, _) &*& r != old_flag;
  //~ CAP201: Flag(r, x, _) &*& r != old_flag => Flag(old_flag, x, _)
{}

function a_given_identifier_cannot_be_chosen(x)
  requires x |-> 0 &*& r@OTHER;
  ensures Flag(fresh, x, _);
  //~ CAP201: fresh => r
{}

function watch(x) requires Flag(r, x, _); {}

function made_for_a_call() {
  x := alloc(1);
  [x] := 1;
  //~ CAP208: [x] := 1; =>
  fork watch(x);
  fork watch(x);
  v := [x];
  //~ CAP207: [x] => [x].plain
  //~ CAP208: v := [x] => [x] := 7
  assert v = 1;
}

region Holder(h, x) {
  guards FILL;
  interpretation { 0 : x |-> 0; 1 : x |-> y &*& Flag(r, y, 0) &*& r@SET; }
  actions { FILL : 0 ~> 1; }
}

function two_at_once(x, y)
  requires x |-> y &*& y |-> 0;
  //~ CAP208: y |-> 0 => y |-> 1
  ensures Holder(h, x, 1);
{}

function made_to_close_another(x, y)
  requires Holder(h, x, 0) &*& h@FILL &*& y |-> 0;
  //~ CAP208: y |-> 0 => y |-> 2
  ensures Holder(h, x, 1);
  //~ CAP201: Holder(h, x, 1) => y |-> 0
{
  [x] := y;
}

region Endless(r) {
  guards G;
  interpretation { 0 : Endless(s, 0) &*& s@G &*& false; }
  actions {}
}

function creation_is_well_founded()
  ensures true;
  //~ CAP208: true => Endless(r, 0)
{}
