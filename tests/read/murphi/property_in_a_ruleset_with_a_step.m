-- Expect: 3 states; proved
-- For Rumur: `v := 1 to 3 by 2 do invariant` => `k: 0..1 do alias v: 2 * k + 1 do invariant`
-- For Rumur: `endruleset` => `end end`
var x: 0..4;
startstate x := 0 end;
rule x < 4 ==> x := x + 2 end;
ruleset v := 1 to 3 by 2 do invariant x != v & 8 / (v - 2) != 0; endruleset;
