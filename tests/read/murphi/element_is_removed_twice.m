-- Expect: fault the element at `i` has been removed; CMurphi's
type E: enum { A };
var m: multiset [2] of E;
startstate MultiSetAdd(A, m); MultiSetAdd(A, m) end;
choose i: m do choose j: m do rule begin MultiSetRemove(i, m); if i = j then MultiSetRemove(i, m) end end end end;
