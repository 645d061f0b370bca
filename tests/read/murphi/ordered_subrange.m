-- Expect: 3 states
const N: 3;
type P: 1..N;
var top: P; seen: array [P] of boolean;
ruleset first: P do startstate top := first; for p: P do seen[p] := p <= first end end end;
ruleset p: P do rule p > top ==> top := p; for q: P do seen[q] := p >= q end end end;
invariant forall p: P do seen[p] -> !(top < p) end;
