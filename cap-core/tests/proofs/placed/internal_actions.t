// Internal actions do not count as a function's one step, unless its callers could tell.

region Helped(r) placed 6 inline 5 {
  field count atomic 1 sequential;
  field hint atomic 2 sequential;
  field parked atomic 3 sequential;
  field sealed atomic 4 sequential;
  guards KEY;
  invariant (parked = 0 ? true : r + 5 |-> _) &*& (sealed = 0 ? true : r@KEY);
  action bump { count := count + 1; }
  action help(value) internal { hint := value; }
  //~ CAP216 in helps: internal =>
  //~ CAP150: internal => internal by KEY
  action park internal { parked := 1; }
  action seal internal { sealed := 1; }
}

function helps(x) strict
  requires borrowed(x |-> _) &*& Helped(x);
  step x.count = old x.count + 1;
  //~ CAP216: x.count + 1 => x.count + 1 && x.hint = old x.hint
{
  [x + 2] := 1;
  before := update [x + 1] to before + 1;
  [x + 2] := 2;
}

// A caller that passes the cell or the guard knows that the region lacks it just before the step.
function gives_up(x) strict
  requires borrowed(x |-> _) &*& Helped(x) &*& x + 5 |-> _ &*& x@KEY;
  step x.count = old x.count + 1;
{
  skip;
  //~ CAP216: skip => [x + 3] := 1
  //~ CAP216: skip => [x + 4] := 1
  before := update [x + 1] to before + 1;
  [x + 3] := 1;
  [x + 4] := 1;
}
