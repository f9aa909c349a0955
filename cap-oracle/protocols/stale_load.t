// One field follows another. A reader that acquires the second sees as much of the first.

region Pair(r) placed 3 {
  field ahead atomic 1;
  field behind atomic 2 released;
  guards LEAD;
  invariant behind <= ahead;
  action lead by LEAD { ahead := ahead + 1; }
  action follow by LEAD when behind < ahead { behind := behind + 1; }
}

function write(x) strict
  requires borrowed(x |-> _) &*& Pair(x; 0, 0) &*& x@LEAD;
{
  [x + 1].relaxed := 1;
  [x + 2].release := 1;
  [x + 1].relaxed := 2;
  own := [x + 1].relaxed;
  assert own = 2;
}

function read(x) strict
  requires borrowed(x |-> _) &*& Pair(x);
{
  behind := [x + 2].acquire;
  ahead := [x + 1].relaxed;
  assert behind <= ahead;
  later := [x + 1].relaxed;
  assert ahead <= later;
}

function read_later(x) strict
  requires borrowed(x |-> _) &*& Pair(x);
{
  behind := [x + 2].acquire;
  expect(x, behind);
}

function expect(x, least) strict
  requires borrowed(x |-> _) &*& Pair(x) &*& x.ahead >= least;
{
  ahead := [x + 1].relaxed;
  assert ahead >= least;
}

function main() {
  x := alloc(3);
  [x + 1].plain := 0;
  [x + 2].plain := 0;
  assert Pair(x);
  write(x) || read(x) || read_later(x);
}
