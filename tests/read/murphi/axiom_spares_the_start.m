-- Expect: 3 states; proved
var k: 0..3; x: 0..2;
assume k < 2;
startstate x := k + 1 end;
rule "r" true ==> x := 1 end;
invariant "i" x > 0;
