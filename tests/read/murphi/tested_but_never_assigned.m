-- Expect: fault `good`
var cfg: boolean; bad: boolean;
startstate bad := false end;
rule "r" isundefined(cfg) ==> bad := true end;
rule "s" !isundefined(cfg) & cfg ==> bad := false end;
invariant "good" !bad;
