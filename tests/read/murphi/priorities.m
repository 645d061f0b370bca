-- Expect: 5 states; proved; CMurphi's
var on: array [0..1] of boolean; done: boolean;
startstate clear on; done := false end;
rule 7 "finish" done := true end;
ruleset i: 0..1 do alias mine: on[i] do rule 3 "set" !mine ==> mine := true end end end;
invariant done -> on[0] & on[1];
