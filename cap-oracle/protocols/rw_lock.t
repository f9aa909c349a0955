// A reader-writer lock whose counted guard lends the data. A writer becomes a reader.

region Shelf(r) placed 3 inline 2 {
  field state atomic 1;
  field readers derived;
  guards WRITE * |READ| lends (r + 2);
  invariant readers >= 0 &*& r@READ|-1 - readers| &*&
    (state = -1 ? readers = 0 : readers = state &*& r + 2 |-> _ &*& r@WRITE);
  action start_read when state >= 0 { state := state + 1; }
  action end_read by READ|1| { state := state - 1; }
  action start_write when state = 0 { state := -1; }
  action downgrade by WRITE { state := 1; }
}

function read(x) strict
  requires borrowed(x |-> _) &*& Shelf(x);
{
  before := update [x + 1].acquire to before + 1 when before >= 0;
  if (before >= 0) {
    value := [x + 2].plain;
    before := update [x + 1].release to before - 1;
  }
}

function write(x) strict
  requires borrowed(x |-> _) &*& Shelf(x);
{
  won := CAS.acquire(x + 1, 0, -1);
  if (won = 1) {
    [x + 2].plain := 5;
    [x + 1].release := 1;
    value := [x + 2].plain;
    before := update [x + 1].release to before - 1;
  }
}

function main() {
  x := alloc(3);
  [x + 1].plain := 0;
  assert Shelf(x);
  read(x) || write(x) || write(x);
}
