// A semaphore of items, and a mailbox through which cells pass.

predicate permit();

region Pool(r, x) {
  guards 0;
  interpretation {
    0 : x |-> 0;
    1 : x |-> 1 &*& permit();
    2 : x |-> 2 &*& permit() &*& permit();
  }
  actions { : n ~> m; }
}

function acquire(x)
  requires Pool(r, x, _);
  ensures permit();
{
  n := [x];
  if (n > 0) {
  //~ CAP208: n > 0 => n >= 0
    won := CAS(x, n, n - 1);
    if (won = 1) { return; }
  }
  acquire(x);
}

function offer(x)
  requires Pool(r, x, _) &*& permit();
  ensures ret = 0 ? permit() : true;
{
  n := [x];
  if (n = 2) { return 0; }
  won := CAS(x, n, n + 1);
  //~ CAP208: n + 1 => 2
  return won;
}

region Mailbox(r, x) {
  guards 0;
  interpretation { 0 : x |-> letter &*& (letter = 0 ? true : letter |-> v &*& v > 0); }
  actions {}
}

function send(x, letter)
  requires Mailbox(r, x, 0) &*& letter |-> 3;
{
  won := CAS(x, 0, letter);
  if (won = 0) { send(x, letter); }
  //~ CAP202: won = 0 => true
}

function receive(x)
  requires Mailbox(r, x, 0);
  ensures ret > 0;
{
  letter := update [x] to 0;
  //~ CAP207: update [x] to 0 => [x]
  if (letter = 0) {
    v := receive(x);
  } else {
    v := [letter].plain;
    free letter;
  }
  return v;
}

function main() {
  x := alloc(1);
  [x] := 0;
  letter := alloc(1);
  [letter] := 3;
  fork send(x, letter);
  fork receive(x);
  v := receive(x);
  assert v > 0;
}
