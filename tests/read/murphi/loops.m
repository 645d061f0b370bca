-- Expect: 1 states
var sum: 0..40; n: 0..9;
function small(): boolean; begin if n < 4 then return true end; return false end;
startstate
  sum := 0; n := 3;
  for i := 1 to n do sum := sum + i end;
  for i := 0 to 9 by 4 do sum := sum + i end;
  while small() do n := n + 1 end;
  assert sum = 18 & n = 4;
end;
