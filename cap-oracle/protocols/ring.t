// A ring of one cell, which goes to the consumer by one field and comes back by another.

region Ring(r) placed 5 inline 4 {
  field head atomic 1 released;
  field tail atomic 2 released;
  field holder ghost 3;
  guards PRODUCER * CONSUMER;
  invariant 0 <= tail &*& tail <= head &*& head <= tail + 1 &*&
    (holder = 0 ? r + 4 |-> _ : holder = 1 ? head = tail : holder = 2 &*& head > tail);
  action begin_push by PRODUCER when head = tail, holder = 0 { holder := 1; }
  action push by PRODUCER when holder = 1 { head := head + 1; holder := 0; }
  action begin_pop by CONSUMER when head > tail, holder = 0 { holder := 2; }
  action pop by CONSUMER when holder = 2 { tail := tail + 1; holder := 0; }
}

function produce(x) strict
  requires borrowed(x |-> _) &*& Ring(x) &*& x@PRODUCER &*& x.head = 0 &*& x.tail = 0 &*& x.holder = 0;
{
  ghost Ring(x).begin_push();
  [x + 4].plain := 7;
  [x + 1].release := 1;
  tail := [x + 2].acquire;
  if (tail = 1) {
    ghost Ring(x).begin_push();
    [x + 4].plain := 8;
  }
}

function consume(x) strict
  requires borrowed(x |-> _) &*& Ring(x) &*& x@CONSUMER &*& x.tail = 0 &*& x.holder != 2;
{
  head := [x + 1].acquire;
  if (head = 1) {
    ghost Ring(x).begin_pop();
    value := [x + 4].plain;
    [x + 2].release := 1;
  }
}

function main() {
  x := alloc(5);
  [x + 1].plain := 0;
  [x + 2].plain := 0;
  [x + 3].plain := 0;
  assert Ring(x);
  produce(x) || consume(x);
}
