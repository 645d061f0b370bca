-- Expect: 3 states; proved
type Empty: record end; Colour: enum { Red, Green, };
var x: 0..2; a, b: Empty;
startstate x ≔ 0; a ≔ b end;
rule x ≠ 2 ∧ ¬(x ≥ 2) ⇒ x ≔ x + 1 end;
invariant ∀ c: Colour do ∃ i: 0..2 do x ≤ i ∨ c = Red → a = b end end;
