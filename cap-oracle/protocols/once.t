// A cell that the first comer fills, and that anyone may read afterwards.

region Once(r) placed 3 inline 2 {
  field state atomic 1;
  guards FILL;
  invariant (state = 0 ? r + 2 |-> _ &*& r@FILL : state = 2 ? r + 2 |-> 7 frozen in r : state = 1);
  action claim when state = 0 { state := 1; }
  action publish by FILL when state = 1 { state := 2; }
}

function set(x) strict
  requires borrowed(x |-> _) &*& Once(x);
{
  won := CAS.relaxed(x + 1, 0, 1);
  if (won = 1) {
    [x + 2].plain := 7;
    [x + 1].release := 2;
  }
}

function get(x) strict
  requires borrowed(x |-> _) &*& Once(x);
{
  state := [x + 1].acquire;
  if (state = 2) {
    value := [x + 2].plain;
    assert value = 7;
  }
}

function main() {
  x := alloc(3);
  [x + 1].plain := 0;
  assert Once(x);
  set(x) || set(x) || get(x);
}
