// Stores must be last in their field's order, and must not cut a release sequence.

region Turn(r) placed 2 {
  guards A * B;
  field turn atomic 1;
  invariant true;
  action first by A when turn = 0 { turn := 1; }
  action second by B when turn = 1 { turn := 2; }
  action reset by A { turn := 0; }
  //~ CAP215 in reset: by A =>
}

function go_first(r) strict
  requires borrowed(r |-> _) &*& Turn(r) &*& r@A &*& r.turn = 0;
{
  [r + 1].relaxed := 1;
}

function reset(r) strict
  requires borrowed(r |-> _) &*& Turn(r) &*& r@A;
{
  seen := [r + 1].relaxed;
  if (seen = 2) { [r + 1].relaxed := 0; }
  //~ CAP215: seen = 2 => seen = 1
}

region Tally(r) placed 2 {
  guards CLEAR;
  field count atomic 1 only_updated;
  //~ CAP215 in bump: only_updated =>
  invariant true;
  action bump { count := count + 1; }
  action clear by CLEAR { count := 0; }
}

function bump(r) strict
  requires borrowed(r |-> _) &*& Tally(r);
{
  was := update [r + 1].relaxed to was + 1;
}

region Gauge(r) placed 3 {
  guards 0;
  field level atomic 1;
  field stop atomic 2;
  invariant level >= 0 &*& level < 100;
  //~ CAP215 in measure: level < 100 => level < 100 &*& (stop = 2 ==> level > 0)
  action set(value) when value > 0, value < 100 { level := value; }
  action halt { stop := 1; }
  //= halt { => halt when level >= 0 {
}

function measure(r) strict
  requires borrowed(r |-> _) &*& Gauge(r);
  ensures ret < 100 &*& r.stop = 1;
{
  [r + 1].relaxed := 7;
  //~ CAP209: 7 => 100
  [r + 2].relaxed := 1;
  was := update [r + 1].relaxed to 8;
  return was;
}

region Relay(r) placed 3 inline 2 {
  guards SEND * PASS * TAKE;
  field stage atomic 1;
  invariant stage >= 1 ? r + 2 |-> _ frozen : true;
  action send by SEND when stage = 0 { stage := 1; }
  action pass by PASS when stage = 1 { stage := 2; }
}

function pass(r) strict
  requires borrowed(r |-> _) &*& Relay(r) &*& r@PASS;
{
  stage := [r + 1].acquire;
  //~ CAP213: acquire => relaxed
  if (stage = 1) { [r + 1].release := 2; }
  //~ CAP213: release => relaxed
}

function an_update_continues_the_sequence(r) strict
  requires borrowed(r |-> _) &*& Relay(r) &*& r@PASS;
{
  won := CAS.relaxed.relaxed(r + 1, 1, 2);
}

function take(r) strict
  requires borrowed(r |-> _) &*& Relay(r);
{
  stage := [r + 1].acquire;
  //~ CAP214: acquire => relaxed
  if (stage = 2) { v := [r + 2].plain; }
}
