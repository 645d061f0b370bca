-- Expect: fault `pass(...)` is read while undefined; CMurphi's
var a, b: boolean;
function pass(): boolean; begin return a end;
startstate a := UNDEFINED; b := pass() end;
