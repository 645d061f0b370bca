-- Expect: 5 states
var step: -2..2; sum: 0..20;
startstate step := 0; sum := 0 end;
ruleset s: -2..2 do rule s != 0 ==>
  step := s; sum := 0;
  for i := (s > 0 ? 1 : 4) to (s > 0 ? 4 : 1) by step do sum := sum + i end
end end;
invariant sum = (step = 0 ? 0 : (step = 2 ? 4 : (step = -2 ? 6 : 10)));
