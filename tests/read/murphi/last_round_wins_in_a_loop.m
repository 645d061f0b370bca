-- Expect: 4 states; proved
type P: scalarset(2); D: scalarset(2);
var home: array [P] of D; seen: array [P] of array [D] of boolean;
startstate for p: P do for d: D do home[p] := d; seen[p][d] := false end end end;
ruleset p: P do rule begin seen[p][home[p]] := true end end;
invariant forall p: P do forall q: P do home[p] = home[q] end end;
