-- Expect: fault the multiset `m` is full; CMurphi's
var m: multiset [2] of boolean;
rule var b: boolean; begin b := true; MultiSetAdd(b, m) end;
startstate undefine m end;
