// A flag carries what its writer knows of another region.

region Value(r) placed 2 {
  field value atomic 1;
  guards RAISE;
  invariant true;
  action raise by RAISE { value := value + 1; }
}

region Ready(r, other) placed 3 {
  field ready atomic 2 released;
  guards SIGNAL;
  invariant (ready = 0 ? true : other |-> _ frozen &*& Value(other) &*& other.value >= 1);
  action signal by SIGNAL when ready = 0 { ready := 1; }
}

function write(x, y) strict
  requires x |-> _ frozen &*& borrowed(y |-> _) &*& Value(x; 0) &*& x@RAISE &*& Ready(y, x; 0) &*& y@SIGNAL;
{
  [x + 1].relaxed := 1;
  [y + 2].release := 1;
}

function read(x, y) strict
  requires x |-> _ frozen &*& borrowed(y |-> _) &*& Value(x) &*& Ready(y, x);
{
  ready := [y + 2].acquire;
  if (ready = 1) {
    value := [x + 1].relaxed;
    assert value >= 1;
  }
}

function main() {
  x := alloc(2);
  y := alloc(3);
  [x + 1].plain := 0;
  [y + 2].plain := 0;
  assert Value(x) &*& Ready(y, x);
  write(x, y) || read(x, y);
}
