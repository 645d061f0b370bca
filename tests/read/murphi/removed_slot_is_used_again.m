-- Expect: 6 states; proved; CMurphi's
type E: enum { A, B };
var m: multiset [2] of E;
startstate MultiSetAdd(A, m); MultiSetAdd(A, m) end;
choose i: m do alias e: m[i] do
  rule "drop" MultiSetRemove(i, m) end;
  rule "swap" MultiSetRemove(i, m); assert isundefined(e); MultiSetAdd(B, m); assert e = B end;
  rule "edit" e := A end;
end end;
