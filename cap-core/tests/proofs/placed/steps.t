// Functions that take effect in one step.

region Ids(r) placed 2 {
  guards 0;
  field next atomic 1 only_updated;
  invariant true;
  action issue { next := next + 1; }
}

function issue(r) strict
  requires borrowed(r |-> _) &*& Ids(r);
  step ret = old r.next && r.next = ret + 1;
  //~ CAP216: ret + 1 => ret + 2
{
  seen := [r + 1].relaxed;
  while (true) infer; {
    was := update [r + 1].relaxed to seen + 1 when was = seen else relaxed spurious wrote won;
    //~ CAP209: when was = seen else relaxed spurious =>
    if (won = 1) { return seen; }
    //~ CAP216: return seen => return seen + 1
    //~ CAP216: won = 1 => won = 1 && seen > 0
    seen := was;
  }
}

function the_test_holds_in_the_body(limit) strict
{
  count := 0;
  while (count < limit) infer; {
    assert count < limit &*& count >= 0;
    //~ CAP203: count >= 0 => count = 0
    count := count + 1;
  }
  assert count >= limit;
}

function two(r) returns (first, second) strict
  requires borrowed(r |-> _) &*& Ids(r);
  ensures first < second;
  //~ CAP201: first < second => second = first + 1
  //~ CAP216: first < second => true; step true
{
  a := issue(r);
  b := issue(r);
  return a, b;
}

region Level(r) placed 2 {
  guards 0;
  field level atomic 1 sequential;
  //~ CAP216 in look: sequential =>
  invariant true;
  action set(value) { level := value; }
}

function look(r) strict
  requires borrowed(r |-> _) &*& Level(r);
  step ret = r.level && r.level = old r.level;
{
  level := [r + 1];
  return level;
}

function calls_only_steps(r) strict
  requires borrowed(r |-> _) &*& Ids(r);
  step r.next = old r.next + 1;
{
  id := issue(r);
  //~ CAP216: id := issue(r) => a, b := two(r)
}
