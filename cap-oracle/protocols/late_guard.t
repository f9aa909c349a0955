// A guard that comes through one field rules out a value of another.

region Gate(r) placed 3 {
  field open atomic 1 sequential only_updated released;
  field stage atomic 2 sequential only_updated released;
  guards PROOF;
  invariant (open = 0 ==> stage = 0) &*& (open = 0 || stage = 1 ? r@PROOF : true);
  action open when open = 0, stage = 0 { open := 1; }
  action give by PROOF when stage = 0 { stage := 1; }
  action take when stage = 1 { stage := 2; }
}

function give(x) strict
  requires borrowed(x |-> _) &*& Gate(x);
{
  won := CAS.seq_cst(x + 1, 0, 1);
  if (won = 1) { CAS.seq_cst(x + 2, 0, 1); }
}

function take(x) strict
  requires borrowed(x |-> _) &*& Gate(x);
{
  won := CAS.seq_cst(x + 2, 1, 2);
  if (won = 1) { check(x); }
}

function check(x) strict
  requires borrowed(x |-> _) &*& Gate(x) &*& x@PROOF;
{
  open := [x + 1].seq_cst;
  assert open != 0;
}

function main() {
  x := alloc(3);
  [x + 1].plain := 0;
  [x + 2].plain := 0;
  assert Gate(x);
  give(x) || take(x);
}
