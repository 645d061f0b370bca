-- Expect: fault `a` is read while undefined; CMurphi's
var a, b, c: boolean;
startstate a := true; b := true; c := UNDEFINED; for i: 0..2 do assert a; a := b; b := c end; a := true end;
