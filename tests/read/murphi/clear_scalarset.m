-- Expect: 2 states; proved
type Node: scalarset(2);
var a, b: Node; cleared: boolean;
startstate clear a; clear b; cleared := true end;
ruleset n: Node do rule n != a ==> b := n; cleared := false end end;
rule clear b; cleared := true end;
invariant cleared -> a = b;
