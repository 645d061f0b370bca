-- Expect: 7 states
type N: 0..6;
var n: N; row: array [N] of N;
function fib(k: N): 0..8; begin if k < 2 then return k end; return fib(k - 1) + fib(k - 2) end;
procedure number(var cells: array [N] of N; k: N); var own: N;
begin own := k; if k > 0 then number(cells, k - 1) end; cells[k] := own end;
startstate n := 0; clear row end;
rule n < 6 ==> n := n + 1; number(row, n) end;
invariant n = 6 -> fib(n) = 8 & row[3] = 3;
