-- Expect: 4842 states; proved
type Node: scalarset(2);
var next, serving: 0..40; ticket: array [Node] of 0..40; phase: array [Node] of enum { Idle, Waiting, Inside };
startstate next := 0; serving := 0; clear ticket; clear phase end;
ruleset n: Node do
  rule phase[n] = Idle & next < 40 ==> ticket[n] := next; next := next + 1; phase[n] := Waiting end;
  rule phase[n] = Waiting & ticket[n] = serving ==> phase[n] := Inside end;
  rule phase[n] = Inside ==> phase[n] := Idle; serving := serving + 1 end;
end;
invariant forall a: Node do forall b: Node do phase[a] = Inside & phase[b] = Inside -> a = b end end;
