-- Expect: 3 states; proved
type Node: scalarset(2);
var inside: array [Node] of boolean; free: boolean;
startstate clear inside; free := true end;
ruleset n: Node do
  rule free ==> assert forall m: Node do !inside[m] end "exclusive"; inside[n] := true; free := false end;
  rule inside[n] ==> inside[n] := false; free := true end;
end;
