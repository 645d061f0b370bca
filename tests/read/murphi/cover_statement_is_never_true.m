-- Expect: fault no run meets the cover `three`
var x: 0..3;
startstate x := 0 end;
rule begin cover "three" x = 3; x := (x + 1) % 3 end;
