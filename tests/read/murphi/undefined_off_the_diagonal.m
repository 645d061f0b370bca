-- Expect: fault `link[a][b]` is read while undefined
type Node: scalarset(2);
var link: array [Node] of array [Node] of boolean;
startstate for n: Node do link[n][n] := true end end;
ruleset a: Node; b: Node do rule link[a][b] ==> link[a][a] := true end end;
