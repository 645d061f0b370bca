-- Expect: 10 states; proved
var n: 0..20;
startstate n := 0 end;
rule switch n
  case 0: n := 1; case 1: n := 2; case 2: n := 3; case 3: n := 4; case 4: n := 5;
  case 5: n := 6; case 6: n := 7; case 7: n := 8; case 8: n := 9; case 0: n := 15;
  else n := 0
end end;
invariant n < 10;
