-- Expect: 6 states; proved
-- For Rumur: `startstate done := false end` => `ruleset a: Node; all: boolean do startstate for n: Node do voter[n] := all | n = a end; done := false end end`
type Node: scalarset(2);
var voter: array [Node] of boolean; unused: 0..5; done: boolean;
assume "somebody" exists n: Node do voter[n] end;
startstate done := false end;
ruleset n: Node do rule assume voter[n]; done := true end end;
invariant done -> exists n: Node do voter[n] end;
cover "finishes" done;
