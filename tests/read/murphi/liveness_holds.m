-- Expect: 6 states
var x: 0..5;
startstate x := 0 end;
rule begin x := x = 5 ? 2 : x + 1 end;
ruleset v: 2..5 do liveness x = v end;
