-- Expect: 3 states; proved
-- For Rumur: `startstate x := k + 1 end` => `ruleset c: 0..1 do startstate k := c; x := k + 1 end end`
var k: 0..3; x: 0..2;
assume k < 2;
startstate x := k + 1 end;
rule "r" true ==> x := 1 end;
invariant "i" x > 0;
