-- Expect: 1 states
var n: -8..8; t, f: boolean;
startstate
  n := 1; t := true; f := false;
  assert !n = 2;
  assert t | t & f;
  assert f & f -> f;
  assert !(t | f -> f);
  assert (t -> f ? 1 : 2) = 2;
  assert 7 - n - n = 5 & 8 / 2 / 2 = 2 * n;
  n := -7;
  assert n / 2 = -3 & n % 2 = -1;
end;
