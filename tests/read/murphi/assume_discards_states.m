-- Expect: 4 states; proved
type Node: scalarset(3);
var on: array [Node] of boolean;
startstate clear on end;
startstate for n: Node do on[n] := true end end;
ruleset n: Node do rule begin on[n] := !on[n]; return end end;
ruleset a: Node do assume forall b: Node do on[a] & on[b] -> a = b end end;
invariant forall a: Node do forall b: Node do a != b -> !on[a] | !on[b] end end;
