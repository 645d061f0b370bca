-- Expect: 3 states; proved
var n: 0..9;
ruleset first := 5 to 0 by -2 do startstate n := first end end;
invariant n % 2 = 1;
