-- Expect: 20 states; proved
type Node: scalarset(3);
var phase: array [Node] of enum { Idle, Waiting, Inside }; busy: boolean;
startstate clear phase; busy := false end;
ruleset n: Node do
  rule phase[n] = Idle ==> phase[n] := Waiting end;
  rule phase[n] = Inside ==> phase[n] := Idle; busy := false end;
end;
rule "grant" true ==>
  for n: Node do if !busy then if phase[n] = Waiting then busy := true; phase[n] := Inside end end end
end;
invariant forall a: Node do forall b: Node do phase[a] = Inside & phase[b] = Inside -> a = b end end;
