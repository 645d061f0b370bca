-- Expect: fault `e` is read while undefined; CMurphi's
type E: enum { A, B };
var e: E; x: boolean;
startstate e := UNDEFINED; x := false end;
rule e = A ==> x := true end;
