-- Expect: 3 states
var x: 0..2;
procedure note(); begin cover "top" x = 2 end;
startstate x := 0; cover "start" x = 0 end;
rule begin note(); x := (x + 1) % 3; assert x <= 2 "in range" end;
rule begin cover (x = 1) "one"; x := x end;
