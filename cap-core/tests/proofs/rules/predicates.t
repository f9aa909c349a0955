// Abstract predicates, and those with a body.

predicate coin(value);

predicate list(node, length) =
  node = 0 ? length = 0 : node |-> next &*& length > 0 &*& list(next, length - 1);

function passes_on(a, b)
  requires coin(a) &*& coin(b);
  ensures coin(b) &*& coin(a);
  //~ CAP201: coin(b) => coin(a)
  //~ CAP201: coin(b) => coin(b + 1)
  //~ CAP201: coin(b) => a != b
{}

function spend(value) requires coin(value); {}

function spends_each_once()
  requires coin(1) &*& coin(1);
  //~ CAP202: &*& coin(1) =>
{
  spend(1);
  spend(1);
  //~ CAP150: spend(1) => unfold coin(1)
  //~ CAP150: spend(1) => fold coin(1)
}

function prepend(head)
  logical n;
  requires list(head, n) &*& n >= 0;
  ensures list(ret, n + 1);
{
  node := alloc(1);
  [node] := head;
  //~ CAP203: head => 0
  fold list(node, n + 1);
  //~ CAP201: fold list(node, n + 1); =>
  //~ CAP207: n + 1); => n + 1); [node] := 0;
  return node;
}

function length(head)
  logical n;
  requires list(head, n);
  ensures list(head, n) &*& ret = n;
{
  unfold list(head, n);
  //~ CAP203: list(head, n) => list(head, n + 1)
  count := 0;
  if (head != 0) {
  //~ CAP207: head != 0 => true
    rest := [head];
    count := length(rest);
    count := count + 1;
    //~ CAP201: + 1 =>
  }
  fold list(head, n);
  return count;
}

function a_definition_needs_no_proof(n)
  requires defined(apply twice(n) = n + n);
  ensures defined(apply twice(n + 1) = n + n + 2) &*& apply twice(n + 1) = apply twice(n) + 2;
  //~ CAP201: defined(apply twice(n + 1) = n + n + 2) => (apply twice(n + 1) = n + n + 2)
  //~ CAP201: (n) + 2 => (n) + 3
{}
