//! `u64` and `usize`.

methods! { arithmetic, s {
        n: u64 = 0,
        i: usize = 0,
        small: u8 = 0,
        maybe: Option<u64> = None,
        order: Option<Ordering> = None,
        flag: bool = false,
    }
    assign(n: u64, small: u8) { (s.n, s.small) = (n, small); }
    add(k: u64) { s.n += k; }
    subtract(k: u64) { s.n -= k; }
    multiply() { s.n = 3 * (s.n % 5) * 2; }
    divide() { s.n /= 2; }
    parity() { s.flag = s.n & 1 == 0; }
    compare(k: u64) { s.flag = (s.n < k) != (s.n + 1 >= 2 * k); }
    cmp(k: u64) { s.order = Some((s.n, s.flag).cmp(&(k, true))); }
    match_an_ordering(k: u64) { s.n = match s.n.cmp(&k) { Ordering::Less => 1, Ordering::Equal => 2, Ordering::Greater => 0 }; }
    min(k: u64) { s.n = s.n.min(k); }
    max(k: u64) { s.n = std::cmp::max(s.n, k); }
    checked_sub(k: u64) { s.maybe = s.n.checked_sub(k); }
    saturating_sub(k: u64) { s.n = s.n.saturating_sub(k); }
    abs_diff(k: u64) { s.n = s.n.abs_diff(k); }
    div_ceil() { s.n = s.n.div_ceil(3); }
    is_multiple_of() { s.flag = s.n.is_multiple_of(3); }
    between(k: u64) { s.flag = (1..=k).contains(&s.n); }
    patterns() { s.i = match s.n { 0 => 2, 1..3 => 1, 3.. => 0 }; }
    to_usize() { s.i = s.n as usize + usize::from(s.flag); }
    widen() { s.n = u64::from(s.small - 1) + (s.small / 2) as u64; }
    cut_off() { s.small = s.n as u8; }
    cut_off_with_a_sign() { s.flag = ((s.n * 50) as i8) < 0; }
}
