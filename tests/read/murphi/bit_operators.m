-- Expect: 16 states
var flags: 0..15; parity: 0..1;
startstate flags := 0; parity := 0 end;
ruleset bit: 0..3 do rule (flags & (1 << bit)) = 0 ==> flags := flags | 1 << bit; parity := parity ^ 1 end end;
rule (flags & 1) = 1 ==> flags := flags & ~1; parity := parity ^ 1 end;
invariant parity = ((flags ^ flags >> 1 ^ flags >> 2 ^ flags >> 3) & 1);
