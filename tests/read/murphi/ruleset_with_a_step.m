-- Expect: 3 states; proved
-- For Rumur: `first := 5 to 0 by -2 do startstate n := first` => `k: 0..2 do startstate n := 5 - 2 * k`
var n: 0..9;
ruleset first := 5 to 0 by -2 do startstate n := first end end;
invariant n % 2 = 1;
