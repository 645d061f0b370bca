-- Expect: 1 states
type Small: 0..7; Pair: record a, b: Small end;
var x: Small; p, q: Pair; row: array [0..2] of Small;
procedure swap(var a, b: Small); var t: Small; begin t := a; a := b; b := t end;
procedure keeps(a: Small; r: Pair); begin x := 0; p.a := 0; assert a = 5 & r.a = 1 end;
function bump(): boolean; begin x := x + 1; return true end;
function flipped(r: Pair): Pair; var s: Pair; begin s.a := r.b; s.b := r.a; return s end;
function find(v: Small): 0..3; begin for i: 0..2 do if row[i] = v then return i end end; return 3 end;
function twice(v: Small): 0..14; begin return v + v end;
startstate
  x := 5; p.a := 2; p.b := 1;
  swap(p.a, p.b);
  q := flipped(p);
  assert q.a = 2 & q.b = 1 & q != p;
  keeps(x, p);
  assert !(x = 1 & bump()) & x = 0 "the right operand is skipped";
  assert (x = 1 | bump()) & x = 1 "the right operand runs";
  assert (x = 0 ? bump() : true) & x = 1 "only one branch runs";
  for i := 0 to 2 do row[i] := twice(i) end;
  assert find(2) = 1 & find(5) = 3;
  return;
  error "unreachable";
end;
