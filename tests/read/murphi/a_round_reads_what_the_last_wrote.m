-- Expect: fault differ
type P: scalarset(2); D: scalarset(2);
var home: array [P] of D;
startstate for p: P do for d: D do home[p] := d; assert home[p] = d "own" end end end;
rule begin for p: P do for d: D do assert home[p] = d "differ"; home[p] := d end end end;
